"""Normalised Hermite polynomials, in which a function of a standard normal Y is expanded.

H_0 = 1, H_1 = -y and H_k = -y H_(k-1) / sqrt(k) - sqrt((k - 1) / k) H_(k-2). For a bi-Gaussian
pair with correlation r, the covariance of H_k is r^k, and that of different orders is 0.
"""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Floats
from .normal_scores import weighted_values


def hermite_polynomials(y: Floats, order: int) -> Floats:
    """H_0 to H_order at `y`, one order a row."""
    table = np.ones((order + 1, *np.shape(y)))
    for k in range(1, order + 1):
        table[k] = -y * table[k - 1] / math.sqrt(k) - math.sqrt((k - 1) / k) * table[k - 2]
    return table


def step_coefficients(y: Floats, order: int) -> Floats:
    """The expansion of 1(Y > y), one order a row."""
    from scipy.special import ndtr

    y = np.clip(y, -30, 30)
    density = np.exp(-(y**2) / 2) / math.sqrt(2 * math.pi)
    roots = np.sqrt(np.arange(1.0, order + 1))[:, None]
    return np.vstack([ndtr(-y), -hermite_polynomials(y, order)[:-1] * density / roots])


def hermite_coefficients(values: Floats, weights: Floats | None, order: int) -> Floats:
    """The expansion of the staircase that takes Y to the values' distribution, exactly."""
    from scipy.special import ndtri

    data, share = weighted_values(values, weights)
    rises = np.flatnonzero(np.diff(data))
    edges = ndtri(np.cumsum(share)[rises].clip(0, 1))
    coefficients = step_coefficients(edges, order) @ np.diff(data)[rises]
    coefficients[0] += data[0]
    return np.asarray(coefficients)
