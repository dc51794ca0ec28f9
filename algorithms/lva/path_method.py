"""LVA kriging by shortest paths: ordinary, isotropic kriging in the embedded space."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Integers
from ..errors import OrefieldError
from ..kriging.moment_rows import ESTIMATE
from ..kriging.moments import Solved, room_for, search_and_solve
from ..kriging.search import Neighbours, SampleIndex, Search
from ..kriging.support import Targets
from ..variography.model import VariogramModel
from .embedding import Embedding


def solve_by_paths(
    embedding: Embedding,
    points: Floats,
    values: Floats,
    holes: Integers | None,
    targets: Targets,
    model: VariogramModel,
    search: Search,
) -> Solved:
    """Ordinary kriging of each row of `values`. The moments end with the block variance."""
    from ..kriging._systems import new_batch
    from ..runtime._lanes import lane_rows
    from ._kernels import krige_embedded

    if search.ellipsoid is not None and len(search.ellipsoid.ranges) > 1:
        raise OrefieldError(
            "The path method searches along its paths, so SEARCH takes one radius, counted along "
            "the major axis, and no ellipsoid."
        )
    placed, values = embedding.extended_to(points), np.ascontiguousarray(values)
    dimensions, outputs = placed.shape[1], ESTIMATE + len(values) + 1
    centres, structures = embedding.at(targets.centres), model.packed()

    def solve(rows: Integers, found: Neighbours) -> Floats:
        parts = embedding.at((targets.centres[rows, None] + targets.offsets).reshape(-1, 3))
        supports = parts.reshape(len(rows), -1, dimensions)
        moments = room_for(outputs, len(rows))
        krige_embedded(
            new_batch(found.rows.shape[1], 2 + len(values), dimensions),
            placed, values, centres[rows], supports, lane_rows(supports[0].size),
            found.rows, found.count, structures, float(model.nugget), moments,
        )  # fmt: skip
        return moments

    index = SampleIndex.build(placed, search.shaped_by(model), holes)
    return search_and_solve(index, centres, solve, outputs)
