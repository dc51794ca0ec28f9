"""Reads a whole GeoPackage layer by GDAL's Arrow stream, many times as fast as by feature."""

from __future__ import annotations

import sqlite3
from contextlib import closing
from typing import Any

import numpy as np
from osgeo import gdal, ogr

from ...algorithms import feedback
from ...algorithms.arrays import Column, Floats
from ...algorithms.errors import Cancelled
from ...algorithms.labels import objects
from ...algorithms.table import Table
from .rows import Rows
from .sources import Source
from .sql import layer_names, read_only, statement

_LARGEST_EXACT = 2**53
_STREAMED = (ogr.OFTInteger, ogr.OFTInteger64, ogr.OFTReal, ogr.OFTString)
_MOST_STREAMED = 120  # fields, as GDAL 3.6 passes each to one SQL function


class Unusual(Exception):
    """The layer needs QGIS's own reader."""


def read(source: Source, kinds: dict[str, str], width: int) -> Rows:
    """The columns in `kinds`, and `width` coordinates of each point."""
    if source.file is None or source.row_id is None:
        raise Unusual
    with closing(sqlite3.connect(read_only(source.file.absolute()), uri=True)) as database:
        layer = _layer(database, source)
        columns, points = _streamed(source, layer, kinds, width)
        (total,) = database.execute(statement("SELECT count(*) FROM {}", layer)).fetchone()
        for name in kinds.keys() - columns.keys():
            # With its table named, SQLite cannot take an unknown column for a piece of text.
            query = statement("SELECT {0}.{1} FROM {0} ORDER BY {2}", layer, name, source.row_id)
            columns[name] = _stored([value for (value,) in database.execute(query)], kinds[name])
    # A stream that meets a fault may just end, and a view's rows may come in any order.
    ordered = (np.diff(columns[source.row_id]) > 0).all()
    if not ordered or any(len(column) != total for column in columns.values()):
        raise Unusual
    table = Table(source.name, {name: columns[name] for name in kinds})
    return Rows(table, points, frozenset(name for name in kinds if kinds[name] == "integer"))


def _streamed(
    source: Source, name: str, kinds: dict[str, str], width: int
) -> tuple[dict[str, Column], Floats | None]:
    """The row ids and plain columns. Arrow would round single precision and rewrite dates."""
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    try:
        file = gdal.OpenEx(str(source.file), gdal.OF_VECTOR, ["GPKG"])
        layer = file.GetLayerByName(name)
        plain = [
            field.name
            for field in layer.schema
            if field.name in kinds and field.type in _STREAMED and not field.GetSubType()
        ][:_MOST_STREAMED]
        others = [field.name for field in layer.schema if field.name not in plain]
        layer.SetIgnoredFields(others if width else [*others, "OGR_GEOMETRY"])
        parts: dict[str, list[Column]] = {own: [] for own in [str(source.row_id), *plain]}
        points = []
        with layer.GetArrowStreamAsNumPy() as stream:
            for batch in stream:
                feedback.check_cancelled()
                for own, part in parts.items():
                    part.append(_column(batch[own]))
                if width:
                    points.append(_points(batch[layer.GetGeometryColumn()], width))
        columns = {own: _joined(part) for own, part in parts.items()}
        return columns, np.concatenate(points) if width else None
    except Cancelled:
        raise
    except Exception as error:  # GDAL before 3.6 has no stream, and raises no one type of error.
        raise Unusual from error
    finally:
        gdal.PopErrorHandler()


def _column(values: Any) -> Column:
    """A copy, as GDAL owns the batch. NULL is NaN in numbers and None in text."""
    null, data = np.ma.getmaskarray(values), np.ma.getdata(values)
    if data.dtype.kind not in "if":
        column = objects([cell.decode() for cell in data.tolist()])
        column[null] = None
        return column
    if data.dtype.kind == "i" and not null.any():
        return np.array(data, dtype=np.int64)
    return np.where(null, np.nan, _exact(np.where(null, 0, data)))


def _exact(column: Column) -> Floats:
    if column.dtype.kind == "i" and (np.abs(column) >= _LARGEST_EXACT).any():
        raise OverflowError
    return column.astype(np.float64, copy=False)


def _joined(parts: list[Column]) -> Column:
    mixed = len({part.dtype for part in parts}) > 1
    return np.concatenate([_exact(part) for part in parts] if mixed else parts)


def _points(blobs: Any, width: int) -> Floats:
    """From little-endian ISO WKB of one type."""
    present = ~np.ma.getmaskarray(blobs)
    points, blobs = np.full((len(blobs), width), np.nan), np.ma.getdata(blobs)[present]
    if not len(blobs):
        return points
    # Blobs of one length come as one array, and others as an array each.
    raw = np.stack([np.frombuffer(b, np.uint8) for b in blobs]) if blobs.dtype == object else blobs
    raw = raw.view(np.uint8).reshape(len(blobs), -1)
    kind = int.from_bytes(raw[0, 1:5].tobytes(), "little")
    alike = raw[0, 0] == 1 and (raw[:, :5] == raw[0, :5]).all()
    if not alike or kind not in ((1001, 3001) if width == 3 else (1, 2001)):
        raise Unusual
    points[present] = np.ascontiguousarray(raw[:, 5 : 5 + 8 * width]).view("<f8")
    return points


def numbers(values: Any, kind: str) -> Column:
    """int64 or float64. Ids that a float would round raise `OverflowError`."""
    if kind == "integer" and None not in values:
        return np.array(values, dtype=np.int64)
    column = np.fromiter(values, np.float64, len(values))
    if kind == "integer" and (np.abs(column) >= _LARGEST_EXACT).any():
        raise OverflowError
    return column


def _layer(database: sqlite3.Connection, source: Source) -> str:
    layers = layer_names(database)
    if source.layer_name in layers:
        return str(source.layer_name)
    if source.layer_name is None and len(layers) == 1:
        return layers[0]
    if source.first_layer:
        feedback.warn(
            f"'{source.file}' holds {len(layers)} layers ({', '.join(layers)}), and the first "
            "was read. To choose one, add |layername=NAME to the path."
        )
    raise Unusual


def _stored(values: list[Any], kind: str) -> Column:
    if kind == "text":
        if not set(map(type, values)) <= {str, type(None)}:
            raise Unusual
        return objects(values)
    try:
        return numbers(values, kind)
    except (TypeError, ValueError, OverflowError):
        raise Unusual from None
