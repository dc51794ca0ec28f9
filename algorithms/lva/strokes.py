"""Short lines that draw an LVA field, longer where its anisotropy is stronger."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Integers
from ..blocks.grid import Blocks
from .field import LvaField

_SHORTEST, _LONGEST = 0.15, 1.0


def major_strokes(blocks: Blocks, field: LvaField, most: int = 20_000) -> tuple[Integers, Floats]:
    """The rows of at most `most` blocks, and both ends of a line along each one's major axis."""
    size = 2 if blocks.grid.count[2] == 1 else 3
    rows, spacing = _thinned(blocks, list(range(size)), most)
    own = field.take(rows)
    ratios = own.ratio1 if size == 2 else np.minimum(own.ratio1, own.ratio2)
    centres = blocks.take(rows).centres()
    return rows, _ends(centres, own.axes(size)[:, 0], ratios, spacing)


def plane_strokes(blocks: Blocks, field: LvaField, across: int, most: int = 500) -> Floats:
    """The long axes of the ellipses that a plane cuts from the ellipsoids, as ends on the map.

    The blocks are one slice of a grid, at right angles to its axis `across`.
    """
    within = [axis for axis in range(3) if axis != across]
    rows, spacing = _thinned(blocks, within, most)
    plane = blocks.grid.axes[within]
    tensors = field.take(rows).tensors(2 if blocks.grid.count[2] == 1 else 3)
    squares, vectors = np.linalg.eigh(plane @ np.linalg.inv(tensors) @ plane.T)
    ratios = np.sqrt(squares[:, 0] / squares[:, 1])
    return _ends(blocks.take(rows).centres(), vectors[:, :, 0] @ plane, ratios, spacing)


def _thinned(blocks: Blocks, axes: list[int], most: int) -> tuple[Integers, float]:
    """One block from each box of a coarser grid, and the boxes' width."""
    index, size = blocks.grid.indices(blocks.cells)[:, axes], np.array(blocks.grid.size)[axes]
    index -= index.min(axis=0)
    spacing = max(size.min(), (len(blocks) * size.prod() / most) ** (1 / len(axes)))
    while True:
        steps = np.maximum(np.rint(spacing / size), 1).astype(np.int64)
        boxes = np.ravel_multi_index((index // steps).T, index.max(axis=0) // steps + 1)
        if len(np.unique(boxes)) <= most:
            break
        spacing *= 1.15
    # The block nearest to a box's middle, and not the one at it, so that a thin vein is drawn.
    order = np.lexsort((blocks.cells, ((index % steps - steps // 2) ** 2).sum(axis=1), boxes))
    rows = order[np.unique(boxes[order], return_index=True)[1]]
    return np.sort(rows), float(np.prod(steps * size) ** (1 / len(axes)))


def _ends(centres: Floats, directions: Floats, ratios: Floats, spacing: float) -> Floats:
    lengths = spacing * (_LONGEST - (_LONGEST - _SHORTEST) * ratios)
    half = directions * lengths[:, None] / 2
    return np.stack([centres - half, centres + half], axis=1)
