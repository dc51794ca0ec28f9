"""What the Gaussian methods share: declustered samples, and the correlogram of their scores."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from .. import feedback
from ..errors import OrefieldError
from ..samples import Samples
from ..spatial.preparation import usable
from ..statistics.declustering import cell_weights
from ..statistics.describe import describe
from ..statistics.normal_scores import NormalScores
from ..variography.fitting import LEAST_FOR_ANISOTROPY, Fit
from ..variography.model import VariogramModel
from .autofit import best_fit
from .moments import stabilised
from .support import Target, Targets, place_targets
from .ties import Ties

_LEAST_SAMPLES, _FEW_SAMPLES = 10, 50


def declustered(samples: Samples) -> Samples:
    """With the weights that `describe` gives, unless the samples bring their own."""
    if samples.weights is not None:
        return samples
    if samples.domains is None:
        return replace(samples, weights=cell_weights(samples))
    with feedback.stage(0, 1, quiet=True):
        found = describe(samples)
    feedback.note("The samples are declustered domain by domain, as Statistics does.")
    return replace(samples, weights=np.nan_to_num(found.weight))


def weighed_and_placed(
    samples: Samples, grid: Target, discretisation: Sequence[int] | None
) -> tuple[Samples, Targets]:
    """Declustered before a 2D model takes their elevations, so that one input has one mean."""
    with feedback.stage(0, 0.02):
        samples = declustered(usable(samples))
    samples, targets = place_targets(samples, grid, discretisation)
    return usable(samples), targets


def joined(parts: Sequence[Samples]) -> Samples:
    columns = zip(*((p.xyz, p.values, p.holes, p.weights, p.domains) for p in parts))
    xyz, values, *optional = columns
    return Samples(
        np.vstack(xyz),
        np.concatenate(values),
        *(None if each[0] is None else np.concatenate(each) for each in optional),
    )


def no_samples() -> Samples:
    return Samples(np.empty((0, 3)), [])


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


def is_constant(samples: Samples) -> bool:
    weighed = samples.values if samples.weights is None else samples.values[samples.weights > 0]
    return bool(np.ptp(weighed) == 0)


def domain_correlograms(
    parts: Sequence[tuple[str | None, Samples]], given: VariogramModel | None, what: str
) -> list[VariogramModel | None]:
    """Each domain's correlogram, or None where its samples are all equal.

    A domain with too few samples for a fit borrows the largest domain's. It keeps its own
    histogram, as another's could turn a barren dyke into ore.
    """
    models: list[VariogramModel | None] = [None] * len(parts)
    order = sorted(range(len(parts)), key=lambda n: -len(parts[n][1]))
    lender: tuple[str | None, VariogramModel] | None = None
    for step, number in enumerate(order):
        name, samples = parts[number]
        title, own = f"{what} in {name}" if name else what, given and given.for_domain(name)
        tiny = len(samples) < _LEAST_SAMPLES and step > 0
        if tiny:
            feedback.warn(
                f"{name} has only {feedback.counted(len(samples), 'sample')}. Its blocks take "
                f"their distribution from just those ({samples.values.min():.4g} to "
                f"{samples.values.max():.4g}), so their figures are a guess, and look surer than "
                "they are. Merge it with a similar domain if its tonnes matter."
            )
        else:
            check_distribution(samples, title)
        if is_constant(samples):
            continue
        with feedback.stage(step / len(parts), (step + 1) / len(parts)):
            if own is not None or (lender is None and not tiny):
                models[number] = model = correlogram(own, scores_of(samples), title)
                lender = lender or (name, model)
            else:
                models[number] = _fitted_or_borrowed(samples, title, lender)
    return models


def _fitted_or_borrowed(
    samples: Samples, what: str, lender: tuple[str | None, VariogramModel] | None
) -> VariogramModel:
    if len(samples) >= _LEAST_SAMPLES:
        with suppress(OrefieldError):
            return correlogram(None, scores_of(samples), what)
    other, model = lender or (None, VariogramModel(1.0))
    taken = f"that of {other} is used" if other else "it is taken as all nugget"
    feedback.warn(f"There are too few samples to fit a variogram of {what}, so {taken}.")
    return model


def scores_of(samples: Samples) -> Samples:
    return samples.with_values(
        NormalScores.fit(samples.values, samples.weights).forward(samples.values)
    )


def correlogram(model: VariogramModel | None, scores: Samples, what: str) -> VariogramModel:
    """The correlogram of the Gaussian behind the `scores`: the given model, or else a fit."""
    ties = Ties.of(scores)
    if model is None:
        # Ties leave the scores' variance below 1, though that of the Gaussian behind them is 1.
        variance = float(np.cov(scores.values, aweights=scores.weights, bias=True))
        fit = Fit(anisotropic=len(scores) >= LEAST_FOR_ANISOTROPY, robust=False, sill=variance)
        name = f"the normal scores of {what}"
        model = best_fit(fit, replace(scores, domains=None), name).with_sill(1).rounded()
        feedback.note(f"Fitted variogram of {name}: {model}")
        if ties is not None:
            model = ties.behind(model)
            feedback.note(
                f"{100 * ties.share:.0f} % of the samples tie at one value. The variogram of the "
                f"Gaussian behind the ties, which is the one used: {model}"
            )
    elif ties is not None and 0.75 * ties.variance < model.sill < min(0.9, (1 + ties.variance) / 2):
        model.check_fits(scores.dimensions)
        sill, model = model.sill, ties.behind(model)
        feedback.warn(
            f"The variogram's sill of {sill:.3g} is that of the tied normal scores of {what}, "
            f"whose variogram is too short. That of the Gaussian behind them is used: {model}. To "
            "use a variogram as it is, give it a sill of 1."
        )
    elif not 0.75 < model.sill < 1.35:
        feedback.warn(
            f"The variogram's sill is {model.sill:.4g}, and is rescaled to 1. Check that it is the "
            f"variogram of the normal scores of {what}, and not of the values themselves."
        )
    model.check_fits(scores.dimensions)
    return stabilised(model.with_sill(1))
