"""One coordinate system for a job, and the way into it from each input."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsLineString,
    QgsUnitTypes,
)

from ...algorithms import feedback
from ...algorithms.arrays import Floats
from ...algorithms.errors import OrefieldError
from ...algorithms.formats.sample_tables import degrees_error, doubt_degrees
from ...algorithms.runtime.parallel import chunks
from .. import compat


def is_stated(crs: Any) -> bool:
    """False also for the placeholders that a GeoPackage holds in place of a system."""
    return bool(crs.isValid()) and '["undefined' not in crs.toWkt(compat.WKT2)[:40].casefold()


def is_projected(crs: Any) -> bool:
    return is_stated(crs) and not crs.isGeographic()


def metres_per_unit(crs: Any) -> float | None:
    if not is_projected(crs) or crs.mapUnits() == compat.UNKNOWN_UNIT:
        return None
    return float(QgsUnitTypes.fromUnitToUnitFactor(crs.mapUnits(), compat.METRES))


class JobCrs:
    """`crs` is invalid on a mine grid."""

    def __init__(self, candidates: list[Any], transform_context: Any) -> None:
        self.crs = next(filter(is_projected, candidates), QgsCoordinateReferenceSystem())
        self._context = transform_context
        if self.crs.isValid() and self.crs.projectionAcronym() in ("merc", "webmerc"):
            feedback.warn(
                f"{self} is a Mercator system, which stretches lengths, and so tonnes, away from "
                "the equator. Reproject the layers to a local system, such as their UTM zone."
            )

    def transform_from(self, crs: Any, name: str, xy: Floats) -> Any:
        """The transform that the layer `name`, with points at `xy`, needs; or None."""
        known = np.isfinite(xy[:, 0]) & np.isfinite(xy[:, 1])
        xy = xy[:, :2] if known.all() else xy[known, :2]
        could_be_degrees = len(xy) > 0 and bool((np.abs(xy) <= (360, 90)).all())
        if is_stated(crs) and crs.isGeographic():
            if could_be_degrees:
                raise degrees_error(name)
            # GeoJSON, for one, claims WGS 84 for a file that states no system.
            feedback.warn(
                f"'{name}' claims longitude and latitude, but its coordinates are too large to be "
                "degrees. It is read as having no coordinate system."
            )
        else:
            doubt_degrees(name, xy)
        if not is_projected(crs):
            if self.crs.isValid():
                feedback.note(f"'{name}' has no coordinate system, and is taken to be in {self}.")
            return None
        if crs == self.crs:
            return None
        transform = QgsCoordinateTransform(crs, self.crs, self._context)
        if not transform.isValid():
            raise self.failure(name)
        feedback.note(f"'{name}' is reprojected from {_title(crs)} to {self}.")
        return transform

    def place(self, xyz: Floats, crs: Any, name: str) -> Floats:
        """`xyz` in the job's system."""
        transform = self.transform_from(crs, name, xyz)
        if transform is None:
            return xyz
        placed = xyz.copy()
        known = np.flatnonzero(np.isfinite(xyz[:, :2]).all(axis=1))
        for part in chunks(len(known), 50_000):
            feedback.check_cancelled()
            line = QgsLineString(xyz[known[part], 0].tolist(), xyz[known[part], 1].tolist())
            try:
                line.transform(transform)
            except QgsCsException:
                raise self.failure(name) from None
            placed[known[part], :2] = np.frombuffer(bytes(line.asWkb())[9:]).reshape(-1, 2)
        if not np.isfinite(placed[known, :2]).all():
            raise self.failure(name)
        if xyz.shape[1] == 3:
            placed[:, 2] *= self.elevation_factor(crs, name)
        return placed

    def elevation_factor(self, crs: Any, name: str) -> float:
        """Distances mix x, y and z, so elevations must change unit with the map."""
        own, job = metres_per_unit(crs), metres_per_unit(self.crs)
        if own is None or job is None or own == job:
            return 1.0
        feedback.warn(
            f"The elevations of '{name}' are taken to be in the unit of its coordinate system, "
            f"and are multiplied by {own / job:.6g} to match {self}."
        )
        return own / job

    def failure(self, name: str) -> OrefieldError:
        return OrefieldError(
            f"'{name}' cannot be reprojected to {self}. Check that each layer has the right CRS."
        )

    def __str__(self) -> str:
        return _title(self.crs)


def _title(crs: Any) -> str:
    return str(crs.authid() or crs.description() or "a custom system")
