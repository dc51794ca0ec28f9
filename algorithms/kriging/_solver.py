"""The batched solver: eight kriging systems side by side, one in each lane.

A matrix is its packed lower triangle. Right-hand sides lie one after another, `size` rows each.
A system with fewer samples than its batch is padded with rows of zeros, which the
factorisation skips just as it skips a sample that adds nothing to the others.
"""

from __future__ import annotations

from .._jit import inline, kernel
from .._lanes import Lanes, fma, if_less, load, spread, sqrt, store
from ..arrays import Floats

# A sample whose variance, given the earlier ones, falls below this share of its own is skipped.
_REDUNDANT = 1e-11


@inline
def row_start(row: int) -> int:
    return row * (row + 1) >> 1


@kernel
def factorise(matrix: Floats, size: int) -> None:
    """Cholesky, in place. The diagonal receives reciprocals: zero for a skipped sample."""
    last = size - 1
    for j in range(size):
        top = row_start(j)
        scale = spread(0.0)
        # Four rows at a time share the loads of row j. Past the end, the last row repeats.
        for i in range(j, size, 4):
            a, b = row_start(i), row_start(min(i + 1, last))
            c, d = row_start(min(i + 2, last)), row_start(min(i + 3, last))
            sum_a = sum_b = sum_c = sum_d = spread(0.0)
            for k in range(j):
                shared = load(matrix, top + k)
                sum_a = fma(load(matrix, a + k), shared, sum_a)
                sum_b = fma(load(matrix, b + k), shared, sum_b)
                sum_c = fma(load(matrix, c + k), shared, sum_c)
                sum_d = fma(load(matrix, d + k), shared, sum_d)
            sum_a, sum_b = load(matrix, a + j) - sum_a, load(matrix, b + j) - sum_b
            sum_c, sum_d = load(matrix, c + j) - sum_c, load(matrix, d + j) - sum_d
            if i == j:
                scale = if_less(load(matrix, top + j) * _REDUNDANT, sum_a, 1.0 / sqrt(sum_a), 0.0)
            store(matrix, a + j, sum_a * scale)
            store(matrix, b + j, sum_b * scale)
            store(matrix, c + j, sum_c * scale)
            store(matrix, d + j, sum_d * scale)
        store(matrix, top + j, scale)


@kernel
def forward(factor: Floats, size: int, sides: Floats, count: int) -> None:
    """Replace each of the first `count` sides b by L^-1 b. Then a' C^-1 b is a `dot`."""
    for side in range(0, count, 3):
        a, b, c = side * size, min(side + 1, count - 1) * size, min(side + 2, count - 1) * size
        for i in range(size):
            top = row_start(i)
            sum_a = sum_b = sum_c = spread(0.0)
            for k in range(i):
                shared = load(factor, top + k)
                sum_a = fma(load(sides, a + k), shared, sum_a)
                sum_b = fma(load(sides, b + k), shared, sum_b)
                sum_c = fma(load(sides, c + k), shared, sum_c)
            sum_a, sum_b = load(sides, a + i) - sum_a, load(sides, b + i) - sum_b
            sum_c, scale = load(sides, c + i) - sum_c, load(factor, top + i)
            store(sides, a + i, sum_a * scale)
            store(sides, b + i, sum_b * scale)
            store(sides, c + i, sum_c * scale)


@inline
def dot(sides: Floats, size: int, first: int, second: int) -> Lanes:
    total = spread(0.0)
    for i in range(size):
        total = fma(load(sides, first * size + i), load(sides, second * size + i), total)
    return total
