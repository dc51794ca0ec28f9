"""All the tables read, joined and surveyed: the first step of every drillhole algorithm."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .. import feedback
from ..arrays import Column, Floats, Integers
from ..formats.long_tables import one_column_an_element
from ..labels import to_codes
from ..table import Table
from .collars import Collars, read_collars
from .database import ColumnMap, Drillholes
from .depth_units import in_unit_of_coordinates
from .intervals import Intervals, read_intervals
from .problems import Problems
from .surveys import read_traces
from .traces import Traces

POSITION_COLUMNS = ("hole", "depth_from", "depth_to", "length", "x", "y", "z")


@dataclass(frozen=True)
class RockLog:
    """Intervals, and the rock code of each."""

    column: str
    intervals: Intervals
    codes: Column


@dataclass(frozen=True)
class Holes:
    """`values` holds the interval table's columns other than the hole and the depths."""

    collars: Collars
    traces: Traces
    ends: Floats
    intervals: Intervals
    values: Table
    rocks: RockLog | None
    hole_of_row: Column | None = None  # of `values`, as written

    def positions(
        self, holes: Integers, top: Floats, bottom: Floats, length: Floats
    ) -> dict[str, Column]:
        """The columns that every output begins with; x, y and z are at the middle depth."""
        xyz = self.traces.at(holes, (top + bottom) / 2)
        columns = (self.collars.names[holes], top, bottom, length, *xyz.T.copy())
        return dict(zip(POSITION_COLUMNS, columns))


def read_holes(drillholes: Drillholes, problems: Problems, *, with_rocks: bool = True) -> Holes:
    if drillholes.intervals is not None:
        keys = (drillholes.columns.get(f"{own}_FIELD") for own in ("HOLE", "FROM", "TO"))
        wide, origins = one_column_an_element(drillholes.intervals, tuple(filter(None, keys)))
        if origins is not None:
            drillholes, problems.origins[wide.name] = replace(drillholes, intervals=wide), origins
    drillholes = in_unit_of_coordinates(drillholes)
    collars = read_collars(drillholes, problems)
    table, written = drillholes.intervals, None
    if table is None:
        none = np.empty(0, np.int64)
        intervals, values = Intervals(none, np.empty(0), np.empty(0), none), Table("intervals", {})
    else:
        columns = ColumnMap(drillholes, "intervals", table)
        intervals = read_intervals(columns, collars, problems)
        written = table[columns.chosen["hole"]]
        used = columns.chosen.values()
        values = Table(table.name, {n: c for n, c in table.columns.items() if n not in used})
    feedback.progress(0.5)
    rocks = _read_rocks(drillholes, collars, intervals, values, problems) if with_rocks else None
    logged = np.zeros(len(collars))
    for own in (intervals, rocks.intervals if rocks else intervals):
        np.maximum.at(logged, own.holes, own.bottom)
    traces, ends = read_traces(drillholes, collars, logged, problems)
    feedback.progress(1.0)
    return Holes(collars, traces, ends, intervals, values, rocks, written)


def _read_rocks(
    drillholes: Drillholes, collars: Collars, assays: Intervals, values: Table, problems: Problems
) -> RockLog | None:
    table = values if drillholes.lithology is None else drillholes.lithology
    columns = ColumnMap(drillholes, "lithology", table)
    column = columns.find("rock")
    if drillholes.lithology is None:
        if column is None:
            return None
        feedback.note(f"Rock codes come from the column '{column}' of '{table.name}'.")
        intervals = assays
    else:
        intervals = read_intervals(columns, collars, problems)
        others = [own for own in table.columns if own not in columns.chosen.values()]
        if column is None and len(others) == 1:
            feedback.note(f"Rock codes come from '{others[0]}', the only other column.")
        column = others[0] if column is None and len(others) == 1 else columns.require("rock")
    name = f"'{table.name}', column '{column}'"
    codes = to_codes(table[column], name=name)
    return RockLog(column, intervals, codes[intervals.rows])
