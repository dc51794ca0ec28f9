"""A block model as north-up pixels, one level at a time."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ..arrays import Floats, Integers
from ..errors import OrefieldError
from .grid import BlockGrid, Blocks

_MOST_PIXELS = 50_000_000


def pixels(grid: BlockGrid) -> tuple[Integers, tuple[float, ...]]:
    """The grid column under each pixel (-1 for none), and GDAL's six numbers that place them.

    A rotated grid gets pixels of half a block's shorter side. The pixel that holds a block's
    centre then has its own centre within 0.36 of that side, and so inside the same block.
    """
    nx, ny, _ = grid.count
    corners = grid.to_map(np.array([[0, 0, 0], [nx, 0, 0], [0, ny, 0], [nx, ny, 0]], dtype=float))
    (west, south), (east, north) = corners[:, :2].min(axis=0), corners[:, :2].max(axis=0)
    width, height = grid.size[:2]
    if grid.bearing % 90:
        width = height = min(width, height) / 2
    elif grid.bearing % 180:
        width, height = height, width
    columns = math.ceil((east - west) / width - 1e-6)
    rows = math.ceil((north - south) / height - 1e-6)
    if columns * rows > _MOST_PIXELS:
        raise OrefieldError(
            f"A raster of these blocks would have {columns:,} by {rows:,} pixels, and the limit "
            f"is {_MOST_PIXELS:,} in all. Look for a stray block, or export a part of the model."
        )
    plan = BlockGrid(grid.origin[:2], grid.size[:2], (nx, ny), grid.bearing)
    x = west + width * (np.arange(columns) + 0.5)
    under = [
        plan.locate(np.column_stack([x, np.full(columns, north - height * (row + 0.5))]))
        for row in range(rows)
    ]
    return np.array(under), (float(west), width, 0.0, float(north), 0.0, -height)


def levels(blocks: Blocks, values: Floats, under: Integers) -> Iterator[tuple[float, Floats]]:
    """Each level's mid-elevation and pixels, from the top down. NaN is no block or no value."""
    grid = blocks.grid
    area = grid.count[0] * grid.count[1]
    order = np.argsort(blocks.cells)
    starts = np.searchsorted(blocks.cells[order], np.arange(grid.count[2] + 1) * area)
    for level in reversed(range(grid.count[2])):
        rows = order[starts[level] : starts[level + 1]]
        # The extra last place answers for -1.
        plan = np.full(area + 1, np.nan)
        plan[blocks.cells[rows] - level * area] = values[rows]
        yield grid.origin[2] + (level + 0.5) * grid.size[2], plan[under]
