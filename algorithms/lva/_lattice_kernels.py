"""Interpolation on a lattice."""

from __future__ import annotations

from ..arrays import Floats
from ..runtime._jit import inline, kernel


@inline
def _between(position: float, count: int) -> tuple[int, int, float]:
    position = min(max(position, 0.0), count - 1.0)
    below = int(position)
    return below, min(below + 1, count - 1), position - below


@kernel
def trilinear(table: Floats, positions: Floats, result: Floats) -> None:
    for row in range(len(positions)):
        i, east, u = _between(positions[row, 0], table.shape[2])
        j, north, v = _between(positions[row, 1], table.shape[1])
        k, up, w = _between(positions[row, 2], table.shape[0])
        for c in range(table.shape[3]):
            lower = (1 - v) * ((1 - u) * table[k, j, i, c] + u * table[k, j, east, c]) + v * (
                (1 - u) * table[k, north, i, c] + u * table[k, north, east, c]
            )
            upper = (1 - v) * ((1 - u) * table[up, j, i, c] + u * table[up, j, east, c]) + v * (
                (1 - u) * table[up, north, i, c] + u * table[up, north, east, c]
            )
            result[row, c] = (1 - w) * lower + w * upper
