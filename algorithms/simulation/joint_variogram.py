"""The one variogram of rock types that are simulated jointly."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from .. import feedback
from ..errors import OrefieldError
from ..kriging.gaussian import correlogram, domain_correlograms, is_constant, scores_of
from ..kriging.search import SampleIndex, Search
from ..kriging.support import POINT
from ..kriging.weights import point_weights
from ..samples import Samples
from ..spatial.holes import find_holes
from ..variography.fitting import LEAST_IN_DOMAIN
from ..variography.model import VariogramModel

_MOST_RIVALS, _MOST_HELD_OUT = 3, 5000


def joint_correlogram(
    name: str, scores: Samples, units: dict[str, Samples], given: VariogramModel | None
) -> VariogramModel | None:
    """None if the `scores` are all equal. `units` has each rock type's grades.

    The scores' own fit competes with those of the largest rock types, as between wide holes any
    one fit may miss the continuity.
    """
    largest = sorted(units, key=lambda unit: -len(units[unit]))
    if given is not None and name.casefold() not in map(str.casefold, given.domains):
        given = given.for_domain(largest[0])
    (fitted,) = domain_correlograms([(name, scores)], given, "the grade")
    if fitted is None or given is not None:
        return fitted
    models = {name: fitted}
    for unit in largest[:_MOST_RIVALS]:
        if len(units[unit]) >= LEAST_IN_DOMAIN and not is_constant(units[unit]):
            with feedback.stage(1, 1, quiet=True), suppress(OrefieldError):
                models[unit] = correlogram(None, scores_of(units[unit]), unit)
    best = min(models, key=lambda each: _held_out_error(scores, models[each]))
    if best != name:
        feedback.note(
            f"The variogram of {best} alone predicts held-out holes of {name} better, and is the "
            f"one used: {models[best]}"
        )
    return models[best]


def _held_out_error(scores: Samples, model: VariogramModel) -> float:
    """Of simple kriging, with each sample's own hole left out."""
    points = scores.points - scores.points.min(axis=0)
    holes = np.unique(find_holes(scores), return_inverse=True)[1]
    rows = np.arange(0, len(points), 1 + len(points) // _MOST_HELD_OUT)
    index = SampleIndex.build(points, Search().shaped_by(model), groups=holes)
    found = index.find(points[rows], holes[rows])
    weights = point_weights(points, points[rows], POINT, found, model)[0][:, 0]
    kriged = (weights * scores.values[found.rows]).sum(axis=1)
    return float(np.mean((kriged - scores.values[rows]) ** 2))
