"""Gaussian values at the samples, each within the bounds that its rock type sets.

A Gibbs sampler with a moving neighbourhood has no joint law, and can diverge. Here each sample is
conditioned on its nearest earlier ones in a fixed order (Vecchia), which is a proper Gaussian law
with a sparse precision matrix.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import feedback
from ..arrays import Floats, Integers
from ..kriging.search import Neighbours, SampleIndex, Search, transformed
from ..kriging.support import POINT
from ..kriging.weights import point_weights
from ..runtime.parallel import chunks
from ..variography.model import VariogramModel

ROUNDS = 30
_NEIGHBOURS = 24
_REFLECTIONS = 15


@dataclass(frozen=True)
class Gibbs:
    order: Integers
    factor: Any  # B, in that order, by columns
    bounds: Floats

    @classmethod
    def of(cls, points: Floats, bounds: Floats, model: VariogramModel) -> Gibbs:
        """`bounds` has each sample's least and greatest value."""
        from scipy.sparse import csr_matrix, identity

        order, total = np.random.default_rng(0).permutation(len(points)), len(points)
        points = points[order] - points.min(axis=0)
        found = _earlier_neighbours(points, model)
        weights, explained = point_weights(points, points, POINT, found, model)
        starts = np.arange(total + 1) * found.rows.shape[1]
        regression = csr_matrix((weights.ravel(), found.rows.ravel(), starts), (total, total))
        scale = np.maximum(model.sill - explained[:, 0], 1e-10) ** -0.5
        factor = (identity(total) - regression).multiply(scale[:, None]).tocsc()
        factor.eliminate_zeros()
        factor.sort_indices()
        return cls(order, factor, np.ascontiguousarray(bounds[order]))

    def draw(self, rng: np.random.Generator, rounds: int = ROUNDS) -> tuple[Floats, Floats]:
        """Eight independent chains' last values (sample, chain), and each one's trace by round:
        the mean square of its values, and of its standardised kriging errors."""
        from ..runtime._lanes import lane_rows
        from ._gibbs_kernels import draw_sweep, reflect_sweeps

        factor, values, errors = self.factor, lane_rows(len(self.order)), lane_rows(len(self.order))
        precision = np.add.reduceat(factor.data**2, factor.indptr[:-1])
        chain = factor.indptr, factor.indices, factor.data, precision, self.bounds, values, errors
        draw_sweep(*chain, rng, True)
        trace = np.empty((rounds, 2, values.shape[1]))
        for step in range(rounds):
            feedback.check_cancelled()
            reflect_sweeps(*chain, _REFLECTIONS)
            draw_sweep(*chain, rng, False)
            trace[step] = (values**2).mean(axis=0), (errors**2).mean(axis=0)
        drawn = np.empty_like(values)
        drawn[self.order] = values
        return drawn, trace


def _earlier_neighbours(points: Floats, model: VariogramModel) -> Neighbours:
    """Searched among the first 72, 144, 288... samples, of which at least half are earlier."""
    search, total = Search(3 * _NEIGHBOURS).shaped_by(model), len(points)
    rows, count = np.zeros((total, _NEIGHBOURS), dtype=np.int32), np.zeros(total, dtype=np.int64)
    start, end = 0, min(3 * _NEIGHBOURS, total)
    while start < total:
        index = SampleIndex.build(points[:end], search)
        placed = transformed(points[:end], index.matrix)
        for part in chunks(end - start, 4096):
            feedback.check_cancelled()
            own = np.arange(start, end)[part]
            near = index.find(points[own]).rows
            distance = ((placed[near] - placed[own, None]) ** 2).sum(axis=2)
            distance[near >= own[:, None]] = np.inf
            nearest = np.argsort(distance, axis=1, kind="stable")[:, :_NEIGHBOURS]
            rows[own, : nearest.shape[1]] = np.take_along_axis(near, nearest, axis=1)
            count[own] = np.minimum(np.isfinite(distance).sum(axis=1), _NEIGHBOURS)
        start, end = end, min(2 * end, total)
    return Neighbours(rows, count, count)
