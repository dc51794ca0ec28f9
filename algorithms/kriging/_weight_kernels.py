"""The simple kriging weights of a chunk of targets."""

from __future__ import annotations

from typing import Any

from .._jit import inline, kernel
from .._lanes import WIDTH, load, store
from ..arrays import Floats, Integers
from ._solver import factorise, forward, row_start
from ._systems import Batch, fill_matrix, fill_target, gather


@inline
def _backward(factor: Floats, size: int, side: Floats) -> None:
    """Replace b by L'^-1 b."""
    for i in range(size - 1, -1, -1):
        top = row_start(i)
        solved = load(side, i) * load(factor, top + i)
        store(side, i, solved)
        for k in range(i):
            store(side, k, load(side, k) - load(factor, top + k) * solved)


@kernel
def weigh_chunk(
    batch: Batch,
    points: Floats,
    targets: Floats,
    rows: Any,
    count: Integers,
    structures: Floats,
    nugget: float,
    offsets: Floats,
    weights: Floats,
) -> None:
    for first in range(0, len(targets), WIDTH):
        size = gather(batch, points, targets, rows, count, first)
        fill_matrix(batch, size, structures, nugget)
        factorise(batch.matrix, size)
        fill_target(batch, size, structures, nugget, offsets)
        forward(batch.matrix, size, batch.sides, 1)
        _backward(batch.matrix, size, batch.sides)
        for target in range(first, min(first + WIDTH, len(targets))):
            for i in range(count[target]):
                weights[target, i] = batch.sides[i, target - first]
