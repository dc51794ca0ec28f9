"""Fitting a nugget and nested structures, with their anisotropy, to the pairs of samples."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .. import feedback
from ..arrays import Floats, Integers
from ..errors import OrefieldError
from ..statistics.hermite import hermite_coefficients
from ..statistics.normal_scores import NormalScores
from .lag_cells import LagCells
from .least_squares import fit_metric, fit_structures
from .model import SHAPES, VariogramModel
from .pairs import Pairs, extent, sample_pairs

LEAST_SAMPLES = 10
LEAST_FOR_ANISOTROPY = 50
LEAST_IN_DOMAIN = 100
_ORDER = 30


@dataclass(frozen=True)
class Fit:
    """What is fitted, and how."""

    structures: int = 2
    shapes: Sequence[str] = ("sph", "exp")
    anisotropic: bool = True
    robust: bool = True
    sill: float | None = None  # the total, if it is fixed

    def __post_init__(self) -> None:
        if not 1 <= self.structures <= 3 or not self.shapes or set(self.shapes) - set(SHAPES):
            raise OrefieldError(
                f"Fit one to three structures, with shapes among {', '.join(SHAPES)}."
            )

    def candidates(self, points: Floats, values: Floats, domains: Integers) -> list[VariogramModel]:
        """The best fit, and if it is anisotropic another with the roots of its ratios."""
        points = points - points.mean(axis=0)
        if not self.anisotropic:
            pairs = pairs_to_fit(points, domains)
            return [
                self.to_pairs(pairs, np.linalg.norm(pairs.lags(points), axis=1), values, domains)
            ]
        scores = _scores(values, domains)
        frame, pairs, cells = find_frame(points, scores, domains)
        gamma = self._gamma(pairs, cells, values, scores, domains)
        full = fit_structures(cells, gamma, frame, self.structures, self.shapes, self.sill)
        lengths = np.linalg.norm(frame, axis=1, keepdims=True)
        milder = frame * np.sqrt(np.exp(np.log(lengths).mean()) / lengths)
        return [
            full,
            fit_structures(
                cells, gamma, milder, self.structures, self.shapes, self.sill, stiff=True
            ),
        ]

    def to_pairs(
        self, pairs: Pairs, distances: Floats, values: Floats, domains: Integers
    ) -> VariogramModel:
        """An isotropic model, however the pairs' distances were measured."""
        cells, scores = LagCells.pool(distances[:, None], None), _scores(values, domains)
        gamma = cells.mean(pairs.semivariances(scores))
        frame = fit_metric(cells, gamma, np.eye(1) / np.quantile(distances, 0.6))
        gamma = self._gamma(pairs, cells, values, scores, domains)
        return fit_structures(cells, gamma, frame, self.structures, self.shapes, self.sill)

    def _gamma(
        self, pairs: Pairs, cells: LagCells, values: Floats, scores: Floats, domains: Integers
    ) -> Floats:
        residuals = values - (np.bincount(domains, values) / np.bincount(domains).clip(1))[domains]
        gamma = cells.mean(pairs.semivariances(values))
        if self.robust and _is_erratic(values, residuals, pairs, cells):
            feedback.note(
                "High grades make the plain variogram erratic, so the model is fitted through the "
                "normal scores, and may lie off the plotted points."
            )
            gamma = _back_transformed(
                cells.mean(pairs.semivariances(scores)) / scores.var(), residuals
            )
        return gamma


def _scores(values: Floats, domains: Integers) -> Floats:
    scores = np.empty(len(values))
    for rows in (domains == domain for domain in np.unique(domains)):
        scores[rows] = NormalScores.fit(values[rows]).forward(values[rows])
    return scores


def find_frame(points: Floats, scores: Floats, domains: Integers) -> tuple[Floats, Pairs, LagCells]:
    """The anisotropy's axes over their ranges, longest first, and pairs pooled evenly in them.

    Cells that are even in space blur a strong anisotropy, so the second round pools in the first
    round's frame. The first frame is the samples' own axes, which turn with the samples.
    """
    frame = np.linalg.eigh(np.cov(points.T))[1].T[::-1] * 4 / extent(points)
    for step in range(2):
        pairs = pairs_to_fit(points @ frame.T, domains, 3.0 if step else math.inf)
        cells = LagCells.pool(pairs.lags(points), frame)
        frame = fit_metric(cells, cells.mean(pairs.semivariances(scores)), frame)
        feedback.progress(0.35 * (step + 1))
    return frame, pairs, cells


def pairs_to_fit(points: Floats, domains: Integers, most: float = math.inf) -> Pairs:
    pairs = sample_pairs(points, min(extent(points) / 2, most), domains)
    if len(pairs.first) < LEAST_SAMPLES:
        pairs = sample_pairs(points, 2 * extent(points), domains)
    if len(pairs.first) < LEAST_SAMPLES:
        raise OrefieldError("There are too few pairs to fit a variogram. Give one as text.")
    return pairs


def _is_erratic(values: Floats, residuals: Floats, pairs: Pairs, cells: LagCells) -> bool:
    """Whether a few samples hold half the variance, or some lags see only the most variable."""
    counts = np.unique(values, return_counts=True)[1]
    if len(counts) < LEAST_SAMPLES or counts.max() >= len(values) / 2:
        return False  # Scores say little of an indicator, or of data that mostly tie.
    squares = np.sort(residuals**2)
    if squares[-1 - len(squares) // 100 :].sum() > squares.sum() / 2:
        return True
    ring = cells.ring[cells.cell_of_pair]
    ends = (residuals[pairs.first] ** 2 + residuals[pairs.second] ** 2) / 2
    filled = np.bincount(ring) >= LEAST_FOR_ANISOTROPY
    seen = np.bincount(ring, ends)[filled] / np.bincount(ring)[filled]
    return bool((seen > 2 * squares.mean()).any())


def _back_transformed(gamma: Floats, values: Floats) -> Floats:
    """The values' variogram, from their scores' with a sill of 1: C = sum f_k^2 r^k."""
    shares = hermite_coefficients(values, None, _ORDER) ** 2
    shares[0] = 0
    shares[-1] += max(values.var() - shares.sum(), 0)
    within = np.polynomial.polynomial.polyval(np.maximum(1 - gamma, 0), shares)
    return np.asarray(shares.sum() - within + shares[1] * np.maximum(gamma - 1, 0))
