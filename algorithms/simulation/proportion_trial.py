"""Whether a simulation is the better for its local proportions, by held-out holes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .. import feedback
from ..arrays import Floats, Mask
from ..kriging.search import SampleIndex, Search
from ..kriging.support import POINT
from ..kriging.weights import point_weights
from ..labels import objects
from ..spatial.holes import find_holes, group_means
from ..variography.model import VariogramModel
from .gaussian import stream
from .gibbs import Gibbs
from .logs import Logs
from .proportion_smoothing import FOLDS, clearly_less
from .proportions import local_proportions
from .rule import Rule

_ROUNDS = 10
_FLOOR = 0.01  # of the global proportions, as local ones have


def helps(
    logs: Logs,
    rule: Rule,
    local: Floats,
    weight: float,
    variograms: Sequence[Sequence[VariogramModel]],
) -> bool:
    """Whether held-out holes are clearly better predicted with the proportions `local`, a row a
    sample, which hold `weight` of the local ones. `variograms` are those with them and without."""
    from scipy.special import ndtri

    samples, overall, holes = logs.samples, logs.proportions(), find_holes(logs.samples)
    if holes.max() + 1 < FOLDS:
        return True
    folds = np.argsort(np.lexsort(group_means(samples.xyz, holes).T))[holes] % FOLDS
    truth, errors = np.eye(len(overall))[logs.numbers], np.zeros((2, len(samples)))
    with feedback.stage(0, 0, quiet=True):
        seen = _mapped(logs, np.ones(len(samples), dtype=bool))
    for fold in range(FOLDS):
        known = folds != fold
        # The proportions have seen the held-out holes, so what those add to them is taken out.
        with feedback.stage(*[fold / FOLDS] * 2, quiet=True):
            blind = np.maximum(local + weight * (_mapped(logs, known) - seen), _FLOOR * overall)
        both = blind / blind.sum(axis=1, keepdims=True), np.tile(overall, (len(samples), 1))
        for own, proportions, models in zip(errors, both, variograms):
            thresholds = ndtri(rule.boxes(proportions).clip(0, 1))
            own[~known] = ((_chances(logs, thresholds, models, known) - truth[~known]) ** 2).sum(1)
    with_them, without = np.array([np.bincount(holes, each) for each in errors])
    feedback.note(
        f"In held-out holes, the simulation has a Brier score of {errors[0].mean():.3f} with the "
        f"local proportions, and {errors[1].mean():.3f} with the global ones."
    )
    return clearly_less(with_them, without)


def _mapped(logs: Logs, known: Mask) -> Floats:
    """(sample, code): the local proportions that the `known` samples give."""
    named = logs.samples.with_values(objects(list(logs.codes))[logs.numbers])
    found = local_proportions(named.take(known), named.xyz).proportions
    return np.column_stack([found.get(code, np.zeros(len(named))) for code in logs.codes])


def _chances(
    logs: Logs, thresholds: Floats, models: Sequence[VariogramModel], known: Mask
) -> Floats:
    """(held-out sample, code), from the Gaussian law about the kriging of each Gibbs chain."""
    from scipy.special import ndtr

    points = logs.samples.points - logs.samples.points.min(axis=0)
    data, held = points[known], points[~known]
    bounds, chances = thresholds[np.arange(len(points)), logs.numbers][known], np.ones((1, 1, 1))
    for gaussian, model in enumerate(models):
        values = Gibbs.of(data, bounds[:, gaussian], model).draw(stream(0, 4, gaussian), _ROUNDS)[0]
        found = SampleIndex.build(data, Search().shaped_by(model)).find(held)
        weights, explained = point_weights(data, held, POINT, found, model)
        means = np.einsum("nk,nkc->nc", weights[:, 0], values[found.rows])
        spread = np.sqrt(np.maximum(1 - explained, 1e-10))[..., None, None]
        below = ndtr((thresholds[~known, :, gaussian, :, None] - means[:, None, None]) / spread)
        chances = chances * (below[:, :, 1] - below[:, :, 0])
    return np.asarray(chances.mean(axis=2))
