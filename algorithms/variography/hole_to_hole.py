"""Whether grades carry from one hole to the next, and in which plane.

Beds that are far thinner than the holes are apart show only in pairs that lie almost exactly in
their plane. No even division of directions finds those, so the planes are tried one by one.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .. import feedback
from ..arrays import Floats, Integers
from ..runtime.parallel import chunks
from .ellipsoid import axes_from_angles
from .evidence import Evidence
from .pairs import Pairs

_REACH = 2.5  # in drill spacings
_MOST_PAIRS = 40_000
_FINEST_STEP, _FINEST_LEVEL_STEP, _NEAR_LEVEL = np.radians([3.0, 0.5, 10.0])
# In standard errors. The best of all planes reaches about 3 by chance; level ones are few.
_CLEAR, _CLEAR_IF_LEVEL = 3.3, 2.0


@dataclass(frozen=True)
class HoleToHole:
    """Pairs from neighbouring holes: their lags, the products of their scores, and a number that
    is the same for the pairs of the same two holes."""

    lags: Floats
    products: Floats
    weights: Floats
    couples: Integers
    reach: float

    @classmethod
    def of(cls, evidence: Evidence, pairs: Pairs, scores: Floats) -> HoleToHole:
        lags, reach = pairs.lags(evidence.points), _REACH * evidence.spacing
        holes = np.sort([evidence.holes[pairs.first], evidence.holes[pairs.second]], axis=0)
        rows = np.flatnonzero((holes[0] != holes[1]) & (np.linalg.norm(lags, axis=1) < reach))
        rows = rows[:: 1 + len(rows) // _MOST_PAIRS]
        couples = np.unique(
            holes[0, rows] * evidence.hole_count + holes[1, rows], return_inverse=True
        )[1]
        # Two holes that cross give hundreds of pairs, but tell of one place.
        sizes = np.bincount(couples)
        weights = np.minimum(np.median(sizes) / sizes, 1)[couples] if len(rows) else np.empty(0)
        products = scores[pairs.first[rows]] * scores[pairs.second[rows]]
        return cls(lags[rows], products, weights, couples, reach)

    def clearness(self, frame: Floats) -> float:
        """How clearly the pairs that are close in `frame` are alike. Above 0 is beyond chance."""
        weights = self.weights * np.exp(-3 * np.linalg.norm(self.lags @ frame.T, axis=1))
        sums = np.bincount(self.couples, weights * self.products)
        pole = frame[-1] / np.linalg.norm(frame[-1])
        needed = _CLEAR_IF_LEVEL if abs(pole[2]) > math.cos(_NEAR_LEVEL) else _CLEAR
        return float(sums.sum() / (np.linalg.norm(sums) or 1)) - needed

    def best_plane(self, thickness: float) -> Floats:
        """The frame of a disc of that `thickness`, in the plane where the holes agree best."""
        step = thickness / self.reach
        poles = np.vstack(
            [
                poles_within(max(step, _FINEST_STEP), math.pi / 2),
                poles_within(max(step, _FINEST_LEVEL_STEP), _NEAR_LEVEL),
            ]
        ).astype(np.float32)
        lags = (self.lags.T * (2 / thickness)).astype(np.float32)
        nearness = self.weights * np.exp(-np.linalg.norm(self.lags, axis=1) / self.reach)
        nearness = nearness.astype(np.float32)
        products, agreement = self.products.astype(np.float32), np.empty(len(poles))
        for part in chunks(len(poles), 16):
            weights = np.maximum(1 - np.abs(poles[part] @ lags), 0) * nearness
            agreement[part] = weights @ products / np.linalg.norm(weights, axis=1).clip(1)
            feedback.check_cancelled()
        axes = axes_from_angles(*plane_angles(poles[agreement.argmax()]))
        return np.asarray(axes / np.array([[1.5 * self.reach], [1.5 * self.reach], [thickness]]))


def poles_within(step: float, widest: float) -> Floats:
    """Directions about `step` apart, from the vertical to `widest` from it."""
    count = math.ceil(2 * math.pi * (1 - math.cos(widest)) / step**2) + 1
    up = 1 - np.linspace(0, 1 - math.cos(widest), count)
    around, out = np.arange(count) * math.pi * (3 - math.sqrt(5)), np.sqrt(1 - up**2)
    return np.column_stack([out * np.sin(around), out * np.cos(around), up])


def plane_angles(pole: Floats) -> tuple[float, float, float]:
    """The angles of axes along the strike of the plane with this upward pole, and down its dip."""
    east, north, up = map(float, pole)
    return math.degrees(math.atan2(east, north)) - 90, 0.0, math.degrees(math.acos(min(up, 1)))
