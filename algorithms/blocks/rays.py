"""Where vertical rays, one through each column of a grid, meet polygons and solids.

Positions are counted in blocks, and shifted so that the rays stand at whole numbers. An edge
holds its lower end and not its upper one, and gives the same crossing to both of its faces. A
ray through an edge or a vertex is therefore counted exactly once, with no tolerance.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers, Mask
from .solid import Solid


class Spans(NamedTuple):
    """Stretches of rays. `winding` is 1 in plain rock, and more where shells overlap."""

    column: Integers
    bottom: Floats
    top: Floats
    winding: Integers


def _whole_numbers(low: Floats, high: Floats, limit: int) -> tuple[Integers, Integers]:
    """Every whole number in each low <= n < high and below `limit`, and whose it is."""
    first, end = (np.clip(np.ceil(bound), 0, limit).astype(np.int64) for bound in (low, high))
    counts = end - first
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) + (end - np.cumsum(counts))[owner]


def _on_row(lower: Floats, upper: Floats, row: Integers) -> Floats:
    share = (row - lower[:, 1]) / (upper[:, 1] - lower[:, 1])
    return np.asarray(lower + share[:, None] * (upper - lower))


def within_polygon(rings: list[Floats], columns: int, rows: int) -> Mask:
    """For each ray, whether an odd number of the polygon's rings lie around it."""
    start = np.vstack(rings)
    end = np.vstack([np.roll(ring, -1, axis=0) for ring in rings])
    rising = (start[:, 1] < end[:, 1])[:, None]
    lower, upper = np.where(rising, start, end), np.where(rising, end, start)
    edge, row = _whole_numbers(lower[:, 1], upper[:, 1], rows)
    x = np.clip(np.ceil(_on_row(lower[edge], upper[edge], row)[:, 0]), 0, columns).astype(np.int64)
    crossings = np.zeros((rows, columns + 1), dtype=bool)
    np.logical_xor.at(crossings, (row, x), True)
    return np.logical_xor.accumulate(crossings, axis=1)[:, :columns].ravel()


class SolidInGrid:
    """A solid in a grid's own coordinates, ready for many sets of rays."""

    def __init__(self, solid: Solid, vertices: Floats, columns: int, rows: int) -> None:
        order = np.argsort(vertices[solid.faces, 1], axis=1, kind="stable")
        self._corners = vertices[np.take_along_axis(solid.faces, order, axis=1).T]
        self._turn = np.where((order[:, 1] - order[:, 0]) % 3 == 1, 1, -1)
        self._solid, self._columns, self._rows = solid, columns, rows

    def spans(self, offset: Floats) -> Spans:
        """What lies inside, along the rays that stand at `offset` within each column."""
        column, z, face, step = self._crossings(offset)
        shell = self._solid.shells[face]
        unoriented = np.flatnonzero(~self._solid.oriented[shell])
        # A ray crosses a closed shell an even number of times, so ins and outs alternate.
        in_turn = unoriented[np.lexsort((z[unoriented], shell[unoriented], column[unoriented]))]
        step[in_turn[0::2]], step[in_turn[1::2]] = 1, -1
        order = np.lexsort((z, column))
        column, z, winding = column[order], z[order], np.cumsum(step[order])
        inside = np.flatnonzero(winding)
        return Spans(column[inside], z[inside], z[inside + 1], winding[inside])

    def _crossings(self, offset: Floats) -> tuple[Integers, Floats, Integers, Integers]:
        """Column, level and face of each crossing, and 1 to enter or -1 to leave going up."""
        y = self._corners[:, :, 1]
        face, row = _whole_numbers(y[0] - offset[1], y[2] - offset[1], self._rows)
        south, middle, north = self._corners[:, face] - (*offset, 0.0)
        early = (row < middle[:, 1])[:, None]
        long = _on_row(south, north, row)
        short = _on_row(np.where(early, south, middle), np.where(early, middle, north), row)
        line, x = _whole_numbers(
            np.minimum(long[:, 0], short[:, 0]), np.maximum(long[:, 0], short[:, 0]), self._columns
        )
        start, across = long[line], short[line] - long[line]
        z = start[:, 2] + (x - start[:, 0]) / across[:, 0] * across[:, 2]
        step = np.where(across[:, 0] > 0, -1, 1) * self._turn[face[line]]
        return row[line] * self._columns + x, z, face[line], step
