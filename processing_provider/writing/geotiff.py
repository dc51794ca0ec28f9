"""Writes GeoTIFFs of doubles, with NaN for no data."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal

from ...algorithms import feedback
from ...algorithms.arrays import Floats
from ...algorithms.blocks import north_up
from ...algorithms.blocks.grid import Blocks
from ...algorithms.errors import OrefieldError
from .. import compat

_OPTIONS = ["COMPRESS=DEFLATE", "ZLEVEL=1", "INTERLEAVE=BAND", "BIGTIFF=IF_SAFER"]


def write_levels(path: Path, blocks: Blocks, values: Floats, crs: Any) -> None:
    """One band a level, from the top down, named by the elevation of its block centres."""
    under, transform = north_up.pixels(blocks.grid)
    bands = ((f"{round(z, 6):.10g}", plan) for z, plan in north_up.levels(blocks, values, under))
    write_bands(path, bands, (blocks.grid.count[2], *under.shape), transform, crs)


def write_bands(
    path: Path,
    bands: Iterable[tuple[str, Floats]],
    shape: Sequence[int],
    transform: Sequence[float],
    crs: Any,
) -> None:
    """`shape` is (bands, rows, columns)."""
    count, rows, columns = shape
    dataset = band = None
    try:
        gdal.ErrorReset()
        driver = gdal.GetDriverByName("GTiff")
        dataset = driver.Create(str(path), columns, rows, count, gdal.GDT_Float64, _OPTIONS)
        _check(dataset is None)
        dataset.SetGeoTransform(tuple(transform))
        if crs.isValid():
            dataset.SetProjection(crs.toWkt(compat.WKT2))
        for number, (name, values) in enumerate(bands, 1):
            band = dataset.GetRasterBand(number)
            band.SetDescription(name)
            band.SetNoDataValue(np.nan)
            _check(band.WriteRaster(0, 0, columns, rows, values.astype(np.float64).tobytes()))
            feedback.progress(number / count)
        dataset = band = None
        _check(gdal.GetLastErrorType() >= gdal.CE_Failure)
    except RuntimeError as error:
        raise OrefieldError(
            f"'{path.name}' could not be written: {error}. Check the free space."
        ) from None
    finally:
        # GDAL closes a file when the last reference goes.
        del band, dataset


def _check(failed: object) -> None:
    # GDAL raises, or returns a code, as whichever plugin last set it prefers.
    if failed:
        raise RuntimeError(gdal.GetLastErrorMsg())
