import numpy as np
import pytest
from in_qgis import make_layer
from orefield.algorithms.example.deposit import CRS, Deposit
from osgeo import gdal, osr

SIZES = {"SIZE_X": 10, "SIZE_Y": 10, "SIZE_Z": 10}
TETRAHEDRON = "v 0 0 0\nv 60 0 0\nv 0 50 0\nv 0 0 40\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n"


def test_origin_and_count_alone_give_a_whole_2d_grid(run):
    result = run("blockgrid", ORIGIN="0.5,0.5", COUNT="26,30", SIZE_X=10, SIZE_Y=10)
    blocks = result.columns()
    assert result["BLOCK_COUNT"] == 780
    assert result.points()[[0, 1, 26]].tolist() == [[5.5, 5.5, 0], [15.5, 5.5, 0], [5.5, 15.5, 0]]
    assert (set(blocks["dz"]), set(blocks["dimensions"])) == ({1}, {2})
    assert "fraction" not in blocks


def test_a_bearing_turns_the_grid_clockwise(run):
    result = run("blockgrid", ORIGIN="0,0,0", COUNT="2,2,1", BEARING=90, **SIZES)
    expected = [[5, -5, 5], [5, -15, 5], [15, -5, 5], [15, -15, 5]]
    np.testing.assert_allclose(result.points(), expected, atol=1e-9)


def test_samples_limit_and_label_the_blocks(run):
    xyz = [[1, 1, 1], [99, 1, 1], [1, 99, 1], [1, 1, 9]]
    samples = make_layer({"Rock": ["A", "B", "<b>", "A"]}, xyz)
    hull = run("blockgrid", SAMPLES=samples, DOMAIN_FIELD="Rock", **SIZES)
    assert 55 <= hull["BLOCK_COUNT"] <= 64
    assert hull.columns()["Rock"][[0, 9, -1]].tolist() == ["A", "B", "<b>"]
    assert hull.layer().crs() == samples.crs()
    assert run("blockgrid", SAMPLES=samples, LIMIT="none", **SIZES)["BLOCK_COUNT"] == 100
    assert run("blockgrid", SAMPLES=samples, DISTANCE=7, **SIZES)["BLOCK_COUNT"] == 3


def test_a_solid_alone_is_covered_and_weighed(run, tmp_path):
    (tmp_path / "ore.obj").write_text(TETRAHEDRON)
    grid = run("blockgrid", SOLID=tmp_path / "ore.obj", BEARING=25, OUTPUT=tmp_path / "a.gpkg")
    assert grid["VOLUME"] == pytest.approx(20_000, rel=1e-4)
    assert not grid.warnings
    totals = run("gradetonnage", BLOCKS=grid["OUTPUT"], BLOCK_FIELDS="dz", DENSITY=3)
    assert totals["TONNES"] == pytest.approx(60_000, rel=1e-4)


def test_a_boundary_with_a_hole_and_sloping_ground(run):
    ring = "MultiPolygon (((5 0, 45 0, 45 30, 5 30, 5 0), (20 10, 30 10, 30 15, 20 15, 20 10)))"
    boundary = make_layer({"id": [1]}, [ring])
    assert run("blockgrid", BOUNDARY=boundary, **SIZES)["VOLUME"] == pytest.approx(11_500, rel=1e-3)
    ground = make_layer({"id": [1] * 4}, [[0, 0, 10], [50, 0, 20], [50, 30, 20], [0, 30, 10]])
    place = {"ORIGIN": "0,0,0", "COUNT": "5,3,4", **SIZES}
    cut = run("blockgrid", BOUNDARY=boundary, TOPOGRAPHY_POINTS=ground, **place)
    assert cut["VOLUME"] == pytest.approx(1150 * 15, rel=1e-3)


def test_topography_in_another_system_cuts_at_the_same_ground(run, tmp_path):
    deposit = Deposit.generate(1)
    ground, system = deposit.topography(), osr.SpatialReference()
    system.SetFromUserInput(CRS)
    rows, columns = ground.elevations.shape
    raster = gdal.GetDriverByName("MEM").Create("", columns, rows, 1, gdal.GDT_Float64)
    raster.SetGeoTransform(ground.transform)
    raster.SetSpatialRef(system)
    raster.WriteRaster(0, 0, columns, rows, ground.elevations.tobytes())
    gdal.Warp(str(tmp_path / "dem.tif"), raster, dstSRS="EPSG:32736", resampleAlg="bilinear")
    samples = make_layer(
        {"id": [1, 2]}, [[600_101, 8_600_101, 1181], [600_299, 8_600_199, 1239]], CRS
    )
    result = run(
        "blockgrid", SAMPLES=samples, LIMIT="none", TOPOGRAPHY=tmp_path / "dem.tif", **SIZES
    )
    xy = np.mgrid[600_100.5:600_300, 8_600_100.5:8_600_200].reshape(2, -1).T
    assert result["VOLUME"] == pytest.approx((deposit.elevation_at(xy) - 1180).sum(), rel=2e-3)


def test_refusals_write_nothing(refusal, tmp_path):
    (tmp_path / "open.obj").write_text(TETRAHEDRON.replace("f 2 3 4", ""))
    output = tmp_path / "blocks.gpkg"
    assert "not closed" in refusal("blockgrid", SOLID=tmp_path / "open.obj", OUTPUT=output)
    huge = {"ORIGIN": "0,0,0", "COUNT": "9000,9000,900", **SIZES}
    assert "72,900,000,000 blocks" in refusal("blockgrid", OUTPUT=output, **huge)
    assert "Give SAMPLES" in refusal("blockgrid", OUTPUT=output)
    assert "whole numbers" in refusal("blockgrid", ORIGIN="0,0", COUNT="2.5,2", **SIZES)
    assert "above zero" in refusal("blockgrid", ORIGIN="0,0", COUNT="2,2", SIZE_X=0)
    assert "DISTANCE" in refusal("blockgrid", LIMIT="hull", DISTANCE=5)
    assert not output.exists()
