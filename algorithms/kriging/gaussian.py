"""What the Gaussian methods share: declustered samples, and the correlogram of their scores."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .. import feedback
from ..errors import OrefieldError
from ..samples import Samples
from ..statistics.declustering import cell_weights
from ..statistics.normal_scores import NormalScores
from ..variography.fitting import LEAST_FOR_ANISOTROPY, Fit
from ..variography.model import VariogramModel
from .autofit import best_fit
from .moments import stabilised

_LEAST_SAMPLES, _FEW_SAMPLES = 10, 50


def declustered(samples: Samples) -> Samples:
    """With cell weights, unless the samples bring their own."""
    return (
        samples if samples.weights is not None else replace(samples, weights=cell_weights(samples))
    )


def check_distribution(samples: Samples, what: str) -> None:
    """The samples' histogram is the model's, so it must be worth having."""
    if len(samples) < _LEAST_SAMPLES:
        raise OrefieldError(
            f"There are only {len(samples)} samples of {what}, too few for a distribution. "
            f"At least {_LEAST_SAMPLES} are needed: merge domains, or use Kriging."
        )
    if len(samples) < _FEW_SAMPLES:
        feedback.warn(
            f"With only {len(samples)} samples of {what}, its distribution is a rough guess."
        )


def scores_of(samples: Samples) -> Samples:
    return samples.with_values(
        NormalScores.fit(samples.values, samples.weights).forward(samples.values)
    )


def correlogram(model: VariogramModel | None, scores: Samples, what: str) -> VariogramModel:
    """The given model of the `scores` with a sill of 1, or else one fitted with that sill."""
    if model is None:
        # Ties leave the scores' variance below 1, though that of the Gaussian behind them is 1.
        variance = float(np.cov(scores.values, aweights=scores.weights, bias=True))
        fit = Fit(anisotropic=len(scores) >= LEAST_FOR_ANISOTROPY, robust=False, sill=variance)
        model = best_fit(fit, replace(scores, domains=None)).with_sill(1).rounded()
        feedback.note(f"Fitted variogram of the normal scores of {what}: {model}")
    elif not 0.75 < model.sill < 1.35:
        feedback.warn(
            f"The variogram's sill is {model.sill:.4g}, and is rescaled to 1. Check that it is the "
            f"variogram of the normal scores of {what}, and not of the values themselves."
        )
    model.check_fits(scores.dimensions)
    return stabilised(model.with_sill(1))
