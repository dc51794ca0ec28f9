"""GeoPackages, their index and WKB, for formats.py."""

from __future__ import annotations

import shutil
import sqlite3
from contextlib import closing
from itertools import count
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
import pyogrio.raw
import shapely
from measuring import in_turns
from orefield.algorithms import BlockGrid
from orefield.algorithms.table import Table
from orefield.processing_provider.reading import geopackage as reader
from orefield.processing_provider.reading.rows import Rows
from orefield.processing_provider.reading.sources import Source
from orefield.processing_provider.writing import features, spatial_index, wkb
from orefield.processing_provider.writing import geopackage as writer
from orefield.processing_provider.writing.files import write_rows
from osgeo import gdal, ogr
from qgis.core import QgsApplication, QgsCoordinateReferenceSystem, QgsProcessingContext

GRID = BlockGrid((500_000, 7_000_000, 0), (10, 10, 3), (100, 100, 20))
OWN_GDAL, NEW_GDAL = f"GDAL {gdal.__version__}", f"GDAL {pyogrio.__gdal_version_string__}"


def kriged_blocks() -> Rows:
    xyz, random = GRID.centres(np.arange(len(GRID))), np.random.default_rng(1)
    columns = {axis: values.copy() for axis, values in zip("xyz", xyz.T)}
    columns |= {f"d{axis}": np.full(len(xyz), size) for axis, size in zip("xyz", GRID.size)}
    columns |= {name: random.random(len(xyz)) for name in ("estimate", "variance", "slope")}
    return Rows(Table("blocks", columns), xyz)


def geopackage(folder: Path) -> None:
    application = QgsApplication([], False)
    application.initQgis()
    rows = kriged_blocks()
    _writing(folder, rows)
    _indexing(folder, rows)
    _reading(folder / "0" / "blocks.gpkg", rows)
    ways = {
        "Orefield": lambda: wkb.geometries(rows, slice(None)),
        f"shapely {shapely.__version__}": lambda: _as_wkb(rows),
    }
    assert list(_as_wkb(rows)) == wkb.geometries(rows, slice(None))
    in_turns("Points to WKB", ways)


def _as_wkb(rows: Rows) -> np.ndarray:
    return shapely.to_wkb(shapely.points(rows.points), flavor="iso")


def _writing(folder: Path, rows: Rows) -> None:
    crs, context = QgsCoordinateReferenceSystem("EPSG:32633"), QgsProcessingContext()
    numbers, columns = count(), rows.table.columns

    def new() -> Path:
        (own := folder / str(next(numbers))).mkdir()
        return own / "blocks.gpkg"

    def in_bulk() -> None:
        shapes = np.array(wkb.geometries(rows, slice(None)), dtype=object)
        about = {"driver": "GPKG", "geometry_type": "Point Z", "crs": "EPSG:32633"}
        pyogrio.raw.write(str(new()), shapes, [*columns.values()], [*columns], **about)

    ways = {
        "Orefield": lambda: write_rows(new(), rows, crs, context),
        f"QGIS's writer on {OWN_GDAL}": lambda: features.write_file(new(), rows, crs, context),
        f"{OWN_GDAL}, copying a finished layer": lambda: gdal.VectorTranslate(
            str(new()), str(folder / "0" / "blocks.gpkg")
        ),
        f"pyogrio on {NEW_GDAL}": in_bulk,
    }
    in_turns(f"Writing {len(rows):,} blocks to a GeoPackage, with its index", ways)


def _indexing(folder: Path, rows: Rows) -> None:
    bare, copy = folder / "blocks.gpkg", folder / "copy.gpkg"
    with patch.object(writer, "indexed"):
        write_rows(bare, rows, QgsCoordinateReferenceSystem(), None)

    def packed() -> None:
        with closing(sqlite3.connect(shutil.copy(bare, copy))) as database, database:
            database.execute("BEGIN")
            with spatial_index.indexed(database, "blocks", "fid", "geom", rows):
                pass

    def by_gdal() -> None:
        file = ogr.Open(str(shutil.copy(bare, copy)), 1)
        file.ReleaseResultSet(file.ExecuteSQL("SELECT CreateSpatialIndex('blocks', 'geom')"))

    in_turns("The spatial index alone", {"Orefield": packed, OWN_GDAL: by_gdal})


def _reading(path: Path, rows: Rows) -> None:
    source = Source("blocks", file=path, row_id="fid")
    kinds = dict.fromkeys(rows.table.columns, "real")

    def by_sqlite() -> None:
        with closing(sqlite3.connect(path)) as database:
            pd.read_sql("SELECT * FROM blocks", database)

    ways = {
        f"Orefield, by the Arrow stream of {OWN_GDAL}": lambda: reader.read(source, kinds, 3),
        "pandas on sqlite3, points not parsed": by_sqlite,
        f"pyogrio on {NEW_GDAL}": lambda: pyogrio.raw.read(str(path)),
    }
    in_turns("Reading them", ways)
