"""The cells that ants walk on, and the edges between them."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats, Integers
from ...blocks.grid import BlockGrid, Blocks
from ...runtime.parallel import chunks, in_parallel
from ..field import LvaField

_CELLS_IN_SPACING = 6
# The limit on cells is the number of blocks, kept within these, so that small jobs stay quick.
_MOST_CELLS = 30_000, 60_000
# A long stride is excused most of its length, so that it is judged by its direction.
_EXCUSED = 0.75
_KEPT_EDGES = {2: 8, 3: 16}


@dataclass(frozen=True)
class Scale:
    """Along each of the grid's axes, blocks are joined into a cell or split into several."""

    joined: Integers
    split: Integers

    @property
    def keeps_blocks(self) -> bool:
        return bool((self.joined * self.split == 1).all())

    @classmethod
    def of_blocks(cls) -> Scale:
        return cls(*np.ones((2, 3), dtype=np.int64))

    @classmethod
    def for_spacing(cls, blocks: Blocks, spacing: float, dimensions: int) -> Scale:
        """Near-cubic cells in step with the drill spacing. An ant's step then covers the same
        ground whatever the block size, and tuning costs the same."""
        side, indices = spacing / _CELLS_IN_SPACING, blocks.grid.indices(blocks.cells)
        most = int(np.clip(len(blocks), *_MOST_CELLS))
        ground = math.prod(blocks.grid.size[:dimensions]) * len(blocks)
        side = max(side, (ground / most) ** (1 / dimensions))
        while True:
            ratio = np.where(np.arange(3) < dimensions, side / np.array(blocks.grid.size), 1)
            scale = cls(*np.maximum(np.rint([ratio, 1 / ratio]), 1).astype(np.int64))
            coarse = np.ravel_multi_index((indices // scale.joined).T[::-1], blocks.grid.shape)
            if len(np.unique(coarse)) * scale.split.prod() <= most:
                return scale
            side *= 1.1


class Edges(NamedTuple):
    """A row a cell, cheapest edge first."""

    neighbours: NDArray[np.int32]  # -1 where there is none
    appeal: NDArray[np.float32]  # the papers' desirability, squared
    lengths: NDArray[np.float32]  # anisotropic, in the shortest side of a cell
    costs: NDArray[np.float32]  # the same, with a discount for long strides


@dataclass(frozen=True)
class Habitat:
    """The cells that cover some blocks."""

    cells: Blocks  # in the grid's order, so that the order of rows cannot matter
    dimensions: int
    lags: Floats
    around: NDArray[np.int32]  # the cell at each lag from each, or -1
    width: int  # the edges that a cell keeps
    members: Integers  # the cells of each block, a row a block

    @classmethod
    def over(cls, blocks: Blocks, scale: Scale, dimensions: int, stride: int = 1) -> Habitat:
        """With a `stride` of 2, edges also take knight's moves, without which paths lock to the
        grid's axes and diagonals, and a cell keeps only those that best follow the field."""
        own = blocks.grid
        size = np.array(own.size) * scale.joined / scale.split
        count = -(-np.array(own.count) // scale.joined) * scale.split
        grid = BlockGrid(own.origin, size.tolist(), count.tolist(), own.bearing, own.dimensions)
        corners = own.indices(blocks.cells) // scale.joined * scale.split
        parts = corners[:, None] + np.indices(scale.split.tolist()).reshape(3, -1).T
        covering = np.ravel_multi_index(parts.reshape(-1, 3).T[::-1], grid.shape)
        numbers, members = np.unique(np.asarray(covering), return_inverse=True)
        cells = Blocks(grid, numbers)
        reach = [range(-stride, stride + 1) if axis < dimensions else (0,) for axis in range(3)]
        moves = [step for step in itertools.product(*reach) if math.gcd(*step) == 1]
        moves.sort(key=lambda step: (max(map(abs, step)), sum(map(abs, step))))
        around, indices = np.empty((len(cells), len(moves)), np.int32), grid.indices(numbers)
        for direction, step in enumerate(moves):
            around[:, direction] = _rows(cells, indices + step)
            if max(map(abs, step)) > 1:
                # No ant jumps a gap: both cells that the stride passes must be there.
                for passed in (np.trunc(np.array(step) / 2), np.sign(step)):
                    around[around[:, moves.index(tuple(passed))] < 0, direction] = -1
        lags = np.array(moves) * size / size[:dimensions].min() @ grid.axes
        width = len(moves) if stride == 1 else _KEPT_EDGES[dimensions]
        return cls(cells, dimensions, lags, around, width, members.reshape(len(blocks), -1))

    def __len__(self) -> int:
        return len(self.cells)

    def from_blocks(self, values: Floats) -> Floats:
        """The mean in each cell of the blocks' values, or of their tensors."""
        cells, parts = self.members.ravel(), self.members.shape[1]
        columns = values.reshape(len(values), -1).T
        sums = np.column_stack([np.bincount(cells, np.repeat(each, parts)) for each in columns])
        return np.asarray(sums / np.bincount(cells)[:, None]).reshape(-1, *values.shape[1:])

    def holds(self, points: Floats) -> NDArray[np.bool_]:
        return _rows(self.cells, np.floor(self.cells.grid.to_grid(points)).astype(np.int64)) >= 0

    def reader(self, points: Floats) -> Any:
        """The sparse matrix that interpolates an image at points that the habitat `holds`."""
        from scipy.sparse import csr_matrix

        size = self.dimensions
        places = (self.cells.grid.to_grid(points) - 0.5).round(6)
        places[:, size:] = 0
        below = np.floor(places).astype(np.int64)
        corners = np.indices((2, 2, size - 1)).reshape(3, -1).T
        rows = np.column_stack([_rows(self.cells, below + each) for each in corners])
        weights = np.column_stack([(1 - abs(places - below - c)).prod(axis=1) for c in corners])
        weights[rows < 0] = 0
        weights /= weights.sum(axis=1, keepdims=True)
        starts = np.arange(len(points) + 1) * len(corners)
        entries = weights.ravel(), np.maximum(rows, 0).ravel(), starts
        return csr_matrix(entries, (len(points), len(self)))

    def edges(self, field: LvaField) -> Edges:
        """`field` has a row for each cell."""
        from ._kernels import rate_edges

        axes = np.ascontiguousarray(field.axes(self.dimensions))
        ratios = np.column_stack([np.ones(len(self)), field.ratio1, field.ratio2])
        shape, discounts = (len(self), self.width), np.linalg.norm(self.lags, axis=1) ** -_EXCUSED
        edges = Edges(
            np.full(shape, -1, np.int32),
            np.zeros(shape, np.float32),
            np.ones(shape, np.float32),
            np.full(shape, np.finfo(np.float32).max, np.float32),
        )

        def rate(rows: slice) -> None:
            rate_edges(
                rows.start, rows.stop, self.around, self.lags, discounts, axes, ratios,
                self.dimensions, edges,
            )  # fmt: skip

        in_parallel(rate, chunks(len(self), 8192))
        return edges


def _rows(cells: Blocks, indices: Integers) -> Integers:
    """The row of the cell at each column, row and level; -1 where there is none."""
    columns, rows, levels = cells.grid.count
    i, j, k = indices.T
    inside = (i >= 0) & (i < columns) & (j >= 0) & (j < rows) & (k >= 0) & (k < levels)
    numbers = (k * rows + j) * columns + i
    found = np.minimum(np.searchsorted(cells.cells, numbers), len(cells) - 1)
    return np.where(inside & (cells.cells[found] == numbers), found, -1)
