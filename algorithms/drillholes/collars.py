"""The collar table, and the joining of other tables to it by hole id."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .. import feedback
from ..arrays import Column, Floats, Integers, Mask
from ..errors import OrefieldError
from ..formats.axes import doubt_northing, looks_like_degrees
from ..formats.columns import find_column
from ..labels import factorise, folded, some, to_labels
from ..table import Table
from ._depths import GREATEST_DEPTH
from .database import ColumnMap, Drillholes
from .problems import Problems

_NUMERIC_ID = re.compile(r"(\d{1,30})(?:\.0*)?(?:[eE]\+?(\d{1,2}))?")
_REPROJECT = "Reproject the collars to a system in metres or feet, such as UTM."


@dataclass(frozen=True)
class Collars:
    """One entry for each hole that has a position. Other tables refer to it by index."""

    names: Column
    xyz: Floats
    total_depth: Floats
    azimuth: Floats
    dip: Floats
    rows: Integers
    columns: ColumnMap

    def __len__(self) -> int:
        return len(self.names)


def read_collars(drillholes: Drillholes, problems: Problems) -> Collars:
    table = drillholes.collar
    columns = ColumnMap(drillholes, "collar", table)
    names = to_labels(table[columns.require("hole")])
    if find_column(table, "longitude") and not (find_column(table, "x") or drillholes.columns):
        raise OrefieldError(f"'{table.name}' has longitude and latitude. {_REPROJECT}")
    xyz = np.column_stack([columns.numbers(role, optional=role == "z") for role in "xyz"])
    if "z" not in columns.chosen:
        xyz[:, 2] = 0.0
        feedback.warn(
            f"'{table.name}' has no elevation column, so {feedback.counted(len(table), 'collar')} "
            "got an elevation of 0. Set COLLAR_Z_FIELD if there is one."
        )
    depth, azimuth, dip = (
        columns.numbers(role, optional=True) for role in ("total_depth", "azimuth", "dip")
    )
    depth[~((depth > 0) & (depth < GREATEST_DEPTH))] = np.nan
    columns.log()
    if "COLLAR_Y_FIELD" not in drillholes.columns:
        doubt_northing(table, columns.chosen["x"], columns.chosen["y"], "COLLAR_Y_FIELD")

    def report(severity: str, problem: str, rows: Integers) -> None:
        problems.add(table, severity, problem, rows, names[rows])

    named, placed = names.astype(bool), (np.isfinite(xyz) & ~_are_codes(xyz)).all(axis=1)
    report("error", "The collar has no hole id; it is left out.", np.flatnonzero(~named))
    report(
        "error", "The collar lacks a coordinate; it is left out.", np.flatnonzero(named & ~placed)
    )
    usable = np.flatnonzero(named & placed)
    if not len(usable):
        raise OrefieldError(
            f"'{table.name}' has no collar with a hole id and coordinates. "
            "Check the table, its filter and its selection."
        )
    hole = factorise(names[usable])[1]
    rows = usable[np.unique(hole, return_index=True)[1]]
    again, moved = usable != rows[hole], (xyz[usable] != xyz[rows[hole]]).any(axis=1)
    report("warning", "The collar is repeated; it is used once.", usable[again & ~moved])
    report("error", "The hole has a second, different collar; the first is used.", usable[moved])
    _refuse_degrees(xyz[rows, :2], table, stated=drillholes.metres_per_unit is not None)
    swapped, far = _far_from_others(xyz[rows])
    report(
        "error",
        "The collar is far from the others, and its x and y look swapped; it is used as written.",
        rows[swapped],
    )
    report(
        "error",
        "The collar is far from the others (a lost decimal point?); it is used as written.",
        rows[far & ~swapped],
    )
    return Collars(names[rows], xyz[rows], depth[rows], azimuth[rows], dip[rows], rows, columns)


def _are_codes(xyz: Floats) -> Mask:
    """-999 is a missing coordinate, unless other collars lie about as low."""
    coded = np.isin(xyz, (-99, -999, -9999, -99999))
    lowest = np.where(coded | np.isnan(xyz), np.inf, xyz).min(axis=0, initial=np.inf)
    return np.asarray(coded & (xyz < lowest - 90) & np.isfinite(lowest))


def _refuse_degrees(xy: Floats, table: Table, *, stated: bool) -> None:
    if not looks_like_degrees(xy):
        return
    spread = np.ptp(xy, axis=0).max()
    message = (
        f"The collars in '{table.name}' lie within {spread:.2g} of each other near "
        f"({xy[0, 0]:g}, {xy[0, 1]:g}), which looks like longitude and latitude. {_REPROJECT}"
    )
    if spread < 1:
        raise OrefieldError(message)
    if not stated:
        raise OrefieldError(f"{message} If they are on a mine grid, set LENGTH_UNIT.")
    feedback.warn(message)


def _far_from_others(xyz: Floats) -> tuple[Mask, Mask]:
    """Collars that swapping x and y would bring home, and collars that are far away."""
    if len(xyz) < 3:
        return np.zeros(len(xyz), dtype=bool), np.zeros(len(xyz), dtype=bool)
    offset = xyz - np.median(xyz, axis=0)
    distance, height = np.hypot(offset[:, 0], offset[:, 1]), np.abs(offset[:, 2])
    usual = (3 * (len(xyz) - 1)) // 4
    radius, relief = max(np.sort(distance)[usual], 50.0), max(np.sort(height)[usual], 100.0)
    if_swapped = np.hypot(*(xyz[:, 1::-1] - np.median(xyz[:, :2], axis=0)).T)
    swapped = (distance > 4 * radius) & (if_swapped < 2 * radius)
    return swapped, (distance > 10 * max(radius, 100.0)) | (height > 10 * relief)


def join(columns: ColumnMap, collars: Collars, problems: Problems) -> tuple[Integers, Column]:
    """Each row's index among the collars (-1 if it has none), and its hole id as written."""
    table = columns.table
    labels = to_labels(table[columns.require("hole")])
    ids, places = factorise(labels)
    if ids == [None]:
        raise OrefieldError(
            f"'{table.name}', column '{columns.require('hole')}': every hole id is blank. Fill "
            "them in, or choose another column."
        )
    exact = {name: index for index, name in enumerate(collars.names.tolist())}
    found = np.array([exact.get(own, -1) for own in ids], dtype=np.int64)
    inexact = found < 0
    for spelling in (_without_case, _as_number):
        _join_by(spelling, ids, collars, found)
    holes = found[places]
    if len(holes) and (holes < 0).all():
        raise OrefieldError(
            f"No hole of '{table.name}' ({some([str(own) for own in ids], 3)}) has a collar "
            f"({some(collars.names.tolist(), 3)}). Check the hole id column of both tables."
        )
    for severity, problem, rows in (
        (
            "warning",
            "The hole id is spelled otherwise in the collar table; the two are joined.",
            np.flatnonzero(inexact[places] & (holes >= 0)),
        ),
        ("error", "The row has no usable collar; it is left out.", np.flatnonzero(holes < 0)),
    ):
        problems.add(table, severity, problem, rows, labels[rows])
    return holes, labels


def _join_by(
    spelling: Callable[[str], str], ids: list[str | None], collars: Collars, found: Integers
) -> None:
    if (found >= 0).all():
        return
    index: dict[str, int] = {}
    # A table with both 7 and 007 has two holes; one with DH1 and dh1 has a typing slip.
    taken = set(found.tolist()) if spelling is _as_number else set()
    for place, name in enumerate(collars.names.tolist()):
        key = spelling(name)
        index[key] = -1 if key in index or place in taken else place
    for place in np.flatnonzero(found < 0).tolist():
        own = ids[place]
        if own is not None:
            found[place] = index.get(spelling(own), -1)


def _without_case(name: str) -> str:
    return "".join(folded(name).split())


def _as_number(name: str) -> str:
    """What a spreadsheet makes of 007 or 1E5."""
    match = _NUMERIC_ID.fullmatch(name)
    return str(int(match[1]) * 10 ** int(match[2] or 0)) if match else name
