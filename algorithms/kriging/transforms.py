"""Kriging the normal scores or logarithms of skewed grades, and coming back without bias."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .. import feedback
from ..arrays import Floats
from ..errors import OrefieldError
from ..preparation import domain_rows
from ..samples import Samples
from ..statistics.normal_scores import NormalScores

TRANSFORMS = ("none", "normal_score", "log")
_NODES = 24


def transform_of(samples: Samples, kind: str) -> tuple[Floats, Callable[[Floats], Floats]]:
    """The transformed values, and the way back for a point."""
    if kind not in TRANSFORMS:
        raise OrefieldError(f"'{kind}' is no transform. Use one of {', '.join(TRANSFORMS)}.")
    if kind == "normal_score":
        table = NormalScores.fit(samples.values, samples.weights)
        return table.forward(samples.values), table.back
    if kind == "none":
        return samples.values, np.asarray
    if low := int((samples.values <= 0).sum()):
        raise OrefieldError(
            f"The log transform needs values above zero, and there are {low:,} that are not. "
            "Use normal_score, which takes any values."
        )
    return np.log(samples.values), np.exp


def transformed_samples(samples: Samples, kind: str) -> Samples:
    """Each domain in its own transform: the values whose variogram is needed."""
    values = np.full(len(samples), np.nan) if kind != "none" else samples.values.copy()
    for rows in domain_rows(samples).values():
        values[rows] = transform_of(samples.take(rows), kind)[0]
    return samples.with_values(values)


def back_transformed(
    back: Callable[[Floats], Floats],
    estimate: Floats,
    unexplained: Floats,
    variance: Floats,
    within: float,
    linear: Floats,
) -> tuple[Floats, Floats]:
    """A block's mean grade and its variance, from the kriging of transformed values.

    The mean of back(Y) over a normal Y about `estimate` has no bias if Y has the `unexplained`
    variance, which a point has and the estimate lacks. That rests on the sill and on a normal
    law, so the result is then scaled to the mean of `linear`, the grades kriged with the same
    weights. `variance` is the kriging variance, and `within` that of points within a block.
    """
    nodes, weights = np.polynomial.hermite_e.hermegauss(_NODES)
    weights /= weights.sum()

    def mean_of(
        function: Callable[[Floats], Floats], centre: Floats, spread: Floats | float
    ) -> Floats:
        root = np.sqrt(np.maximum(spread, 0))
        return np.asarray(sum(w * function(centre + u * root) for u, w in zip(nodes, weights)))

    grade = mean_of(back, estimate, unexplained)
    reach = 6 * np.sqrt(np.nanmax(variance)) + 1e-9
    steps = np.linspace(np.nanmin(estimate) - reach, np.nanmax(estimate) + reach, 2000)
    of_block = mean_of(back, steps, within)
    centre = mean_of(lambda y: np.interp(y, steps, of_block), estimate, variance)
    spread = mean_of(lambda y: (np.interp(y, steps, of_block) - centre) ** 2, estimate, variance)

    # Scaled about the least possible grade, so that none is pushed below it.
    floor = float(back(np.array([-np.inf]))[0])
    own, wanted = np.nanmean(grade) - floor, np.nanmean(linear) - floor
    factor = wanted / own if own > 0 and wanted > 0 else 1.0
    say = feedback.warn if abs(factor - 1) > 0.1 else feedback.note
    say(f"The back-transformed grades were scaled by {factor:.3f} to keep plain kriging's mean.")
    return floor + factor * (grade - floor), factor**2 * spread
