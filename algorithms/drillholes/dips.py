"""Which way a dip points. Some packages write a downward hole as -60, others as 60."""

from __future__ import annotations

import numpy as np

from .. import feedback
from ..arrays import Floats, Integers, Mask
from ..errors import OrefieldError
from ..labels import some
from .collars import Collars

DIP_CONVENTIONS = ("auto", "negative_down", "positive_down", "all_down")

# Surface rigs rarely drill flatter than this, in degrees.
_STEEP = 40.0
# Collars this close are one drill station, in metres or feet.
_STATION = 5.0


def negative_down(
    dips: Floats, holes: Integers, collars: Collars, lengths: Floats, convention: str
) -> Floats:
    """The stations' dips with down negative. `lengths` has one value for each collar."""
    if convention not in DIP_CONVENTIONS:
        raise OrefieldError(
            f"DIP_CONVENTION is '{convention}'. Choose one of: {', '.join(DIP_CONVENTIONS)}."
        )
    if convention == "all_down":
        return -np.abs(dips)
    stations = np.maximum(np.bincount(holes, minlength=len(collars)), 1)
    mean = np.bincount(holes, dips, len(collars)) / stations
    if convention == "auto":
        return dips * _inferred_signs(mean, collars, lengths)[holes]
    sign = 1.0 if convention == "negative_down" else -1.0
    upward = sign * mean > 0
    if upward.sum() > (sign * mean < 0).sum():
        feedback.warn(
            f"With DIP_CONVENTION {convention}, most holes point upward: {_named(upward, collars)}."
        )
    return sign * dips


def _inferred_signs(mean: Floats, collars: Collars, lengths: Floats) -> Floats:
    positive, negative = int((mean > 0).sum()), int((mean < 0).sum())
    mixed = positive > 0 and negative > 0
    fan = _in_fans(mean, collars) if mixed else np.zeros(len(mean), dtype=bool)
    # Underground, half the holes may point up, so a bare majority shows nothing.
    sign = -1.0 if positive > negative * (3 if fan.any() else 1) else 1.0
    reading = f"Dips are read as {'negative' if sign > 0 else 'positive'} down"
    signs = np.full(len(mean), sign)
    if not mixed:
        if positive or negative:
            feedback.note(f"{reading}, as every hole has that sign. DIP_CONVENTION overrides this.")
        return signs
    against = sign * mean > 0
    downward = against & (np.abs(mean) >= _STEEP) & ~fan
    rise = lengths * np.sin(np.radians(np.abs(mean)))
    downward[downward] = ~_under_cover(np.flatnonzero(downward), rise, collars)
    signs[downward] = -sign
    verdicts = []
    if downward.any():
        verdicts.append(
            f"Taken to point down all the same, being steep and collared at the surface: "
            f"{_named(downward, collars)}."
        )
    if (against & ~downward).any():
        verdicts.append(f"Taken to point upward: {_named(against & ~downward, collars)}.")
    feedback.warn(
        f"{reading}, but the sign differs between holes ({negative:,} negative, {positive:,} "
        f"positive). {' '.join(verdicts)} If that is wrong, set DIP_CONVENTION."
    )
    return signs


def _in_fans(mean: Floats, collars: Collars) -> Mask:
    """Holes that share a station with a hole of the other sign and another steepness."""
    from scipy.spatial import KDTree

    distance, near = KDTree(collars.xyz).query(collars.xyz, k=min(12, len(collars)))
    opposite = (distance <= _STATION) & (mean[near] * mean[:, None] < 0)
    twins = (distance <= _STATION).sum(axis=1) == 2
    alike = np.abs(mean[near] + mean[:, None]) < 1
    return np.asarray((opposite & ~(alike & twins[:, None])).any(axis=1))


def _under_cover(holes: Integers, rise: Floats, collars: Collars) -> Mask:
    """Whether the collars around stand high enough for each hole to be drilled up under them."""
    from scipy.spatial import KDTree

    plan = collars.xyz[:, :2]
    near = KDTree(plan).query(plan[holes], k=min(12, len(collars)))[1]
    cover = collars.xyz[near, 2].max(axis=1) - collars.xyz[holes, 2]
    return np.asarray((cover > 20) & (cover >= 0.9 * rise[holes]))


def _named(which: Mask, collars: Collars) -> str:
    return f"{feedback.counted(int(which.sum()), 'hole')} ({some(collars.names[which].tolist())})"
