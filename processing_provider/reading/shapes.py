"""Polygons and rasters, in the job's coordinate system."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from osgeo import gdal
from qgis.core import QgsCsException, QgsGeometry, QgsWkbTypes

from ...algorithms import feedback
from ...algorithms.arrays import Floats
from ...algorithms.blocks.voids import without_codes
from ...algorithms.errors import OrefieldError
from .. import compat
from .crs import JobCrs
from .layers import features
from .sources import Source

_MOST_CELLS = 200_000_000


class Raster(NamedTuple):
    """A band with NaN for no data, and GDAL's six numbers that place it on the map."""

    values: Floats
    transform: tuple[float, ...]


def polygons(source: Source, job: JobCrs) -> list[bytes]:
    """Plain 2D WKB for each feature that has a polygon."""
    shapes = [feature.geometry() for feature in features(source)] if source.features else []
    found = [s for s in shapes if not s.isEmpty() and s.type() == compat.POLYGON_GEOMETRY]
    if not found:
        raise OrefieldError(f"'{source.name}' has no polygons. Check its selection and filter.")
    if len(found) < len(shapes):
        count = feedback.counted(len(shapes) - len(found), "feature")
        feedback.warn(f"'{source.name}': {count} without a polygon left out.")
    boxes = [shape.boundingBox() for shape in found]
    corners = [[(b.xMinimum(), b.yMinimum()), (b.xMaximum(), b.yMaximum())] for b in boxes]
    transform = job.transform_from(source.crs, source.name, np.concatenate(corners))
    result = []
    for shape in found:
        curved = QgsWkbTypes.isCurvedType(shape.wkbType())
        flat = QgsGeometry(shape.constGet().segmentize() if curved else shape.constGet().clone())
        flat.get().dropZValue()
        flat.get().dropMValue()
        if transform is not None:
            try:
                flat.transform(transform)
            except QgsCsException:
                raise job.failure(source.name) from None
        result.append(bytes(flat.asWkb()))
    return result


def surface(source: Source, job: JobCrs, codes: Sequence[float] | None = None) -> Raster:
    """The first band, as elevations. `codes` mean no data; with None they are found."""
    unreadable = OrefieldError(f"'{source.name}' cannot be read. Save it as a GeoTIFF.")
    try:
        dataset = gdal.Open(source.dataset)
        if dataset is None or not dataset.RasterCount:
            raise unreadable
        band = dataset.GetRasterBand(1)
        scale, offset = band.GetScale() or 1.0, band.GetOffset() or 0.0
        placing = dataset.GetGeoTransform()
        corners = [(0, 0), (dataset.RasterXSize, dataset.RasterYSize)]
        xy = np.array([gdal.ApplyGeoTransform(placing, *corner) for corner in corners])
        if dataset.RasterXSize * dataset.RasterYSize > _MOST_CELLS:
            raise OrefieldError(
                f"'{source.name}' has {dataset.RasterXSize:,} by {dataset.RasterYSize:,} cells, "
                f"and the limit is {_MOST_CELLS:,} in all. Clip it to the deposit."
            )
        # Before scaling and warping, which would disguise a code and smear it over the ground.
        values = without_codes(_cells(dataset), source.name, codes)
        if job.transform_from(source.crs, source.name, xy) is not None:
            dataset = _warped(values, placing, source, job)
            values = _cells(dataset)
    except RuntimeError:
        raise unreadable from None
    values = (values * scale + offset) * job.elevation_factor(source.crs, source.name)
    return Raster(values, tuple(dataset.GetGeoTransform()))


def _cells(dataset: Any) -> Floats:
    band = dataset.GetRasterBand(1)
    cells, mask = band.ReadRaster(buf_type=gdal.GDT_Float64), band.GetMaskBand().ReadRaster()
    if cells is None or mask is None:
        raise RuntimeError  # As GDAL itself does where its exceptions are on.
    values = np.where(np.frombuffer(mask, np.uint8) > 0, np.frombuffer(cells), np.nan)
    return values.reshape(dataset.RasterYSize, -1)


def _warped(values: Floats, placing: Sequence[float], source: Source, job: JobCrs) -> Any:
    rows, columns = values.shape
    plain = gdal.GetDriverByName("MEM").Create("", columns, rows, 1, gdal.GDT_Float64)
    plain.SetGeoTransform(placing)
    plain.WriteRaster(0, 0, columns, rows, values.tobytes())
    dataset = gdal.Warp(
        "",
        plain,
        format="MEM",
        srcSRS=source.crs.toWkt(compat.WKT2),
        dstSRS=job.crs.toWkt(compat.WKT2),
        resampleAlg="bilinear",
        srcNodata=np.nan,
        dstNodata=np.nan,
        errorThreshold=0,
    )
    if dataset is None:
        raise job.failure(source.name)
    return dataset
