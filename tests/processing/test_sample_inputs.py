"""Samples, from whatever QGIS can hand to an algorithm."""

import json
import sqlite3

import numpy as np
import pytest
from in_qgis import make_layer, save_layer
from orefield.processing_provider.compat import field_kind
from orefield.processing_provider.framework import parameters as p
from orefield.processing_provider.framework.algorithm import Algorithm
from orefield.processing_provider.reading import layers as reading
from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsVectorLayer,
)

XYZ = np.array([[500_000.5 + 10 * i, 7_000_000.25 + 3 * i, 100.0 - i] for i in range(4)])
COLUMNS = {"BHID": ["007", "1E5", "a'b", None], "cu": [1.5, None, 3.0, 4.0], "n": [1, 2, None, 4]}


class Echo(Algorithm):
    """Keeps what it read, and doubles the grades."""

    key = "echo"

    def declare(self):
        fields = [p.grade_field(), p.hole_field(), p.weight_field(), p.domain_field()]
        others = [p.blocks(), p.layer("BOUNDARY", "", "polygons"), p.raster("TOPOGRAPHY", "")]
        return [
            p.samples(),
            fields,
            p.optional(others),
            p.block_domain_field(),
            p.boolean("CODES", ""),
            p.output_layer("OUTPUT", "Samples"),
        ]

    def run(self, inputs, outputs):
        Echo.samples = samples = inputs.samples(codes=inputs.boolean("CODES"))
        Echo.unit = inputs.metres_per_unit
        Echo.blocks = inputs.given("BLOCKS") and inputs.blocks()
        Echo.polygons = inputs.given("BOUNDARY") and inputs.polygons("BOUNDARY")
        Echo.surface = inputs.given("TOPOGRAPHY") and inputs.surface("TOPOGRAPHY")
        outputs.samples(samples, twice=samples.values * 2, place=np.arange(len(samples)))


@pytest.fixture
def read(run):
    def read(layer, **parameters):
        result = run(Echo, SAMPLES=layer, **{"FIELD": "cu", **parameters})
        return Echo.samples, result

    return read


@pytest.fixture
def stored(run, tmp_path):
    layer = make_layer(COLUMNS, XYZ, path=tmp_path / "samples.gpkg")
    return QgsProject.instance().addMapLayer(layer)


def one_block(crs, **columns):
    block = {"x": [5.0], "y": [5.0], "z": [5.0], "dx": [1.0], "dy": [1.0], "dz": [1.0]}
    return make_layer({**block, **columns}, [(5, 5, 5)], crs)


def test_missing_values_are_left_out_and_get_null_results(read):
    samples, result = read(make_layer(COLUMNS, XYZ))
    np.testing.assert_array_equal(samples.xyz, XYZ[[0, 2, 3]])
    assert samples.holes.tolist() == ["007", "a'b", None]
    assert "1 row with no value in 'cu' left out (the first is row 2)" in result.log
    np.testing.assert_array_equal(result.columns()["twice"], [3, np.nan, 6, 8])
    np.testing.assert_array_equal(result.columns()["n"], [1, 2, np.nan, 4])
    np.testing.assert_array_equal(result.points(), XYZ)
    kinds = [field_kind(field) for field in result.layer().fields()]
    assert kinds == ["text", "real", "integer", "real", "integer"]


def test_bulk_reading_equals_reading_by_feature(read, stored, monkeypatch):
    _, by_feature = read(QgsProcessingFeatureSourceDefinition(stored.id(), featureLimit=99))
    monkeypatch.delattr(reading, "_from_features")
    _, bulk = read(stored)
    np.testing.assert_equal(bulk.columns(), by_feature.columns())
    np.testing.assert_array_equal(bulk.points(), XYZ)
    assert "fid" not in bulk.columns()


def test_selection_limit_and_filter_are_honoured(read, refusal, stored):
    selected = QgsProcessingFeatureSourceDefinition(stored.id(), True)
    assert "no rows" in refusal(Echo, SAMPLES=selected, FIELD="cu")
    stored.selectByIds([3, 4])
    assert sorted(read(selected)[0].values) == [3, 4]
    limited = QgsProcessingFeatureSourceDefinition(stored.id(), featureLimit=1)
    assert read(limited)[0].values.tolist() == [1.5]
    assert read(f"{stored.source()}|subset=cu < 2")[0].values.tolist() == [1.5]
    stored.setSubsetString("cu > 3")
    assert read(stored)[0].values.tolist() == [4]


