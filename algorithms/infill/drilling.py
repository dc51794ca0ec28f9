"""A planned hole, and the limits that a user sets on such holes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..blocks.topography import Topography
from ..errors import OrefieldError


def towards(azimuth: float, dip: float) -> Floats:
    """The unit vector down a hole. A search needs thousands, so it builds no other axes."""
    bearing, slope = math.radians(azimuth), math.radians(dip)
    level = math.cos(slope)
    return np.array([level * math.sin(bearing), level * math.cos(bearing), math.sin(slope)])


@dataclass(frozen=True)
class Hole:
    """A straight hole. The dip is negative down."""

    x: float
    y: float
    z: float
    azimuth: float
    dip: float
    length: float

    def at(self, depths: Floats) -> Floats:
        return np.outer(depths, towards(self.azimuth, self.dip)) + np.array(
            [self.x, self.y, self.z]
        )

    def ends(self, sample_length: float) -> Floats:
        """The depths between composites. A remainder under half their length joins the last."""
        return np.append(
            np.arange(max(1, math.floor(self.length / sample_length + 0.5))) * sample_length,
            self.length,
        )


@dataclass(frozen=True)
class Drilling:
    """What limits the holes. `azimuths` run clockwise from the first to the second, and equal
    limits fix an angle. Without angles, holes are drilled as the old ones were. Without a
    `length`, they end below the ore, within `max_length` or else the length of the old holes
    nearby. They keep `edge_margin` inside the model, by default half a drill spacing.
    Polygons are WKB.

    With `sites`, holes are chosen among its rows: x, y and, if they are known, z, azimuth, dip and
    length. What is NaN or left off is settled as for any other hole.
    """

    length: float | None = None
    sample_length: float | None = None
    azimuths: tuple[float, float] | None = None
    dips: tuple[float, float] | None = None
    topography: Topography | None = None
    boundary: Sequence[bytes] = ()
    exclusions: Sequence[bytes] = ()
    spacing: float = 0.0
    old_spacing: float | None = None
    old_collars: Floats | None = None
    cost_per_length: float = 1.0
    cost_per_hole: float = 0.0
    max_length: float | None = None
    edge_margin: float | None = None
    sites: Floats | None = None

    def __post_init__(self) -> None:
        lengths = self.length, self.sample_length, self.max_length
        if not all(n is None or 0 < n < math.inf for n in lengths):
            raise OrefieldError(
                "HOLE_LENGTH, MAX_LENGTH and SAMPLE_LENGTH must be above zero, or empty."
            )
        if (self.length or 0) > (self.max_length or math.inf):
            raise OrefieldError("HOLE_LENGTH is over MAX_LENGTH. Leave one of them empty.")
        if not all(5 <= abs(dip) <= 90 for dip in self.dips or ()) or not all(
            0 <= a <= 360 for a in self.azimuths or ()
        ):
            raise OrefieldError("Give azimuths from 0 to 360, and dips from -5 to -90 (vertical).")
        distances = self.spacing, self.old_spacing or 0, self.edge_margin or 0
        if min(*distances, self.cost_per_length, self.cost_per_hole) < 0:
            raise OrefieldError("Spacings and costs cannot be negative.")
