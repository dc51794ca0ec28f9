"""From kriged logarithms or normal scores back to grades, each block by its own distribution.

A kriged value varies less than a point's. A block's grade is the mean of the back-transform over
the variance that it lacks, which is nothing on a sample. All else is drawn from the samples, so
no block depends on another.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from .. import feedback
from ..arrays import Floats
from ..samples import Samples
from ..statistics.normal_scores import NormalScores, weighted_values
from ..variography.pairs import Pairs
from .transforms import transform_of

_PAIRS = 20_000
_NODES = 24
# The scores and the deviations at which the mean of the back-transform is tabled.
_SCORES, _DEVIATIONS = np.linspace(-8, 8, 3201), np.linspace(0, 1.5, 61)
# The shares of the samples' variance that an estimate may lack, closest where ties bend the curve.
_SHARES = np.linspace(0, 1, 41) ** 2
_COMPARED = [20, 40]  # a quarter, and all
_FAR_FROM_PLAIN = 0.1


def _dispersion(samples: Samples, gamma: Callable[[Pairs], Floats]) -> tuple[float, float]:
    """The variance that a model expects among the samples, which is under its sill if ranges are
    long; and the relative standard error of their actual variance."""
    random, total = np.random.default_rng(0), len(samples)
    first = random.integers(total, size=_PAIRS)
    second = (first + random.integers(1, max(total, 2), size=_PAIRS)) % total
    weights = np.ones(total) if samples.weights is None else samples.weights + 1e-12
    values, both = gamma(Pairs(first, second)), weights[first] * weights[second]
    mean = float(np.average(values, weights=both)) or 1.0
    alike = np.average((values / mean - 1) ** 2, weights=both)
    return mean, math.sqrt(2 * (alike + weights @ weights / weights.sum() ** 2))


def way_back(
    samples: Samples, kind: str, gamma: Callable[[Pairs], Floats]
) -> FromLogs | FromScores:
    """`gamma` gives the variogram between pairs of the samples."""
    expected, error = _dispersion(samples, gamma)
    if kind == "normal_score":
        return FromScores(samples, expected)
    return FromLogs(transform_of(samples, kind), samples.weights, expected, error)


def check_mean(grades: Floats, plain: Floats, where: str) -> None:
    """`plain` are the grades themselves, kriged with the same weights."""
    own, other = float(grades.mean()), float(plain.mean())
    means = f"The back-transformed mean{where} is {own:.4g}, and plain kriging's is {other:.4g}."
    if abs(own - other) <= _FAR_FROM_PLAIN * max(abs(other), 1e-9):
        feedback.note(means)
        return
    feedback.warn(
        f"{means} A few rich assays may carry the plain mean, or the transform may not suit these "
        "grades. Check the top cut and the domains, and compare both by cross-validation."
    )


class FromLogs:
    """Lognormal kriging, exp(estimate + lacking variance / 2), if the samples bear it out.

    That formula is biased by a wrong sill, and by logarithms that are not normal. With K the
    logarithms' cumulant function, an estimate that lacks the share s of their variance then gains
    K(1) - K(sqrt(1 - s)) instead, which is the same where they are normal.
    """

    def __init__(self, logs: Floats, weights: Floats | None, expected: float, error: float) -> None:
        self.values, self._expected = logs, expected
        usable = weights if weights is not None and weights.sum() > 0 else None
        ordered, shares = weighted_values(logs, usable)
        tied = float(shares[ordered == ordered[0]].sum())
        if 0.5 < tied < 1 - 1e-9 and ordered[1] == ordered[0]:
            feedback.warn(
                f"{100 * tied:.0f} % of the samples share the lowest grade, which suits the log "
                "transform badly: rich blocks come out too rich. Use normal_score, or none."
            )
        ordered = _without_outliers(ordered, shares, tied)
        ordered = ordered - shares @ ordered
        cumulants = np.log([shares @ np.exp(ordered * math.sqrt(1 - s)) for s in _SHARES])
        self._gains = cumulants[0] - cumulants
        # A misfit of a few standard errors of a variance, or of an eighth, is no evidence.
        ratios = np.maximum(2 * self._gains, 1e-12)[_COMPARED] / (expected * _SHARES[_COMPARED])
        misfit = np.abs(np.log(ratios)).max() / max(error, 0.05)
        self._doubt = 1.0 if len(logs) == 1 else float(np.clip((misfit - 2.5) / 1.5, 0, 1))
        self._scale = 1 + self._doubt * (2 * self._gains[-1] / expected - 1)
        if self._doubt:
            feedback.note(
                "The samples' logarithms do not follow a normal law with the variogram's variance, "
                f"{expected:.3g}, so the back-transform leans on their own histogram."
            )

    def blocks(
        self, estimate: Floats, lacking: Floats, variance: Floats, within: Floats
    ) -> tuple[Floats, Floats]:
        """Grades and their variances, from the kriged logarithms and theirs."""
        share = lacking / self._expected
        inside = np.clip(share, 0, 1)
        own = np.interp(inside, _SHARES, self._gains) + (share - inside) * self._gains[-1]
        grade = np.exp(estimate + self._doubt * own + (1 - self._doubt) * lacking / 2)
        return grade, grade**2 * np.expm1(self._scale * variance)


def _without_outliers(ordered: Floats, shares: Floats, tied: float) -> Floats:
    """Cut to the greatest that so many normal values would reach, lest one assay lift all blocks.

    The upper tail gives the scale, as the share `tied` at a detection limit spoils the lower.
    """
    from scipy.special import ndtri

    below = np.cumsum(shares) - shares / 2
    start = max(0.5, tied)
    levels = start + (1 - start) * np.array([0.2, 0.9])
    if len(ordered) < 10 or levels[1] > below[-1]:
        return ordered
    (low, high), scores = np.interp(levels, below, ordered), ndtri(levels)
    slope = (high - low) / (scores[1] - scores[0])
    return np.asarray(
        np.minimum(ordered, high + slope * (ndtri(1 - 0.5 / len(ordered)) - scores[1]))
    )


class FromScores:
    """The mean of the samples' table over a normal law, which never leaves the assays' range.

    Scores have a variance of 1 whatever the variogram's sill, so only its shape counts.
    """

    def __init__(self, samples: Samples, expected: float) -> None:
        from scipy.signal import fftconvolve

        table = NormalScores.fit(samples.values, samples.weights)
        self._back, self._expected = table.back, expected
        self._limits = table.values[0], table.values[-1]
        # A tie takes the mean of its slice of the normal law, which keeps the scores' mean at 0.
        shares, density = _slices(table)
        scores = np.where(table.tied, density / np.maximum(shares, 1e-300), table.scores)
        scores = np.clip(scores, table.lower, table.upper)
        self.values = np.interp(samples.values, table.values, scores)
        grades = table.back(np.linspace(-16, 16, 2 * len(_SCORES) - 1))
        bells = np.exp(-0.5 * (_SCORES / np.maximum(_DEVIATIONS, 1e-9)[:, None]) ** 2)
        bells /= bells.sum(axis=1, keepdims=True)
        self._means = np.array([fftconvolve(grades, bell, "valid") for bell in bells])
        self._deviations = self._unbiased(scores, shares, float(shares @ table.values))

    def _unbiased(self, scores: Floats, shares: Floats, mean: float) -> Floats:
        """For each share that an estimate lacks, the deviation that keeps the samples' mean.

        It is the root of that share, but for the variance that ties hide.
        """
        seen, found = min(float(shares @ scores**2), 1.0), np.zeros(len(_SHARES))
        for row, share in enumerate(_SHARES[1:], start=1):
            shrunk = np.interp(scores * math.sqrt(1 - share), _SCORES, np.arange(len(_SCORES)))
            counts = np.bincount(np.rint(shrunk).astype(np.int64), shares, len(_SCORES))
            tried = np.sqrt(np.linspace(seen * share, 1 - seen * (1 - share), 50))
            means = np.interp(tried, _DEVIATIONS, (self._means * counts).sum(axis=1))
            found[row] = tried[np.argmin(np.abs(means - mean))]
        return found

    def _mean(self, scores: Floats, deviations: Floats) -> Floats:
        from scipy.ndimage import map_coordinates

        rows, columns = (
            deviations / _DEVIATIONS[1],
            (scores - _SCORES[0]) / (_SCORES[1] - _SCORES[0]),
        )
        means = map_coordinates(
            self._means, [np.maximum(rows, 1), columns], order=1, mode="nearest"
        )
        # The table is too coarse to give a sample its own assay.
        near = rows < 1
        means[near] += (1 - rows[near]) * (self._back(scores[near]) - means[near])
        return np.asarray(np.clip(means, *self._limits))

    def _deviation(self, variance: Floats) -> Floats:
        share = variance / self._expected
        root = np.sqrt(np.where(share > 1e-12, share, 0))
        return np.interp(root, np.sqrt(_SHARES), self._deviations)

    def blocks(
        self, estimate: Floats, lacking: Floats, variance: Floats, within: Floats
    ) -> tuple[Floats, Floats]:
        """Grades and their variances, from the kriged scores, their kriging variance, and the
        variance of points `within` a block."""
        grade, inner = self._mean(estimate, self._deviation(lacking)), self._deviation(within)
        nodes, weights = np.polynomial.hermite_e.hermegauss(_NODES)
        error, (first, second) = np.sqrt(variance / self._expected), np.zeros((2, len(grade)))
        for node, weight in zip(nodes, weights / weights.sum()):
            if weight > 1e-8:
                gap = self._mean(estimate + node * error, inner) - grade
                first, second = first + weight * gap, second + weight * gap**2
        return grade, np.maximum(second - first**2, 0)


def _slices(table: NormalScores) -> tuple[Floats, Floats]:
    """Each value's share of the normal law, and the integral of the score over it."""
    from scipy.special import ndtr

    lower, upper = (
        np.exp(-(e**2) / 2) / math.sqrt(2 * math.pi) for e in (table.lower, table.upper)
    )
    return ndtr(table.upper) - ndtr(table.lower), lower - upper
