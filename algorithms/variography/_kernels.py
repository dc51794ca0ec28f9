"""Summing over the pairs of samples within reach of each other."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from ..runtime._jit import kernel
from ..runtime._lanes import WIDTH, ceil, count_up_to, fma, if_less, load_at, sqrt, tally_at
from ..spatial._kernels import leaves_near
from ..spatial.nodes import Tree

# A distance this near a lag's upper end, as a share of the lag, belongs to it: composites lie at
# whole lags from each other, but for rounding.
_SLACK = 1e-8


@kernel
def sum_pairs(
    tree: Tree, columns: Floats, first_leaf: int, last_leaf: int, cones: Floats, sums: Floats
) -> None:
    """Add the pairs that start in some leaves to `sums[cone, lag, lane]`: count, distance, product.

    `columns` holds x, y and z in lags and two variables, in the tree's order and padded. A cone is
    its axis, its least squared cosine and its squared bandwidth. Lag 0 takes what is not wanted.
    """
    lags, stride = sums.shape[1] - 1, columns.shape[1]
    leaves = np.empty(len(tree.start), np.int64)
    lane = load_at(np.arange(WIDTH) * 1.0, 0)
    for leaf in range(first_leaf, last_leaf):
        for near in range(
            leaves_near(tree, tree.low[leaf], tree.high[leaf], lags + _SLACK, leaves)
        ):
            other = leaves[near]
            if other < leaf:
                continue
            end = tree.end[other]
            for i in range(tree.start[leaf], tree.end[leaf]):
                for j in range(max(tree.start[other], i + 1), end, WIDTH):
                    x = load_at(columns, j) - columns[0, i]
                    y = load_at(columns, stride + j) - columns[1, i]
                    z = load_at(columns, 2 * stride + j) - columns[2, i]
                    squared = fma(x, x, fma(y, y, z * z))
                    if not count_up_to(squared, (lags + _SLACK) ** 2):
                        continue
                    distance = sqrt(squared)
                    lag = if_less(lane, end - j, ceil(distance - _SLACK), 0.0)
                    lag = if_less(lags, lag, 0.0, lag)
                    first = load_at(columns, 3 * stride + j) - columns[3, i]
                    product = first * (load_at(columns, 4 * stride + j) - columns[4, i])
                    for cone in range(len(cones)):
                        own = lag
                        if cones[cone, 3] > 0 or cones[cone, 4] < np.inf:
                            along = fma(
                                x, cones[cone, 0], fma(y, cones[cone, 1], z * cones[cone, 2])
                            )
                            own = if_less(along * along, squared * cones[cone, 3], 0.0, own)
                            own = if_less(cones[cone, 4], squared - along * along, 0.0, own)
                            if count_up_to(own, 0.0) == WIDTH:
                                continue
                        # A sum for each lane, so that neighbours in one lag do not wait in turn.
                        starts = fma(own + cone * (lags + 1), WIDTH, lane) * 4.0
                        tally_at(sums, starts, distance, product)
