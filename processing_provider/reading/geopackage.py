"""Reads a whole GeoPackage layer with SQLite, several times as fast as feature by feature."""

from __future__ import annotations

import sqlite3
from contextlib import closing
from itertools import chain, islice
from typing import Any

import numpy as np

from ...algorithms import feedback
from ...algorithms.arrays import Column, Floats
from ...algorithms.labels import objects
from ...algorithms.table import Table
from .rows import Rows
from .sources import Source
from .sql import first_unlike, layer_names, statement

_CHUNK = 4096
_ENVELOPE_BYTES = (0, 32, 48, 48, 64)
_LARGEST_EXACT = 2**53


class Unusual(Exception):
    """The layer needs QGIS's own reader."""


def read(source: Source, kinds: dict[str, str], width: int) -> Rows:
    """The columns in `kinds`, and `width` coordinates of each point."""
    if source.file is None or source.row_id is None:
        raise Unusual
    address = f"{source.file.absolute().as_uri()}?mode=ro"
    with closing(sqlite3.connect(address, uri=True)) as database:
        layer = _layer(database, source)
        names = list(kinds)
        if width:
            query = "SELECT column_name FROM gpkg_geometry_columns WHERE table_name = ?"
            names += [name for (name,) in database.execute(query, (layer,))]
        stored = {row[1] for row in database.execute(statement("PRAGMA table_info({})", layer))}
        # SQLite would take an unknown name in double quotes for a piece of text.
        if not stored.issuperset(names) or len(names) != len(kinds) + bool(width):
            raise Unusual
        database.execute("BEGIN")  # so that every query sees the same rows
        numeric = [name for name, kind in kinds.items() if kind != "text"]
        constant = _constants(database, layer, source.row_id, numeric)
        varying = {
            name: kind
            for name, kind in zip(names, [*kinds.values(), "point"])
            if name not in constant
        }
        if not varying:
            varying, constant = kinds, {}
        query = statement("SELECT {} FROM {} ORDER BY {}", varying, layer, source.row_id)
        columns = dict(zip(varying, _columns(database.execute(query), [*varying.values()], width)))
    total = len(next(iter(columns.values())))
    for name, value in constant.items():
        columns[name] = _column([value], kinds[name]).repeat(total)
    table = Table(source.name, {name: columns[name] for name in kinds})
    whole = frozenset(name for name, kind in kinds.items() if kind == "integer")
    return Rows(table, columns[names[-1]] if width else None, whole)


def _constants(
    database: sqlite3.Connection, layer: str, row_id: str, names: list[str]
) -> dict[str, Any]:
    """Columns with one value throughout, such as the block size. SQLite compares a cell much
    faster than Python fetches it."""
    if not names:
        return {}
    query = statement("SELECT {} FROM {} ORDER BY {}", names, layer, row_id)
    first = database.execute(f"{query} LIMIT 100").fetchall()
    last = database.execute(f"{query} DESC LIMIT 100").fetchall()
    likely = {
        name: values[0] for name, values in zip(names, zip(*first, *last)) if len(set(values)) == 1
    }
    if not likely:
        return {}
    query = first_unlike(layer, list(likely))
    return {} if database.execute(query, [*likely.values()]).fetchone() else likely


def _columns(cursor: sqlite3.Cursor, kinds: list[str], width: int) -> list[Column]:
    parts: list[list[Column]] = [[] for _ in kinds]
    # One flat list, as thousands of live tuples would keep the garbage collector busy.
    while cells := list(chain.from_iterable(islice(cursor, _CHUNK))):
        feedback.check_cancelled()
        for place, (part, kind) in enumerate(zip(parts, kinds)):
            values = cells[place :: len(kinds)]
            part.append(_points(values, width) if kind == "point" else _column(values, kind))
    if not parts[0] or any(_mixed(part) for part in parts):
        raise Unusual
    return [np.concatenate(part) for part in parts]


def numbers(values: Any, kind: str) -> Column:
    """int64 or float64. Ids that a float would round raise `OverflowError`."""
    if kind == "integer" and None not in values:
        return np.array(values, dtype=np.int64)
    column = np.fromiter(values, np.float64, len(values))
    if kind == "integer" and (np.abs(column) >= _LARGEST_EXACT).any():
        raise OverflowError
    return column


def _mixed(part: list[Column]) -> bool:
    """Whether joining these pieces would round whole numbers."""
    whole = [piece for piece in part if piece.dtype.kind == "i"]
    return len(whole) < len(part) and any(np.abs(p).max() >= _LARGEST_EXACT for p in whole)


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


def _column(values: list[Any], kind: str) -> Column:
    if kind == "text":
        if not set(map(type, values)) <= {str, type(None)}:
            raise Unusual
        return objects(values)
    try:
        return numbers(values, kind)
    except (TypeError, ValueError, OverflowError):
        raise Unusual from None


def _points(blobs: list[bytes | None], width: int) -> Floats:
    """Little-endian points that share one header, as GDAL and Orefield write them."""
    points = np.full((len(blobs), width), np.nan)
    present = [blob for blob in blobs if blob is not None]
    if not present:
        return points
    if len(set(map(len, present))) > 1 or len(present[0]) < 29:
        raise Unusual
    raw = np.frombuffer(b"".join(present), dtype=np.uint8).reshape(len(present), -1)
    start = 8 + _ENVELOPE_BYTES[min(present[0][3] >> 1 & 7, 4)]
    kind = int.from_bytes(present[0][start + 1 : start + 5], "little")
    alike = (raw[:, 3] == raw[0, 3]).all() and (
        raw[:, start : start + 5] == raw[0, start : start + 5]
    ).all()
    if not alike or kind not in ((1001, 3001) if width == 3 else (1, 2001)) or raw[0, start] != 1:
        raise Unusual
    rows = slice(None) if len(present) == len(blobs) else [blob is not None for blob in blobs]
    points[rows] = np.ascontiguousarray(raw[:, start + 5 : start + 5 + 8 * width]).view("<f8")
    return points
