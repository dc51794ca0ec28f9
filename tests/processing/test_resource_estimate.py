"""From a district's tables to tonnes, in one call."""

import html
import re

import numpy as np
import pytest
from in_qgis import make_layer

UNITS = {"CUTOFF": 0, "DENSITY": 2.5, "GRADE_UNIT": "%", "LENGTH_UNIT": "metres", "FIELD": "cu"}
GIVEN = {"VARIOGRAM_TEXT": "0.1 nug + 0.9 sph(120,120,30)"}


@pytest.fixture
def tables(tmp_path):
    """Two camps of 5 x 5 holes, 40 apart and 40 deep, and three scouts. A lens is 8 thick."""

    def write(header="hole,from,to,cu,sg,zone", rich=None):
        random, grid = np.random.default_rng(0), np.indices((5, 5)).reshape(2, -1).T * 40
        places = np.vstack([grid, grid + 6000, [(-9000, 0), (3000, 3000), (0, 14_000)]])
        collars, assays = ["hole,x,y,z"], [header]
        for n, (x, y) in enumerate(places + random.normal(0, 1, places.shape)):
            collars.append(f"H{n},{x + 500_000},{y + 7e6},100")
            for top in range(0, 40, 4):
                lens = 16 <= top < 24
                grade = (2 if lens else 0.1) * random.lognormal(0, 0.1)
                grade = rich if rich and (n, top) == (12, 16) else grade
                cell = "NS" if (n, top) == (3, 36) else f"{grade:.3f}"
                assays.append(f"H{n},{top},{top + 4},{cell},{4 if lens else 2},{'LENS' * lens}")
        for name, rows in (("collar", collars), ("assay", assays)):
            (tmp_path / f"{name}.csv").write_text("\n".join(rows))
        return {"COLLAR": tmp_path / "collar.csv", "INTERVALS": tmp_path / "assay.csv", **UNITS}

    return write


def text_of(path):
    page = re.sub(r"<style>.*?</style>|<img[^>]*>", "", path.read_text("utf-8"), flags=re.S)
    return html.unescape(re.sub(r"<[^>]+>", " ", page))


def test_a_district_gives_its_camps_tonnes_and_one_report(run, tables, tmp_path):
    result = run("resourceestimate", **tables(), REPORT=tmp_path / "report.html")
    assert result["TONNES"] == pytest.approx(2 * 200 * 200 * 40 * 2.5, rel=0.08)
    assert result["GRADE"] == pytest.approx(0.2 * 2 + 0.8 * 0.1, rel=0.05)
    assert set(result.columns()["dx"]) == {20} and result["EXTRAPOLATED_TONNES"] == 0
    page = text_of(tmp_path / "report.html")
    assert "Resource estimate" in page and page.index("Verdict") < page.index("Tonnes")
    assert len(set(result.warnings)) == len(result.warnings) >= 3
    # A failed check stands in the verdict's cells, with its advice last.
    endings = [warning.rpartition(". ")[2] for warning in result.warnings]
    assert [page.count(ending) for ending in endings] == [1] * len(endings), result.warnings
    assert "1 value of 'NS' read as missing (hole H3)" in page and "holes H50, H51, H52" in page


def test_a_given_size_fills_the_camps_hulls_unless_told_otherwise(run, tables):
    job = {**tables(), **GIVEN, "SIZE_X": 10, "SIZE_Z": 4}
    hulls, drilled = (run("resourceestimate", **job, DRILLED_ONLY=flag) for flag in (False, "true"))
    assert "fraction" not in hulls.columns()
    assert 2 * 160**2 * 100 < hulls["TONNES"] < 2 * 180**2 * 100 < drilled["TONNES"]


def test_the_overrides_that_its_errors_name_are_taken(run, refusal, tables):
    job = {**tables("hole,a,b,cu,sg,zone"), **GIVEN}
    assert "FROM_FIELD" in refusal("resourceestimate", **job)
    assert run("resourceestimate", **job, FROM_FIELD="a", TO_FIELD="b")["TONNES"] > 0


def test_only_the_coded_ore_is_estimated_at_its_own_density(run, tables):
    result = run(
        "resourceestimate", **tables(), **GIVEN, DOMAIN_FIELD="zone", DENSITY_FIELD="sg", SIZE_Z=4
    )
    assert result["TONNES"] == pytest.approx(2 * 200 * 200 * 8 * 4, rel=0.08)
    assert result["GRADE"] == pytest.approx(2, rel=0.03)
    assert set(result.columns()["zone"]) == {"LENS", None}


