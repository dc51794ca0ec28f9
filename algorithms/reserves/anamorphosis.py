"""The Gaussian anamorphosis Z = phi(Y), for points and for blocks."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..statistics.hermite import hermite_polynomials, step_coefficients
from ..statistics.normal_scores import weighted_values
from ..variography.model import VariogramModel

_FULL_ORDER = 150


@dataclass(frozen=True)
class Anamorphosis:
    """A staircase: Z is `values[i]` where Y lies between `edges[i]` and `edges[i + 1]`.

    Unlike its Hermite series it never falls, and a spike of ties is just a wide step.
    """

    values: Floats
    edges: Floats

    @classmethod
    def fit(cls, values: Floats, weights: Floats | None = None) -> Anamorphosis:
        from scipy.special import ndtri

        data, share = weighted_values(values, weights)
        distinct, first = np.unique(data, return_index=True)
        below = np.cumsum(np.add.reduceat(share, first))[:-1].clip(1e-15, 1 - 1e-15)
        return cls(distinct, np.concatenate([[-np.inf], ndtri(below), [np.inf]]))

    @property
    def tonnages(self) -> Floats:
        """P(Y > edge) for each edge."""
        from scipy.special import ndtr

        return np.asarray(ndtr(-self.edges))

    @property
    def metals(self) -> Floats:
        """E[Z 1(Y > edge)] for each edge."""
        return np.append(np.cumsum((-np.diff(self.tonnages) * self.values)[::-1])[::-1], 0.0)

    @property
    def mean(self) -> float:
        return float(self.metals[0])

    @property
    def variance(self) -> float:
        return float(-np.diff(self.tonnages) @ (self.values - self.mean) ** 2)

    def coefficients(self, order: int) -> Floats:
        """f_0 to f_order of Z = sum f_k H_k(Y)."""
        rises, series = np.diff(self.values), np.zeros(order + 1)
        for start in range(0, len(rises), 20_000):
            part = slice(start, start + 20_000)
            series += step_coefficients(self.edges[1:-1][part], order) @ rises[part]
        series[0] += self.values[0]
        return series

    def at(self, y: Floats) -> Floats:
        return np.asarray(self.values[np.searchsorted(self.edges[1:-1], y)])

    def series(self, y: Floats, order: int) -> Floats:
        return np.asarray(self.coefficients(order) @ hermite_polynomials(y, order))

    def explained(self, order: int) -> Floats:
        """The share of the variance in the terms up to each order."""
        return np.cumsum(np.append(0, self.coefficients(order)[1:] ** 2)) / self.variance

    def factors(self, values: Floats, order: int) -> Floats:
        """H_1 to H_order of samples, a row an order, as the mean over each one's step.

        A tied value has no one Y. This is what it does say of H_k, and it has no bias.
        """
        step = np.searchsorted(self.values, values).clip(0, len(self.values) - 1)
        lower, upper = (step_coefficients(self.edges[step + n], order) for n in (0, 1))
        share = lower[0] - upper[0]
        factors = (lower[1:] - upper[1:]) / np.maximum(share, 1e-300)
        narrow = share < 1e-9
        factors[:, narrow] = hermite_polynomials(self.edges[step[narrow]].clip(-8, 8), order)[1:]
        return np.asarray(factors)

    def support_coefficient(self, model: VariogramModel, offsets: Floats) -> float:
        """The discrete Gaussian model's r, at which sum f_k^2 r^2k is the blocks' variance.

        `model` is the correlogram of Y, and `offsets` are a block's discretisation.
        """
        from scipy.optimize import brentq

        if len(offsets) == 1:
            return 1.0
        squares = self.coefficients(_FULL_ORDER) ** 2
        squares[0] = 0
        lags, counts = np.unique(
            (offsets[:, None] - offsets).reshape(-1, 3), axis=0, return_counts=True
        )
        covariance = np.polynomial.Polynomial(squares)
        wanted = np.average(covariance(model.covariance(lags, nugget=False)), weights=counts)
        if wanted >= covariance(1):
            return 1.0
        return math.sqrt(brentq(lambda square: covariance(square) - wanted, 0, 1))

    def of_blocks(self, r: float) -> Anamorphosis:
        """phi_v(y) = E phi(r y + sqrt(1 - r^2) U), whose coefficients are f_k r^k."""
        from scipy.special import ndtr

        if r >= 1:
            return self
        rises, at = np.diff(self.values), self.edges[1:-1]
        if len(rises) > 2000:
            firsts = np.unique(np.rint(at * 200), return_index=True)[1]
            moments, rises = (np.add.reduceat(each, firsts) for each in (rises * at, rises))
            at = moments / rises
        y = np.linspace(-6, 6, 1201)
        smooth = ndtr((r * y[:, None] - at) / math.sqrt(1 - r * r)) @ rises
        edges = np.linspace(-6, 6, 24_001)
        above = np.interp(np.concatenate([[-6], (edges[1:] + edges[:-1]) / 2, [6]]), y, smooth)
        edges = np.concatenate([[-np.inf], edges, [np.inf]])
        # The blocks must hold exactly the points' metal.
        above *= (self.mean - self.values[0]) / Anamorphosis(above, edges).mean
        return Anamorphosis(self.values[0] + above, edges)
