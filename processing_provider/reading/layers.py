"""The rows of an input layer, by the quickest way that gives what QGIS shows."""

from __future__ import annotations

import math
import sqlite3
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from qgis.core import QgsFeatureRequest, QgsWkbTypes
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

from ...algorithms import feedback
from ...algorithms.arrays import Column
from ...algorithms.errors import OrefieldError
from ...algorithms.formats.formulas import table_as_written
from ...algorithms.formats.tables import read_table
from ...algorithms.labels import objects
from ...algorithms.table import Table
from .. import compat
from . import geopackage
from .rows import Rows
from .sources import WORKBOOK_SUFFIXES, Source

_NOWHERE = (math.nan, math.nan, math.nan)


def read_rows(source: Source, wanted: Collection[str] = ()) -> Rows:
    """A GeoPackage's row number is left out unless it is among the `wanted` columns."""
    if source.file is None:
        rows = _from_features(source)
    elif source.is_geopackage:
        rows = _from_geopackage(source, wanted)
    elif source.features is None:
        rows = Rows(_read_file(source))
    else:
        rows = _from_table_layer(source)
    _drop_row_id(rows.table.columns, source, wanted)
    return rows


def _drop_row_id(columns: dict[str, Any], source: Source, wanted: Collection[str]) -> None:
    if source.row_id and source.row_id not in wanted and len(columns) > 1:
        columns.pop(source.row_id, None)


def features(source: Source) -> Any:
    return source.features.getFeatures(QgsFeatureRequest(), compat.SKIP_VALIDITY_CHECKS)


def _kinds(source: Source) -> dict[str, str]:
    return {field.name(): compat.field_kind(field) for field in source.features.fields()}


def _point_columns(source: Source) -> int:
    kind = source.features.wkbType()
    if QgsWkbTypes.geometryType(kind) != compat.POINT_GEOMETRY:
        return 0
    return 3 if QgsWkbTypes.hasZ(kind) else 2


def _from_geopackage(source: Source, wanted: Collection[str]) -> Rows:
    kinds = _kinds(source)
    _drop_row_id(kinds, source, wanted)
    # Whatever is out of the ordinary, such as a MultiPoint or a view, is left to QGIS.
    with suppress(sqlite3.Error, geopackage.Unusual):
        return geopackage.read(source, kinds, _point_columns(source))
    return _from_features(source)


def _read_file(source: Source) -> Table:
    path = str(source.file)
    if path.lower().endswith(WORKBOOK_SUFFIXES):
        return read_table(path, sheet=source.layer_name)
    return table_as_written(read_table(path))


def _from_table_layer(source: Source) -> Rows:
    """The file as Orefield reads it (hole 007 stays 007), unless the layer was set up otherwise."""
    if not (source.by_hand or _point_columns(source)):
        return Rows(replace(_read_file(source), name=source.name))
    shown = _from_features(source)
    try:
        table = _read_file(source)
    except OrefieldError:
        return shown
    same = list(table.columns) == list(shown.table.columns) and len(table) == len(shown.table)
    return Rows(replace(table, name=source.name), shown.points) if same else shown


def _from_features(source: Source) -> Rows:
    kinds, width = _kinds(source), _point_columns(source)
    records, split = [], 0
    points: list[tuple[float, float, float]] = []
    for number, feature in enumerate(features(source)):
        if number % 5000 == 0:
            feedback.check_cancelled()
        values = feature.attributes()
        if not width:
            records.append(values)
            continue
        parts = [(v.x(), v.y(), v.z()) for v in feature.geometry().vertices()] or [_NOWHERE]
        split += len(parts) > 1
        points += parts
        records += [values] * len(parts)
    if split:
        feedback.warn(
            f"'{source.name}': {feedback.counted(split, 'feature')} held several points. "
            "Each point is read as a row of its own, with the feature's values."
        )
    columns = {
        name: _column([record[place] for record in records], kind)
        for place, (name, kind) in enumerate(kinds.items())
    }
    xyz = np.array(points, dtype=np.float64).reshape(-1, 3)[:, :width] if width else None
    whole = frozenset(name for name, kind in kinds.items() if kind == "integer")
    return Rows(Table(source.name, columns), xyz, whole)


def _column(values: list[Any], kind: str) -> Column:
    values = [None if compat.is_null(value) else value for value in values]
    if kind != "text":
        # An unsaved row's key holds the word "Autogenerate".
        with suppress(TypeError, ValueError, OverflowError):
            return geopackage.numbers(values, kind)
    return objects([None if value is None else _text(value) for value in values])


def _text(value: Any) -> str:
    if isinstance(value, (QDate, QDateTime, QTime)):
        return str(value.toString(Qt.DateFormat.ISODate))
    return str(value)
