"""Places to probe a volume with."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats


def evenly_spread(count: int, dimensions: int) -> Floats:
    """Points that fill the unit cube evenly, the same at every call (Roberts's R sequence)."""
    ratio = (1.6180339887498949, 1.324717957244746, 1.2207440846057596)[dimensions - 1]
    steps = ratio ** -np.arange(1.0, dimensions + 1)
    return np.asarray((0.5 + np.arange(count)[:, None] * steps) % 1.0)
