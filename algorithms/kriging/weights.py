"""Kriging weights as a matrix, for kriging many sets of values at the same samples."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..arrays import Floats, Integers
from ..runtime.parallel import in_parallel
from ..spatial.tree import compact_groups
from ..variography.model import VariogramModel
from .moments import room_for
from .search import Neighbours, SampleIndex, Search
from .support import Targets


def simple_weights(points: Floats, targets: Targets, model: VariogramModel, search: Search) -> Any:
    """A sparse matrix W, a row a target, for which W z is simple kriging about a mean of zero.

    No two of `points` may be at one place.
    """
    from scipy.sparse import csr_matrix

    origin = points.min(axis=0)
    points, centres = points - origin, targets.centres - origin
    index = SampleIndex.build(points, search.shaped_by(model))
    weights = np.zeros((len(centres), index.width))
    columns = np.zeros(weights.shape, dtype=np.int32)

    def work(rows: Integers) -> None:
        found = index.find(centres[rows])
        part = _weights(points, centres[rows], targets.offsets[None], found, model)[0]
        weights[rows], columns[rows] = part[:, 0], found.rows

    in_parallel(work, compact_groups(centres, 4096))
    starts = np.arange(len(centres) + 1) * index.width
    matrix = csr_matrix((weights.ravel(), columns.ravel(), starts), (len(centres), len(points)))
    matrix.eliminate_zeros()
    return matrix


def point_weights(
    points: Floats, centres: Floats, offsets: Floats, found: Neighbours, model: VariogramModel
) -> tuple[Floats, Floats]:
    """The weights (target, point, neighbour) at each of the points `offsets` from a target's
    centre, and the variance (target, point) that they explain."""
    return _weights(points, centres, offsets[:, None], found, model)


def _weights(
    points: Floats, centres: Floats, supports: Floats, found: Neighbours, model: VariogramModel
) -> tuple[Floats, Floats]:
    from ._systems import new_batch, reduced_offsets
    from ._weight_kernels import weigh_chunk

    structures, width = model.packed(), found.rows.shape[1]
    weights, explained = (
        np.zeros((len(centres), len(supports), width)),
        room_for(len(supports), len(centres)),
    )
    weigh_chunk(
        new_batch(width, 1), points, centres, found.rows, found.count,
        structures, float(model.nugget),
        np.array([reduced_offsets(structures, each) for each in supports]), weights, explained,
    )  # fmt: skip
    return weights, explained[:, : len(centres)].T
