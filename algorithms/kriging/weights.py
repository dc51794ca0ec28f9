"""Kriging weights as a matrix, for kriging many sets of values at the same samples."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..arrays import Floats, Integers
from ..parallel import in_parallel
from ..spatial.tree import compact_groups
from ..variography.model import VariogramModel
from .search import SampleIndex, Search
from .support import Targets


def simple_weights(points: Floats, targets: Targets, model: VariogramModel, search: Search) -> Any:
    """A sparse matrix W, a row a target, for which W z is simple kriging about a mean of zero.

    No two of `points` may be at one place.
    """
    from scipy.sparse import csr_matrix

    from ._systems import new_batch, reduced_offsets
    from ._weight_kernels import weigh_chunk

    origin, structures = points.min(axis=0), model.packed()
    points, centres = points - origin, targets.centres - origin
    index = SampleIndex.build(points, search.shaped_by(model))
    offsets = reduced_offsets(structures, targets.offsets)
    weights = np.zeros((len(centres), index.width))
    columns = np.zeros(weights.shape, dtype=np.int32)

    def work(rows: Integers) -> None:
        found, part = index.find(centres[rows]), np.zeros((len(rows), index.width))
        weigh_chunk(
            new_batch(index.width, 1), points, centres[rows], found.rows, found.count,
            structures, float(model.nugget), offsets, part,
        )  # fmt: skip
        weights[rows], columns[rows] = part, found.rows

    in_parallel(work, compact_groups(centres, 4096))
    starts = np.arange(len(centres) + 1) * index.width
    matrix = csr_matrix((weights.ravel(), columns.ravel(), starts), (len(centres), len(points)))
    matrix.eliminate_zeros()
    return matrix
