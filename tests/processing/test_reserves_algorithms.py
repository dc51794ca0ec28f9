import numpy as np
import pytest
from in_qgis import make_layer
from orefield.algorithms.blocks.grid import Blocks
from orefield.algorithms.example.fold2d import Fold2D
from orefield.algorithms.formats.block_tables import block_columns

FOLD = Fold2D.generate(12)
WEIGHED = {"DENSITY": 3, "GRADE_UNIT": "g/t", "METAL_UNIT": "oz"}


def job(thickness=None):
    samples, columns = FOLD.samples(), block_columns(Blocks.of(FOLD.grid))
    columns["side"] = np.where(columns["x"] < 300, "=west", "east")
    thickness = 2 + np.sin(samples.xyz[:, 1] / 70) if thickness is None else thickness
    layer = make_layer({"au": samples.values, "thick": thickness}, samples.xyz)
    return {"SAMPLES": layer, "FIELD": "au", "BLOCKS": make_layer(columns)}


def test_disjunctive_kriging_at_many_cutoffs(run, tmp_path):
    result = run(
        "disjunctivekriging", **job(), CUTOFF=1, CUTOFFS="0.5,1", REPORT=tmp_path / "r.html"
    )
    columns = result.columns()
    assert np.array_equal(columns["probability"], columns["prob_1"])
    assert (columns["prob_0p5"] >= columns["prob_1"]).all()
    assert np.nanmin(columns["grade_above"]) >= 1
    assert result["MEAN_PROBABILITY"] == pytest.approx((FOLD.true_grades() >= 1).mean(), abs=0.04)
    page = (tmp_path / "r.html").read_text()
    assert all(f"{name} kriging" in page for name in ("Ordinary", "Simple", "Indicator"))
    assert "On held-out holes: grade" in page and "Probability: variance claimed" in page
    assert 0 < columns["p_variance"].min() <= columns["p_variance"].max() < 0.25


def test_a_veins_totals_by_domain_and_polygon(run, tmp_path):
    west = "Polygon ((-50 -50, 305 -50, 305 700, -50 700, -50 -50))"
    result = run(
        "reserves",
        **job(),
        **WEIGHED,
        CUTOFF=0.8,
        THICKNESS_FIELD="thick",
        MIN_THICKNESS=1.5,
        BLOCK_DOMAIN_FIELD="side",
        POLYGONS=make_layer({"lease": ["<b>"]}, [west]),
        POLYGON_FIELD="lease",
        OUTPUT_TOTALS="TEMPORARY_OUTPUT",
        REPORT=tmp_path / "r.html",
    )
    blocks, totals = result.columns(), result.columns("OUTPUT_TOTALS")
    thickness = 2 + np.sin(blocks["y"] / 70)
    true_ore = 300 * thickness * (thickness >= 1.5) * (FOLD.true_grades() >= 0.8)
    assert result["ORE_TONNES"] == pytest.approx(blocks["ore"].sum())
    assert result["ORE_TONNES"] == pytest.approx(true_ore.sum(), rel=0.1)
    assert result["METAL"] == pytest.approx(true_ore @ FOLD.true_grades() / 31.1035, rel=0.1)
    assert totals["name"].tolist() == ["all", "=west", "east", "<b>"]
    in_west, half = (blocks["ore"][rows].sum() for rows in (blocks["x"] < 300, blocks["x"] == 305))
    assert totals["tonnes"][[1, 3]] == pytest.approx([in_west, in_west + half / 2], rel=1e-3)
    page = (tmp_path / "r.html").read_text()
    assert "<b>" not in page and "Mean thickness" in page and "held-out holes: thickness" in page


def test_nothing_is_assumed_in_silence(run, refusal):
    assert "No density was given" in run("reserves", **job(), CUTOFF=1).log
    seam = {"CUTOFF": 1, "THICKNESS_FIELD": "thick"}
    assert "thickness is negative" in refusal("reserves", **job(np.linspace(-0.01, 3, 484)), **seam)
    assert "needs the samples' THICKNESS_FIELD" in refusal(
        "reserves", **job(), CUTOFF=1, MIN_THICKNESS=2
    )


@pytest.mark.parametrize("mode", ["intercept", "length"])
def test_babbitt(run, public_data, tmp_path, mode):
    folder, samples, grid = (
        public_data / "babbitt",
        tmp_path / "samples.gpkg",
        tmp_path / "grid.gpkg",
    )
    tables = {"COLLAR": "collar", "SURVEY": "survey", "INTERVALS": "assay"}
    holes = {name: folder / f"{file}.csv" for name, file in tables.items()}
    settings = {
        "DENSITY": 2.8,
        "GRADE_UNIT": "%",
        "LENGTH_UNIT": "feet",
        "CUTOFF": 0.4,
        "CUTOFFS": "0",
    }
    if mode == "intercept":
        run("composite", **holes, FIELDS=["CU"], MODE=mode, CUTOFF=0.2, OUTPUT=samples)
        run("blockgrid", SAMPLES=samples, IN_PLAN=True, SIZE_X=200, OUTPUT=grid)
        settings |= {"THICKNESS_FIELD": "thickness", "MIN_THICKNESS": 50}
    else:
        run("composite", **holes, FIELDS=["CU"], LENGTH=20, OUTPUT=samples)
        run("blockgrid", SOLID=folder / "ore_zone.stl", SIZE_X=200, SIZE_Z=100, OUTPUT=grid)
    result = run(
        "reserves",
        SAMPLES=samples,
        FIELD="CU",
        BLOCKS=grid,
        **settings,
        OUTPUT_CURVES="TEMPORARY_OUTPUT",
    )
    print(result.log)
    curves = result.columns("OUTPUT_CURVES")
    assert (
        0 < result["ORE_TONNES"] == pytest.approx(curves["tonnes"][1])
        and curves["tonnes"][1] < curves["tonnes"][0]
    )
    assert result["GRADE"] > 0.4 and curves["metal"][3] < curves["metal"][1]
