"""LVA kriging by a non-stationary covariance, which needs no embedding.

With S a point's tensor and M = (Si + Sj) / 2, the covariance is
|Si|^1/4 |Sj|^1/4 |M|^-1/2 C(sqrt(h' M^-1 h)). It is positive definite for any C that is so in
every number of dimensions (Paciorek and Schervish 2006).
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .. import feedback
from ..arrays import Floats, Integers
from ..kriging.moments import ESTIMATE, Solved, room_for, search_and_solve
from ..kriging.search import Neighbours, SampleIndex, Search
from ..variography.ellipsoid import Ellipsoid
from ..variography.model import VariogramModel
from ..variography.pairs import Pairs
from .field import LvaField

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

    def packed(self) -> Floats:
        """Half of each tensor's six entries, and the fourth root of its determinant."""
        xx, yy, zz, xy, xz, yz = entries = self.tensors[:, _UPPER[0], _UPPER[1]].T
        determinant = xx * (yy * zz - yz**2) + xy * (xz * yz - xy * zz) + xz * (xy * yz - xz * yy)
        return np.vstack([entries / 2, determinant**0.25])


def solve_by_kernel(
    samples: Located,
    values: Floats,
    holes: Integers | None,
    targets: Located,
    offsets: Floats,
    model: VariogramModel,
    search: Search,
    classes: int = 16,
) -> Solved:
    """Ordinary kriging of each row of `values`. The moments end with the block variance."""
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
    for members, own_search in _searches(targets.tensors, search, model, classes):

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


def _searches(
    tensors: Floats, search: Search, model: VariogramModel, most: int
) -> list[tuple[Integers, Search]]:
    """The targets in classes of like ellipsoids, each with a search of that shape.

    A search that the user has given a size is taken as it is.
    """
    if search.radius is not None or search.ellipsoid is not None:
        return [(np.arange(len(tensors)), search)]
    sphere = search.shaped_by(model)
    major = 1.0 if sphere.ellipsoid is None else sphere.ellipsoid.ranges[0]
    searches = []
    for members in _classes(tensors[:, _UPPER[0], _UPPER[1]], most):
        mean = LvaField.from_tensors(tensors[members].mean(axis=0)[None], 3)
        ranges = major, major * mean.ratio1[0], major * mean.ratio2[0]
        shape = Ellipsoid(ranges, (mean.azimuth[0], mean.dip[0], mean.plunge[0]))
        searches.append((members, replace(sphere, ellipsoid=shape)))
    return searches


def _classes(entries: Floats, most: int) -> list[Integers]:
    """Split the most varied class along its main direction, until all are even or many."""

    def scatter(members: Integers) -> Floats:
        some = entries[members[:: 1 + len(members) // 5000]]
        return np.asarray(np.cov(some.T, bias=True) * len(members))

    classes = [np.arange(len(entries))]
    scatters = [scatter(classes[0])]
    while len(classes) < most:
        widest = int(np.argmax([each.trace() for each in scatters]))
        if scatters[widest].trace() < 1e-4 * len(classes[widest]):
            break
        members = classes.pop(widest)
        along = np.einsum(
            "ni,i->n", entries[members], np.linalg.eigh(scatters.pop(widest))[1][:, -1]
        )
        for half in (members[along > along.mean()], members[along <= along.mean()]):
            classes.append(half)
            scatters.append(scatter(half))
    return classes
