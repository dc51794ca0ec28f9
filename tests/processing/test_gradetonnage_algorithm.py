import numpy as np
import pytest
from in_qgis import make_layer

STATED = {"BLOCK_FIELDS": "cu", "DENSITY": 2.5, "GRADE_UNIT": "%"}


def model(crs="EPSG:32633", **fields):
    sizes = {name: [10.0] * 4 for name in ("dx", "dy", "dz")}
    centres = {"x": [505.0, 515.0, 525.0, 535.0], "y": [505.0] * 4, "z": [5.0] * 4}
    columns = {**centres, **sizes, "cu": [0.2, 0.5, 1.0, 3.0], **fields}
    return make_layer(columns, np.column_stack(list(centres.values())), crs)


def test_table_headlines_and_report(run, tmp_path):
    blocks = model(fraction=[1.0, 1.0, 0.5, 0.1], **{"<b>": ["1", "1", None, "2"]})
    settings = {**STATED, "BLOCK_FIELDS": ["cu", "<b>"], "CUTOFFS": "0,5", "CUTOFF": 0.5}
    result = run("gradetonnage", BLOCKS=blocks, REPORT=tmp_path / "r.html", **settings)
    table = result.columns()
    assert table["model"].tolist() == ["cu"] * 3 + ["<b>"] * 3
    assert table["tonnes"] == pytest.approx([6500, 4000, 0, 5250, 5250, 0])
    assert np.isnan(table["grade"][2])
    assert [result[n] for n in ("TONNES", "GRADE", "METAL")] == pytest.approx([4000, 0.8125, 32.5])
    assert result.warnings == ["Left out 1 block of 4 (1,250 t) where '<b>' is NULL."]
    page = (tmp_path / "r.html").read_text()
    assert "data:image/png" in page
    assert "<b>" not in page


@pytest.mark.parametrize(
    ("crs", "unit", "tonnes", "warning"),
    [
        ("EPSG:32633", "auto", 10_000, ""),
        ("EPSG:2263", "auto", 283.17, ""),
        (None, "feet", 283.17, ""),
        (None, "auto", 10_000, "assumed to be metres"),
        ("EPSG:32633", "feet", 283.17, "LENGTH_UNIT is used"),
        ("EPSG:3857", "auto", 10_000, "Mercator"),
    ],
)
def test_the_length_unit_is_never_a_silent_guess(run, crs, unit, tonnes, warning):
    result = run("gradetonnage", BLOCKS=model(crs), LENGTH_UNIT=unit, **STATED)
    assert result["TONNES"] == pytest.approx(tonnes, rel=1e-5)
    assert [warning in said for said in result.warnings] == [True] * bool(warning)


def test_density_of_each_block_and_gold_in_ounces(run):
    settings = {**STATED, "GRADE_UNIT": "g/t", "METAL_UNIT": "oz", "DENSITY_FIELD": "sg"}
    result = run("gradetonnage", BLOCKS=model(sg=[2.0, None, 3.0, 4.0]), **settings)
    assert result["TONNES"] == pytest.approx(11_500)
    assert result["METAL"] == pytest.approx(16_650 / 31.1034768)
    assert result.warnings == ["Gave 1 block with no density 2.5 t/m³."]


def test_assumptions_are_warned_of_and_nonsense_is_refused(run, refusal):
    result = run("gradetonnage", BLOCKS=model(), BLOCK_FIELDS="cu")
    assert "Set DENSITY" in result.log
    assert "Set GRADE_UNIT" in result.log
    assert "t/m³" in refusal("gradetonnage", BLOCKS=model(), BLOCK_FIELDS="cu", DENSITY=2700)
    assert "no column 'au'" in refusal("gradetonnage", BLOCKS=model(), BLOCK_FIELDS="au")


def test_a_model_without_sizes_keeps_them_through_kriging(run, refusal):
    centres = [(x, y, 52.0) for x in (5.0, 15.0, 25.0) for y in (4.0, 12.0)]
    bench = make_layer({"code": [1] * 6}, centres)
    job = {"SAMPLES": make_layer({"cu": [1.0, 2.0, 3.0]}, centres[::2]), "FIELD": "cu"}
    job |= {"BLOCKS": bench, "VARIOGRAM_TEXT": "1 sph(100)", "SEARCH": "200"}
    assert "Set BLOCK_SIZE" in refusal("kriging", **job)
    kriged = run("kriging", BLOCK_SIZE="10,8,4", **job)
    totals = run("gradetonnage", BLOCKS=kriged.layer(), BLOCK_FIELDS="estimate", DENSITY=2)
    assert totals["TONNES"] == pytest.approx(6 * 320 * 2)


def test_vulcans_heading_rows_and_defaults_are_no_blocks_or_values(run, tmp_path):
    lines = ["centroid_x,centroid_y,centroid_z,dim_x,dim_y,dim_z,cu,sg"]
    lines += ["Variable descriptions:,,,,,,copper,density", "Variable types:,,,,,,float,float"]
    lines += ["Variable defaults:,,,,,,-99,-99"]
    values = ["1.5,3", "-99,3", "0.5,-99", "1e30,3"]
    lines += [f"{10 * n},0,0,10,10,10,{own}" for n, own in enumerate(values)]
    (tmp_path / "m.csv").write_text("\n".join(lines))
    result = run("gradetonnage", BLOCKS=tmp_path / "m.csv", DENSITY_FIELD="sg", **STATED)
    assert (result["TONNES"], result["METAL"]) == pytest.approx((5500, 57.5))
    assert "-99, 1e+30 is read as no value in 2 blocks" in result.log
