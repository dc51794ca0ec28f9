"""The ground surface, from an elevation raster or from surveyed points."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Union

import numpy as np

from ..arrays import Floats
from ..errors import OrefieldError

# Elevations at plan positions, with NaN where the surface does not reach.
Elevations = Callable[[Floats], Floats]


@dataclass(frozen=True)
class ElevationRaster:
    """Elevations of cells, north up: the first row is the northern one, and NaN is missing."""

    elevations: Floats
    west: float
    north: float
    cell_size: tuple[float, float]

    def interpolator(self) -> Elevations:
        """Bilinear between cell centres, and level in the outer half of an edge cell."""
        from scipy.ndimage import map_coordinates

        known = np.isfinite(self.elevations)
        filled, weights = np.where(known, self.elevations, 0.0), known.astype(np.float64)

        def elevations(xy: Floats) -> Floats:
            row = (self.north - xy[:, 1]) / self.cell_size[1] - 0.5
            column = (xy[:, 0] - self.west) / self.cell_size[0] - 0.5
            at = np.array([row, column])
            covered = map_coordinates(weights, at, order=0, mode="grid-constant") > 0
            total, weight = (
                map_coordinates(a, at, order=1, mode="nearest") for a in (filled, weights)
            )
            return np.asarray(total / np.where(covered, weight, np.nan))

        return elevations


@dataclass(frozen=True)
class ElevationPoints:
    """Points on the ground, joined by triangles."""

    xyz: Floats

    def interpolator(self) -> Elevations:
        from scipy.interpolate import LinearNDInterpolator
        from scipy.spatial import QhullError

        if self.xyz.shape[1] != 3:
            raise OrefieldError("The topography's points have no elevation. Give points with Z.")
        origin = self.xyz[0, :2]
        try:
            surface = LinearNDInterpolator(self.xyz[:, :2] - origin, self.xyz[:, 2])
        except QhullError:
            raise OrefieldError(
                "The topography's points make no surface. Give three or more, not in one line."
            ) from None
        return lambda xy: np.asarray(surface(xy - origin))


Topography = Union[ElevationRaster, ElevationPoints]
