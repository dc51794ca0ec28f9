"""How much each of three estimators gets to say, from their errors on held-out holes."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Integers

ESTIMATORS = ("the global ellipsoid", "the mixture of leanings", "the inferred field")
GLOBAL, MIXTURE, FIELD = range(3)
_STEPS = 40
# Neighbouring holes are estimated from each other, so they tell less than independent ones would.
_SHARED_EVIDENCE = 2.0
# The mixture holds the global ellipsoid already, so the prior gives that about an eighth.
_AGAINST_GLOBAL = 8.0
# A smaller share changes next to nothing, and costs a whole estimate.
_LEAST_SHARE = 0.05


def choose_shares(errors: Floats, holes: Integers) -> Floats:
    """Shares that sum to 1. `errors` has a row for each estimator, and a column a sample.

    They are the mean of all blends, each weighted by how well it agrees with the least-squares
    one. That is as sure as the holes make it, so a few lucky ones cannot win the whole say.
    """
    if not len(holes):
        return np.eye(len(errors))[GLOBAL]
    hole, changes = np.unique(holes, return_inverse=True)[1], errors[1:] - errors[GLOBAL]
    normal = changes @ changes.T
    best = -np.linalg.pinv(normal, 1e-10) @ (changes @ errors[GLOBAL])
    by_hole = np.array([np.bincount(hole, c * (errors[GLOBAL] + best @ changes)) for c in changes])
    scatter = _SHARED_EVIDENCE * by_hole @ by_hole.T + 1e-12 * normal * np.trace(normal)
    precision = normal @ np.linalg.pinv(scatter, 1e-10) @ normal

    pairs = np.argwhere(np.tri(_STEPS + 1, dtype=bool)[::-1]) / _STEPS
    blends, off = np.column_stack([1 - pairs.sum(axis=1), pairs]), pairs - best
    odds = -np.einsum("ni,ij,nj->n", off, precision, off) / 2 - _AGAINST_GLOBAL * blends[:, GLOBAL]
    shares = np.average(blends, axis=0, weights=np.exp(odds - odds.max()))
    shares[shares < _LEAST_SHARE] = 0
    return np.asarray(shares / shares.sum())
