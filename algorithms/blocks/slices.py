"""Plans and sections through a block model, and what lies near them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Integers
from ..errors import OrefieldError
from .grid import Blocks

_MOST_CELLS = 200_000_000


@dataclass(frozen=True)
class Slices:
    """A slice lies across one of the grid's axes: 2 is a plan. Its coordinates are the map's, or
    on a rotated grid, distances along its axes and the elevation."""

    blocks: Blocks
    rows: NDArray[np.int32]  # of each cell of the grid among the blocks, or -1

    @classmethod
    def of(cls, blocks: Blocks) -> Slices:
        if len(blocks.grid) > _MOST_CELLS:
            raise OrefieldError(
                f"The blocks span a grid of {len(blocks.grid):,} cells, and at most "
                f"{_MOST_CELLS:,} can be viewed. Filter the layer to a part."
            )
        rows = np.full(len(blocks.grid), -1, dtype=np.int32)
        rows[blocks.cells] = np.arange(len(blocks))
        return cls(blocks, rows.reshape(blocks.grid.shape))

    @property
    def corner(self) -> Floats:
        grid = self.blocks.grid
        return np.array((0, 0, grid.origin[2]) if grid.bearing else grid.origin)

    def rows_in(self, across: int, number: int) -> Integers:
        """As an image whose first row is at the bottom."""
        return np.asarray(np.moveaxis(self.rows, 2 - across, 0)[number], dtype=np.int64)

    def image(self, values: Floats, across: int, number: int) -> Floats:
        rows = self.rows_in(across, number)
        return np.where(rows >= 0, values[rows], np.nan)

    def position(self, across: int, number: int) -> float:
        return float(self.corner[across] + (number + 0.5) * self.blocks.grid.size[across])

    def placed(self, points: Floats) -> Floats:
        """Map coordinates as those of the slices."""
        return np.asarray(self.blocks.grid.to_grid(points) * self.blocks.grid.size + self.corner)

    def cell_at(self, across: int, number: int, x: float, y: float) -> tuple[int, ...] | None:
        """The column, row and level at a point of a slice, if it is in the grid."""
        point = np.insert([float(x), float(y)], across, self.position(across, number))
        index = np.floor((point - self.corner) / self.blocks.grid.size)
        inside = ((index >= 0) & (index < self.blocks.grid.count)).all()
        return tuple(map(int, index)) if inside else None

    def in_slab(self, placed: Floats, across: int, number: int, width: float) -> Integers:
        return np.flatnonzero(
            np.abs(placed[:, across] - self.position(across, number)) <= width / 2
        )
