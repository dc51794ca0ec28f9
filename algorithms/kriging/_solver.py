"""The batched solver: eight kriging systems side by side, one in each lane.

A matrix is its packed lower triangle. Right-hand sides lie one after another, `size` rows each.
A system with fewer samples than its batch is padded with rows of zeros, which the
factorisation skips just as it skips a sample that adds nothing to the others.
"""

from __future__ import annotations

from ..arrays import Floats
from ..runtime._jit import inline, kernel
from ..runtime._lanes import Lanes, fma, if_less, load, spread, sqrt, store

# A sample whose variance, given the earlier ones, falls below this share of its own is skipped.
_REDUNDANT = 1e-11


@inline
def row_start(row: int) -> int:
    return row * (row + 1) >> 1


@inline
def _pivot(own: Lanes, left: Lanes) -> Lanes:
    return if_less(own * _REDUNDANT, left, 1.0 / sqrt(left), 0.0)


@inline
def _pair(
    matrix: Floats, at: int, sum_0: Lanes, sum_1: Lanes, block: tuple[Lanes, Lanes, Lanes]
) -> tuple[Lanes, Lanes]:
    """A row's two entries under a finished diagonal `block`."""
    first = (load(matrix, at) - sum_0) * block[0]
    return first, (load(matrix, at + 1) - fma(first, block[1], sum_1)) * block[2]


@kernel
def factorise(matrix: Floats, size: int) -> None:
    """Cholesky, in place. The diagonal receives reciprocals: zero for a skipped sample."""
    last = size - 1
    # Two columns by four rows at a time, as loads cost more than sums. Past the end, the last
    # row repeats.
    for j in range(0, size, 2):
        p, q = row_start(j), row_start(min(j + 1, last))
        pp = pq = qq = spread(0.0)
        for k in range(j):
            u, v = load(matrix, p + k), load(matrix, q + k)
            pp, pq, qq = fma(u, u, pp), fma(u, v, pq), fma(v, v, qq)
        own = load(matrix, p + j)
        scale = _pivot(own, own - pp)
        store(matrix, p + j, scale)
        if j == last:
            break
        own, between = load(matrix, q + j + 1), (load(matrix, q + j) - pq) * scale
        block = scale, between, _pivot(own, own - fma(between, between, qq))
        store(matrix, q + j, between)
        store(matrix, q + j + 1, block[2])
        for i in range(j + 2, size, 4):
            a, b = row_start(i), row_start(min(i + 1, last))
            c, d = row_start(min(i + 2, last)), row_start(min(i + 3, last))
            a0 = a1 = b0 = b1 = c0 = c1 = d0 = d1 = spread(0.0)
            for k in range(j):
                u, v = load(matrix, p + k), load(matrix, q + k)
                w, x = load(matrix, a + k), load(matrix, b + k)
                a0, a1, b0, b1 = fma(w, u, a0), fma(w, v, a1), fma(x, u, b0), fma(x, v, b1)
                w, x = load(matrix, c + k), load(matrix, d + k)
                c0, c1, d0, d1 = fma(w, u, c0), fma(w, v, c1), fma(x, u, d0), fma(x, v, d1)
            for row, (u, v) in (
                (a, _pair(matrix, a + j, a0, a1, block)),
                (b, _pair(matrix, b + j, b0, b1, block)),
                (c, _pair(matrix, c + j, c0, c1, block)),
                (d, _pair(matrix, d + j, d0, d1, block)),
            ):
                store(matrix, row + j, u)
                store(matrix, row + j + 1, v)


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
