"""The blocks that the samples reach. These limits keep or drop whole blocks."""

from __future__ import annotations

from itertools import product

import numpy as np

from .. import feedback
from ..arrays import Floats, Integers, Mask
from ..runtime.parallel import chunks, thread_count
from .grid import BlockGrid

_CHUNK = 100_000


def touching_hull(grid: BlockGrid, xyz: Floats) -> Mask:
    """For every block, whether it meets the samples' convex hull (in plan, for 2D samples)."""
    from scipy.spatial import ConvexHull

    dimensions = min(xyz.shape[1], grid.dimensions)
    positions = grid.to_grid(xyz)[:, :dimensions]
    if len(positions) > 100:
        positions = positions[ConvexHull(positions, qhull_options="QJ").vertices]
    # A block meets the hull if its centre is in the hull grown by half a block. The grown hull
    # has a volume even when the samples lie in one section or one hole.
    half_block = np.array(list(product((-0.5, 0.5), repeat=dimensions))) * (1 + 1e-6)
    grown = (positions[:, None] + half_block).reshape(-1, dimensions)
    nx, ny, nz = grid.count
    x, y = np.meshgrid(np.arange(nx) + 0.5, np.arange(ny) + 0.5)
    bottom, top = np.full((ny, nx), -np.inf), np.full((ny, nx), np.inf)
    for plane in ConvexHull(grown).equations:
        feedback.check_cancelled()
        room = -(plane[0] * x + plane[1] * y + plane[-1])
        rise = plane[2] if dimensions == 3 else 0.0
        if rise > 0:
            top = np.minimum(top, room / rise)
        elif rise < 0:
            bottom = np.maximum(bottom, room / rise)
        else:
            top[room < 0] = -np.inf
    level = np.arange(nz)[:, None, None] + 0.5
    return np.asarray((bottom <= level) & (level <= top)).ravel()


def nearest_samples(
    grid: BlockGrid, cells: Integers, xyz: Floats, within: float = np.inf
) -> Integers:
    """The row of the sample nearest to each cell's centre, or -1 if none is `within` reach."""
    from scipy.spatial import cKDTree

    dimensions = min(xyz.shape[1], grid.dimensions)
    tree = cKDTree(xyz[:, :dimensions])
    rows = np.empty(len(cells), dtype=np.int64)
    for part in chunks(len(cells), _CHUNK):
        feedback.progress(part.start / len(cells))
        centres = grid.centres(cells[part])[:, :dimensions]
        rows[part] = tree.query(
            centres, distance_upper_bound=within * (1 + 1e-9), workers=thread_count()
        )[1]
    return np.where(rows < len(xyz), rows, -1)
