"""Put each interval, and each hole's path, in space."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .. import feedback
from ..arrays import Column, Floats, Integers
from ..formats.cleaning import clean_table
from ..formats.columns import free_name
from ..table import Table
from ._depths import changes, runs
from ._reading import Holes, read_holes
from .database import Drillholes
from .intervals import require_some
from .problems import Problems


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
    """`midpoints` has `hole, depth_from, depth_to, length, x, y, z`, then the table's columns."""

    midpoints: Table
    paths: Paths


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
        values = holes.values
        if fields:
            values = Table(values.name, {values.find(own) or own: values[own] for own in fields})
        values = clean_table(values, drillholes.assay_rules, holes.hole_of_row)
    for name, column in values.columns.items():
        columns[free_name(name, columns, values.name)] = column[found.rows]
    return Desurveyed(Table("midpoints", columns), paths_of(holes))


def paths_of(holes: Holes) -> Paths:
    owners, depths = holes.traces.vertices(holes.ends)
    first, last = runs(changes(owners))
    names = holes.collars.names[owners[first]]
    return Paths(names, depths[last], holes.traces.at(owners, depths), first)
