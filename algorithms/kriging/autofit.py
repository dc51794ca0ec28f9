"""The automatic variogram: least-squares fits, among which cross-validation chooses."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .. import feedback
from ..errors import OrefieldError
from ..preparation import flattened, place_numbers, rows_by_domain, usable
from ..samples import Samples
from ..variography.fitting import LEAST_FOR_ANISOTROPY, LEAST_IN_DOMAIN, LEAST_SAMPLES, Fit
from ..variography.model import VariogramModel
from ..variography.pairs import domain_numbers
from .crossvalidation import estimate_without, independent_holes
from .estimate import Estimator
from .search import Search

_MOST_TO_JUDGE = 15_000


def fit_variogram(
    samples: Samples,
    *,
    structures: int = 2,
    shapes: Sequence[str] = ("sph", "exp"),
    anisotropic: bool = True,
    robust: bool = True,
) -> VariogramModel:
    """Fit a nugget and up to `structures` structures by weighted least squares.

    The axes come from the normal scores, whose variogram a few high grades cannot sway. Sills and
    ranges are fitted to the values' own variogram or, with `robust` and where that is erratic, to
    the scores' taken back to the values' scale. Samples with domains give a common model from the
    pairs within domains, and one for each domain that has enough samples.
    """
    fit, samples = Fit(structures, shapes, anisotropic, robust), usable(flattened(samples))
    parts = {} if samples.domains is None else rows_by_domain(samples.domains)
    steps, own = 1 + len(parts), {}
    with feedback.stage(0, 1 / steps):
        common = best_fit(fit, samples)
    for step, (name, rows) in enumerate(parts.items(), start=1):
        part = samples.take(rows)
        if len(part) == len(samples):
            continue
        if len(part) < LEAST_IN_DOMAIN or np.ptp(part.values) == 0:
            feedback.warn(
                f"The domain {name} has {feedback.counted(len(part), 'sample')}, too few or too "
                "alike for a variogram of its own, so it takes the common one."
            )
            continue
        with feedback.stage(step / steps, (step + 1) / steps):
            own[name] = best_fit(fit, part)
    return replace(common, domains=own)


def best_fit(fit: Fit, samples: Samples) -> VariogramModel:
    """One model for samples that have been through `usable`."""
    if place_numbers(samples)[-1] + 1 < LEAST_SAMPLES:
        raise OrefieldError(
            f"A variogram cannot be fitted to samples at fewer than {LEAST_SAMPLES} places. "
            "Give one as text, such as 0.1 nug + 0.9 sph(100)."
        )
    if fit.anisotropic and len(samples) < LEAST_FOR_ANISOTROPY:
        feedback.warn(f"With only {len(samples)} samples the fit is isotropic, and a rough guide.")
        fit = replace(fit, anisotropic=False)
    full, *milder = fit.candidates(samples.xyz, samples.values, domain_numbers(samples))
    with feedback.stage(0.8, 1, quiet=True):
        better = [model for model in milder if _predicts_better(model, full, samples)]
    if better:
        feedback.note(
            "A milder anisotropy than the best-fitting one predicts left-out holes better."
        )
    return better[0] if better else full


def _predicts_better(model: VariogramModel, than: VariogramModel, samples: Samples) -> bool:
    """By more than one standard error, with whole holes as the units."""
    samples = samples.take(np.arange(0, len(samples), 1 + len(samples) // _MOST_TO_JUDGE))
    holes = np.unique(independent_holes(samples), return_inverse=True)[1]
    try:
        own, other = (
            (
                estimate_without(Estimator("ordinary", each, Search(24)), samples, holes).estimate
                - samples.values
            )
            ** 2
            for each in (model, than)
        )
    except OrefieldError:
        return False
    gains = np.bincount(holes, np.nan_to_num(other - own))
    return bool(gains.sum() > gains.std() * np.sqrt(len(gains)))
