"""The ground surface, as a raster or as points."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ....algorithms.errors import OrefieldError
from .. import parameters as p

if TYPE_CHECKING:
    from ....algorithms.blocks.grid import BlockGrid
    from ....algorithms.blocks.topography import Topography
    from ..inputs import Inputs


def parameters() -> p.Declared:
    return p.optional(
        p.raster("TOPOGRAPHY", "Topography"),
        p.advanced(p.layer("TOPOGRAPHY_POINTS", "Topography as points with Z")),
    )


def topography(inputs: Inputs, grid: BlockGrid | None = None) -> Topography | None:
    """With a `grid`, only as much of a raster as lies over it."""
    from ....algorithms.blocks.topography import ElevationPoints, ElevationRaster

    if inputs.given("TOPOGRAPHY") and inputs.given("TOPOGRAPHY_POINTS"):
        raise OrefieldError("Give TOPOGRAPHY or TOPOGRAPHY_POINTS, not both.")
    if inputs.given("TOPOGRAPHY"):
        raster = ElevationRaster(*inputs.surface("TOPOGRAPHY"))
        return raster if grid is None else raster.under(grid)
    if inputs.given("TOPOGRAPHY_POINTS"):
        return ElevationPoints(inputs.samples(None, name="TOPOGRAPHY_POINTS").xyz)
    return None
