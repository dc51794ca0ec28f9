"""The survey table: one direction or more for every hole, whatever the table lacks."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .. import feedback
from ..arrays import Floats, Integers, Mask
from ..formats.columns import north_of
from ..labels import naming_holes
from ._depths import GREATEST_DEPTH, changes, keys
from .angles import from_horizontal, is_from_vertical, to_grid_north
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
    (rows, holes, depth, azimuth, dip), collars = _stations(drillholes, collars, ends, problems)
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
    written, dip = dip, negative_down(dip, holes, collars, ends, drillholes.dip_convention)
    signs = np.where(np.bincount(holes, written * dip, len(collars)) < 0, -1.0, 1.0)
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
    late, heading = _collar_stations(drillholes, collars, signs, holes, depth, tangent, problems)
    rows, holes = np.insert(rows, late, rows[late]), np.insert(holes, late, holes[late])
    depth, tangent = np.insert(depth, late, 0.0), np.insert(tangent, late, heading, axis=0)
    turn = np.degrees(angles_between(tangent, np.roll(tangent, 1, axis=0))) * ~changes(holes)
    sharp = (turn > 45) | ((turn > 10) & (turn > depth - np.roll(depth, 1)))
    report("warning", "The hole turns sharply here; check the azimuth and the dip's sign.", sharp)
    return Traces.through(collars.xyz, holes, depth, tangent), ends


def _collar_stations(
    drillholes: Drillholes,
    collars: Collars,
    signs: Floats,
    holes: Integers,
    depth: Floats,
    tangent: Floats,
    problems: Problems,
) -> tuple[Integers, Floats]:
    """The first stations that lie below a collar with a direction, and that direction."""
    # Databases fill an unknown direction with zeros.
    aimed = _is_direction(collars.azimuth, collars.dip) & (collars.dip != 0)
    aimed |= (collars.dip == 0) & (collars.azimuth > 0) & (collars.azimuth <= 360)
    late = np.flatnonzero(changes(holes) & (depth > 0) & aimed[holes])
    own = holes[late]
    dip = collars.dip[own] * signs[own]
    # The two tables need not agree on the sign of a downward dip.
    steep = (np.abs(dip) > 15) & (np.abs(tangent[late, 2]) > 0.25)
    dip = np.where(steep, np.copysign(dip, tangent[late, 2]), dip)
    heading = directions(np.nan_to_num(collars.azimuth[own]), dip)
    turn = np.degrees(angles_between(heading, tangent[late]))
    wild = (turn > 10) & (turn > depth[late])
    problem = "The collar's direction is far from the first survey's; the survey's is used."
    problems.add(
        drillholes.collar, "warning", problem, collars.rows[own[wild]], collars.names[own[wild]]
    )
    if not wild.all():
        feedback.note(
            f"The direction in '{drillholes.collar.name}' is the station at depth 0 for "
            f"{feedback.counted(int((~wild).sum()), 'hole')}"
            f"{naming_holes(collars.names, own[~wild])}."
        )
    return late[~wild], heading[~wild]


def _aimed(
    drillholes: Drillholes, collars: Collars, survey: ColumnMap | None, from_vertical: bool
) -> Collars:
    """The collars with azimuths from grid north, and dips from the horizontal."""
    columns, dip, convention = collars.columns, collars.dip, drillholes.dip_convention
    every = _corrects_all(collars, survey)
    correction = drillholes.azimuth_correction
    azimuth = to_grid_north(columns, collars.azimuth, collars.names, correction, every)
    if survey is None:
        if is_from_vertical(columns, dip, collars.names, convention):
            dip = from_horizontal(dip)
    elif from_vertical and np.isfinite(dip).any():
        # A collar table often has true dips beside a survey tool's inclinations.
        alike = np.nanmin(dip) >= 0 and np.nanmedian(dip) < 45
        dip = from_horizontal(dip) if alike else -np.abs(dip)
    return replace(collars, azimuth=azimuth, dip=dip)


def _corrects_all(collars: Collars, survey: ColumnMap | None) -> bool:
    """Whether no azimuth's name says that it alone needs the correction."""
    names = (own.chosen.get("azimuth", "") for own in (collars.columns, survey) if own)
    return not any(north_of(name) in ("magnetic", "true") for name in names)


def _stations(
    drillholes: Drillholes, collars: Collars, ends: Floats, problems: Problems
) -> tuple[tuple[Integers, Integers, Floats, Floats, Floats], Collars]:
    """The row, hole, depth, azimuth and dip of each usable station, and the collars read alike."""
    table = drillholes.survey
    if table is None or not len(table):
        none, empty = np.empty(0, np.int64), np.empty(0)
        return (none, none, empty, empty, empty), _aimed(drillholes, collars, None, False)
    columns = ColumnMap(drillholes, "survey", table)
    holes, labels = join(columns, collars, problems)
    one_each = np.bincount(holes[holes >= 0]).max() == 1
    depth = columns.numbers("depth", optional=bool(one_each))
    if "depth" not in columns.chosen:
        depth[:] = 0.0
    azimuth, dip = columns.numbers("azimuth"), columns.numbers("dip")
    columns.log()
    correction, every = drillholes.azimuth_correction, _corrects_all(collars, columns)
    azimuth = to_grid_north(columns, azimuth, labels, correction, every)
    down = np.argsort(depth, kind="stable")
    from_vertical = is_from_vertical(columns, dip[down], labels[down], drillholes.dip_convention)
    dip = from_horizontal(dip) if from_vertical else dip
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
    found = rows, holes[rows], np.where(dummy, 0.0, depth)[rows], azimuth[rows], dip[rows]
    return found, _aimed(drillholes, collars, columns, from_vertical)


def _is_direction(azimuth: Floats, dip: Floats) -> Mask:
    bearing = (azimuth >= -180) & (azimuth <= 360) & (azimuth != -99)
    return np.asarray((np.abs(dip) == 90) | ((np.abs(dip) < 90) & bearing))
