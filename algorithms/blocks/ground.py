"""The ground from a drawing or a layer: spot heights, contours or faces."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .. import feedback
from ..arrays import Floats, Integers
from ..errors import OrefieldError
from ..feedback import counted
from .contours import contour_points
from .topography import ElevationMesh, ElevationPoints, Topography
from .voids import missing_elevations


@dataclass(frozen=True)
class Drawing:
    """Vertices, with NaN for no elevation, and the rows of them that make segments and triangles.

    A vertex in neither is a spot height.
    """

    name: str
    xyz: Floats
    segments: Integers
    faces: Integers

    @classmethod
    def of_points(cls, name: str, xyz: Floats) -> Drawing:
        return cls(name, xyz, np.empty((0, 2), np.int64), np.empty((0, 3), np.int64))

    @classmethod
    def of_triangles(cls, name: str, triangles: Floats) -> Drawing:
        faces = np.arange(3 * len(triangles)).reshape(-1, 3)
        return cls(name, triangles.reshape(-1, 3), np.empty((0, 2), np.int64), faces)


def ground_from(drawing: Drawing, codes: Sequence[float] | None = None) -> Topography:
    """Its faces if they have elevations; else triangles between its contours and points.

    `codes` are the elevations that mean no data. With None they are found.
    """
    name, xyz = drawing.name, drawing.xyz
    if len(drawing.faces) and np.nan_to_num(xyz[drawing.faces, 2]).any():
        return _mesh(drawing, codes)
    known = np.isfinite(xyz.sum(axis=1))
    # Level ground at 0 is far rarer than a drawing that has lost its elevations.
    if not known.any() or (codes is None and not xyz[known, 2].any()):
        raise OrefieldError(
            f"'{name}' has no elevations other than 0. Set TOPOGRAPHY_FIELD to the column that "
            "holds them, give a DXF as TOPOGRAPHY_FILE, or export it in 3D. For level ground at 0, "
            "set TOPOGRAPHY_MISSING to 'none'."
        )
    if not known.all():
        count = counted(int((~known).sum()), "point")
        feedback.warn(f"'{name}': {count} with no place or no elevation left out.")
    known[known] = ~missing_elevations(xyz[known, 2], name, "point", codes)
    segments = drawing.segments[known[drawing.segments].all(axis=1)]
    feedback.note(
        f"'{name}': the ground is made from {counted(int(known.sum()), 'point')}"
        + (f", joined in {counted(len(segments), 'segment')}." if len(segments) else ".")
    )
    if not len(segments):
        return ElevationPoints(xyz[known])
    return ElevationPoints(contour_points(xyz[known], (np.cumsum(known) - 1)[segments]))


def _mesh(drawing: Drawing, codes: Sequence[float] | None) -> ElevationMesh:
    name = drawing.name
    if others := len(drawing.xyz) - len(np.unique(drawing.faces)):
        feedback.warn(
            f"'{name}': the ground is made from its faces, and {counted(others, 'other point')}, "
            "alone or on lines, left out."
        )
    xyz, faces = np.unique(drawing.xyz[drawing.faces.ravel()], axis=0, return_inverse=True)
    voids = missing_elevations(xyz[:, 2], name, "corner", codes) | np.isnan(xyz[:, 2])
    if voids.any():
        xyz[voids, 2] = ElevationPoints(xyz[~voids]).interpolator()(xyz[voids, :2])
    triangles = xyz[faces.reshape(-1, 3)]
    mesh = ElevationMesh(triangles[np.isfinite(triangles).all(axis=(1, 2))])
    feedback.note(f"'{name}': the ground is made from {counted(len(mesh.triangles), 'triangle')}.")
    middles = mesh.triangles.mean(axis=1)
    sides = mesh.triangles[:, 1:] - mesh.triangles[:, :1]
    normals = np.cross(sides[:, 0], sides[:, 1])
    upright = np.abs(normals[:, 2]) <= 0.01 * np.linalg.norm(normals, axis=1)
    buried = ~upright & (mesh.interpolator()(middles[:, :2]) > middles[:, 2] + 0.01)
    if buried.any():
        feedback.warn(
            f"'{name}' has {counted(int(buried.sum()), 'triangle')} under others, and the highest "
            "is taken as the ground. If it holds a pit as well as the old ground, give only one."
        )
    return mesh
