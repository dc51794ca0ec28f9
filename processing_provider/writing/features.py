"""Writes rows feature by feature: to memory layers, databases, and GDAL's other formats."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import QgsFeature, QgsFields, QgsGeometry, QgsVectorFileWriter
from qgis.PyQt import sip

from ...algorithms import feedback
from ...algorithms.errors import OrefieldError
from ...algorithms.runtime.parallel import chunks
from ...algorithms.table import Table
from .. import compat
from ..reading.rows import Rows, unused_name
from . import wkb

_SHAPEFILE_NAME_BYTES = 10
_WRITE_ONLY = (".pdf", ".sql")


def layout(rows: Rows) -> tuple[QgsFields, Any]:
    """The fields and geometry type of a layer for `rows`."""
    fields = QgsFields()
    for name in rows.table.columns:
        fields.append(compat.new_field(name, rows.kind(name)))
    return fields, compat.WKB_TYPES[wkb.geometry_type(rows)]


def fill(sink: Any, rows: Rows, title: str) -> None:
    fields, shape = layout(rows)
    spatial = shape != compat.WKB_TYPES["NoGeometry"]
    for part in chunks(len(rows), 2000):
        count = part.stop - part.start
        columns = [rows.cells(name, part) for name in rows.table.columns]
        blobs = wkb.geometries(rows, part) if spatial else [None] * count
        batch = []
        for blob, *values in zip(blobs, *columns):
            feature = QgsFeature(fields)
            feature.setAttributes(values)
            if blob is not None:
                geometry = QgsGeometry()
                geometry.fromWkb(blob)
                feature.setGeometry(geometry)
            batch.append(feature)
        if not sink.addFeatures(batch):
            raise _failure(title, sink.lastError())
        feedback.progress(part.stop / len(rows))
    if not sink.flushBuffer():
        raise _failure(title, sink.lastError())


def write_file(path: Path, rows: Rows, crs: Any, context: Any) -> None:
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = QgsVectorFileWriter.driverForExtension(path.suffix.lower())
    options.fileEncoding = "UTF-8"
    options.datasourceOptions = QgsVectorFileWriter.defaultDatasetOptions(options.driverName)
    options.layerOptions = QgsVectorFileWriter.defaultLayerOptions(options.driverName)
    if path.suffix.lower() == ".shp":
        rows = _with_short_names(rows, path.name)
    writer = QgsVectorFileWriter.create(
        str(path), *layout(rows), crs, context.transformContext(), options
    )
    try:
        if writer.hasError() != QgsVectorFileWriter.WriterError.NoError:
            raise _failure(path.name, writer.errorMessage())
        fill(writer, rows, path.name)
    finally:
        # Only this closes the file, and a traceback could keep the writer alive.
        sip.delete(writer)
    if path.suffix.lower() not in _WRITE_ONLY:
        _check_whole(path, rows)


def _check_whole(path: Path, rows: Rows) -> None:
    """Several of GDAL's drivers say nothing when the disk fills up."""
    from osgeo import gdal

    found = -1
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    with suppress(RuntimeError):
        if file := gdal.OpenEx(str(path), gdal.OF_VECTOR):
            found = sum(file.GetLayer(n).GetFeatureCount() for n in range(file.GetLayerCount()))
    gdal.PopErrorHandler()
    # Some formats leave out the rows that lie nowhere.
    placed = len(rows) if rows.points is None else int(np.isfinite(rows.points).all(axis=1).sum())
    if placed and found < placed:
        raise _failure(path.name, "it does not read back whole. Check the free space.")


def _with_short_names(rows: Rows, title: str) -> Rows:
    names: dict[str, str] = {}
    for name in rows.table.columns:
        short, room = name, _SHAPEFILE_NAME_BYTES
        while len(short.encode()) > _SHAPEFILE_NAME_BYTES:
            stem = name.encode()[:room].decode(errors="ignore")
            short, room = unused_name(stem, [*rows.table.columns, *names.values()]), room - 1
        names[name] = short
    cut = [f"'{name}' is '{short}'" for name, short in names.items() if name != short]
    if cut:
        feedback.warn(f"'{title}': a shapefile's names have ten letters, so {', '.join(cut)}.")
    table = Table(rows.table.name, dict(zip(names.values(), rows.table.columns.values())))
    return replace(rows, table=table, whole=frozenset(names.get(n, n) for n in rows.whole))


def _failure(title: str, reason: str) -> OrefieldError:
    return OrefieldError(f"'{title}' could not be written: {reason} Try a GeoPackage.")
