"""Searching all holes at once: a hole and a depth packed into one sortable integer."""

from __future__ import annotations

import numpy as np

from ..arrays import Column, Floats, Integers, Mask

# Depths closer than this are one depth, so 0.1 + 0.2 meets 0.3.
TOLERANCE = 1e-6
GREATEST_DEPTH = 1e6
_BITS = 40


def keys(holes: Integers, depths: Floats) -> Integers:
    return (holes << _BITS) + np.rint(depths / TOLERANCE).astype(np.int64)


def holes_of(packed: Integers) -> Integers:
    return packed >> _BITS


def changes(*columns: Column) -> Mask:
    """True at the first row, and wherever a column differs from the row before."""
    changed = np.zeros(len(columns[0]), dtype=bool)
    changed[:1] = True
    for column in columns:
        changed[1:] |= column[1:] != column[:-1]
    return changed


def runs(starts: Mask) -> tuple[Integers, Integers]:
    """The first and last row of each run that begins where `starts` is true."""
    first = np.flatnonzero(starts)
    return first, np.append(first[1:], len(starts))[: len(first)] - 1


def expand(counts: Integers) -> tuple[Integers, Integers]:
    """Row i repeated `counts[i]` times, and 0, 1, 2... within each repeat."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]
