"""Fitting a nugget and nested structures, with their anisotropy, to the pairs of samples."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from .. import feedback
from ..arrays import Floats, Integers
from ..errors import OrefieldError
from ..statistics.hermite import hermite_coefficients
from . import doubts
from .axes import find_frame, find_range
from .evidence import Evidence, nugget_limits, residuals_within, scores_within
from .lag_cells import LagCells
from .least_squares import NO_VARIATION, fit_structures, longest_ranges, misfit_of
from .model import SHAPES, VariogramModel
from .pairs import Pairs, pairs_to_fit
from .structure import shows_layers, shows_structure

LEAST_SAMPLES = 10
LEAST_FOR_ANISOTROPY = 50
LEAST_IN_DOMAIN = 100
_ORDER = 30
_SKEWED = 1.0
_FOR_ZONAL = 0.85  # the share of the misfit below which an infinite range is worth a trial

# Gives the variogram of some pairs, from a way of averaging over them.
GammaOf = Callable[[Pairs, Callable[[Floats], Any]], Floats]


@dataclass(frozen=True)
class Fitted:
    """A model, with what is needed to judge its near variants.

    `misfit` measures a model against the pairs, whose `lags` are given. `longest` holds the
    longest range that they can show along each axis, and is empty if there are no axes. `zonal`
    is a model with an infinite range, if one fits clearly better. `plain` has one structure, of the
    last shape that is allowed.
    """

    model: VariogramModel
    lags: Floats
    misfit: Callable[[VariogramModel], float]
    longest: tuple[float, ...] = ()
    zonal: VariogramModel | None = None
    plain: VariogramModel | None = None


@dataclass(frozen=True)
class Fit:
    """What is fitted, and how."""

    structures: int = 2
    shapes: Sequence[str] = ("sph", "exp")
    anisotropic: bool = True
    robust: bool = True
    sill: float | None = None  # the total; by default the variance within camps and domains

    def __post_init__(self) -> None:
        if not 1 <= self.structures <= 3 or not self.shapes or set(self.shapes) - set(SHAPES):
            raise OrefieldError(
                f"Fit one to three structures, with shapes among {', '.join(SHAPES)}."
            )

    def to_samples(self, evidence: Evidence) -> Fitted:
        points, values, groups = evidence.points, evidence.values, evidence.groups
        scores = _varying(scores_within(values, groups))
        pairs = pairs_to_fit(points, groups, evidence.reach)
        lags = pairs.lags(points)
        distances = np.linalg.norm(lags, axis=1)
        if not (
            shows_structure(pairs, distances, scores)
            or (self.anisotropic and shows_layers(pairs, lags, scores))
        ):
            return Fitted(self._all_nugget(values, groups), lags, lambda _: 0.0)
        found = find_frame(evidence, scores, pairs) if self.anisotropic else None
        if found is None:
            frame, cells = find_range(pairs, distances, scores)
        else:
            frame, pairs, cells = found
        gamma_of = self._gamma(pairs, cells, values, scores, groups)
        limits = _nugget_limits(evidence, gamma_of)
        gamma, sill = gamma_of(pairs, cells.mean), self._sill(values, groups)
        low, high = np.minimum(limits, 0.95 * sill)
        fitted = partial(
            fit_structures,
            cells,
            gamma,
            frame,
            most=self.structures,
            shapes=self.shapes,
            sill=sill,
            nugget=(low, high),
            least_range=2 * evidence.sample_length,
            holes=evidence.hole_count,
        )
        model, misfit = fitted(), misfit_of(cells, gamma, frame)
        if found is None:
            return Fitted(model, lags, misfit)
        longest = longest_ranges(cells, frame / np.linalg.norm(frame, axis=1, keepdims=True))
        zonal = [fitted(zonal=n) for n in range(1, len(frame))]
        rivals = [each for each in zonal if misfit(each) < _FOR_ZONAL * misfit(model)]
        plain = fitted(most=1, shapes=self.shapes[-1:])
        rival = min(rivals, key=misfit, default=None)
        return Fitted(model, pairs.lags(points), misfit, tuple(longest), rival, plain)

    def to_pairs(
        self, pairs: Pairs, distances: Floats, values: Floats, domains: Integers
    ) -> VariogramModel:
        """An isotropic model, however the pairs' distances were measured."""
        scores = _varying(scores_within(values, domains))
        if shows_structure(pairs, distances, scores):
            frame, cells = find_range(pairs, distances, scores)
            gamma = self._gamma(pairs, cells, values, scores, domains)(pairs, cells.mean)
            sill = self._sill(values, domains)
            model = fit_structures(cells, gamma, frame, self.structures, self.shapes, sill)
        else:
            model = self._all_nugget(values, domains)
        doubts.warn_of_nugget(model)
        doubts.warn_of_few_pairs(len(values), "sample")
        return model

    def _sill(self, values: Floats, groups: Integers) -> float:
        return self.sill or float(residuals_within(values, groups).var())

    def _all_nugget(self, values: Floats, groups: Integers) -> VariogramModel:
        return VariogramModel(self._sill(values, groups)).rounded()

    def _gamma(
        self, pairs: Pairs, cells: LagCells, values: Floats, scores: Floats, groups: Integers
    ) -> GammaOf:
        residuals = residuals_within(values, groups)
        if not (self.robust and _is_erratic(values, residuals, pairs, cells)):
            return lambda own, mean: mean(own.semivariances(values))
        feedback.note(
            "High grades make the plain variogram erratic, so the model is fitted through the "
            "normal scores, and may lie off the plotted points."
        )
        shares = _variance_by_order(residuals)
        return lambda own, mean: _back_transformed(
            mean(own.semivariances(scores)) / scores.var(), shares
        )


