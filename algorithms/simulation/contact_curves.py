"""A unit's mean grade against the distance to other units."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .. import feedback
from ..arrays import Floats, Integers
from ..runtime.parallel import chunks

_TOLERANCE = 22.5  # degrees to each side of an axis
_MOST_PAIRS = 400_000_000  # of all samples, in or out of reach


@dataclass(frozen=True)
class Curve:
    """The grade in `unit` at a distance from `other`, or from the outside if that is None.

    `direction` is an axis or `all` for a variogram ratio, where `count` is of pairs, and
    `contact` for the distance to the contact, where it is of samples.
    """

    unit: str
    other: str | None
    direction: str
    distance: Floats
    grade: Floats
    count: Integers


def ratio_curves(
    xyz: Floats,
    grades: Floats,
    units: Integers,
    codes: Sequence[str],
    lag: float,
    lags: int,
    axes: dict[str, Floats],
) -> list[Curve]:
    """gamma(Z 1i, 1i) / gamma(1i) from the outside, and gamma(Z 1i, 1j) / gamma(1i, 1j) from j.

    Only pairs that straddle the contact add to either variogram, so each ratio is the mean of Z
    over those pairs' ends in i, and is computed so. With no `axes`, they are the map's.
    """
    from scipy.spatial import cKDTree

    axes = axes or dict(zip("xyz", np.eye(xyz.shape[1])))
    directions, turned = ["all", *axes], xyz @ np.array(list(axes.values()))[:, : xyz.shape[1]].T
    partners, cone = np.arange(len(xyz)), math.cos(math.radians(_TOLERANCE))
    if (most := _MOST_PAIRS // len(xyz)) < len(xyz):
        partners = np.random.default_rng(0).choice(partners, most, replace=False)
        feedback.note(f"The variogram ratios pair every sample with {most:,} drawn at random.")
    curves = []
    for unit, code in enumerate(codes):
        own, others = np.flatnonzero(units == unit), partners[units[partners] != unit]
        tree, sums = cKDTree(xyz[others]), np.zeros((len(directions), 3, len(codes) * lags))
        for part in chunks(len(own), 200):
            feedback.progress((unit + part.start / len(own)) / len(codes))
            pairs = cKDTree(xyz[own[part]]).sparse_distance_matrix(
                tree, (lags + 0.5) * lag, output_type="ndarray"
            )
            here, there, distance = own[part][pairs["i"]], others[pairs["j"]], pairs["v"]
            bins = units[there] * lags + (np.rint(distance / lag).astype(int) - 1).clip(0, lags - 1)
            along = cone * distance <= np.abs(turned[here] - turned[there]).T
            for total, kept in zip(sums, [slice(None), *along]):
                total += _sums(bins[kept], distance[kept], grades[here[kept]], total.shape[1])
        for direction, total in zip(directions, sums.reshape(-1, 3, len(codes), lags)):
            curves += _curve(code, None, direction, total.sum(axis=1))
            for other, name in enumerate(codes):
                curves += _curve(code, name, direction, total[:, other])
    return curves


def distances_down_holes(
    xyz: Floats, units: Integers, upper: Integers, lower: Integers
) -> tuple[Floats, Integers]:
    """Each sample's distance to the nearest contact in its hole, and the unit beyond it (or -1).

    A contact lies midway between two samples. `upper` and `lower` run down each hole in turn.
    """
    distance, beyond = np.full((2, len(xyz)), np.inf), np.full((2, len(xyz)), -1)
    links = list(zip(upper, lower, np.linalg.norm(xyz[upper] - xyz[lower], axis=1)))
    for way, walk in enumerate([links, [(b, a, gap) for a, b, gap in reversed(links)]]):
        for last, row, gap in walk:
            if units[last] == units[row]:
                distance[way, row], beyond[way, row] = distance[way, last] + gap, beyond[way, last]
            else:
                distance[way, row], beyond[way, row] = gap / 2, units[last]
    return distance.min(axis=0), beyond[distance.argmin(axis=0), np.arange(len(xyz))]


def distances_in_space(xyz: Floats, units: Integers) -> tuple[Floats, Integers]:
    """As `distances_down_holes`, with the contact midway between the nearest sample of another
    unit and that sample's nearest in this one."""
    from scipy.spatial import cKDTree

    distance, beyond = np.empty(len(xyz)), np.empty(len(xyz), dtype=np.int64)
    for unit in np.unique(units):
        own, others = np.flatnonzero(units == unit), np.flatnonzero(units != unit)
        across, nearest = cKDTree(xyz[others]).query(xyz[own])
        distance[own] = across - cKDTree(xyz[own]).query(xyz[others[nearest]])[0] / 2
        beyond[own] = units[others[nearest]]
    return distance, beyond


def contact_curves(
    grades: Floats,
    units: Integers,
    codes: Sequence[str],
    nearest: tuple[Floats, Integers],
    step: float,
    steps: int,
) -> list[Curve]:
    """Mean grades by the distance to the `nearest` contact, in classes `step` wide."""
    distance, beyond = nearest
    kept = (beyond >= 0) & (distance < step * steps)
    bins = (units * len(codes) + beyond)[kept] * steps + (distance[kept] / step).astype(int)
    sums = _sums(bins, distance[kept], grades[kept], len(codes) ** 2 * steps)
    sums = sums.reshape(3, len(codes), len(codes), steps)
    return [
        curve
        for unit, code in enumerate(codes)
        for other, name in enumerate(codes)
        for curve in _curve(code, name, "contact", sums[:, unit, other])
    ]


def _sums(bins: Integers, distance: Floats, grades: Floats, size: int) -> Floats:
    return np.array([np.bincount(bins, each, size) for each in (None, distance, grades)])


def _curve(unit: str, other: str | None, direction: str, sums: Floats) -> list[Curve]:
    count, distance, grade = sums[:, sums[0] > 0]
    if not len(count):
        return []
    return [Curve(unit, other, direction, distance / count, grade / count, count.astype(np.int64))]
