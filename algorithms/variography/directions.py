"""The directions along which pairs of samples are taken."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..errors import OrefieldError
from .ellipsoid import axes_from_angles


@dataclass(frozen=True)
class Direction:
    """A cone of half-angle `tolerance` about an axis, cut off at `bandwidth` from that axis.

    With no azimuth every direction counts; `downhole` then keeps to pairs within one hole.
    """

    azimuth: float | None = None
    dip: float = 0.0
    tolerance: float = 22.5
    bandwidth: float = math.inf
    downhole: bool = False

    def __post_init__(self) -> None:
        if not (0 <= (self.azimuth or 0) <= 360 and -90 <= self.dip <= 90):
            raise OrefieldError(
                f"The direction {self} is out of range. Give an azimuth from 0 to 360, and after "
                "a slash a dip from -90 (down) to 90, as in 30/-10."
            )
        if not (0 < self.tolerance <= 90 and self.bandwidth > 0):
            raise OrefieldError("Give a tolerance above 0 and up to 90, and a bandwidth above 0.")

    def __str__(self) -> str:
        if self.azimuth is None:
            return "downhole" if self.downhole else "all"
        return f"{self.azimuth:g}/{self.dip:g}" if self.dip else f"{self.azimuth:g}"

    @property
    def axis(self) -> Floats:
        return np.asarray(axes_from_angles(self.azimuth or 0.0, self.dip)[0])


def parse_directions(
    text: str, tolerance: float = 22.5, bandwidth: float = math.inf
) -> list[Direction]:
    """From a list such as `all, downhole, 157, 30/-10`: azimuths, each with a dip if it has one."""
    directions = []
    for item in filter(None, map(str.strip, re.split("[,;]", text.lower()))):
        if item in ("all", "omni", "omnidirectional", "downhole", "down-hole"):
            directions.append(Direction(downhole=item.startswith("down")))
            continue
        azimuth, _, dip = item.partition("/")
        try:
            angles = float(azimuth), float(dip or 0)
        except ValueError:
            raise OrefieldError(
                f"Cannot read the direction '{item}'. Write a list: all, downhole, 157, 30/-10."
            ) from None
        directions.append(Direction(*angles, tolerance, bandwidth))
    return directions
