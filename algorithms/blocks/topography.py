"""The ground surface, from an elevation raster, surveyed points or triangles."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product
from typing import Union

import numpy as np

from ..arrays import Floats
from ..errors import OrefieldError
from .grid import BlockGrid
from .ground_mesh import TriangleFinder

# Elevations at plan positions, with NaN where the surface does not reach.
Elevations = Callable[[Floats], Floats]


@dataclass(frozen=True)
class ElevationRaster:
    """Elevations of cells, with NaN for none, placed by GDAL's six-number `transform`."""

    elevations: Floats
    transform: tuple[float, ...]

    def under(self, grid: BlockGrid) -> ElevationRaster:
        """The part that the grid needs, as a regional raster may be very large."""
        corners = grid.to_map(np.array(list(product(*zip((0, 0, 0), grid.count))), dtype=float))
        at, last = self._rows_and_columns(corners[:, :2]), np.subtract(self.elevations.shape, 1)
        top, left = np.clip(at.min(axis=1) - 2, 0, last).astype(int)
        bottom, right = np.clip(at.max(axis=1) + 2, 0, last).astype(int)
        placing = np.reshape(self.transform, (2, 3)).astype(np.float64)
        placing[:, 0] = placing @ (1, left, top)
        window = self.elevations[top : bottom + 1, left : right + 1]
        return ElevationRaster(window.copy(), tuple(placing.ravel().tolist()))

    def _rows_and_columns(self, xy: Floats) -> Floats:
        """Positions among the cells' centres."""
        placing = np.reshape(self.transform, (2, 3))
        return np.asarray((np.linalg.inv(placing[:, 1:]) @ (xy - placing[:, 0]).T)[::-1] - 0.5)

    def interpolator(self) -> Elevations:
        """Bilinear between cell centres, and level in the outer half of an edge cell."""
        from scipy.ndimage import map_coordinates

        known = np.isfinite(self.elevations)
        filled, weights = np.where(known, self.elevations, 0.0), known.astype(np.float64)

        def elevations(xy: Floats) -> Floats:
            at = self._rows_and_columns(xy)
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
        origin = self.xyz[:1, :2]
        try:
            surface = LinearNDInterpolator(self.xyz[:, :2] - origin, self.xyz[:, 2])
        except (QhullError, ValueError):
            raise OrefieldError(
                "The topography's points make no surface. Give three or more, not in one line."
            ) from None
        return lambda xy: np.asarray(surface(xy - origin))


@dataclass(frozen=True)
class ElevationMesh:
    """An array of (triangle, corner, xyz). Where triangles overlap, the highest is the ground."""

    triangles: Floats

    def interpolator(self) -> Elevations:
        return TriangleFinder(self.triangles)


Topography = Union[ElevationRaster, ElevationPoints, ElevationMesh]
