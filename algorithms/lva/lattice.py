"""Working grids, whose size does not grow with the block model's."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .. import feedback
from ..arrays import Floats, Integers
from ..blocks.grid import BlockGrid
from .patches import nearest_patch


@dataclass(frozen=True)
class LatticeField:
    """The field's tensors at a lattice's centres, in map axes, and the image that gave them."""

    lattice: BlockGrid
    tensors: Floats
    image: Floats | None = None

    def at(self, points: Floats) -> Floats:
        return interpolate(self.lattice, self.tensors, points)


@dataclass(frozen=True)
class PatchedField:
    """A field for each patch of ground. A point takes the nearest patch's, which fades to no
    anisotropy over the second half of that patch's `reach` beyond its lattice."""

    fields: tuple[LatticeField, ...]
    patches: tuple[Floats, ...]  # points that mark each one's ground
    reaches: tuple[float, ...]
    # If set, the patches lie in map coordinates times this, where flat beds are rounder.
    stretch: Floats | None = None

    def stretched(self, points: Floats) -> Floats:
        return points if self.stretch is None else np.einsum("ij,kj->ik", points, self.stretch)

    def at(self, points: Floats) -> Floats:
        tensors = np.empty((len(points), 3, 3))
        for number, rows, kept in self.shares(points):
            own, fading = self.fields[number].at(self.stretched(points[rows])), kept < 1
            own[fading] += (1 - kept[fading, None, None]) * (np.eye(3) - own[fading])
            tensors[rows] = own
        if self.stretch is None:
            return tensors
        back = np.linalg.inv(self.stretch)
        return np.asarray(back @ tensors @ back)

    def lattice_at(self, point: Floats) -> BlockGrid:
        return self.fields[int(nearest_patch(self.patches, point[None])[0])].lattice

    def shares(self, points: Floats) -> Iterator[tuple[int, Integers, Floats]]:
        """Each patch's number, the rows of its points, and how much of its field each keeps."""
        points = self.stretched(points)
        nearest = nearest_patch(self.patches, points)
        for number, (field, reach) in enumerate(zip(self.fields, self.reaches)):
            rows, lattice = np.flatnonzero(nearest == number), field.lattice
            places = lattice.to_grid(points[rows])
            outside = (places - np.clip(places, 0, lattice.count)) * lattice.size
            distance = np.sqrt(np.einsum("ij,ij->i", outside, outside))
            yield number, rows, np.clip(2 - 2 * distance / reach, 0, 1)

    def say_unreached(self, centres: Floats) -> None:
        if far := sum(int((kept == 0).sum()) for _, _, kept in self.shares(centres)):
            feedback.warn(
                f"No direction can be read for {feedback.counted(far, 'block')} far from any close "
                "data, so the field has no direction of its own there."
            )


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
