"""Elevations that are missing-value codes, and the ground across the voids that they leave."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from .. import feedback
from ..arrays import Floats, Mask
from ..errors import OrefieldError
from ..runtime.parallel import chunks
from .topography import ElevationPoints, ElevationRaster

_NINES = [10.0**power - less for power in range(2, 8) for less in (1, 0.1, 0.01)]
_USUAL = [0, -1, -9, -999.25, -32768, -32767, 32767, 65535, *_NINES[3:], *(-n for n in _NINES)]
_ASTRONOMIC = 1e9
# No dry land lies outside these, in metres, but feet and a mine's datum may.
_LOWEST, _HIGHEST = -450, 9000
# A usual code that is nearer than this to the ground may be the ground.
_LEAST_CLIFF = 20


def missing_elevations(z: Floats, name: str, noun: str, codes: Sequence[float] | None) -> Mask:
    """Which of `z` are the `codes`, or with None those that stand far apart from the ground."""
    found = _codes(z[np.isfinite(z)]) if codes is None else np.asarray(codes, dtype=np.float64)
    missing = _among(z, found) | (np.abs(z) >= _ASTRONOMIC)
    if missing.any():
        listed = ", ".join(f"{code:.7g}" for code in np.unique(z[missing])[:5])
        if not np.isfinite(z[~missing]).any():
            raise OrefieldError(f"'{name}' holds no elevations, only the missing value {listed}.")
        feedback.warn(
            f"'{name}': {listed} is read as no data in {feedback.counted(int(missing.sum()), noun)}"
            ", and the ground around is carried across. If it is a true elevation, set "
            "TOPOGRAPHY_MISSING to 'none'."
        )
    return missing


def without_codes(values: Floats, name: str, codes: Sequence[float] | None) -> Floats:
    """A raster with its undeclared voids filled, or NaN where no ground surrounds them."""
    voids = missing_elevations(values, name, "cell", codes)
    if not voids.any():
        return values
    values = np.where(voids, np.nan, values)
    if (smeared := _smeared(values, voids)).any():
        feedback.warn(
            f"'{name}': {feedback.counted(int(smeared.sum()), 'cell')} beside those voids seem to "
            "have been averaged with the code, and are read as no data too."
        )
        values[smeared] = np.nan
    return _filled(values, voids | smeared)


def without_holes(raster: ElevationRaster, name: str) -> ElevationRaster:
    """Fill the voids that ground encloses. Those at the edge are where it was clipped."""
    from scipy.ndimage import binary_fill_holes

    known = np.isfinite(raster.elevations)
    if known.all() or not (holes := binary_fill_holes(known) & ~known).any():
        return raster
    feedback.warn(
        f"'{name}' has no data in {feedback.counted(int(holes.sum()), 'cell')} over the grid. "
        "The ground around is carried across."
    )
    return ElevationRaster(_filled(raster.elevations.copy(), holes), raster.transform)


def _among(z: Floats, codes: Floats) -> Mask:
    # A code may have passed through single precision.
    with np.errstate(over="ignore"):
        return np.isin(z, np.concatenate([codes, codes.astype(np.float32)]))


def _codes(z: Floats) -> Floats:
    levels, counts = np.unique(z[np.abs(z) < _ASTRONOMIC], return_counts=True)
    usual = _among(levels, np.array(_USUAL))
    ground = _without_far_ends(levels[~usual])
    if not len(ground):
        # Level ground at 0 or 999 is ground.
        ground = levels[(levels > _LOWEST) & (levels < _HIGHEST)]
        return np.setdiff1d(levels, ground)
    beyond = np.maximum(ground[0] - levels, levels - ground[-1])
    step = np.percentile(np.diff(ground), 90) if len(ground) > 1 else 0
    unearthly = (levels < _LOWEST) | (levels > _HIGHEST)
    coded = beyond > np.maximum(_LEAST_CLIFF, np.where(unearthly, step, 3 * step))
    if len(ground) < 3:
        # The foot of a plain slope or of one bench may be at 0.
        coded &= (levels != 0) | (2 * counts < len(z))
    return np.asarray(levels[coded])


def _without_far_ends(levels: Floats) -> Floats:
    """Sorted levels, less the few at either end that lie far beyond all the relief."""
    for sign, limit in ((1, _LOWEST), (-1, -_HIGHEST)):
        rising = sign * levels[::sign]
        for cut in range(min(3, len(rising) - 1), 0, -1):
            relief = np.ptp(np.percentile(rising[cut:], [0, 75], method="lower"))
            if rising[cut - 1] < limit and rising[cut] - rising[cut - 1] > max(500, 3 * relief):
                levels = sign * rising[cut:][::sign]
                break
    return levels


def _smeared(values: Floats, voids: Mask) -> Mask:
    """Cells beside a void that lie far outside all the rest, as after resampling."""
    from scipy.ndimage import maximum_filter

    near = maximum_filter(voids, size=5)
    rest = values[~near & np.isfinite(values)]
    if len(rest) < near.sum() - voids.sum() or not len(rest):
        return np.zeros_like(voids)
    room = max(np.ptp(rest), _LEAST_CLIFF)
    return np.asarray(near & ((values < rest.min() - room) | (values > rest.max() + room)))


def _filled(values: Floats, voids: Mask) -> Floats:
    """`values`, changed in place: triangles join the cells around the voids."""
    from scipy.ndimage import maximum_filter

    rim = maximum_filter(voids, size=3) & np.isfinite(values)
    cells = np.flatnonzero(voids)
    # A rim in one straight line encloses nothing.
    with suppress(OrefieldError):
        ground = ElevationPoints(np.column_stack([*np.nonzero(rim), values[rim]])).interpolator()
        for part in chunks(len(cells), 500_000):
            feedback.check_cancelled()
            places = np.unravel_index(cells[part], values.shape)
            values[places] = ground(np.column_stack(places))
    return values
