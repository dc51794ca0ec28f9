"""Which way a dip points. Some packages write a downward hole as -60, others as 60."""

from __future__ import annotations

import numpy as np

from .. import feedback
from ..arrays import Floats, Integers, Mask
from ..errors import OrefieldError
from ..labels import naming_holes, some
from .collars import Collars

DIP_CONVENTIONS = ("auto", "negative_down", "positive_down", "all_down", "from_vertical")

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
    if convention == "from_vertical":  # These were turned into dips as they were read.
        return dips
    if convention == "all_down":
        return -np.abs(dips)
    if convention == "auto":
        dips = _with_lost_signs(dips, holes, collars)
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


def _with_lost_signs(dips: Floats, holes: Integers, collars: Collars) -> Floats:
    """No hole turns from steeply down to steeply up and back."""
    steep = np.abs(dips) >= _STEEP
    all_steep = np.bincount(holes, ~steep, len(collars)) == 0
    usual = np.sign(np.bincount(holes, np.sign(dips), len(collars)))
    lost = all_steep[holes] & (usual[holes] * dips < 0)
    if lost.any():
        feedback.warn(
            f"{feedback.counted(int(lost.sum()), 'station')}"
            f"{naming_holes(collars.names, holes[lost])} got the sign of dip that the rest of the "
            "hole has. To use the signs as written, set DIP_CONVENTION."
        )
    return np.where(lost, -dips, dips)


def _inferred_signs(mean: Floats, collars: Collars, lengths: Floats) -> Floats:
    positive, negative = int((mean > 0).sum()), int((mean < 0).sum())
    mixed = positive > 0 and negative > 0
    none = np.zeros(len(mean), dtype=bool)
    shared, fan = _in_fans(mean, collars) if mixed else (none, none)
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
    # A hole in a fan needs only to start well below its neighbours: the surface may be far off.
    rise[shared & (rise > 100)] = 100.0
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


def _in_fans(mean: Floats, collars: Collars) -> tuple[Mask, Mask]:
    """Holes that share a station with a hole of the other sign, and those that look underground."""
    from scipy.spatial import KDTree

    distance, near = KDTree(collars.xyz).query(collars.xyz, k=min(12, len(collars)))
    opposite = (distance <= _STATION) & (mean[near] * mean[:, None] < 0)
    twins = (distance <= _STATION).sum(axis=1) == 2
    alike = np.abs(mean[near] + mean[:, None]) < 1
    fan = (opposite & ~(alike & twins[:, None])).any(axis=1)
    # Holes fan from a pad at the surface too, but there all are steep and few differ in sign.
    flat = ((distance <= _STATION) & (np.abs(mean[near]) < _STEEP)).any(axis=1)
    up, down = (mean > 0).sum(), (mean < 0).sum()
    return fan, fan & (flat | (min(up, down) >= 0.4 * (up + down)))


def _under_cover(holes: Integers, rise: Floats, collars: Collars) -> Mask:
    """Whether the collars around stand high enough for each hole to be drilled up under them."""
    from scipy.spatial import KDTree

    # One collar for each station, or a fan's own holes would be all its neighbours.
    first = np.unique(np.round(collars.xyz / _STATION), axis=0, return_index=True)[1]
    stations, ranks = collars.xyz[first], np.arange(min(12, len(first))) + 1
    near = KDTree(stations[:, :2]).query(collars.xyz[holes, :2], k=ranks)[1]
    cover = stations[near, 2].max(axis=1) - collars.xyz[holes, 2]
    return np.asarray((cover > 20) & (cover >= 0.9 * rise[holes]))


def _named(which: Mask, collars: Collars) -> str:
    return f"{feedback.counted(int(which.sum()), 'hole')} ({some(collars.names[which].tolist())})"
