"""The separate pieces of ground that each get a working grid, so that none covers empty ground."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers
from ..blocks.grid import BlockGrid, Blocks
from ..samples import Samples
from ..spatial.holes import linked
from ..spatial.pattern import drill_pattern, extent

LEAST_SAMPLES = 30
_LEAST_HOLES = 3
# Windows must bridge a camp's wider gaps too, so they follow this quantile of its spacings.
_WIDER = 0.85
# A camp's ground ends this many spacings beyond its holes.
REACH = 6
# Blocks are in one part unless about this many are missing between them.
_GAP = 8


@dataclass(frozen=True)
class Camp:
    """Some `rows` of the samples, their points, and the spacing that sizes the work there."""

    rows: Integers
    points: Floats
    spacing: float

    def beyond(self, points: Floats) -> Floats:
        """How many spacings each point lies outside the box around the camp's samples."""
        outside = points - np.clip(points, self.points.min(axis=0), self.points.max(axis=0))
        return np.asarray(np.sqrt(np.einsum("ij,ij->i", outside, outside)) / self.spacing)


def camps_of(samples: Samples) -> list[Camp]:
    """Those with enough samples to show a direction, largest first; or else all samples as one."""
    pattern, points = drill_pattern(samples), samples.points
    own = [np.flatnonzero(pattern.camps == camp) for camp in range(pattern.camps.max() + 1)]
    enough = [
        rows
        for rows in own
        if len(rows) >= LEAST_SAMPLES and len(np.unique(pattern.holes[rows])) >= _LEAST_HOLES
    ]
    camps = []
    for rows in enough or [np.arange(len(samples))]:
        spacing = float(np.quantile(pattern.local_spacing[rows], _WIDER))
        # A lone hole has no spacing.
        spacing = spacing if spacing > 1e-3 else extent(points[rows]) / 4 or 1.0
        camps.append(Camp(rows, points[rows], float(f"{spacing:.2g}")))
    return camps


def camp_numbers(camps: Sequence[Camp], points: Floats) -> Integers:
    """The camp in whose ground each point lies, or -1."""
    numbers = nearest_patch([camp.points for camp in camps], points)
    for number, camp in enumerate(camps):
        rows = np.flatnonzero(numbers == number)
        numbers[rows[camp.beyond(points[rows]) > REACH]] = -1
    return numbers


def nearest_patch(patches: Sequence[Floats], points: Floats) -> Integers:
    """Which of several sets of points is nearest to each of `points`."""
    from scipy.spatial import cKDTree

    if len(patches) == 1:
        return np.zeros(len(points), dtype=np.int64)
    thinned = [each[:: 1 + len(each) // 1000] for each in patches]
    owner = np.repeat(np.arange(len(patches)), [len(each) for each in thinned])
    return np.asarray(owner[cKDTree(np.vstack(thinned)).query(points)[1]])


def parts_of(blocks: Blocks) -> list[Integers]:
    """The rows of each part of a block model that lies apart in plan, largest first."""
    from scipy.spatial import cKDTree

    columns, rows, _ = blocks.grid.count
    coarse = blocks.cells // columns % rows // _GAP * columns + blocks.cells % columns // _GAP
    boxes, box = np.unique(coarse, return_inverse=True)
    tree = cKDTree(np.column_stack(np.divmod(boxes, columns)))
    near = tree.query_pairs(1.5, output_type="ndarray")
    part = linked(near[:, 0], near[:, 1], len(boxes))[box]
    parts = np.split(np.argsort(part, kind="stable"), np.cumsum(np.bincount(part))[:-1])
    return sorted(parts, key=len, reverse=True)


def cropped(blocks: Blocks) -> Blocks:
    """The same blocks, on the least grid that holds them."""
    grid, indices = blocks.grid, blocks.grid.indices(blocks.cells)
    low = indices.min(axis=0)
    origin, count = grid.to_map(low[None].astype(np.float64))[0], indices.max(axis=0) - low + 1
    own = BlockGrid(origin.tolist(), grid.size, count.tolist(), grid.bearing, grid.dimensions)
    cells = np.ravel_multi_index((indices - low).T[::-1], own.shape)
    return Blocks(own, np.asarray(cells), blocks.fraction, blocks.domains)
