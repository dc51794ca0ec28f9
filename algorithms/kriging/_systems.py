"""Setting up a batch of kriging systems: gathering neighbours, and their covariances."""

from __future__ import annotations

from typing import Any, NamedTuple

from ..arrays import Floats, Integers
from ..runtime._jit import inline, kernel
from ..runtime._lanes import WIDTH, Lanes, fma, if_less, lane_rows, load, spread, store
from ..samples import SAME_PLACE
from ..variography._covariance import correlation
from ._solver import row_start


class Batch(NamedTuple):
    """Room for eight systems. Every array's last axis is the lanes."""

    lags: Floats  # x, y and z of each sample, from its target
    reduced: Floats  # the same, in one structure's ranges
    live: Floats  # 1 for a sample, 0 for padding
    matrix: Floats
    sides: Floats


def new_batch(width: int, sides: int, dimensions: int = 3) -> Batch:
    rows = (dimensions * width, 3 * width, width, width * (width + 1) // 2, sides * width)
    return Batch(*map(lane_rows, rows))


@kernel
def gather(
    batch: Batch, points: Floats, targets: Floats, rows: Any, count: Integers, first: int
) -> int:
    """Load the neighbours of eight targets from `first` on, and give the largest system's size."""
    lags, live, dimensions = batch.lags, batch.live, points.shape[1]
    size = 0
    for target in range(first, min(first + WIDTH, len(count))):
        size = max(size, count[target])
    for lane in range(WIDTH):
        target = min(first + lane, len(count) - 1)
        for i in range(size):
            live[i, lane] = i < count[target]
            row = rows[target, i]
            for axis in range(dimensions):
                lags[dimensions * i + axis, lane] = points[row, axis] - targets[target, axis]
    return size


@kernel
def gather_side(batch: Batch, size: int, side: int, values: Floats, rows: Any, first: int) -> None:
    """Make the neighbours' `values` a right-hand side."""
    sides = batch.sides
    for lane in range(WIDTH):
        target = min(first + lane, len(rows) - 1)
        for i in range(size):
            sides[side * size + i, lane] = values[rows[target, i]]


@inline
def _reduced(structures: Floats, s: int, axis: int, x: Any, y: Any, z: Any) -> Any:
    at = 2 + 3 * axis
    return x * structures[s, at] + y * structures[s, at + 1] + z * structures[s, at + 2]


@inline
def squared_length(x: Lanes, y: Lanes, z: Lanes) -> Lanes:
    return fma(x, x, fma(y, y, z * z))


@inline
def _reduce(batch: Batch, size: int, structures: Floats, s: int) -> None:
    lags = batch.lags
    for i in range(0, 3 * size, 3):
        x, y, z = load(lags, i), load(lags, i + 1), load(lags, i + 2)
        for axis in range(3):
            store(batch.reduced, i + axis, _reduced(structures, s, axis, x, y, z))


@kernel
def fill_matrix(batch: Batch, size: int, structures: Floats, nugget: float) -> None:
    """The covariances between the samples."""
    reduced, live, matrix = batch.reduced, batch.live, batch.matrix
    total = nugget
    for entry in range(row_start(size)):
        store(matrix, entry, 0.0)
    for s in range(len(structures)):
        shape, sill = int(structures[s, 0]), structures[s, 1]
        total += sill
        _reduce(batch, size, structures, s)
        for i in range(size):
            x, y, z = load(reduced, 3 * i), load(reduced, 3 * i + 1), load(reduced, 3 * i + 2)
            top, weight = row_start(i), load(live, i) * sill
            for j in range(i):
                squared = squared_length(
                    load(reduced, 3 * j) - x,
                    load(reduced, 3 * j + 1) - y,
                    load(reduced, 3 * j + 2) - z,
                )
                store(
                    matrix, top + j, fma(correlation(shape, squared), weight, load(matrix, top + j))
                )
    for i in range(size):
        store(matrix, row_start(i) + i, load(live, i) * total)


def reduced_offsets(structures: Floats, offsets: Floats) -> Floats:
    """A block's discretisation points in each structure's ranges, for `fill_target`."""
    return (structures[:, 2:].reshape(-1, 3, 3) @ offsets.T).transpose(0, 2, 1).copy()


@kernel
def fill_target(
    batch: Batch, size: int, structures: Floats, nugget: float, offsets: Floats
) -> None:
    """Make side 0 the samples' mean covariance with their target. A block has no nugget."""
    lags, reduced, sides, points = batch.lags, batch.reduced, batch.sides, offsets.shape[1]
    for i in range(size):
        squared = squared_length(load(lags, 3 * i), load(lags, 3 * i + 1), load(lags, 3 * i + 2))
        store(sides, i, if_less(squared, SAME_PLACE**2, nugget if points == 1 else 0.0, 0.0))
    for s in range(len(structures)):
        shape = int(structures[s, 0])
        _reduce(batch, size, structures, s)
        for i in range(size):
            x, y, z = load(reduced, 3 * i), load(reduced, 3 * i + 1), load(reduced, 3 * i + 2)
            total = spread(0.0)
            for p in range(points):
                squared = squared_length(
                    x - offsets[s, p, 0], y - offsets[s, p, 1], z - offsets[s, p, 2]
                )
                total += correlation(shape, squared)
            store(sides, i, fma(total, structures[s, 1] / points, load(sides, i)))
