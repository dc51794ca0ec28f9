"""How grade changes with the zone: Z = f(drift of the zone + a standard Gaussian value).

One function f serves every zone, and is the one that gives the samples' whole histogram.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers
from ..samples import Samples
from ..statistics.normal_scores import NormalScores
from .contact_zones import Zoning
from .population import REACH, nugget_averaged

STEPS = 4801  # of a table of f
_MOST_DRIFT = 6.0
SPAN = REACH + _MOST_DRIFT
_ROUNDS, _ROUNDS_WITH_A_SPIKE = 4, 16
_SPIKE = 0.1  # the width, in normal scores, of ties whose one score would blunt the drift
_SMALLEST_CUBE = 3  # in steps of distance, so that a cube holds several zones
_AT_LARGE = 0.1  # the weight of comparisons across the whole deposit, beside those in a cube
_LEAST_VARIANCE = 0.01
_AT = np.linspace(-SPAN, SPAN, STEPS)


@dataclass(frozen=True)
class Drift:
    """`of_zones` has each zone's drift. `scores` are the samples' Gaussian values about it, and
    `bounds` those between which each would have the same grade."""

    of_zones: Floats
    scores: Floats
    bounds: Floats
    pooled: Floats  # the whole histogram's normal score at each step of f


class DriftFit:
    """Zones are compared within cubes of ground, from a few blocks wide to a drill spacing.

    A zone's plain mean would mistake for the contact's doing that it lies in the rich core, and
    would carry that grade to every like contact on the fringe.
    """

    def __init__(self, samples: Samples, zoning: Zoning) -> None:
        self.zoning, self._weights = zoning, np.asarray(samples.weights)
        self._table = table = NormalScores.fit(samples.values, self._weights)
        step = np.searchsorted(table.values, samples.values).clip(0, len(table.values) - 1)
        self._scores, self.tied = table.forward(samples.values), table.tied[step]
        self._bounds = np.column_stack([table.lower[step], table.upper[step]])
        self._used = self._weights > 0
        xyz, sides = samples.xyz[self._used], [_SMALLEST_CUBE * zoning.edges[0]]
        while sides[-1] < zoning.edges[-1]:
            sides.append(2 * sides[-1])
        # Each size is laid twice, so that no contact hides in the cubes' faces.
        cubes = ((xyz - xyz.min(axis=0)) / side + shift for side in sides for shift in (0, 0.5))
        self._cubes = [
            np.unique(np.floor(c), axis=0, return_inverse=True)[1].ravel() for c in cubes
        ]
        self._cubes.append(np.zeros(len(xyz), dtype=np.int64))
        scores = self._scores[self._used]
        variances = [
            (_within(cube, scores) ** 2).sum() / max(len(cube) - cube.max() - 1, 1)
            for cube in self._cubes
        ]
        self._trust = 1 / np.maximum(variances, _LEAST_VARIANCE)
        self._trust[-1] = _AT_LARGE

    def of(self, zones: Integers) -> Drift:
        """From the samples' zones."""
        from scipy.sparse import csr_matrix
        from scipy.special import ndtr, ndtri

        pools = self.zoning.pooled(zones[self._used])
        own, weights = pools[zones[self._used]], self._weights[self._used]
        total, counts = pools.max() + 1, np.bincount(own, None, pools.max() + 1)
        shares, normal = np.bincount(own, weights, total) / weights.sum(), np.zeros((total, total))
        for cube, trust in zip(self._cubes, self._trust):
            held = csr_matrix(
                (np.bincount(cube)[cube] ** -0.5, (cube, own)), (cube.max() + 1, total)
            )
            normal += trust * (np.diag(counts) - (held.T @ held).toarray())
        inverse, pooled = np.linalg.pinv(normal, 1e-10, hermitian=True), _AT
        # The drift is fitted in the scale that f undoes, and f depends on the drift.
        drift, bounds = np.zeros(total), self._bounds[self._used]
        spike = np.flatnonzero(self.tied[self._used] & (np.ptp(bounds, axis=1) > _SPIKE))
        for _ in range(_ROUNDS_WITH_A_SPIKE if len(spike) else _ROUNDS):
            values, centres = np.interp(self._scores[self._used], pooled, _AT), drift[own[spike]]
            means, hidden = _between(np.interp(bounds[spike], pooled, _AT) - centres[:, None])
            values[spike] = centres + means
            within = sum(t * _within(cube, values) for cube, t in zip(self._cubes, self._trust))
            drift = inverse @ np.bincount(own, within, total)
            variance = np.cov(values - drift[own], aweights=weights, bias=True)
            variance += weights[spike] @ hidden / weights.sum()
            drift = (drift - shares @ drift) / np.sqrt(max(float(variance), _LEAST_VARIANCE))
            drift = drift.clip(-_MOST_DRIFT, _MOST_DRIFT)
            below = ndtr(_AT[::10, None] - drift) @ shares
            pooled = np.interp(_AT, _AT[::10], ndtri(below.clip(1e-16, 1 - 1e-16)))
        at_samples = drift[pools[zones]]
        return Drift(
            drift[pools],
            np.interp(self._scores, pooled, _AT) - at_samples,
            np.interp(self._bounds, pooled, _AT) - at_samples[:, None],
            pooled,
        )

    def grades(self, drift: Drift, nugget: float) -> Floats:
        """f at even steps from -SPAN to SPAN, with the `nugget` averaged out."""
        return nugget_averaged(self._table.back(drift.pooled), _AT[1] - _AT[0], nugget)


def _between(bounds: Floats) -> tuple[Floats, Floats]:
    """The mean and the variance of a standard Gaussian value within each row's bounds."""
    from scipy.special import ndtr

    mass = np.maximum(np.diff(ndtr(bounds))[:, 0], 1e-12)
    density = np.exp(-(bounds**2) / 2) / np.sqrt(2 * np.pi)
    mean = (-np.diff(density)[:, 0] / mass).clip(*bounds.T)
    return mean, (1 - np.diff(bounds * density)[:, 0] / mass - mean**2).clip(0, 1)


def _within(cubes: Integers, values: Floats) -> Floats:
    return np.asarray(values - (np.bincount(cubes, values) / np.bincount(cubes))[cubes])
