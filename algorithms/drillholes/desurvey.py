"""Put each interval, and each hole's path, in space."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .. import feedback
from ..arrays import Column, Floats, Integers
from ..formats.cleaning import clean_table, grade_columns, unit_columns
from ..formats.columns import free_name
from ..table import Table
from ._depths import changes, runs
from ._reading import Holes, read_holes
from .database import Drillholes
from .intervals import require_some
from .long_assays import report_long_assays
from .problems import Problems

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True)
class Paths:
    """A line for each hole that has a length, from its collar to its end."""

    holes: Column
    lengths: Floats
    vertices: Floats
    starts: Integers

    def lines(self) -> list[Floats]:
        return np.split(self.vertices, self.starts[1:]) if len(self.starts) else []


@dataclass(frozen=True)
class Desurveyed:
    """`midpoints` has `hole, depth_from, depth_to, length, x, y, z`, then the table's columns.

    Last come the hole's `azimuth` and `dip` there, with down negative. They are `hole_azimuth`
    and `hole_dip` if the table has a column of either name.
    """

    midpoints: Table
    paths: Paths

    def to_frame(self) -> DataFrame:
        return self.midpoints.to_frame()


def desurvey(drillholes: Drillholes, fields: Sequence[str] = ()) -> Desurveyed:
    """The usable intervals in the table's order, each at its middle depth by minimum curvature.

    They carry the named `fields`, or else all the table's columns.
    """
    problems = Problems()
    with feedback.stage(0.0, 0.5):
        holes = read_holes(drillholes, problems, with_rocks=False)
    problems.announce()
    require_some(holes.intervals, holes.values.name)
    found = holes.intervals.take(np.argsort(holes.intervals.rows))
    columns = holes.positions(found.holes, found.top, found.bottom, found.length)
    with feedback.stage(0.6, 1.0):
        values, rules = holes.values, drillholes.assay_rules
        wanted = {values.find(own) or own: values[own] for own in fields} or values.columns
        units = {unit: values[unit] for own, unit in unit_columns(values).items() if own in wanted}
        values = clean_table(Table(values.name, wanted | units), rules, holes.hole_of_row)
    grades = (values[own][holes.intervals.rows] for own in grade_columns(values, rules))
    report_long_assays(holes, (own * 1.0 for own in grades if own.dtype.kind != "O"), problems)
    problems.announce()
    for name in wanted:
        columns[free_name(name, columns, values.name)] = values[name][found.rows]
    prefix = "hole_" if {"azimuth", "dip"} & {own.casefold() for own in columns} else ""
    angles = holes.traces.angles_at(found.holes, (found.top + found.bottom) / 2)
    for name, angle in zip(("azimuth", "dip"), angles):
        columns[free_name(prefix + name, columns, values.name)] = angle
    return Desurveyed(Table("midpoints", columns), paths_of(holes))


def paths_of(holes: Holes) -> Paths:
    owners, depths = holes.traces.vertices(holes.ends)
    first, last = runs(changes(owners))
    names = holes.collars.names[owners[first]]
    return Paths(names, depths[last], holes.traces.at(owners, depths), first)
