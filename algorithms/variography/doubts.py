"""Warnings of what a fitted variogram cannot know, each with what that does to an estimate."""

from __future__ import annotations

import numpy as np

from .. import feedback
from ..arrays import Floats
from ..samples import in_three_columns
from ..spatial.holes import unit
from .ellipsoid import Ellipsoid
from .model import VariogramModel

_FEW_HOLES, _FEW_SAMPLES = 12, 50
_LEAST_PAIRS = 30
_MOSTLY_NUGGET = 0.8
_TOO_WIDE = (
    "Estimates between the holes are then local means, and tonnes above a cut-off are unsure."
)
_CONE = np.cos(np.radians(30))


def of_domain(domain: str | None) -> str:
    return "The variogram" if domain is None else f"The variogram of {domain}"


def warn_of_nugget(model: VariogramModel, domain: str | None = None) -> None:
    share = model.nugget / model.sill
    if share >= _MOSTLY_NUGGET:
        amount = f"{100 * share:.0f} %" if model.structures else "all"
        feedback.warn(
            f"{of_domain(domain)} is {amount} nugget: close samples are hardly more alike than far "
            "ones. An estimate is then only the mean of the samples around it, and cannot tell ore "
            "from waste; simulated grades are noise. Look for mixed domains, extreme assays or "
            "wrong coordinates, or use longer composites."
        )


def warn_of_few_pairs(holes: int, noun: str, domain: str | None = None) -> None:
    if holes < (_FEW_HOLES if noun == "hole" else _FEW_SAMPLES):
        feedback.warn(
            f"{of_domain(domain)} rests on {feedback.counted(holes, noun)}, which give too few "
            "pairs to measure its ranges. Estimates may be too smooth or too spotty, and their "
            "variances are a guess. Give a variogram from a like deposit if you have one."
        )


def warn_of_unseen_axes(model: VariogramModel, lags: Floats, domain: str | None = None) -> None:
    """`lags` are those of the pairs that were fitted."""
    shape = model.ellipsoid()
    if shape is None or len(shape.ranges) == 1:
        return
    lags = in_three_columns(lags)
    # A strong anisotropy narrows the cone, as a pair a little off its axis then tells of another.
    reduced = lags @ shape.matrix.T
    inside = np.abs(reduced) >= _CONE * np.linalg.norm(reduced, axis=1, keepdims=True)
    aside = np.sqrt((reduced**2).sum(axis=1, keepdims=True) - reduced**2)
    inside |= (aside < 0.2) & (np.abs(unit(lags) @ shape.axes.T) >= _CONE)
    blind, short = [], []
    for axis in range(len(shape.ranges)):
        along = np.abs(lags[inside[:, axis]] @ shape.axes[axis])
        if len(along) < _LEAST_PAIRS:
            blind.append(_direction(shape, axis))
            continue
        nearest = np.partition(along, _LEAST_PAIRS - 1)[_LEAST_PAIRS - 1]
        if model.covariance(nearest * shape.axes[axis])[0] < 0.05 * (model.sill - model.nugget):
            short.append(_direction(shape, axis))
    if blind:
        feedback.warn(
            f"{of_domain(domain)} has too few pairs along {' and '.join(blind)}: the drilling "
            "cannot see that direction, and its range is a guess. So is any estimate that lies "
            "that way from the holes."
        )
    if short:
        feedback.warn(
            f"{of_domain(domain)} reaches its sill before the next sample along "
            f"{' and '.join(short)}: the drilling is too wide to see that range. {_TOO_WIDE}"
        )


def warn_of_unrelated_holes(domain: str | None = None) -> None:
    feedback.warn(
        f"{of_domain(domain)} shows too little likeness between holes for an anisotropy: the "
        "drilling is too wide to see that range, so one range serves for all directions. "
        + _TOO_WIDE
    )


def _direction(shape: Ellipsoid, axis: int) -> str:
    east, north, up = shape.axes[axis] * (-1 if shape.axes[axis, 2] > 0 else 1)
    dip = round(-np.degrees(np.arcsin(up)))
    azimuth = round(np.degrees(np.arctan2(east, north))) % (360 if dip else 180)
    return "the vertical" if dip > 84 else f"azimuth {azimuth}°" + f", {dip}° down" * bool(dip)
