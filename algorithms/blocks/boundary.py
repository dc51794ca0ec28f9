"""Polygons that limit a block model in plan."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .. import feedback
from ..arrays import Floats

# Polygons, each a list of rings of (x, y): its outline, then its holes.
Boundary = Sequence[Sequence[Floats]]


def boundary_from_wkb(shapes: Sequence[bytes]) -> Boundary:
    """The rings of polygons and multipolygons."""
    from shapely import wkb

    loaded = [wkb.loads(shape) for shape in shapes]
    polygons = [p for shape in loaded for p in getattr(shape, "geoms", [shape]) if not p.is_empty]
    invalid = sum(not polygon.is_valid for polygon in polygons)
    if invalid:
        feedback.warn(
            f"The boundary has {feedback.counted(invalid, 'invalid polygon')}. Where rings cross, "
            "ground that they circle twice counts as outside. Run Fix geometries to be sure."
        )
    return [[np.array(r.coords)[:, :2] for r in (p.exterior, *p.interiors)] for p in polygons]