def test_unsaved_edits_are_honoured(read, stored):
    stored.startEditing()
    stored.changeAttributeValue(1, stored.fields().indexOf("cu"), 9.0)
    stored.deleteFeature(3)
    added = QgsFeature(stored.fields())
    added.setAttributes(["Autogenerate", "new", 7.0, None])
    added.setGeometry(QgsGeometry.fromWkt("PointZ (500000 7000000 1)"))
    stored.addFeature(added)
    assert sorted(read(stored)[0].values) == [4, 7, 9]
    stored.rollBack()


def test_saved_edits_are_read_while_qgis_holds_the_file(read, stored):
    stored.startEditing()
    stored.changeAttributeValue(1, stored.fields().indexOf("cu"), 9.0)
    assert stored.commitChanges()
    assert read(stored)[0].values.tolist() == [9, 3, 4]


def test_a_row_without_geometry_is_left_out(read, tmp_path):
    shapes = ["PointZ (100 200 3)", "", "PointZ (400 500 6)"]
    for path in (None, tmp_path / "a.gpkg"):
        samples, result = read(make_layer({"cu": [1.0, 2.0, 3.0]}, shapes, path=path))
        assert samples.values.tolist() == [1, 3]
        assert "1 row with no coordinates" in result.log


def test_multipoints_give_a_sample_a_point(read, tmp_path):
    shapes = ["MultiPointZ ((1 2 3))", "MultiPointZ ((4 5 6), (7 8 9))"]
    samples, result = read(make_layer({"cu": [1.0, 2.0]}, shapes, path=tmp_path / "a.gpkg"))
    assert samples.xyz.ravel().tolist() == list(range(1, 10))
    assert samples.values.tolist() == [1, 2, 2]
    assert "1 feature held several points" in result.log


def test_long_integer_ids_keep_every_digit(read, tmp_path):
    ids = [2**53 + 1, None, 2**53 + 2, 1]
    path = tmp_path / "a.gpkg"
    make_layer({"hole": ids, "cu": [1.0] * 4}, XYZ, path=path)
    with sqlite3.connect(path) as database:
        assert database.execute("SELECT hole FROM a").fetchone() == (ids[0],)
    assert read(path)[0].holes.tolist() == [str(ids[0]), None, str(ids[2]), "1"]


@pytest.mark.parametrize("how", ["path", "ogr", "delimitedtext"])
def test_a_csv_is_read_as_written(read, tmp_path, how):
    path = tmp_path / "a.csv"
    path.write_text("HoleID;East;North;RL;cu\n007;1000,5;2000;30;0,5\n7;1010;2010;31;<0,02\n")
    layer = {
        "path": lambda: path,
        "ogr": lambda: QgsVectorLayer(str(path), "a"),
        "delimitedtext": lambda: QgsVectorLayer(f"{path.as_uri()}?delimiter=;", "a", how),
    }[how]()
    samples, result = read(layer)
    assert samples.xyz.tolist() == [[1000.5, 2000, 30], [1010, 2010, 31]]
    assert samples.holes.tolist() == ["007", "7"]
    assert samples.values.tolist() == [0.5, 0.01]
    assert "x = 'East', y = 'North', z = 'RL'" in result.log
    assert not result.layer().crs().isValid() and Echo.unit is None


def test_a_file_that_gdal_cannot_open_is_read(read, tmp_path):
    (tmp_path / "a.dat").write_text("Title\n3\nX\nY\ncu\n10 20 1.5\n30 40 -999\n50 60 2\n")
    samples, _ = read(tmp_path / "a.dat")
    assert samples.xyz.tolist() == [[10, 20], [50, 60]]


def test_numbers_stored_as_text(read):
    samples, result = read(make_layer({"cu": ["1.5", "NS", "-99", " 2 "]}, XYZ))
    assert samples.values.tolist() == [1.5, 2]
    assert "2 rows with no value" in result.log


def test_flat_points_make_a_2d_job_unless_z_field_is_set(read):
    layer = make_layer({"cu": [1.0] * 4, "elev": XYZ[:, 2]}, XYZ[:, :2])
    samples, result = read(layer)
    assert samples.dimensions == 2 and "set Z_FIELD" in result.warnings[0]
    np.testing.assert_array_equal(read(layer, Z_FIELD="elev")[0].xyz, XYZ)


def test_rock_codes_are_spelt_one_way_in_samples_and_blocks(read):
    layer = make_layer({"cu": ["HF", "hf", "HF ", None]}, XYZ)
    blocks = one_block("EPSG:32633", zone=["Hf"])
    samples, _ = read(
        layer, CODES=True, DOMAIN_FIELD="cu", BLOCKS=blocks, BLOCK_DOMAIN_FIELD="zone"
    )
    assert {*samples.values, *samples.domains, *Echo.blocks.domains} == {"HF"}


