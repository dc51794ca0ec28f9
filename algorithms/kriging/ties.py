"""The Gaussian behind tied normal scores, such as those of assays at the detection limit."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from ..samples import Samples
from ..statistics.hermite import hermite_coefficients
from ..variography.model import Structure, VariogramModel

_ORDER = 200
_LEAST_SHARE = 0.1  # a lesser spike moves the correlations by under 0.01
_DISTANCES = np.geomspace(0.04, 1.6, 20)  # in ranges


@dataclass(frozen=True)
class Ties:
    """Tied scores are a function of the Gaussian, sum f_k H_k(Y). Where its correlation is r,
    theirs is sum f_k^2 r^k over their variance, which is always less."""

    share: float  # of the samples, in the largest tie
    variance: float
    dimensions: int
    hidden: Floats
    seen: Floats

    @classmethod
    def of(cls, scores: Samples) -> Ties | None:
        """None if too few scores tie to matter, or all do."""
        _, steps, counts = np.unique(scores.values, return_inverse=True, return_counts=True)
        shares = np.bincount(steps, scores.weights)
        share = float(np.where(counts > 2, shares, 0).max() / shares.sum())
        if share < _LEAST_SHARE or np.count_nonzero(shares) < 2:
            return None
        variance = float(np.cov(scores.values, aweights=scores.weights, bias=True))
        terms = hermite_coefficients(scores.values, scores.weights, _ORDER) ** 2 / variance
        terms[0] = 0
        terms[-1] += 1 - terms.sum()
        hidden = np.sin(np.linspace(0, np.pi / 2, 200))
        seen = np.asarray(np.polynomial.polynomial.polyval(hidden, terms), dtype=np.float64)
        return cls(share, variance, scores.dimensions, hidden, seen)

    def behind(self, model: VariogramModel) -> VariogramModel:
        """The Gaussian's correlogram, from a model of the scores."""
        return self._mapped(model, self.seen, self.hidden)

    def shown(self, model: VariogramModel) -> VariogramModel:
        """The scores' variogram, from the Gaussian's."""
        return self._mapped(model, self.hidden, self.seen).with_sill(self.variance).rounded()

    def _mapped(self, model: VariogramModel, old: Floats, new: Floats) -> VariogramModel:
        model = model.with_sill(1)
        if not model.structures:
            return model
        ends = [
            axis * length
            for each in model.structures
            for axis, length in zip(
                each.ellipsoid.axes, each.ellipsoid.three_ranges[: self.dimensions]
            )
            if np.isfinite(length)
        ]
        lags = np.vstack([np.outer(_DISTANCES, end) for end in ends])
        wanted = 1 - np.interp(model.covariance(lags), old, new)
        return _stretched(model, lambda trial: trial.gamma(lags) - wanted)


def _stretched(model: VariogramModel, misfit: Callable[[VariogramModel], Floats]) -> VariogramModel:
    """The model with a sill of 1 whose `misfit` is least. Each structure keeps its proportions."""
    from scipy.optimize import least_squares

    count = len(model.structures)

    def trial(numbers: Floats) -> VariogramModel:
        structures = (
            Structure(
                float(sill),
                each.shape,
                replace(each.ellipsoid, ranges=tuple(factor * np.array(each.ellipsoid.ranges))),
            )
            for each, sill, factor in zip(model.structures, numbers[1:], numbers[1 + count :])
        )
        return VariogramModel(float(numbers[0]), tuple(structures)).with_sill(1)

    sills = np.array([model.nugget, *(each.sill for each in model.structures)]) / model.sill
    start = np.append(sills.clip(1e-3), np.ones(count))
    low, high = (np.repeat(each, [count + 1, count]) for each in ([0, 0.5], [2, 2]))
    best = least_squares(
        lambda numbers: np.append(misfit(trial(numbers)), numbers[: count + 1].sum() - 1),
        start,
        bounds=(low, high),
    ).x
    return trial(np.append(best[: count + 1].round(4), best[count + 1 :])).rounded()
