"""The survey table: one direction or more for every hole, whatever the table lacks."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Integers, Mask
from ._depths import GREATEST_DEPTH, changes, keys
from .collars import Collars, join
from .database import ColumnMap, Drillholes
from .dips import negative_down
from .problems import Problems
from .traces import Traces, angles_between, directions

# Old databases close each hole with a station at 9999, 90000 or the like.
_DUMMY_DEPTH = 9000.0


def read_traces(
    drillholes: Drillholes, collars: Collars, logged: Floats, problems: Problems
) -> tuple[Traces, Floats]:
    """The holes' paths and end depths. `logged` is each hole's deepest interval, or 0."""
    ends = np.fmax(logged, collars.total_depth)
    rows, holes, depth, azimuth, dip = _stations(drillholes, collars, ends, problems)
    deepest = np.zeros(len(collars))
    np.maximum.at(deepest, holes, depth)
    ends = np.where(np.isnan(collars.total_depth), np.maximum(ends, deepest), ends)

    unsurveyed = np.setdiff1d(np.arange(len(collars)), holes)
    aimed = _is_direction(collars.azimuth, collars.dip)[unsurveyed]
    for severity, reading, which in (
        ("warning", "it follows the direction in the collar table", unsurveyed[aimed]),
        ("warning", "it is taken as vertical", unsurveyed[~aimed]),
    ):
        problem = f"The hole has no usable survey; {reading}."
        problems.add(
            drillholes.collar, severity, problem, collars.rows[which], collars.names[which]
        )
    holes = np.append(holes, unsurveyed[aimed])
    azimuth = np.append(azimuth, collars.azimuth[unsurveyed[aimed]])
    dip = np.append(dip, collars.dip[unsurveyed[aimed]])
    dip = negative_down(dip, holes, collars, ends, drillholes.dip_convention)
    tangent = directions(np.nan_to_num(azimuth), dip)

    holes = np.append(holes, unsurveyed[~aimed])
    tangent = np.vstack([tangent, np.tile([0.0, 0.0, -1.0], (int((~aimed).sum()), 1))])
    depth = np.append(depth, np.zeros(len(unsurveyed)))
    rows = np.append(rows, np.full(len(unsurveyed), -1))
    order = np.argsort(keys(holes, depth), kind="stable")
    rows, holes, depth, tangent = rows[order], holes[order], depth[order], tangent[order]

    def report(severity: str, problem: str, which: Mask) -> None:
        if drillholes.survey is not None:
            names = collars.names[holes[which]]
            problems.add(drillholes.survey, severity, problem, rows[which], names, depth[which])

    new = changes(keys(holes, depth))
    differs = angles_between(tangent, tangent[new][np.cumsum(new) - 1]) > 1e-9
    report("warning", "The station is repeated; it is used once.", ~new & ~differs)
    report("error", "The depth has a second, different survey; the first is used.", differs)
    rows, holes, depth, tangent = rows[new], holes[new], depth[new], tangent[new]
    turn = np.degrees(angles_between(tangent, np.roll(tangent, 1, axis=0))) * ~changes(holes)
    sharp = (turn > 45) | ((turn > 10) & (turn > depth - np.roll(depth, 1)))
    report("warning", "The hole turns sharply here; check the azimuth and the dip's sign.", sharp)
    return Traces.through(collars.xyz, holes, depth, tangent), ends


def _stations(
    drillholes: Drillholes, collars: Collars, ends: Floats, problems: Problems
) -> tuple[Integers, Integers, Floats, Floats, Floats]:
    """The row, hole, depth, azimuth and dip of each usable station."""
    table = drillholes.survey
    if table is None or not len(table):
        return np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0), np.empty(0), np.empty(0)
    columns = ColumnMap(drillholes, "survey", table)
    holes, labels = join(columns, collars, problems)
    one_each = np.bincount(holes[holes >= 0]).max() == 1
    depth = columns.numbers("depth", optional=bool(one_each))
    if "depth" not in columns.chosen:
        depth[:] = 0.0
    azimuth, dip = columns.numbers("azimuth"), columns.numbers("dip")
    columns.log()
    joined = holes >= 0
    usable = joined & (depth >= 0) & _is_direction(azimuth, dip)
    dummy = usable & (depth >= np.clip(2 * ends[holes], _DUMMY_DEPTH, GREATEST_DEPTH))
    for severity, problem, which in (
        (
            "error",
            "The station has a missing or impossible depth, azimuth or dip; it is left out.",
            joined & ~usable,
        ),
        (
            "warning",
            "The station's depth is a dummy; the hole runs straight on from its last true one.",
            dummy,
        ),
    ):
        problems.add(table, severity, problem, np.flatnonzero(which), labels[which], depth[which])
    only = dummy & ~np.isin(holes, holes[usable & ~dummy])
    rows = np.flatnonzero((usable & ~dummy) | only)
    return rows, holes[rows], np.where(dummy, 0.0, depth)[rows], azimuth[rows], dip[rows]


def _is_direction(azimuth: Floats, dip: Floats) -> Mask:
    bearing = (azimuth >= -180) & (azimuth <= 360) & (azimuth != -99)
    return np.asarray((np.abs(dip) == 90) | ((np.abs(dip) < 90) & bearing))
