"""Working grids, whose size does not grow with the block model's."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..blocks.grid import BlockGrid


@dataclass(frozen=True)
class LatticeField:
    """The field's tensors at a lattice's centres, in map axes, and the image that gave them."""

    lattice: BlockGrid
    tensors: Floats
    image: Floats | None = None

    def at(self, points: Floats) -> Floats:
        return interpolate(self.lattice, self.tensors, points)


def lattice_over(
    grid: BlockGrid, points: Floats, size: Floats, most: int, dimensions: int
) -> BlockGrid:
    """A grid with `grid`'s bearing whose centres span `points`, in cells of `size` or, to stay
    within about `most` cells, a multiple of it."""
    lengths = (grid.to_grid(points[:, :dimensions]) * grid.size)[:, :dimensions]
    low, span, size = (
        lengths.min(axis=0),
        np.ptp(lengths, axis=0),
        np.array(size[:dimensions], dtype=float),
    )
    while np.prod(np.ceil(span / size - 1e-6) + 1) > most:
        size *= 1.05
    count = np.maximum(np.ceil(span / size - 1e-6) + 1, 2)
    corner = np.append(low + span / 2 - count * size / 2, 0)[:3]
    origin = grid.to_map(corner[None] / grid.size)[0]
    return BlockGrid(origin[:dimensions].tolist(), size.tolist(), count.tolist(), grid.bearing)


def interpolate(lattice: BlockGrid, values: Floats, points: Floats) -> Floats:
    """Trilinear, from rows of `values` at the lattice's centres; beyond those, the nearest."""
    from ._lattice_kernels import trilinear

    table = np.ascontiguousarray(values, dtype=np.float64).reshape(*lattice.shape, -1)
    result = np.empty((len(points), table.shape[-1]))
    trilinear(table, lattice.to_grid(points) - 0.5, result)
    return result.reshape(len(points), *values.shape[1:])
