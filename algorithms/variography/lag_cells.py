"""The experimental variogram in every direction at once, as cells of lag space."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Integers
from ..spatial.holes import group_medians

_RINGS = 28
_RING_GROWTH = 1.25
_SECTORS = 5  # along each side of a face of the cube that divides the directions


@dataclass(frozen=True)
class LagCells:
    """Pairs pooled by distance and direction.

    `moments` is each cell's mean of h h', from which its mean squared distance follows in any
    anisotropy, without going back to the pairs.
    """

    moments: Floats
    pairs: Floats
    ring: Integers
    cell_of_pair: Integers
    holes: Floats | None = None  # how many holes, or pairs of holes, gave each cell its pairs
    weights: Floats | None = None  # of each pair

    @classmethod
    def pool(cls, lags: Floats, frame: Floats | None) -> LagCells:
        """Pool in cells that are even in `lags @ frame.T`; with no frame, by distance alone."""
        seen = lags if frame is None else np.einsum("ij,kj->ik", lags, frame)
        distance = np.sqrt(np.einsum("ij,ij->i", seen, seen))
        ring = np.minimum(np.log(distance.max() / distance) / np.log(_RING_GROWTH), _RINGS - 1)
        cell = ring.astype(np.int64) + (0 if frame is None else _RINGS * _sector(seen))
        counts = np.bincount(cell)
        filled = np.flatnonzero(counts)
        cell = (np.cumsum(counts > 0) - 1)[cell]
        columns = [distance] if frame is None else list(np.ascontiguousarray(lags.T))
        moments = np.empty((len(filled), len(columns), len(columns)))
        for a, b in zip(*np.triu_indices(len(columns))):
            moments[:, a, b] = moments[:, b, a] = np.bincount(cell, columns[a] * columns[b])
        pairs = counts[filled].astype(np.float64)
        return cls(moments / pairs[:, None, None], pairs, filled % _RINGS, cell)

    def counting_holes(self, first: Integers, second: Integers) -> LagCells:
        """The same cells, told the two holes of each pair. In a cell, no two holes then count for
        more than the usual two: those that cross give hundreds of pairs, but tell of one place."""
        count, cells = int(max(first.max(), second.max())) + 1, len(self.pairs)
        ends = np.minimum(first, second) * count + np.maximum(first, second)
        keys, key, sizes = np.unique(
            ends * cells + self.cell_of_pair, return_inverse=True, return_counts=True
        )
        # A hole and its wedge fill every direction of a ring, but are still only two holes.
        in_ring = np.unique(keys // cells * _RINGS + self.ring[keys % cells], return_inverse=True)[
            1
        ]
        holes = np.bincount(keys % cells, sizes / np.bincount(in_ring, sizes)[in_ring])
        usual = group_medians(sizes.astype(np.float64), keys % cells)[keys % cells]
        weights = np.where(first == second, 1.0, np.minimum(2 * usual / sizes, 1)[key])
        return replace(self, holes=holes.astype(np.float64), weights=weights)

    def mean(self, values: Floats) -> Floats:
        """Each cell's mean of a value that its pairs have."""
        if self.weights is None:
            return np.asarray(np.bincount(self.cell_of_pair, values) / self.pairs)
        sums = (
            np.bincount(self.cell_of_pair, own) for own in (values * self.weights, self.weights)
        )
        return np.asarray(next(sums) / next(sums))

    def distance(self, metric: Floats) -> Floats:
        """Each cell's root mean of h' metric h."""
        squared = self.moments.reshape(len(self.pairs), -1) @ metric.ravel()
        return np.asarray(np.sqrt(np.maximum(squared, 0)))

    def trust(self, levelling: float) -> Floats:
        """A weight for each cell, by its pairs.

        Pairs share samples, so their worth levels off; and a ring's cells share samples too, so
        the far rings, where every direction is filled, must not outvote the near ones. At a
        `levelling` of 1, each ring has one vote.
        """
        own = self.pairs / (self.pairs + 100)
        if self.holes is not None:
            own = np.minimum(own, self.holes / (self.holes + 30))
        in_ring = np.bincount(self.ring, own)[self.ring]
        return np.asarray(own / np.maximum(in_ring, 1) ** levelling)


def _sector(lags: Floats) -> Integers:
    rows, dimensions = np.arange(len(lags)), lags.shape[1]
    face = np.abs(lags).argmax(axis=1)
    sector, main = face, lags[rows, face]
    for step in range(1, dimensions):
        slope = lags[rows, (face + step) % dimensions] / main
        sector = sector * _SECTORS + ((slope + 1) * (_SECTORS / 2 - 1e-9)).astype(np.int64)
    return np.asarray(sector)
