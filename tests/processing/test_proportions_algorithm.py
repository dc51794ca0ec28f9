import numpy as np
import pytest
from in_qgis import make_layer
from orefield.algorithms import BlockGrid, Blocks
from orefield.algorithms.formats.block_tables import block_columns
from osgeo import gdal

GRID = BlockGrid((500_000, 7_000_000, 0), (20, 20, 5), (16, 12, 12))
CODES = np.array(["<b>", "01", "Early Diorite"])


def types_at(xyz):
    return np.searchsorted([10, 30], xyz[:, 2] - (xyz[:, 0] - 500_000) / 16)


@pytest.fixture
def job(run):
    collars = np.random.default_rng(1).choice(192, 40, replace=False)
    xyz = GRID.centres((collars[:, None] + 192 * np.arange(12)).ravel())
    return {
        "SAMPLES": make_layer({"hole": collars.repeat(12), "rock": CODES[types_at(xyz)]}, xyz),
        "BLOCKS": make_layer(block_columns(Blocks.of(GRID)), GRID.centres()),
        "CATEGORY_FIELD": "rock",
    }


def brier(result):
    table = np.column_stack([result.columns()[f"prop_{code}"] for code in CODES])
    assert table.min() > 0 and table.sum(axis=1) == pytest.approx(1)
    return ((table - np.eye(3)[types_at(GRID.centres())]) ** 2).sum(axis=1).mean()


def test_proportions_feed_the_simulation(run, job, tmp_path):
    report = tmp_path / "proportions.html"
    result = run("proportions", **job, REPORT=report, OUTPUT=tmp_path / "blocks.gpkg")
    assert brier(result) < 0.2 and not result.warnings
    assert "Proportion matrix" in report.read_text() and "<b>" not in report.read_text()
    rocks = run("truncatedgaussian", **{**job, "BLOCKS": result["OUTPUT"]}, REALISATIONS=8)
    assert "global ones" not in rocks.log and "proportion of zero" not in rocks.log


def test_a_reference_surface_sharpens_dipping_beds(run, refusal, job, tmp_path):
    def surface(columns):
        path = tmp_path / f"{columns}.tif"
        raster = gdal.GetDriverByName("GTiff").Create(str(path), columns, 12, 1, gdal.GDT_Float32)
        raster.SetGeoTransform((500_000, 20, 0, 7_000_240, 0, -20))
        raster.GetRasterBand(1).WriteArray(np.tile((np.arange(columns) + 0.5) * 20 / 16, (12, 1)))
        return path

    flat = run("proportions", **job, REFERENCE=surface(16), CELL_SIZE=100)
    assert flat["CELL_SIZE_USED"] == 100
    assert brier(flat) < brier(run("proportions", **job, CELL_SIZE=100))
    assert "reference surface has no elevation" in refusal(
        "proportions", **job, REFERENCE=surface(8)
    )
