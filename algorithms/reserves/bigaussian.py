"""Whether pairs of normal scores are jointly Gaussian, as the Hermite model assumes."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .. import feedback
from ..arrays import Floats
from ..samples import Samples
from ..spatial.pattern import drill_pattern
from ..statistics.normal_scores import NormalScores
from ..variography.model import VariogramModel
from ..variography.pairs import sample_pairs

TOLERANCE = 0.1
_BINS = 8
_LEAST_PAIRS = 50


@dataclass(frozen=True)
class BiGaussianCheck:
    """The madogram over the root of the variogram, as a share of its bi-Gaussian value.

    It is below 1 where grades keep steady and then jump, as at contacts between mixed domains.
    """

    gamma: Floats
    ratio: Floats
    margin: Floats  # three standard errors

    @property
    def departure(self) -> float:
        """The largest that chance does not explain."""
        off = np.abs(self.ratio - 1)
        return float(off[off > self.margin].max(initial=0))

    @property
    def holds(self) -> bool:
        return self.departure <= TOLERANCE


def check_bigaussian(samples: Samples, model: VariogramModel, what: str) -> BiGaussianCheck:
    # Unweighted scores, so that the pairs' own margins are normal even with clustered drilling.
    table = NormalScores.fit(samples.values)
    scores, pairs = (
        table.forward(samples.values),
        sample_pairs(samples.xyz, drill_pattern(samples).reach * 2 / 3),
    )
    gaps = np.abs(scores[pairs.first] - scores[pairs.second])
    # Pooled by the model's gamma and not by distance, in which an anisotropy would mix them.
    pool = (np.sqrt(model.gamma(pairs.lags(samples.xyz)).clip(0, 1 - 1e-9)) * _BINS).astype(
        np.int64
    )
    count = np.bincount(pool, minlength=_BINS)
    mean, square = (
        np.bincount(pool, each, _BINS) / np.maximum(count, 1) for each in (gaps, gaps**2)
    )
    kept = (count >= _LEAST_PAIRS) & (square > 0)
    expected = np.interp(square[kept], *_expected(table))
    # Pairs share samples, so there are no more independent ones than samples.
    margin = 3 * 0.27 / np.sqrt(np.minimum(count[kept], len(samples)))
    found = BiGaussianCheck(square[kept] / 2, mean[kept] / np.sqrt(square[kept]) / expected, margin)
    if not found.holds:
        feedback.warn(
            f"The normal scores of {what} are not bi-Gaussian: their madogram is "
            f"{100 * found.departure:.0f} % off. Probabilities may be poor. This often means mixed "
            "populations, so try domains."
        )
    return found


def _expected(table: NormalScores) -> tuple[Floats, Floats]:
    """Mean squared gaps of Gaussian pairs that tie as the data do, and their ratios: without
    ties, sqrt(2 / pi)."""
    a, b = np.random.default_rng(0).standard_normal((2, 40_000))
    tied, squares, ratios = table.forward(table.back(np.linspace(-6, 6, 12_001))), [], []
    for r in 1 - np.geomspace(0.005, 1.5, 12):
        pairs = np.array([a, r * a + math.sqrt(1 - r * r) * b])
        first, second = tied.take(np.rint((pairs + 6) * 1000).astype(np.int64), mode="clip")
        gaps = np.abs(first - second)
        squares.append(np.mean(gaps**2))
        ratios.append(gaps.mean() / math.sqrt(squares[-1] or 1))
    return np.array(squares), np.array(ratios)
