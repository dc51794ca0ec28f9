"""Writes rows to a new file in the format that its name asks for."""

from __future__ import annotations

import csv
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from ...algorithms import feedback
from ...algorithms.formats.columns import find_column
from ...algorithms.formats.formulas import as_text
from ...algorithms.runtime.parallel import chunks
from ...algorithms.table import Table
from ..reading.rows import Rows, unused_name
from . import features
from .geopackage import GeoPackage


def write_rows(path: Path, rows: Rows, crs: Any, context: Any) -> None:
    suffix = path.suffix.lower()
    if suffix == ".gpkg":
        with closing(GeoPackage(path, Path(path.name))) as package:
            package.write(path.stem, rows, crs)
            package.commit()
    elif suffix == ".csv":
        _write_csv(path, _without_geometry(rows))
    elif suffix in (".xlsx", ".ods"):
        features.write_file(path, _without_geometry(rows), crs, context)
    else:
        features.write_file(path, rows, crs, context)


def _without_geometry(rows: Rows) -> Rows:
    """A spreadsheet holds no points, so their coordinates become columns if there are none."""
    columns = dict(rows.table.columns)
    if rows.points is not None:
        for axis, values in zip("xyz", rows.points.T):
            if not find_column(rows.table, axis):
                columns[unused_name(axis, columns)] = np.asarray(values)
    if rows.lines is not None:
        feedback.warn("A spreadsheet cannot hold lines. Write a GeoPackage to keep them.")
    return Rows(Table(rows.table.name, columns), whole=rows.whole)


def _write_csv(path: Path, rows: Rows) -> None:
    """Unlike GDAL's writer, this keeps every digit."""
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(as_text, rows.table.columns))
        for part in chunks(len(rows), 20_000):
            columns = [rows.cells(name, part) for name in rows.table.columns]
            for place, name in enumerate(rows.table.columns):
                if rows.kind(name) == "text":
                    columns[place] = [cell and as_text(cell) for cell in columns[place]]
            writer.writerows(zip(*columns))
            feedback.progress(part.stop / len(rows))
