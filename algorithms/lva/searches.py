"""The kernel method's searches: targets in classes of like ellipsoids, each with that shape."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Floats, Integers
from ..kriging.search import Search
from ..kriging.spanning import span
from ..variography.ellipsoid import Ellipsoid
from ..variography.model import VariogramModel
from .field import LvaField
from .kernel_method import Located


def local_searches(
    samples: Located,
    targets: Located,
    guide: Located,
    model: VariogramModel,
    search: Search | None,
    edges: Floats | None = None,
    most: int = 16,
) -> list[tuple[Integers, Search]]:
    """Rows of the targets, and their search. The classes are drawn from the `guide`'s tensors.

    A search that the user has given a size is taken as it is. With none at all, each spans a
    block with these `edges`.
    """
    if search is not None and (search.radius is not None or search.ellipsoid is not None):
        return [(np.arange(len(targets.points)), search)]
    sphere = (search or Search()).shaped_by(model)
    major = 1.0 if sphere.ellipsoid is None else sphere.ellipsoid.ranges[0]
    searches = []
    for guides, members in _classes(guide.entries(), targets.entries(), most):
        shape = mean_shape(guide.tensors[guides], major)
        own = replace(sphere, ellipsoid=shape)
        if search is None and edges is not None:
            found = span(samples.points, edges, shape).search
            own = replace(own, max_samples=found.max_samples, ellipsoid=found.ellipsoid or shape)
        searches.append((members, own))
    return searches


def mean_shape(tensors: Floats, major: float) -> Ellipsoid:
    mean = LvaField.from_tensors(tensors.mean(axis=0)[None], 3)
    ranges = major, major * mean.ratio1[0], major * mean.ratio2[0]
    return Ellipsoid(ranges, (mean.azimuth[0], mean.dip[0], mean.plunge[0]))


def _classes(guide: Floats, targets: Floats, most: int) -> list[tuple[Integers, Integers]]:
    """Split the most varied class along its main direction, until all are even or many."""

    def scatter(members: Integers) -> Floats:
        some = guide[members[:: 1 + len(members) // 5000]]
        return np.asarray(np.cov(some.T, bias=True) * len(members))

    classes = [(np.arange(len(guide)), np.arange(len(targets)))]
    scatters = [scatter(classes[0][0])]
    while len(classes) < most:
        widest = int(np.argmax([each.trace() for each in scatters]))
        if scatters[widest].trace() < 1e-4 * len(classes[widest][0]):
            break
        guides, members = classes.pop(widest)
        direction = np.linalg.eigh(scatters.pop(widest))[1][:, -1]
        along, wanted = (
            np.einsum("ni,i->n", each, direction) for each in (guide[guides], targets[members])
        )
        for upper in (True, False):
            half = guides[(along > along.mean()) == upper]
            classes.append((half, members[(wanted > along.mean()) == upper]))
            scatters.append(scatter(half))
    return [each for each in classes if len(each[1])]