def _nugget_limits(evidence: Evidence, gamma_of: GammaOf) -> Floats:
    lags = evidence.downhole_lags()
    if not lags:
        return np.array([0, math.inf])
    gamma = np.array([gamma_of(pairs, np.mean) for _, pairs in lags])
    limits = nugget_limits(np.array([distance for distance, _ in lags]), gamma)
    # A fit through the scores must not start above the grades' own first lag.
    return np.asarray(np.minimum(limits, lags[0][1].semivariances(evidence.values).mean()))


def _varying(scores: Floats) -> Floats:
    if not scores.any():
        raise OrefieldError(NO_VARIATION)
    return np.asarray(scores - scores.mean())


def _is_erratic(values: Floats, residuals: Floats, pairs: Pairs, cells: LagCells) -> bool:
    """Whether the values are skewed, or some lags see only the most variable."""
    counts = np.unique(values, return_counts=True)[1]
    if len(counts) < LEAST_SAMPLES or counts.max() >= len(values) / 2:
        return False  # Scores say little of an indicator, or of data that mostly tie.
    squares = residuals**2
    if abs(np.mean(residuals**3)) > _SKEWED * squares.mean() ** 1.5:
        return True
    ring = cells.ring[cells.cell_of_pair]
    ends = (residuals[pairs.first] ** 2 + residuals[pairs.second] ** 2) / 2
    filled = np.bincount(ring) >= LEAST_FOR_ANISOTROPY
    seen = np.bincount(ring, ends)[filled] / np.bincount(ring)[filled]
    return bool((seen > 2 * squares.mean()).any())


def _variance_by_order(values: Floats) -> Floats:
    """The squares f_k^2 of the values' Hermite expansion, with what is left over in the last."""
    shares = hermite_coefficients(values, None, _ORDER) ** 2
    shares[0] = 0
    shares[-1] += max(values.var() - shares.sum(), 0)
    return shares


def _back_transformed(gamma: Floats, shares: Floats) -> Floats:
    """The values' variogram, from their scores' with a sill of 1: C = sum f_k^2 r^k."""
    within = np.polynomial.polynomial.polyval(np.maximum(1 - gamma, 0), shares)
    return np.asarray(shares.sum() - within + shares[1] * np.maximum(gamma - 1, 0))
