"""Simple kriging of every Hermite order from one search, and the distributions that follow."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..arrays import Floats, Integers
from ..kriging._solver import dot, factorise, forward, row_start
from ..kriging._systems import Batch, fill_matrix, fill_target, gather, gather_side
from ..runtime._jit import inline, kernel
from ..runtime._lanes import (
    WIDTH,
    Lanes,
    count_up_to,
    fma,
    if_less,
    load,
    load_at,
    spread,
    store,
    store_at,
)

# An order whose correlations with the target are all below this is not solved.
_NEGLIGIBLE = 1e-10


@inline
def _next_power(power: Lanes, base: Lanes) -> Lanes:
    """Tiny powers become zero, as subnormal numbers are slow on many processors."""
    raised = power * base
    return if_less(raised, 1e-30, 0.0, raised)


@kernel
def krige_orders(
    batch: Batch,
    powers: Floats,
    points: Floats,
    factors: Floats,
    targets: Floats,
    rows: Any,
    count: Integers,
    structures: Floats,
    nugget: float,
    offsets: Floats,
    scale: float,
    kriged: Floats,
    explained: Floats,
) -> None:
    """For each order k, a row of H_k* in `kriged` and of 1 - s_k^2 in `explained`: both start as
    zeros. Order k's correlations are the first order's to the power k; `scale` turns a mean
    correlation with a block's points into one with its Gaussian value."""
    matrix, sides, stride = batch.matrix, batch.sides, kriged.shape[1]
    raised = len(powers) // 2
    for first in range(0, len(targets), WIDTH):
        size = gather(batch, points, targets, rows, count, first)
        entries = row_start(size)
        fill_matrix(batch, size, structures, nugget)
        fill_target(batch, size, structures, nugget, offsets)
        for at in range(entries + size):
            base = (
                load(matrix, at)
                if at < entries
                else load(sides, at - entries) * load(batch.live, at - entries) * scale
            )
            store(powers, at, base)
            store(powers, raised + at, 1.0)
        for order in range(len(factors)):
            largest = spread(0.0)
            for at in range(entries, entries + size):
                power = _next_power(load(powers, raised + at), load(powers, at))
                store(powers, raised + at, power)
                store(sides, at - entries, power)
                largest = if_less(largest, power, power, largest)
            if count_up_to(largest, _NEGLIGIBLE) == WIDTH:
                break
            for at in range(entries):
                power = _next_power(load(powers, raised + at), load(powers, at))
                store(powers, raised + at, power)
                store(matrix, at, power)
            factorise(matrix, size)
            gather_side(batch, size, 1, factors[order], rows, first)
            forward(matrix, size, sides, 2)
            # Lanes are masked one by one, so that a block does not depend on its batch.
            counts = if_less(_NEGLIGIBLE, largest, 1.0, 0.0)
            store_at(kriged, order * stride + first, dot(sides, size, 0, 1) * counts)
            store_at(explained, order * stride + first, dot(sides, size, 0, 0) * counts)


@kernel
def class_shares(
    steps: Floats,
    kriged: Floats,
    informed: Floats,
    lean: Floats,
    means: Floats,
    estimate: Floats,
    shares: Floats,
) -> None:
    """Each target's share in each class: none negative, with a sum of 1 and `estimate` as mean.

    `steps[j]` expands 1(Y > edge j). The kriged probabilities ripple and can leave 0..1, so they
    are replaced by the nearest that fall, and clipped. Class j is then weighted by
    exp(informed x lean[j]), and the mean is restored.
    """
    edges = len(steps)
    raw, sums, sizes = np.empty((edges, WIDTH)), np.empty(edges), np.empty(edges, np.int64)
    for first in range(0, len(estimate), WIDTH):
        for j in range(edges):
            total = spread(steps[j, 0])
            for order in range(len(kriged)):
                total = fma(
                    load_at(kriged, order * kriged.shape[1] + first), steps[j, order + 1], total
                )
            store(raw, j, total)
        for target in range(first, min(first + WIDTH, len(estimate))):
            pools = 0
            for j in range(edges):
                pooled, size = raw[j, target - first], 1
                while pools and sums[pools - 1] * size < pooled * sizes[pools - 1]:
                    pools -= 1
                    pooled, size = pooled + sums[pools], size + sizes[pools]
                sums[pools], sizes[pools] = pooled, size
                pools += 1
            before, j = 1.0, 0
            for pool in range(pools + 1):
                above = min(max(sums[pool] / sizes[pool], 0.0), before) if pool < pools else 0.0
                shares[target, j] = (before - above) * math.exp(informed[target] * lean[j])
                before, j = above, j + sizes[min(pool, pools - 1)]
            _tilt(shares[target], means, estimate[target])


@inline
def _tilt(shares: Floats, means: Floats, wanted: float) -> None:
    """Give `shares` a sum of 1 and the `wanted` mean with the least change: by weights that grow
    geometrically with the class. What that cannot reach, a blend with a class nearby does."""
    rate = 0.0
    for _ in range(8):
        growth, weight, whole, mean, place, joint = math.exp(rate), 1.0, 0.0, 0.0, 0.0, 0.0
        for j in range(len(shares)):
            share = shares[j] * weight
            shares[j], weight, whole = share, weight * growth, whole + share
            mean, place, joint = (
                mean + share * means[j],
                place + share * j,
                joint + share * means[j] * j,
            )
        mean /= whole
        slope = joint / whole - mean * place / whole
        if abs(wanted - mean) <= 1e-6 * slope or slope <= 0:
            break
        rate = min(max((wanted - mean) / slope, -0.1), 0.1)
    end = min(
        max(int(np.searchsorted(means, wanted)) + (-4 if wanted < mean else 3), 0), len(shares) - 1
    )
    gap = means[end] - mean
    blend = min(max((wanted - mean) / gap, 0.0), 1.0) if gap else 0.0
    for j in range(len(shares)):
        shares[j] *= (1 - blend) / whole
    shares[end] += blend
