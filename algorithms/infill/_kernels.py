"""Which blocks a hole can reach. Distances are squared, and in the search's own space."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..arrays import Floats, Integers
from ..kriging._search_kernels import ON_PLANE
from ..runtime._jit import inline, kernel
from ..spatial.nodes import Tree

# Wider than the search's own rounding, so that a tie for the last place counts as within reach.
_SLACK = 1 + 1e-6


@inline
def _seen_from(centres: Floats, block: int, points: Floats, row: int) -> tuple[float, int]:
    x, y, z = (
        points[row, 0] - centres[block, 0],
        points[row, 1] - centres[block, 1],
        points[row, 2] - centres[block, 2],
    )
    return x * x + y * y + z * z, (x > ON_PLANE) + 2 * (y > ON_PLANE) + 4 * (z > ON_PLANE)


@kernel
def measure_reach(
    centres: Floats,
    points: Floats,
    rows: Any,
    count: Integers,
    most: int,
    per_octant: int,
    limit: float,
    reach: Floats,
) -> None:
    """For each block and octant, the distance beyond which a new sample would not be taken."""
    taken = np.empty(8, np.int64)
    for block in range(len(centres)):
        farthest = 0.0
        for octant in range(8):
            taken[octant], reach[block, octant] = 0, 0.0
        for i in range(count[block]):
            squared, octant = _seen_from(centres, block, points, rows[block, i])
            taken[octant] += 1
            reach[block, octant], farthest = (
                max(reach[block, octant], squared),
                max(farthest, squared),
            )
        for octant in range(8):
            if taken[octant] < per_octant:
                reach[block, octant] = farthest if count[block] == most else limit
            reach[block, octant] *= _SLACK


@kernel
def reached(
    blocks: Tree, reach: Floats, leaf_reach: Floats, points: Floats, found: Integers
) -> int:
    """Write the blocks, as places in their tree, that would take any of `points`; give their
    number."""
    first_leaf, total = len(blocks.start) // 2, 0
    near, span = np.empty(len(points), np.int64), np.empty((2, 3))
    for axis in range(3):
        span[0, axis], span[1, axis] = points[:, axis].min(), points[:, axis].max()
    for leaf in range(len(leaf_reach)):
        node, squared, count = first_leaf + leaf, 0.0, 0
        for axis in range(3):
            squared += (
                max(
                    blocks.low[node, axis] - span[1, axis],
                    span[0, axis] - blocks.high[node, axis],
                    0.0,
                )
                ** 2
            )
        if squared > leaf_reach[leaf]:
            continue
        for row in range(len(points)):
            squared = 0.0
            for axis in range(3):
                at = points[row, axis]
                squared += max(blocks.low[node, axis] - at, at - blocks.high[node, axis], 0.0) ** 2
            near[count] = row
            count += squared <= leaf_reach[leaf]
        for block in range(blocks.start[node], blocks.end[node]):
            for i in range(count):
                squared, octant = _seen_from(blocks.points, block, points, near[i])
                if squared <= reach[block, octant]:
                    found[total] = block
                    total += 1
                    break
    return total
