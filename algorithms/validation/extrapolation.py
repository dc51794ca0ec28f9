"""Which blocks lie further from every hole than the holes lie from each other."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Integers, Mask
from ..blocks.grid import Blocks
from ..kriging.moments import search_and_solve
from ..kriging.search import Neighbours, SampleIndex, Search
from ..samples import Samples
from ..spatial.pattern import drill_pattern


def extrapolated(samples: Samples, blocks: Blocks) -> Mask:
    """Whether each block's centre is further from its nearest sample than the drill spacing there.

    One hole alone has no spacing, and then only the blocks that it crosses count as drilled.
    """
    size = min(samples.dimensions, blocks.grid.dimensions)
    samples = samples.in_plan() if size == 2 else samples
    half_block = float(np.linalg.norm(blocks.grid.size[:size])) / 2
    spacing = np.maximum(drill_pattern(samples).own_spacing, half_block)
    origin, grid = samples.points.min(axis=0), blocks.grid
    points = samples.points - origin
    index = SampleIndex.build(points, Search(1))

    def nearest(centres: Floats) -> Floats:
        """The distance to the nearest sample, and the spacing there."""
        centres = centres - origin
        centres[:, size:] = 0

        def measure(rows: Integers, found: Neighbours) -> Floats:
            lags = points[found.rows[:, 0]] - centres[rows]
            return np.array([np.sqrt(np.einsum("ij,ij->i", lags, lags)), spacing[found.rows[:, 0]]])

        return search_and_solve(index, centres, measure, 2).moments

    # Most blocks lie in a box of blocks that is wholly near or wholly far, and need no search.
    sides = np.clip(spacing.min() / 3 / np.array(grid.size), 1, grid.count).astype(np.int64)
    counts = -(-np.array(grid.count) // sides)
    far, unsure = np.zeros(len(blocks), dtype=bool), np.arange(len(blocks))
    if 4 * counts.prod() < len(blocks):
        middles = (np.indices(counts).reshape(3, -1).T + 0.5) * sides
        distance = nearest(grid.to_map(middles))[0]
        reach = float(np.linalg.norm((sides * grid.size)[:size])) / 2
        box = np.ravel_multi_index(tuple((grid.indices(blocks.cells) // sides).T), counts)
        far = (distance - reach > spacing.max())[box]
        unsure = np.flatnonzero(~far & (distance + reach >= spacing.min())[box])
    if len(unsure):
        far[unsure] = np.greater(*nearest(blocks.take(unsure).centres()))
    return far
