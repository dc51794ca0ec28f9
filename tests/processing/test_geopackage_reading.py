"""Bulk reading of GeoPackages that other programs wrote, held to what SQLite has stored."""

import sqlite3
from contextlib import closing, nullcontext
from types import SimpleNamespace

import numpy as np
import pytest
from in_qgis import make_layer
from orefield.algorithms import Table
from orefield.processing_provider.reading import geopackage
from orefield.processing_provider.reading.rows import Rows
from orefield.processing_provider.reading.sources import Source
from orefield.processing_provider.writing import geopackage as writer
from orefield.processing_provider.writing.files import write_rows
from osgeo import gdal
from qgis.core import QgsCoordinateReferenceSystem

BATCH = 65_536


@pytest.fixture
def stored(run, tmp_path, monkeypatch):
    """Writes the rows, alters them by SQL, and reads them back."""
    monkeypatch.setattr(writer, "indexed", lambda *_: nullcontext())  # Its triggers need GDAL.

    def stored(columns, points, script="", whole=(), **added):
        path, rows = tmp_path / "t.gpkg", Rows(Table("t", columns), points, frozenset(whole))
        write_rows(path, rows, QgsCoordinateReferenceSystem(), None)
        with closing(sqlite3.connect(path)) as database:
            database.executescript(script)
        kinds = {name: rows.kind(name) for name in columns} | added
        width = 0 if points is None else points.shape[1]
        return geopackage.read(Source("t", file=path, row_id="fid"), kinds, width)

    return stored


@pytest.mark.parametrize("gaps", [False, True])
def test_every_row_and_null_keeps_its_place_across_batches(stored, gaps):
    count, random = 3 * BATCH + 11, np.random.default_rng(1)
    ids, points = np.arange(1, count + 1), random.normal(size=(count, 3))
    columns = {
        "cu": np.where(random.random(count) < 0.1, np.nan, random.random(count)),
        "late": np.where(ids == count - 1, np.nan, ids),
        "n": ids * 2**40,
        "rock": random.choice(np.array(["Gé 1", "", None, "007 "], dtype=object), count),
        "code": np.full(count, "HF", dtype=object),
        "none": np.full(count, None, dtype=object),
    }
    points[BATCH + 5] = np.nan
    rows = stored(columns, points, "DELETE FROM t WHERE fid % 1000 = 1" * gaps, ["late"])
    kept = ~(gaps & (ids % 1000 == 1))
    np.testing.assert_array_equal(rows.points, points[kept])
    for name, column in columns.items():
        assert rows.table.columns[name].dtype == column.dtype
        np.testing.assert_array_equal(rows.table.columns[name], column[kept])


@pytest.mark.parametrize("points", [None, np.array([[1.0, 0], [2, 0]])])
def test_dates_single_precision_and_many_fields_are_read_as_stored(stored, points):
    script = """ALTER TABLE t ADD day DATETIME; ALTER TABLE t ADD north FLOAT;
        ALTER TABLE t ADD ore BOOLEAN; ALTER TABLE t ADD last REAL; UPDATE t SET last = fid;
        UPDATE t SET day = '2024-05-01T10:00:00+02:00', north = 7000000.1, ore = 1 WHERE fid = 2"""
    for count in (2, 200):
        columns = {f"real_{n}": np.array([n + 0.1, np.nan]) for n in range(count)}
        kinds = {"day": "text", "north": "real", "ore": "integer", "last": "real"}
        rows = stored(columns, points, script, **kinds)
        added = [[None, "2024-05-01T10:00:00+02:00"], [np.nan, 7_000_000.1], [np.nan, 1], [1, 2]]
        found = {name: column.tolist() for name, column in rows.table.columns.items()}
        np.testing.assert_equal(found, columns | dict(zip(kinds, added)))
        np.testing.assert_array_equal(rows.points, points)


def test_a_long_id_is_not_rounded_for_a_null_in_another_batch(stored):
    ids = np.full(BATCH + 1, 2**53 + 1)
    with pytest.raises(geopackage.Unusual):
        stored({"id": ids}, None, f"UPDATE t SET id = NULL WHERE fid > {BATCH}")


def replace_stream(monkeypatch, stream):
    """On each layer, as SWIG leaves Python's cache of a class's methods stale after a change."""
    opened, replaced = gdal.OpenEx, []

    def open_file(*arguments):
        def layer_named(name):
            layer = file.GetLayerByName(name)
            vars(layer)["GetArrowStreamAsNumPy"] = stream
            replaced.append(name)
            return layer

        file = opened(*arguments)
        return SimpleNamespace(GetLayerByName=layer_named)

    stand_in = SimpleNamespace(**vars(gdal) | {"OpenEx": open_file})
    monkeypatch.setattr(geopackage, "gdal", stand_in)
    return replaced


def test_a_stream_that_ends_early_is_not_believed(stored, monkeypatch):
    first = {"fid": np.array([1]), "cu": np.array([1.5])}
    replace_stream(monkeypatch, lambda: nullcontext([first]))
    assert stored({"cu": np.array([1.5])}, None).table["cu"].tolist() == [1.5]
    with pytest.raises(geopackage.Unusual):
        stored({"cu": np.array([1.5, 2.5])}, None)


def test_a_gdal_with_no_stream_leaves_the_layer_to_qgis(run, tmp_path, monkeypatch):
    replaced = replace_stream(monkeypatch, None)
    layer = make_layer({"cu": [1.5, 2.5]}, [(0, 0, 0), (9, 9, 9)], path=tmp_path / "t.gpkg")
    assert run("importtable", INPUT=layer).columns()["cu"].tolist() == [1.5, 2.5]
    assert replaced
