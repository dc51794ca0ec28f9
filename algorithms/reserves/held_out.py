"""Disjunctive, ordinary, simple and indicator kriging, each judged on held-out holes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from .. import feedback
from ..arrays import Column, Floats, Integers
from ..errors import OrefieldError
from ..kriging.crossvalidation import independent_holes
from ..kriging.estimate import Estimator, estimate_domain
from ..kriging.search import Search
from ..kriging.support import POINT, Targets
from ..labels import objects
from ..validation.holdout import HeldOut
from ..variography.model import VariogramModel
from .comparison import just_below
from .hermite_kriging import GaussianModel, krige_hermite

_NAMES = [f"{name} kriging" for name in ("Disjunctive", "Ordinary", "Simple", "Indicator")]
_MOST_TARGETS = 10_000


@dataclass(frozen=True)
class Scores:
    """A mean for each method, over the samples that all of them estimate, with NaN for what it
    does not give. `variance` is what the method claims for its `squared_error`. The `p_` pair is
    the same for the probability of reaching the cut-off."""

    names: Column
    bias: Floats
    squared_error: Floats
    variance: Floats
    p_squared_error: Floats
    p_variance: Floats
    against_kriging: HeldOut


def score_held_out(
    models: Mapping[str, GaussianModel],
    search: Search | None,
    variogram: VariogramModel,
    indicator: VariogramModel | None,
    cutoff: float,
) -> Scores:
    """Estimate each sample from the other holes of its domain. `variogram` is that of the values,
    and `indicator` that of their reaching the cut-off. Every model was fitted to all the holes."""
    search, total = search or Search(), sum(len(own.samples) for own in models.values())
    rivals = [Estimator(name, variogram, search) for name in ("ordinary", "simple")]
    if indicator is not None:
        rivals.append(Estimator("indicator", indicator, search, cutoff=just_below(cutoff)))
    parts, values, holes = [], [], []
    for step, (domain, model) in enumerate(models.items()):
        groups = independent_holes(model.samples)
        rows = np.random.default_rng(0).permutation(len(groups))
        rows = np.sort(rows[: -(-len(rows) * _MOST_TARGETS // total)])
        with feedback.stage(step / len(models), (step + 1) / len(models), quiet=True):
            parts.append(_estimates(domain, model, search, rivals, cutoff, groups, rows))
        values.append(model.samples.values[rows])
        holes.append(groups[rows] + step * total)
    found = np.concatenate(parts, axis=2)
    shared = np.isfinite(found[0, :3]).all(axis=0)
    if not shared.any():
        raise OrefieldError("No sample can be estimated from the other holes.")
    (estimate, variance, chance, doubt), actual = found[..., shared], np.concatenate(values)[shared]
    terms = estimate - actual, (estimate - actual) ** 2, variance
    means = np.mean([*terms, (chance - (actual >= cutoff)) ** 2, doubt], axis=2)
    pair = HeldOut(actual, estimate[0], estimate[1], np.concatenate(holes)[shared])
    bias, error, claimed, p_error, p_claimed = means
    return Scores(objects(_NAMES[: len(bias)]), bias, error, claimed, p_error, p_claimed, pair)


def _estimates(
    domain: str,
    model: GaussianModel,
    search: Search,
    rivals: list[Estimator],
    cutoff: float,
    groups: Integers,
    rows: Integers,
) -> Floats:
    """Estimate, variance, probability and its variance: by method, and by each of `rows`."""
    found = np.full((4, 1 + len(rivals), len(rows)), np.nan)
    targets, apart = Targets(model.samples.points[rows], POINT), (groups, groups[rows])
    # Samples are points, whatever the size of the job's blocks.
    points = replace(model, support=1.0)
    solved = krige_hermite(points, targets, search, np.array([cutoff]), 0, *apart)
    found[:, 0] = solved.moments[[0, 1, 2, -1]]
    for row, rival in enumerate(rivals, start=1):
        own = estimate_domain(rival, domain or None, rival.variable(model.samples), targets, *apart)
        first = 2 * (rival.method == "indicator")
        found[first : first + 2, row] = own.estimate, own.variance
    return found
