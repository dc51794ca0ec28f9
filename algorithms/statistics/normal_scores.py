"""The weighted normal-score transform."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Mask
from ..errors import OrefieldError


@dataclass(frozen=True)
class NormalScores:
    """A table from each distinct value to its slice of the standard normal distribution.

    Equal values share one score, at the middle probability of their slice, so the row order
    never matters. Going back, the whole slice from `lower` to `upper` gives a tied value, so a
    spike at zero keeps its share; a spike does leave the scores' variance below 1. Between values
    both ways are linear, and beyond the data they stop at the least and the greatest.
    """

    values: Floats
    scores: Floats
    lower: Floats
    upper: Floats
    tied: Mask

    @classmethod
    def fit(cls, values: ArrayLike, weights: ArrayLike | None = None) -> NormalScores:
        """Missing values, and those with a weight of 0, take no part."""
        from scipy.special import ndtri

        data, share = weighted_values(values, weights)
        distinct, first, counts = np.unique(data, return_index=True, return_counts=True)
        share = np.add.reduceat(share, first)
        edges = np.append(0.0, np.cumsum(share))
        edges /= edges[-1]
        middle, edges = (
            ndtri(np.clip(own, 1e-15, 1 - 1e-15)) for own in ((edges[:-1] + edges[1:]) / 2, edges)
        )
        return cls(distinct, middle, edges[:-1], edges[1:], counts > 1)

    def forward(self, values: ArrayLike) -> Floats:
        """Scores for values of any shape; NaN stays NaN."""
        return _interpolate(values, self.values, self.scores)

    def back(self, scores: ArrayLike) -> Floats:
        """Values for scores of any shape; NaN stays NaN."""
        knots = np.column_stack(
            [np.where(self.tied, edge, self.scores) for edge in (self.lower, self.upper)]
        )
        return _interpolate(scores, knots.ravel(), self.values.repeat(2))


def weighted_values(values: ArrayLike, weights: ArrayLike | None) -> tuple[Floats, Floats]:
    """The values that count, sorted, with weights that sum to 1."""
    data = np.asarray(values, dtype=np.float64)
    share = np.ones(data.shape) if weights is None else np.asarray(weights, dtype=np.float64)
    if share.shape != data.shape:
        raise OrefieldError(f"There are {data.size} values but {share.size} weights.")
    known = np.isfinite(data)
    invalid = known & ~(np.isfinite(share) & (share >= 0))
    if invalid.any():
        raise OrefieldError(
            f"Sample {int(np.argmax(invalid)) + 1} has a missing or negative weight. "
            "Correct it, or use no weights."
        )
    data, share = data[known & (share > 0)], share[known & (share > 0)]
    if not len(data):
        raise OrefieldError("No sample has both a value and a weight. Choose other fields.")
    order = np.lexsort((share, data))
    return data[order], share[order] / share[order].sum()


def _interpolate(at: ArrayLike, knots: Floats, values: Floats) -> Floats:
    points = np.asarray(at, dtype=np.float64)
    return np.where(np.isnan(points), np.nan, np.interp(points, knots, values))
