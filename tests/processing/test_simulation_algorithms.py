import numpy as np
import pytest
from in_qgis import make_layer
from orefield.algorithms import BlockGrid, Blocks
from orefield.algorithms.formats.block_tables import block_columns
from osgeo import gdal

GRID = BlockGrid((500_000, 7_000_000, 0), (20, 20, 10), (10, 8, 6))
CODES = np.array(["<b>", "=1+1", "a'b"])


@pytest.fixture
def job(run):
    """Every sample lies at a block's centre, in twelve vertical holes."""
    random = np.random.default_rng(1)
    cells = (random.choice(80, 12, replace=False)[:, None] + 80 * np.arange(6)).ravel()
    xyz = GRID.centres(cells)
    types = np.searchsorted([20, 40], xyz[:, 2] + 12 * np.sin(xyz[:, 0] / 50))
    columns = {
        "hole": np.repeat(np.arange(12), 6),
        "rock": CODES[types],
        "cu": 10.0**-types * random.uniform(1, 2, 72),
    }
    layers = {
        "SAMPLES": make_layer(columns, xyz),
        "BLOCKS": make_layer(block_columns(Blocks.of(GRID)), GRID.centres()),
    }
    return layers, cells, columns


def test_rock_types_then_grades_within_them(run, job, tmp_path):
    (layers, cells, logged), file, report = job, tmp_path / "rock.nc", tmp_path / "r.html"
    rocks = run(
        "truncatedgaussian",
        **layers,
        CATEGORY_FIELD="rock",
        REALISATIONS=12,
        KEEP=2,
        OUTPUT_REALISATIONS=file,
        REPORT=report,
    )
    types = rocks.columns()
    assert rocks["RULE_TEXT"] == 'a\'b < =1+1 < "<b>"'
    assert "global ones are used" in rocks.log and "<b>" not in report.read_text()
    assert sum(types[f"prob_{code}"] for code in CODES) == pytest.approx(1)
    assert (types["real_2"][cells] == logged["rock"]).all() and not types["entropy"][cells].any()
    assert "real_3" not in types
    assert gdal.Open(f'NETCDF:"{file}":rock').RasterCount == 12 * 6

    weighed = {"DENSITY": 2, "GRADE_UNIT": "%", "CUTOFF": 0.5, "OUTPUT_CURVES": "TEMPORARY_OUTPUT"}
    result = run(
        "gradesimulation",
        **layers,
        **weighed,
        FIELD="cu",
        DOMAIN_FIELD="rock",
        ROCK_REALISATIONS=file,
        REALISATIONS=12,
        VARIOGRAM_TEXT="1 sph(80)",
        REPORT=report,
    )
    grades = result.columns()
    assert np.array_equal(grades["real_2"] >= 0.5, types["real_2"] == "<b>")
    assert grades["probability"] == pytest.approx(types["prob_<b>"])
    assert (grades["p10"] <= grades["p50"]).all() and (grades["p50"] <= grades["p90"]).all()
    assert result["TONNES_P10"] < 8000 * grades["probability"].sum() < result["TONNES_P90"]
    curves = result.columns("OUTPUT_CURVES")
    assert curves["tonnes"][curves["cutoff"] == 0] == pytest.approx(480 * 8000)


def test_local_proportions_come_from_the_blocks(run, job):
    east = (GRID.indices()[:, 0] > 4) * 1.0
    columns = block_columns(Blocks.of(GRID)) | {"prop_e": east, "prop_w": 1 - east}
    samples = make_layer({"rock": ["E", "W"]}, GRID.centres()[[9, 0]])
    result = run(
        "truncatedgaussian",
        SAMPLES=samples,
        CATEGORY_FIELD="rock",
        BLOCKS=make_layer(columns),
        VARIOGRAM_TEXT="1 cub(50)",
        RULE="w < e",
        REALISATIONS=8,
    )
    assert np.array_equal(result.columns()["prob_E"], east)


def test_a_refused_run_leaves_no_realisations(refusal, job, tmp_path):
    message = refusal(
        "truncatedgaussian",
        **job[0],
        CATEGORY_FIELD="rock",
        RULE="a'b < =1+1",
        OUTPUT_REALISATIONS=tmp_path / "rock.nc",
    )
    assert "The rule omits <b>" in message and not list(tmp_path.iterdir())
