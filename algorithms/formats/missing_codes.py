"""Which numbers among grades are no grades: missing-value codes, flags and detection limits."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

import numpy as np

from .. import feedback
from ..arrays import Column, Floats, Mask
from ..labels import naming_holes

_USUAL = (-9, -99, -999, -9999, -99999, -999999, -99.9, -99.99, -999.9, -999.99, -999.25, -32768)
_ONE_DIGIT = re.compile(r"(\d)\1{2,}(\.\1+)?|([5-8])\3|9{2,}[0-8]")
_NINES = [10.0**power - less for power in range(3, 10) for less in (1, 0.1, 0.01)]
_REPEATED = [float(digit * count) for digit in "12345678" for count in range(4, 8)]
_MOST_LIMITS = 12
_ASTRONOMIC = 1e20


def among(values: Floats, codes: Sequence[float]) -> Mask:
    # A code may have passed through a single-precision field.
    exact = np.array(codes, dtype=np.float64)
    with np.errstate(over="ignore"):
        return np.isin(values, np.concatenate([exact, exact.astype(np.float32)]))


def high_codes(values: Floats, negatives: str) -> Mask:
    """1e30 always; 9999 or 1e9 where it stands far above every other value."""
    codes = values >= _ASTRONOMIC
    if negatives == "keep" or not (values >= 999).any():
        return codes
    for suspect, gap in ((values >= 1e7, 1000), (among(values, _NINES + _REPEATED), 50)):
        rest = values[~suspect & ~codes & (values > 0)]
        if len(rest):
            codes |= suspect & (values > gap * rest.max())
    return codes


def read_negatives(
    values: Floats, name: str, negatives: str, holes: Column | None
) -> tuple[Mask, Mask]:
    """Which negative values are missing-value codes, and which are detection limits."""
    negative = values < 0
    nothing = np.zeros(len(values), dtype=bool)
    if negatives == "keep" or not negative.any():
        return nothing, nothing
    if negatives == "missing":
        return negative, nothing
    codes = _patterned(values)
    if negatives == "auto":
        codes |= _far_below(np.where(codes, np.nan, values))
    others = negative & ~codes
    if negatives == "limit" or not others.any():
        return codes, others
    positive, limits = values[values > 0], -np.unique(values[others])
    # A laboratory has a few round limits, and most lie low among its results.
    few_and_round = len(limits) <= _MOST_LIMITS and all(
        math.isclose(limit, float(f"{limit:.1e}"), rel_tol=1e-6) for limit in limits
    )
    if few_and_round and len(positive) and (flags := _flags(limits, positive)) is not None:
        flagged = np.isin(values, -flags)
        return codes | flagged, others & ~flagged
    codes &= values < -1.5 * limits.max()
    kept = negative & ~codes
    plainly_signed = not few_and_round and kept.sum() >= 0.1 * np.isfinite(values).sum()
    (feedback.note if plainly_signed else feedback.warn)(
        f"{name}: {feedback.counted(int(kept.sum()), 'value')} below zero kept as written"
        f"{naming_holes(holes, kept)}, as they do not look like detection limits. If they are "
        "limits or codes, set NEGATIVES in Import table or Composite."
    )
    return codes, nothing


def _patterned(values: Floats) -> Mask:
    low = np.unique(values[values <= -55])
    repeated = [own for own in low[:50].tolist() if _ONE_DIGIT.fullmatch(f"{-own:.7g}")]
    return among(values, [*_USUAL, *repeated]) | (values <= -_ASTRONOMIC)


def _far_below(values: Floats) -> Mask:
    """The few lowest values, if they are ten times the size of any other."""
    for code in np.unique(values[values <= -50])[:3][::-1]:
        rest = np.abs(values[values > code])
        if len(rest) >= 3 and -code > 10 * rest.max():
            return np.asarray(values <= code)
    return np.zeros(len(values), dtype=bool)


def _flags(limits: Floats, positive: Floats) -> Floats | None:
    """Those of the round `limits` that are too high to be limits; None if the column is signed."""
    middle, high = np.percentile(positive, [50, 90])
    # Among grades below 1, -1 is too high for a limit, and is a common code.
    minus_one = (limits == 1) & (middle < 1)
    coarse = minus_one | ((limits >= high) & (limits > middle))
    if not coarse.any() or (minus_one.any() and (limits[~minus_one] <= middle / 2).all()):
        return limits[minus_one]
    # A signed column is measured alike on both sides of zero.
    whole = limits == limits.round()
    finer = whole.all() and (positive != positive.round()).any()
    mirrored = len(limits) > 1 and len(np.unique(positive)) < 3 * len(limits)
    if mirrored and not finer and limits.max() <= 50 * limits.min():
        return None
    small_number = whole & (limits < 10) & (limits != 5)
    return np.asarray(limits[coarse & (small_number | (limits >= 100) | (limits > 2 * high))])
