"""LVA kriging by a non-stationary covariance, which needs no embedding.

With S a point's tensor and M = (Si + Sj) / 2, the covariance is
|Si|^1/4 |Sj|^1/4 |M|^-1/2 C(sqrt(h' M^-1 h)). It is positive definite for any C that is so in
every number of dimensions (Paciorek and Schervish 2006).
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .. import feedback
from ..arrays import Floats, Integers
from ..kriging.moment_rows import ESTIMATE
from ..kriging.moments import Solved, room_for, search_and_solve
from ..kriging.search import Neighbours, SampleIndex, Search
from ..variography.model import VariogramModel
from ..variography.pairs import Pairs

_UPPER = (0, 1, 2, 0, 0, 1), (0, 1, 2, 1, 2, 2)


@dataclass(frozen=True)
class Located:
    """Points, each with the field's tensor there."""

    points: Floats
    tensors: Floats

    def take(self, rows: Integers) -> Located:
        return Located(self.points[rows], self.tensors[rows])

    def distances(self, pairs: Pairs) -> Floats:
        """sqrt(h' M^-1 h)."""
        mean = (self.tensors[pairs.first] + self.tensors[pairs.second]) / 2
        lags = pairs.lags(self.points)
        return np.sqrt(np.einsum("ni,ni->n", lags, np.linalg.solve(mean, lags[..., None])[..., 0]))

    def entries(self) -> Floats:
        """The six that make each tensor."""
        return self.tensors[:, _UPPER[0], _UPPER[1]]

    def packed(self) -> Floats:
        """Half of each tensor's six entries, and the fourth root of its determinant."""
        xx, yy, zz, xy, xz, yz = entries = self.entries().T
        determinant = xx * (yy * zz - yz**2) + xy * (xz * yz - xy * zz) + xz * (xy * yz - xz * yy)
        return np.vstack([entries / 2, determinant**0.25])


def solve_by_kernel(
    samples: Located,
    values: Floats,
    holes: Integers | None,
    targets: Located,
    offsets: Floats,
    model: VariogramModel,
    searches: Sequence[tuple[Integers, Search]],
) -> Solved:
    """Ordinary kriging of each row of `values`. The moments end with the block variance.

    `searches` pairs rows of the targets with their search.
    """
    from ..kriging._systems import new_batch
    from ._kernels import krige_by_kernel

    points = np.ascontiguousarray(np.column_stack([samples.points, samples.packed().T]))
    values, structures, outputs = (
        np.ascontiguousarray(values),
        model.packed(),
        ESTIMATE + len(values) + 1,
    )
    within, counts = np.unique(
        (offsets[:, None] - offsets).reshape(-1, 3).round(9) + 0.0, axis=0, return_counts=True
    )
    own_lags = np.column_stack([within, counts / counts.sum()])
    total = len(targets.points)
    solved, done = Solved.empty(outputs, total), 0
    for members, own_search in searches:

        def solve(rows: Integers, found: Neighbours, members: Integers = members) -> Floats:
            part, moments = targets.take(members[rows]), room_for(outputs, len(rows))
            krige_by_kernel(
                new_batch(found.rows.shape[1], 2 + len(values), points.shape[1]),
                points, values, np.pad(part.points, ((0, 0), (0, 7))),
                np.ascontiguousarray(np.pad(part.packed(), ((0, 0), (0, 8)), mode="edge")),
                found.rows, found.count,
                structures, float(model.nugget), offsets, own_lags, moments,
            )  # fmt: skip
            return moments

        index = SampleIndex.build(samples.points, own_search, holes)
        with feedback.stage(done / total, (done + len(members)) / total):
            solved.fill(members, search_and_solve(index, targets.points[members], solve, outputs))
        done += len(members)
    return solved
