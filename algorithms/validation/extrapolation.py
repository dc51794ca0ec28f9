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
    origin = samples.points.min(axis=0)
    points, centres = samples.points - origin, blocks.centres() - origin
    centres[:, size:] = 0

    def beyond(rows: Integers, found: Neighbours) -> Floats:
        nearest = found.rows[:, 0]
        lags = points[nearest] - centres[rows]
        return (np.einsum("ij,ij->i", lags, lags) > spacing[nearest] ** 2)[None] * 1.0

    index = SampleIndex.build(points, Search(1))
    return np.asarray(search_and_solve(index, centres, beyond, 1).moments[0] > 0)
