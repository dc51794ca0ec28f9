"""The chance that a block is misclassed as ore or waste, and the objectives built on it."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .. import feedback
from ..arrays import Column, Floats
from ..errors import OrefieldError
from ..feedback import counted
from ..frames import Tabular

OBJECTIVES = ("misclassification", "variance", "weighted_variance", "expected_misclassification")


@dataclass(frozen=True)
class Misclassification(Tabular):
    """`under` is the chance that a block classed as waste is ore, and `over` the reverse."""

    classes: Column  # "ore", "waste" or None
    under: Floats
    over: Floats
    risk: Floats

    def columns(self) -> dict[str, Column]:
        return {
            "risk": self.risk,
            "p_under": self.under,
            "p_over": self.over,
            "class": self.classes,
        }


@dataclass(frozen=True)
class Stakes:
    """The cut-off, and what it costs to class ore as waste (`under`) and waste as ore (`over`)."""

    cutoff: float
    under: float = 1.0
    over: float = 1.0

    def __post_init__(self) -> None:
        weights = (self.under, self.over)
        if not (math.isfinite(self.cutoff) and min(weights) >= 0 and 0 < max(weights) < math.inf):
            raise OrefieldError(
                "Give a finite cut-off, and weights from zero that are not both zero."
            )

    def chances(self, estimate: Floats, variance: Floats) -> tuple[Floats, Floats]:
        """Of under- and of over-classing: Phi(-|estimate - cut-off| / sd), on the estimate's
        side."""
        from scipy.special import ndtr

        chance = ndtr(-np.abs(estimate - self.cutoff) / np.sqrt(np.maximum(variance, 1e-300)))
        chance = chance * np.sign(variance)
        return chance * (estimate < self.cutoff), chance * (estimate >= self.cutoff)

    def chances_after_drilling(
        self, estimate: Floats, before: Floats, after: Floats
    ) -> tuple[Floats, Floats]:
        """The same, allowing for the estimate to move by the variance that drilling removes.

        They sum to 2 T(d / sd0, sd1 / sqrt(sd0^2 - sd1^2)), and differ by as much as the chances
        that the truth and that the new estimate reach the cut-off.
        """
        from scipy.special import ndtr, owens_t

        above, moves = estimate - self.cutoff, after < before
        spread, move = (np.sqrt(np.where(moves, each, 1)) for each in (before, before - after))
        total = 2 * owens_t(above / spread, np.sqrt(after) / move)
        excess = ndtr(above / spread) - ndtr(above / move)
        under, over = self.chances(estimate, before)
        return np.where(moves, (total + excess) / 2, under), np.where(
            moves, (total - excess) / 2, over
        )

    def risk(self, under: Floats, over: Floats) -> Floats:
        return self.under * under + self.over * over


def misclassification(estimate: Floats, variance: Floats, stakes: Stakes) -> Misclassification:
    """For errors that are normal, with the kriging variance."""
    known = np.isfinite(estimate) & np.isfinite(variance)
    if not known.any():
        raise OrefieldError("No block has both an estimate and a variance. Run Kriging first.")
    if negative := int((variance < 0).sum()):
        raise OrefieldError(
            f"The variance is negative in {counted(negative, 'block')}. Check the field."
        )
    if not known.all():
        feedback.warn(
            f"Left {counted(int((~known).sum()), 'block')} NULL, for want of an estimate or a "
            "variance."
        )
    check_cutoff(estimate[known], stakes.cutoff)
    under, over = stakes.chances(np.where(known, estimate, np.nan), variance)
    classes = np.array(["waste", "ore", None], dtype=object)[
        np.where(known, estimate >= stakes.cutoff, 2)
    ]
    return Misclassification(classes, under, over, stakes.risk(under, over))


def check_cutoff(values: Floats, cutoff: float) -> None:
    if not values.min() <= cutoff <= values.max():
        feedback.warn(
            f"The cut-off {cutoff:g} lies outside the grades, {values.min():.4g} to "
            f"{values.max():.4g}. Check its unit."
        )


@dataclass(frozen=True)
class Objective:
    """A sum over blocks, each counted by its `share`, that new holes lower through the variance."""

    name: str
    stakes: Stakes | None
    estimate: Floats
    before: Floats
    share: Floats
    grade: Floats  # the weight of `weighted_variance`

    def losses(self, rows: Column | slice, variance: Floats) -> Floats:
        if self.stakes is None or self.name.endswith("variance"):
            own = variance * (self.grade[rows] if self.name == "weighted_variance" else 1)
        elif self.name == "misclassification":
            own = self.stakes.risk(*self.stakes.chances(self.estimate[rows], variance))
        else:
            own = self.stakes.risk(
                *self.stakes.chances_after_drilling(
                    self.estimate[rows], self.before[rows], variance
                )
            )
        return np.asarray(own * self.share[rows])
