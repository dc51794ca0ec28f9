"""Writes GeoPackage layers with SQLite, in one transaction that spares the file's other layers."""

from __future__ import annotations

import os
import sqlite3
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ...algorithms import feedback
from ...algorithms.errors import OrefieldError
from ...algorithms.runtime.parallel import chunks
from .. import compat
from ..reading.rows import Rows, unused_name
from ..reading.sql import MOST_BOUND, insertion, layer_names, quoted, statement
from . import wkb
from .geopackage_schema import CATALOGUES, NEW_FILE, TABLES
from .locks import Locked
from .spatial_index import indexed

_CHUNK = 4000
_SQL_TYPES = {"integer": "INTEGER", "real": "REAL", "text": "TEXT"}
_PATIENCE_MILLISECONDS = 20_000
_MINE_GRID = -1
_FIRST_CUSTOM_ID = 100_000


class GeoPackage:
    """Nothing shows in the file at `path` until `commit`. Messages call it `title`."""

    def __init__(self, path: Path, title: Path) -> None:
        self._title = title
        new = not path.exists() or not path.stat().st_size
        with self._explained():
            self._database = sqlite3.connect(path, isolation_level=None, timeout=2)
            try:
                if new:
                    self._database.executescript(NEW_FILE)
                self._database.execute("BEGIN IMMEDIATE")
                self.layers()
                # A map that is being drawn from this file holds it for a while.
                self._database.execute(f"PRAGMA busy_timeout = {_PATIENCE_MILLISECONDS}")
            except sqlite3.Error:
                self.close()
                raise

    def layers(self) -> list[str]:
        return layer_names(self._database)

    def write(self, layer: str, rows: Rows, crs: Any) -> None:
        """Add the layer, in place of any of that name."""
        if layer.lower().startswith(("gpkg", "sqlite_", "rtree_")):
            raise OrefieldError(f"A GeoPackage keeps the name '{layer}' for itself. Use another.")
        with self._explained():
            for table in TABLES:
                self._database.execute(table)
            self._drop(layer)
            self._insert(layer, rows, crs)

    def commit(self) -> None:
        with self._explained():
            self._database.execute("COMMIT")
        self.close()

    def close(self) -> None:
        """Whatever was not committed is rolled back."""
        self._database.close()

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            cure = "Save or discard any edits to it and close it in other programs"
            if "disk" in str(error):
                cure = "Check the free space"
            # Windows refuses to open a file that another program holds for itself.
            held = "locked" in str(error) or ("unable to open" in str(error) and self._held())
            raise (Locked if held else OrefieldError)(
                f"The GeoPackage '{self._title}' cannot be written: {error}. {cure}, or choose "
                "another file."
            ) from None

    def _held(self) -> bool:
        return self._title.is_file() and os.access(self._title.parent, os.W_OK)

    def _drop(self, layer: str) -> None:
        run = self._database.execute
        query = (
            "SELECT table_name, data_type FROM gpkg_contents WHERE table_name = ? COLLATE NOCASE"
        )
        for name, kind in run(query, (layer,)).fetchall():
            if kind not in ("features", "attributes"):
                raise OrefieldError(f"'{self._title}' has a raster '{name}'. Use another name.")
            query = "SELECT column_name FROM gpkg_geometry_columns WHERE table_name = ?"
            for (column,) in run(query, (name,)).fetchall():
                run(statement("DROP TABLE IF EXISTS {}", f"rtree_{name}_{column}"))
            run(statement("DROP TABLE {}", name))
            present = {table for (table,) in run("SELECT name FROM sqlite_master")}
            for catalogue in present.intersection(CATALOGUES):
                run(statement("DELETE FROM {} WHERE table_name = ?", catalogue), (name,))

    def _insert(self, layer: str, rows: Rows, crs: Any) -> None:
        run, names = self._database.execute, list(rows.table.columns)
        shape = wkb.geometry_type(rows).rstrip("Z").upper()
        spatial = shape != "NOGEOMETRY"
        key, geometry = unused_name("fid", names), unused_name("geom", names)
        definitions = [f"{quoted(key)} INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL"]
        definitions += [f"{quoted(geometry)} {shape}"] if spatial else []
        definitions += [f"{quoted(name)} {_SQL_TYPES[rows.kind(name)]}" for name in names]
        run(f"CREATE TABLE {quoted(layer)} ({', '.join(definitions)})")

        system = self._system(crs) if spatial else _MINE_GRID
        extent = (spatial and wkb.extent(rows)) or (None,) * 4
        # An identifier is unique, and another layer may have this name for its own.
        identifiers = [text for (text,) in run("SELECT identifier FROM gpkg_contents") if text]
        identifier = unused_name(layer, identifiers)
        run(
            "INSERT INTO gpkg_contents (table_name, data_type, identifier, min_x, min_y, max_x, "
            "max_y, srs_id) VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
            (layer, "features" if spatial else "attributes", identifier, *extent, system),
        )
        if spatial:
            run(
                "INSERT INTO gpkg_geometry_columns VALUES (?, ?, ?, ?, ?, 0)",
                (layer, geometry, shape, system, int(rows.has_z)),
            )
            with indexed(self._database, layer, key, geometry, rows):
                self._fill(layer, rows, geometry, b"GP\x00\x01" + struct.pack("<i", system))
        else:
            self._fill(layer, rows)

    def _fill(
        self, layer: str, rows: Rows, geometry: str | None = None, header: bytes | None = None
    ) -> None:
        """`header` starts each blob of the column `geometry`. A plain table has neither."""
        run, constants = self._database.execute, _constants(rows) if geometry else {}
        names = [name for name in rows.table.columns if name not in constants]
        filled = [geometry, *names] if geometry else names
        # Many rows a statement, as SQLite's cost is mostly that of starting one.
        many = max(MOST_BOUND // (len(filled) + len(constants)), 1)
        full = insertion(layer, filled, many, constants)
        for part in chunks(len(rows), _CHUNK // many * many):
            cells: list[Any] = [None] * ((part.stop - part.start) * len(filled))
            columns = _bindable(rows, names, part, header)
            for place, column in enumerate(columns):
                cells[place :: len(filled)] = column
            statements = [cells[each] for each in chunks(len(cells), many * len(filled))]
            last = statements.pop() if (part.stop - part.start) % many else []
            self._database.executemany(full, statements)
            if last:
                run(insertion(layer, filled, len(last) // len(filled), constants), last)
            feedback.progress(part.stop / len(rows))

    def _system(self, crs: Any) -> int:
        """The file's number for `crs`, which is added if it is new there."""
        if not crs.isValid():
            return _MINE_GRID
        definition = crs.toWkt(compat.WKT1) or crs.toWkt(compat.WKT2)
        authority, _, code = crs.authid().partition(":")
        known = self._database.execute(
            "SELECT srs_id, upper(organization), organization_coordsys_id, definition "
            "FROM gpkg_spatial_ref_sys"
        ).fetchall()
        listed = authority in ("EPSG", "ESRI") and code.isdecimal()
        for number, *name, text in known:
            if name == [authority, int(code)] if listed else text == definition:
                return int(number)
        used = {row[0] for row in known}
        number = int(code) if listed and int(code) not in used else max(*used, _FIRST_CUSTOM_ID) + 1
        name = [authority, int(code)] if listed else ["NONE", number]
        columns = ["srs_name", "srs_id", "organization", "organization_coordsys_id", "definition"]
        values = [crs.description() or "Custom", number, *name, definition]
        schema = self._database.execute("PRAGMA table_info(gpkg_spatial_ref_sys)")
        if any(row[1] == "definition_12_063" for row in schema.fetchall()):
            columns.append("definition_12_063")
            values.append(crs.toWkt(compat.WKT2))
        self._database.execute(insertion("gpkg_spatial_ref_sys", columns), values)
        return number


def _constants(rows: Rows) -> dict[str, float]:
    """Columns that need no binding: one number throughout, which its text gives exactly."""
    found = {}
    for name, column in rows.table.columns.items():
        if column.dtype.kind in "fiu" and len(column) and (column == column[0]).all():
            value = rows.cells(name, slice(1))[0]
            if abs(value) < 1e6 and value * 8 % 1 == 0:
                found[name] = value
    return found


def _bindable(
    rows: Rows, names: list[str], part: slice, header: bytes | None
) -> Iterator[list[Any]]:
    """Columns of the types that Python binds fastest: bytearray for bytes, and NaN for NULL."""
    if header is not None:
        yield [blob and bytearray(blob) for blob in wkb.geometries(rows, part, header)]
    for name in names:
        real = rows.kind(name) == "real"
        yield rows.table.columns[name][part].tolist() if real else rows.cells(name, part)