def test_a_domain_may_be_a_column_of_the_lithology(run, refusal, tables, tmp_path):
    job = {**tables("hole,from,to,cu,sg,other"), **GIVEN, "LITHOLOGY": tmp_path / "logs.csv"}
    rows = (
        f"H{n},{a},{b},x,{c}"
        for n in range(53)
        for a, b, c in ((0, 16, ""), (16, 24, "L"), (24, 40, ""))
    )
    job["LITHOLOGY"].write_text("\n".join(["hole,from,to,rock,unit", *rows]))
    assert run("resourceestimate", **job, DOMAIN_FIELD="unit", SIZE_Z=4)["GRADE"] == pytest.approx(
        2, rel=0.03
    )
    assert "Choose one of: hole, from, to, rock, unit" in refusal(
        "resourceestimate", **job, DOMAIN_FIELD="u"
    )


def test_a_top_cut_gives_what_the_cut_assay_would(run, tables):
    raw = run("resourceestimate", **tables(rich=90), **GIVEN)
    cut = run("resourceestimate", **tables(rich=90), **GIVEN, CAP=5)
    assert any("richest 1 %" in each and "CAP" in each for each in raw.warnings)
    assert sum("Cut 1 sample to 5 (hole H12)" in each for each in cut.warnings) == 1
    assert cut["METAL"] == pytest.approx(
        run("resourceestimate", **tables(rich=5), **GIVEN)["METAL"]
    )


@pytest.fixture
def wide(run, tmp_path):
    """Samples in the western half of a model. 9 of its 20 columns are over a spacing from them."""
    xyz = np.indices((5, 5, 4)).reshape(3, -1).T * (40.0, 40.0, 10.0) + (20, 20, 5)
    grades = np.exp(np.sin(xyz[:, 0] / 50) * np.cos(xyz[:, 1] / 60) + xyz[:, 2] / 90)
    grid = run("blockgrid", ORIGIN="0,0,0", COUNT="20,10,1", SIZE_X=20, SIZE_Z=40, CRS="EPSG:32633")
    job = {"SAMPLES": make_layer({"hole": np.arange(100) // 4, "cu": grades}, xyz), **GIVEN}
    return {**job, **UNITS, "BLOCKS": make_layer(grid.columns(), grid.points())}


def test_grade_and_tonnage_counts_apart_what_kriging_marked(run, wide):
    blocks = run("kriging", **{k: v for k, v in wide.items() if k != "CUTOFF"}, PREFIX="cu_")
    result = run(
        "gradetonnage",
        **{**UNITS, "FIELD": None},
        BLOCKS=blocks.layer(),
        BLOCK_FIELDS="cu_estimate",
    )
    assert result["EXTRAPOLATED_TONNES"] == pytest.approx(0.45 * 400 * 200 * 40 * 2.5)
    assert result.columns()["extrapolated_tonnes"][0] == result["EXTRAPOLATED_TONNES"]
    assert any("drill spacing: 45.0 %" in each for each in result.warnings)


@pytest.mark.parametrize("name", ["reserves", "gradesimulation"])
def test_every_report_of_tonnes_counts_them_apart_under_a_verdict(run, wide, name, tmp_path):
    result = run(name, **wide, REALISATIONS=4, REPORT=tmp_path / "report.html")
    assert result["EXTRAPOLATED_TONNES"] == pytest.approx(0.45 * 400 * 200 * 40 * 2.5)
    assert re.search(
        r"Verdict.*Failed\s+Tonnes further from a hole", text_of(tmp_path / "report.html"), re.S
    )


def test_contours_cut_the_estimate(run, tables):
    lines = [f"LineString ({x} 6990000, {x} 7020000)" for x in (490_000, 510_000)]
    ground = {"TOPOGRAPHY_POINTS": make_layer({"kote": [80.0, 80.0]}, lines)}
    whole = run("resourceestimate", **tables(), **GIVEN)
    cut = run("resourceestimate", **tables(), **GIVEN, **ground, TOPOGRAPHY_FIELD="kote")
    assert cut["TONNES"] == pytest.approx(whole["TONNES"] / 2, rel=0.01)
