"""The R-tree of a GeoPackage, as SQLite checks it, GDAL searches it and QGIS edits it."""

import sqlite3
from contextlib import closing

import numpy as np
import pytest
from orefield.algorithms import Table
from orefield.processing_provider.reading.rows import Rows
from orefield.processing_provider.writing import spatial_index
from orefield.processing_provider.writing.files import write_rows
from osgeo import ogr
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsRectangle,
    QgsVectorLayer,
    edit,
)

CORNER = np.array([500_000.0, 7_000_000.0, 0.0])


def scattered(count):
    return CORNER + np.random.default_rng(1).uniform(0, 1000, (count, 3))


@pytest.fixture
def write(run, tmp_path):
    def write(points=None, lines=None):
        count, path = len(points if lines is None else lines), tmp_path / "it's.gpkg"
        rows = Rows(Table("t", {"n": np.arange(count)}), points, lines=lines)
        write_rows(path, rows, QgsCoordinateReferenceSystem("EPSG:32633"), None)
        return path

    return write


def indexed(path):
    """Each id's box, once SQLite has checked the tree."""
    with closing(sqlite3.connect(path)) as database:
        assert database.execute("SELECT rtreecheck(?)", ["rtree_it's_geom"]).fetchone() == ("ok",)
        return {fid: box for fid, *box in database.execute('SELECT * FROM "rtree_it\'s_geom"')}


def found(path, low, high):
    file = ogr.Open(str(path))
    layer = file.GetLayer()
    assert layer.TestCapability(ogr.OLCFastSpatialFilter)
    layer.SetSpatialFilterRect(*low[:2], *high[:2])
    return sorted(feature.GetFID() for feature in layer)


def inside(points, low, high):
    return (np.flatnonzero(((points >= low) & (points <= high))[:, :2].all(axis=1)) + 1).tolist()


# A node holds 51 entries, so these trees are of one, two and three levels, full and just over.
@pytest.mark.parametrize("count", [0, 1, 51, 52, 2601, 2602, 9000])
@pytest.mark.parametrize("packed", [True, False])
def test_a_search_finds_the_points_inside_and_no_others(write, monkeypatch, count, packed):
    if not packed:
        monkeypatch.setattr(spatial_index, "_may_pack", lambda *_: False)
    points = scattered(count)
    if count > 2602:
        points[::7] = points[-1] = np.nan
    path = write(points)
    boxes = indexed(path)
    assert sorted(boxes) == inside(points, CORNER, CORNER + 1000)
    for fid, (west, east, south, north) in boxes.items():
        x, y, _ = points[fid - 1]
        assert x - 0.1 < west <= x <= east < x + 0.1 and y - 2 < south <= y <= north < y + 2
    for low in CORNER + np.array([[0, 0, 0], [100, 650, 0], [700, 300, 0]]):
        assert found(path, low, low + 300) == inside(points, low, low + 300)


def test_a_line_is_found_by_any_of_its_parts(write):
    bent = CORNER + np.array([[0, 0, 0], [100, 400, -50], [50, 0, -100]])
    path = write(lines=[bent[:1], bent, bent + 500, bent * np.nan])
    assert list(indexed(path)) == [2, 3]
    assert found(path, bent[1] - 1, bent[1] + 1) == [2]
    assert found(path, bent[0] + 499, bent[0] + 501) == [3]


@pytest.mark.parametrize("version", [10200, 10400])
def test_edits_in_qgis_keep_the_index_right(write, version):
    with closing(sqlite3.connect(write(scattered(1)))) as database:
        database.execute(f"PRAGMA user_version = {version}")
    points = scattered(3000)
    points[-1] = np.nan
    path, far = write(points), CORNER + 5000
    layer = QgsVectorLayer(str(path))
    assert layer.hasSpatialIndex() == layer.SpatialIndexPresence.SpatialIndexPresent
    there = QgsGeometry.fromWkt(f"PointZ ({far[0]} {far[1]} 0)")
    added = QgsFeature(layer.fields())
    added.setGeometry(there)
    gone = inside(points, CORNER, CORNER + 600)
    moved, emptied = sorted(set(range(1, 3001)) - set(gone))[:2]
    with edit(layer):
        assert layer.deleteFeatures(gone) and layer.addFeature(added)
        assert layer.changeGeometry(moved, there) and layer.changeGeometry(emptied, QgsGeometry())
        assert layer.changeGeometry(3000, there)
    around = QgsRectangle(*(far[:2] - 1), *(far[:2] + 1))
    assert sorted(feature.id() for feature in layer.getFeatures(around)) == [moved, 3000, 3001]
    del layer
    assert set(indexed(path)) == set(range(1, 3002)) - {*gone, emptied}
    assert found(path, CORNER, CORNER + 600) == []


def test_a_replaced_layer_keeps_nothing_of_its_old_index(write):
    write(scattered(200))
    path = write(scattered(60) + 5000)
    assert len(indexed(path)) == 60 and found(path, CORNER, CORNER + 1000) == []
