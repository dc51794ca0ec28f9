"""Weighted summaries, and what a cap does to them."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from .normal_scores import weighted_values

PERCENTILES = (10, 25, 50, 75, 90, 95, 99)


@dataclass(frozen=True)
class Summary:
    """`std` divides by the sum of the weights; `percentiles` follow `PERCENTILES`."""

    count: int
    mean: float
    std: float
    minimum: float
    maximum: float
    percentiles: tuple[float, ...]

    @property
    def cv(self) -> float:
        """The coefficient of variation, which means nothing for a signed variable."""
        return self.std / self.mean if self.minimum >= 0 and self.mean > 0 else math.nan


@dataclass(frozen=True)
class Capping:
    """`metal_lost` is the share of the weighted sum of grades that lay above the cap."""

    cap: float
    count: int
    mean: float
    cv: float
    metal_lost: float


def summarise(values: Floats, weights: Floats | None = None) -> Summary:
    data, share = weighted_values(values, weights)
    mean, std = _moments(data, share)
    percentiles = np.interp(np.array(PERCENTILES) / 100, np.cumsum(share) - share / 2, data)
    return Summary(
        len(data), mean, std, float(data[0]), float(data[-1]), tuple(percentiles.tolist())
    )


def capping(values: Floats, weights: Floats | None, caps: list[float]) -> list[Capping]:
    """The effect of lowering every value above a cap to that cap, for each of `caps`."""
    data, share = weighted_values(values, weights)
    metal, effects = float(share @ data), []
    for cap in caps:
        mean, std = _moments(np.minimum(data, cap), share)
        grade = data[0] >= 0 and metal > 0
        lost = float(share @ np.maximum(data - cap, 0)) / metal if grade else math.nan
        cv = std / mean if grade and mean > 0 else math.nan
        effects.append(Capping(cap, int((data > cap).sum()), mean, cv, lost))
    return effects


def _moments(data: Floats, share: Floats) -> tuple[float, float]:
    mean = float(data[0] + share @ (data - data[0]))
    return mean, math.sqrt(share @ (data - mean) ** 2)
