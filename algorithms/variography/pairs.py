"""Pairs of samples, in numbers that stay bounded however many samples there are."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .. import feedback
from ..arrays import Floats, Integers, Mask
from ..errors import OrefieldError
from ..samples import SAME_PLACE, Samples
from ..spatial.pattern import extent
from ..spatial.preparation import rows_by_domain

_PAIRS_A_SHELL = 80_000
_MOST_POINTS = 60_000
LEAST_PAIRS = 10


@dataclass(frozen=True)
class Pairs:
    first: Integers
    second: Integers

    def take(self, rows: Integers | Mask) -> Pairs:
        return Pairs(self.first[rows], self.second[rows])

    def lags(self, points: Floats) -> Floats:
        return np.asarray(points.take(self.second, axis=0) - points.take(self.first, axis=0))

    def semivariances(self, values: Floats) -> Floats:
        return np.asarray((values[self.second] - values[self.first]) ** 2 / 2)


def domain_numbers(samples: Samples) -> Integers:
    """Domains numbered from 1, and 0 for none. Samples pair within their domain only."""
    numbers = np.zeros(len(samples), dtype=np.int64)
    if samples.domains is not None:
        for number, rows in enumerate(rows_by_domain(samples.domains).values(), start=1):
            numbers[rows] = number
    return numbers


def set_apart(points: Floats, groups: Integers, reach: float) -> Floats:
    """Move each group out of the others' `reach`, so that a plain search pairs within groups."""
    numbers = np.unique(groups, return_inverse=True)[1]
    moved = points - points.min(axis=0)
    if not numbers.any():
        return np.asarray(moved)
    # A lattice rather than a row keeps the coordinates small, and so precise.
    side = math.ceil(math.sqrt(numbers.max() + 1))
    lattice = np.column_stack(np.divmod(numbers, side))
    moved[:, :2] += lattice * (moved[:, :2].max(axis=0) + 2 * reach)
    return np.asarray(moved)


def dealt(groups: Integers, hands: int, rng: np.random.Generator) -> Integers:
    """Each group split at random into `hands` groups."""
    return np.asarray(groups * hands + rng.permutation(len(groups)) % hands, dtype=np.int64)


def pairs_within(points: Floats, reach: list[float]) -> Floats:
    """About how many pairs lie within each distance."""
    rng = np.random.default_rng(0)
    some = points[rng.permutation(len(points))[:64]]
    others = points[rng.permutation(len(points))[:20_000]]
    distance = np.sqrt(sum((some[:, None, k] - others[:, k]) ** 2 for k in range(points.shape[1])))
    shares = [((distance > 0) & (distance <= each)).mean() for each in reach]
    return np.array(shares) * len(points) ** 2 / 2


def sample_pairs(points: Floats, reach: float, domains: Integers | None = None) -> Pairs:
    """Pairs up to `reach` apart: all of the close ones, and ever fewer of the far ones.

    Distances fall into shells that grow by half. Where a shell has too many pairs, the samples
    are dealt into hands and pair within their hand, so that every sample counts equally.
    """
    from scipy.spatial import cKDTree

    rng = np.random.default_rng(0)
    rows = np.sort(rng.permutation(len(points))[:_MOST_POINTS])
    points = points[rows]
    own = np.zeros(len(rows), dtype=np.int64) if domains is None else domains[rows]
    radii = [reach / 1.5**step for step in range(14)][::-1]
    counts = pairs_within(set_apart(points, own, reach), radii)
    inner, found = SAME_PLACE, []
    for shell, radius in enumerate(radii):
        if shell + 1 < len(radii) and counts[shell + 1] <= _PAIRS_A_SHELL:
            continue
        hands = max(1, math.ceil(counts[shell] / _PAIRS_A_SHELL))
        apart = set_apart(points, dealt(own, hands, rng), radius)
        near = cKDTree(apart, balanced_tree=False).query_pairs(radius, output_type="ndarray")
        lags = Pairs(*near.T).lags(points)
        found.append(near[np.einsum("ij,ij->i", lags, lags) > inner**2])
        inner = radius
        feedback.check_cancelled()
    return Pairs(*rows[np.concatenate(found).T])


def pairs_to_fit(
    points: Floats, domains: Integers, most: float = math.inf, whole: bool = False
) -> Pairs:
    """Pairs up to `most` apart, and no further than half the points' extent unless `whole`."""
    pairs = sample_pairs(points, min(extent(points) / (1 if whole else 2), most), domains)
    if len(pairs.first) < LEAST_PAIRS:
        pairs = sample_pairs(points, 2 * extent(points), domains)
    if len(pairs.first) < LEAST_PAIRS:
        raise OrefieldError("There are too few pairs to fit a variogram. Give one as text.")
    return pairs