def test_bad_columns_are_refused(run, refusal):
    layer = make_layer({"cu": [1.0] * 4, "w": [1.0, -1.0, 1.0, 1.0], "none": [None] * 4}, XYZ)
    assert "row 2: the weight is -1" in refusal(Echo, SAMPLES=layer, FIELD="cu", WEIGHT_FIELD="w")
    assert "no column 'zn'" in refusal(Echo, SAMPLES=layer, FIELD="zn")
    assert "no usable samples" in refusal(Echo, SAMPLES=layer, FIELD="none")
    assert "X_FIELD" in refusal(Echo, SAMPLES=make_layer({"cu": [1.0]}), FIELD="cu")
    assert "FIELD (Grade) is required" in refusal(Echo, SAMPLES=layer)
    assert "cannot be opened" in refusal(Echo, SAMPLES="nowhere.gpkg", FIELD="cu")


def test_longitude_and_latitude_are_refused(run, refusal):
    points = make_layer({"cu": [1.0]}, [(15, 63)], "EPSG:4326")
    table = make_layer({"cu": [1.0], "Longitude": [15.0], "Latitude": [63.0]})
    for layer in (points, table):
        assert "reproject" in refusal(Echo, SAMPLES=layer, FIELD="cu")


def test_files_with_no_crs_are_mine_grids_whatever_gdal_claims(read, tmp_path):
    point = {"type": "Point", "coordinates": [5000, 9000]}
    feature = {"type": "Feature", "properties": {"cu": 1}, "geometry": point}
    (tmp_path / "a.geojson").write_text(json.dumps(feature))
    small = make_layer({"cu": [1.0]}, [(50, 60)], None, path=tmp_path / "a.gpkg")
    for layer in (tmp_path / "a.geojson", small):
        assert not read(layer)[1].layer().crs().isValid()


def test_layers_are_reprojected_to_the_blocks(run, read):
    home = make_layer(COLUMNS, XYZ)
    away = run("native:reprojectlayer", INPUT=home, TARGET_CRS="EPSG:32634")
    ring = "PolygonZ ((500000 7000000 1, 500100 7000000 1, 500100 7000100 1, 500000 7000000 1))"
    boundary = run("native:reprojectlayer", INPUT=make_layer({}, [ring]), TARGET_CRS="EPSG:32634")
    samples, result = read(away.layer(), BLOCKS=one_block("EPSG:32633"), BOUNDARY=boundary.layer())
    np.testing.assert_allclose(samples.xyz, XYZ[[0, 2, 3]], rtol=0, atol=1e-6)
    assert result.layer().crs().authid() == "EPSG:32633" and Echo.unit == 1
    polygon = QgsGeometry()
    polygon.fromWkb(Echo.polygons[0])
    assert polygon.area() == pytest.approx(5000) and not polygon.constGet().is3D()


def test_elevations_change_unit_with_the_map(read):
    metres = make_layer({"cu": [1.0]}, [(2_000_000, 500_000, 304.8)], "EPSG:26945")
    samples, result = read(metres, BLOCKS=one_block("EPSG:2229"))
    np.testing.assert_allclose(samples.xyz[0] * 1200 / 3937, [2_000_000, 500_000, 304.8], rtol=1e-5)
    assert Echo.unit == pytest.approx(0.3048, rel=1e-5) and "elevations" in result.warnings[0]


@pytest.mark.parametrize("crs", ["EPSG:32633", "EPSG:32634"])
def test_a_surface_has_nan_for_no_data_and_lies_in_the_jobs_crs(read, tmp_path, crs):
    path = str(tmp_path / "ground.tif")
    dataset = gdal.GetDriverByName("GTiff").Create(path, 9, 9, 1, gdal.GDT_Int16)
    dataset.SetGeoTransform((200_000, 10, 0, 7_000_000, 0, -10))
    dataset.SetProjection(QgsCoordinateReferenceSystem(crs).toWkt())
    dataset.GetRasterBand(1).SetNoDataValue(-1)
    dataset.WriteRaster(0, 0, 9, 9, np.array([-1] + [250] * 80, np.int16).tobytes())
    del dataset
    read(make_layer(COLUMNS, XYZ), TOPOGRAPHY=path)
    values, transform = Echo.surface
    assert np.isnan(values[0, 0]) and np.nanmin(values) == pytest.approx(250)
    assert (transform[0] == 200_000) == (crs == "EPSG:32633")


def test_a_shapefiles_short_names_are_found(read, tmp_path):
    layer = make_layer({"drillhole_id": ["A"] * 4, "cu": [1.0] * 4}, XYZ)
    assert read(save_layer(layer, tmp_path / "a.shp"))[0].holes.tolist() == ["A"] * 4


def test_web_mercator_gets_a_warning(read):
    assert "stretches lengths" in read(make_layer(COLUMNS, XYZ, "EPSG:3857"))[1].log
