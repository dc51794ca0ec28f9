"""Soft contacts from the analysis to the ready model."""

import numpy as np
import pytest
from in_qgis import make_layer
from orefield.algorithms import BlockGrid, Blocks, VariogramModel
from orefield.algorithms.formats.block_tables import block_columns
from osgeo import gdal

GRID = BlockGrid((500_000, 7_000_000, 0), (25, 25, 4), (5, 5, 12))
WEIGHED = {"CUTOFF": 1, "DENSITY": 2.5, "GRADE_UNIT": "%", "REALISATIONS": 9}


@pytest.fixture
def job(run):
    """Grade rises steadily from LEAN into RICH, and drops into the CAP. One assay is missing."""
    xyz = np.mgrid[:5, :5, :24].reshape(3, -1).T * (25.0, 25, 2) + (500_010, 7_000_010, 1)
    height = xyz[:, 2] - (xyz[:, 0] - 500_000) / 20
    rock = np.array(["LEAN", "RICH", "CAP"])[np.searchsorted([16, 34], height)]
    cu = np.where(rock == "CAP", 0.1, 1 + height / 20) * np.random.default_rng(0).lognormal(
        0, 0.04, 600
    )
    cu[0] = np.nan
    return {
        "SAMPLES": make_layer({"hole": np.arange(600) // 24, "rock": rock, "cu": cu}, xyz),
        "BLOCKS": make_layer(block_columns(Blocks.of(GRID)), GRID.centres()),
        "FIELD": "cu",
        "CATEGORY_FIELD": "rock",
    }


def test_the_samples_get_their_domains_and_the_checks_a_direction(run, job, tmp_path):
    wanted = {"OUTPUT_SAMPLES": tmp_path / "domains.gpkg", "OUTPUT_CURVES": "TEMPORARY_OUTPUT"}
    turned = {"DIRECTION": "90/3", "REPORT": tmp_path / "report.html"}
    found = run("contactanalysis", **job, **wanted, **turned)
    samples = found.columns("OUTPUT_SAMPLES")
    assert (samples["domain"] == np.where(samples["rock"] == "CAP", "CAP", "LEAN + RICH")).all()
    assert {"major", "minor"} <= set(found.columns("OUTPUT_CURVES")["direction"])
    merged = {**job, "SAMPLES": found["OUTPUT_SAMPLES"], "CATEGORY_FIELD": "domain"}
    file = tmp_path / "rock.nc"
    run(
        "truncatedgaussian",
        **merged,
        RULE="CAP < LEAN + RICH",
        REALISATIONS=9,
        OUTPUT_REALISATIONS=file,
    )
    checked = run("checksimulation", **job, **turned, REALISATIONS_FILE=file)
    assert checked["SAMPLES_AGREEMENT"] > 0.9
    assert set(checked.columns()["axis"]) == {None, "major", "semi", "minor"}


def test_only_the_dialog_lets_grades_through_unasked(run, plugin, job, tmp_path):
    for name, setting in (
        ("gradesimulation", "JOINT"),
        ("truncatedgaussian", "ONLY_IF_BETTER"),
        ("rocktypeuncertainty", "JOINT"),
        ("rocktypeuncertainty", "ONLY_IF_BETTER"),
    ):
        choice = plugin.provider.algorithm(name).parameterDefinition(setting)
        assert choice.defaultValueForGui() and not choice.defaultValue()
    report = tmp_path / "grades.html"
    apart = run("rocktypeuncertainty", **job, **WEIGHED)
    jointly = run("rocktypeuncertainty", **job, **WEIGHED, JOINT=True, REPORT=report)
    assert "Grade across the contact of LEAN and RICH" in report.read_text()
    cap = apart.columns()["prob_CAP"] == 1
    same = apart.columns()["grade_mean"] == jointly.columns()["grade_mean"]
    assert cap.any() and (same == cap).all()


def test_the_ready_model_merges_and_flattens(run, job, tmp_path):
    raster = gdal.GetDriverByName("GTiff").Create(
        str(surface := tmp_path / "bed.tif"), 25, 25, 1, gdal.GDT_Float32
    )
    raster.SetGeoTransform((500_000, 5, 0, 7_000_125, 0, -5))
    raster.GetRasterBand(1).WriteArray(np.tile(np.arange(2.5, 125, 5) / 20, (25, 1)))
    del raster
    tested = {"ONLY_IF_BETTER": True}
    model = run(
        "rocktypeuncertainty",
        **job,
        **WEIGHED,
        **tested,
        MERGE=True,
        REFERENCE=surface,
        FLATTEN=True,
    )
    trend = run("proportions", **job, REFERENCE=surface, OUTPUT=tmp_path / "trend.gpkg")
    assert trend["LOCAL_BRIER"] < trend["GLOBAL_BRIER"] / 2
    steps = {**job, "BLOCKS": trend["OUTPUT"], "REALISATIONS": 9, "MERGE_FIELD": "cu"}
    flat = run("truncatedgaussian", **steps, **tested, REFERENCE=surface)
    level = run("truncatedgaussian", **steps, REFERENCE=surface, FLATTEN=False)
    shapes = [
        VariogramModel.parse(each["MODEL_TEXT"]).structures[0].ellipsoid for each in (flat, level)
    ]
    dips = [np.hypot(*shape.angles[1:]) for shape in shapes]
    assert dips[0] < 1 < 2 < dips[1]  # the beds dip at 2.9 degrees
    assert str(shapes[0]) in model.log and "the simulation has a Brier score" in model.log
    assert model.columns()["prob_LEAN + RICH"] == pytest.approx(flat.columns()["prob_LEAN + RICH"])
    assert np.isfinite(model.columns()["grade_mean"]).all()
