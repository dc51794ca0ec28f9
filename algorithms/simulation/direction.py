"""Axes that the user turns to follow the deposit, for contact analysis and the checks."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Union

from ..arrays import Floats
from ..errors import OrefieldError
from ..variography.ellipsoid import axes_from_angles

# An azimuth, then perhaps a dip and a plunge; as text, `120/0/50`.
Direction = Union[str, float, Sequence[float]]


def named_axes(direction: Direction | None, dimensions: int) -> dict[str, Floats]:
    """The `major`, `semi` and `minor` axes, of which 2D has two; none for no direction."""
    if direction is None:
        return {}
    given = direction.split("/") if isinstance(direction, str) else direction
    try:
        angles = [float(each) for each in (given if isinstance(given, Sequence) else [given])]
    except (TypeError, ValueError):
        angles = []
    if not 1 <= len(angles) <= 3 or not all(map(math.isfinite, angles)):
        raise OrefieldError(
            f"Cannot read the direction '{direction}'. Give an azimuth, and perhaps a dip and a "
            "plunge, as 120, 120/-10 or 120/0/50."
        )
    if dimensions == 2 and any(angles[1:]):
        raise OrefieldError("The job is 2D, so give the direction as an azimuth alone.")
    return dict(zip(("major", "semi", "minor")[:dimensions], axes_from_angles(*angles)))
