"""The simple kriging weights of a chunk of targets."""

from __future__ import annotations

from typing import Any

from ..arrays import Floats, Integers
from ..runtime._jit import inline, kernel
from ..runtime._lanes import WIDTH, load, store, store_at
from ._solver import dot, factorise, forward, row_start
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
    supports: Floats,
    weights: Floats,
    explained: Floats,
) -> None:
    """Each target has several `supports`, as `reduced_offsets` gives them, and one factorisation.
    They lie off the target's centre, so only a sole support can fall on a sample."""
    for first in range(0, len(targets), WIDTH):
        size = gather(batch, points, targets, rows, count, first)
        fill_matrix(batch, size, structures, nugget)
        factorise(batch.matrix, size)
        for part in range(len(supports)):
            fill_target(batch, size, structures, nugget * (len(supports) == 1), supports[part])
            forward(batch.matrix, size, batch.sides, 1)
            store_at(explained, part * explained.shape[1] + first, dot(batch.sides, size, 0, 0))
            _backward(batch.matrix, size, batch.sides)
            for target in range(first, min(first + WIDTH, len(targets))):
                for i in range(count[target]):
                    weights[target, part, i] = batch.sides[i, target - first]
