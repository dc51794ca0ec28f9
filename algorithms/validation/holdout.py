"""Judging a method against ordinary kriging on holes that neither has seen."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from .. import feedback
from ..arrays import Floats, Integers
from ..errors import OrefieldError
from ..kriging.autofit import fit_variogram
from ..kriging.crossvalidation import estimate_without, independent_holes
from ..kriging.estimate import Estimator
from ..kriging.search import Search
from ..samples import Samples

FOLDS = 5


@dataclass(frozen=True)
class HeldOut:
    """Each sample's value, and both methods' estimates of it from the other folds."""

    actual: Floats
    estimate: Floats
    kriged: Floats
    holes: Integers

    @classmethod
    def joined(cls, parts: Sequence[HeldOut]) -> HeldOut:
        """Of parts that share no hole."""
        starts = np.cumsum([0, *(each.holes.max() + 1 for each in parts)])
        apart = [replace(each, holes=each.holes + start) for each, start in zip(parts, starts)]
        return cls(*(np.concatenate([getattr(p, f.name) for p in apart]) for f in fields(cls)))

    @property
    def rmse(self) -> float:
        return math.sqrt(self._squares(self.estimate).sum() / self.samples)

    @property
    def kriging_rmse(self) -> float:
        return math.sqrt(self._squares(self.kriged).sum() / self.samples)

    @property
    def samples(self) -> int:
        return int(np.isfinite(self.estimate + self.kriged).sum())

    @property
    def gain(self) -> float:
        """The share by which the RMSE is below ordinary kriging's."""
        return 1 - self.rmse / self.kriging_rmse if self.kriging_rmse else 0.0

    @property
    def margin(self) -> float:
        """Two standard errors of `gain`, with whole holes as the independent units."""
        differences = self._squares(self.kriged) - self._squares(self.estimate)
        total = self._squares(self.kriged).sum()
        return float(differences.std() * math.sqrt(len(differences)) / total) if total else 0.0

    @property
    def better(self) -> bool:
        return self.gain > self.margin

    def verdict(self, method: str) -> str:
        figures = (
            f"RMSE {self.rmse:.4g} against {self.kriging_rmse:.4g}, a gain of "
            f"{100 * self.gain:.1f} ± {100 * self.margin:.1f} %"
        )
        judgement = "is better than" if self.better else "is no better than"
        advice = "" if self.better else " These data give no reason to prefer it."
        return f"On held-out holes, {method} {judgement} ordinary kriging: {figures}.{advice}"

    def say(self, method: str) -> None:
        (feedback.note if self.better else feedback.warn)(self.verdict(method))

    def _squares(self, estimate: Floats) -> Floats:
        both = np.isfinite(self.estimate + self.kriged)
        holes = np.unique(self.holes[both], return_inverse=True)[1]
        return np.bincount(holes, (estimate - self.actual)[both] ** 2).astype(np.float64)


def deal_folds(ordered: Samples, count: int = FOLDS) -> Integers:
    """A fold for each sample, the same for a whole hole. The samples come from `usable`."""
    holes = np.unique(independent_holes(ordered), return_inverse=True)[1]
    if holes.max() + 1 < count:
        raise OrefieldError(
            f"Holding out holes needs at least {count}, and there are {holes.max() + 1}."
        )
    return np.asarray(np.random.default_rng(0).permutation(holes.max() + 1)[holes] % count)


def against_kriging(ordered: Samples, folds: Integers, estimate: Floats) -> HeldOut:
    """Set held-out estimates beside those of ordinary kriging with its default settings.

    Its variogram is fitted to all the holes, which favours it slightly.
    """
    with feedback.stage(0, 1, quiet=True):
        estimator = Estimator("ordinary", fit_variogram(ordered), Search())
        kriged = estimate_without(estimator, ordered, folds).estimate
    if not np.isfinite(estimate + kriged).any():
        raise OrefieldError("No held-out sample could be estimated.")
    return HeldOut(ordered.values, estimate, kriged, independent_holes(ordered))
