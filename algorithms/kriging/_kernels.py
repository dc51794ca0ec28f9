"""Ordinary and simple kriging of a chunk of targets."""

from __future__ import annotations

from typing import Any

from ..arrays import Floats, Integers
from ..runtime._jit import inline, kernel
from ..runtime._lanes import WIDTH, if_less, load, spread, store, store_at
from ._solver import dot, factorise, forward, row_start
from ._systems import Batch, fill_matrix, fill_target, gather, gather_side
from .moment_rows import ESTIMATE, EXPLAINED, SHARED, SKIPPED, SPREAD

_TARGET, _ONES, _VALUES = range(3)


@kernel
def krige_chunk(
    batch: Batch,
    points: Floats,
    values: Floats,
    targets: Floats,
    rows: Any,
    count: Integers,
    structures: Floats,
    nugget: float,
    offsets: Floats,
    ordinary: bool,
    moments: Floats,
) -> None:
    for first in range(0, len(targets), WIDTH):
        size = gather(batch, points, targets, rows, count, first)
        if not _same_samples_as_before(rows, count, first):
            fill_matrix(batch, size, structures, nugget)
            factorise(batch.matrix, size)
        fill_target(batch, size, structures, nugget, offsets)
        solve_batch(batch, size, values, rows, first, ordinary, moments)


@inline
def _same_samples_as_before(rows: Any, count: Integers, first: int) -> bool:
    if first == 0 or first + WIDTH > len(count):
        return False
    for target in range(first, first + WIDTH):
        if count[target] != count[target - WIDTH]:
            return False
        for i in range(count[target]):
            if rows[target, i] != rows[target - WIDTH, i]:
                return False
    return True


@kernel
def solve_batch(
    batch: Batch, size: int, values: Floats, rows: Any, first: int, ordinary: bool, moments: Floats
) -> None:
    """Write the moments of eight targets, given the factor and side 0.

    The weights are C^-1 (c - m 1), with m chosen to make them sum to one. Eliminating m so keeps
    the matrix positive definite, and no weights need be formed.
    """
    sides, stride = batch.sides, moments.shape[1]
    skipped = spread(0.0)
    for i in range(size):
        store(sides, _ONES * size + i, 1.0)
        skipped += if_less(0.0, load(batch.matrix, row_start(i) + i), 0.0, load(batch.live, i))
    for variable in range(len(values)):
        gather_side(batch, size, _VALUES + variable, values[variable], rows, first)
    forward(batch.matrix, size, sides, _VALUES + len(values))
    weight_sum = dot(sides, size, _TARGET, _ONES)
    lagrange = (weight_sum - 1.0) / dot(sides, size, _ONES, _ONES) if ordinary else spread(0.0)
    explained = dot(sides, size, _TARGET, _TARGET)
    shared = explained - lagrange * weight_sum
    store_at(moments, EXPLAINED * stride + first, explained)
    store_at(moments, SHARED * stride + first, shared)
    store_at(moments, SPREAD * stride + first, shared - lagrange)
    store_at(moments, SKIPPED * stride + first, skipped)
    for variable in range(len(values)):
        side = _VALUES + variable
        estimate = dot(sides, size, _TARGET, side) - lagrange * dot(sides, size, _ONES, side)
        store_at(moments, (ESTIMATE + variable) * stride + first, estimate)
