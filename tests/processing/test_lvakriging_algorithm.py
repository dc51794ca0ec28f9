import numpy as np
import pytest
from in_qgis import make_layer
from orefield.algorithms import lva_krige
from orefield.algorithms.blocks.grid import Blocks
from orefield.algorithms.example.fold2d import Fold2D
from orefield.algorithms.formats.block_tables import block_columns

FOLD = Fold2D.generate(12)


def job(**block_fields):
    samples, blocks = FOLD.samples(), Blocks.of(FOLD.grid)
    columns = block_columns(blocks) | {k: np.broadcast_to(v, 3600) for k, v in block_fields.items()}
    return {
        "SAMPLES": make_layer({"cu": samples.values}, samples.xyz),
        "FIELD": "cu",
        "BLOCKS": make_layer(columns),
    }


@pytest.mark.parametrize("method", ["kernel", "path"])
def test_samples_and_blocks_are_enough(run, tmp_path, method):
    result = run("lvakriging", **job(), METHOD=method, REPORT=tmp_path / "report.html")
    truth, plain = FOLD.true_grades(), run("kriging", **job())
    assert np.std(result.columns()["estimate"] - truth) < np.std(
        plain.columns()["estimate"] - truth
    )
    assert "the field is inferred" in result.log
    assert result["HELD_OUT_RMSE"] < result["KRIGING_RMSE"]
    page = (tmp_path / "report.html").read_text()
    assert "is better than ordinary kriging" in page
    assert ("in the embedded space" in page) == (method == "path") == bool(result["STRESS"])


def test_the_default_is_the_blend_and_its_report_maps_where_it_is_sure(run, tmp_path):
    samples = FOLD.samples()
    rock = np.where(samples.values > np.median(samples.values), "ore", None)
    own = job() | {"SAMPLES": make_layer({"cu": samples.values, "rock": rock}, samples.xyz)}
    result = run("lvakriging", **own, CATEGORY_FIELD="rock", REPORT=tmp_path / "report.html")
    expected = lva_krige(samples, FOLD.grid, rocks=rock)
    assert result.columns()["estimate"] == pytest.approx(expected.estimate)
    assert result.columns()["field_scatter"] == pytest.approx(expected.scatter)
    assert "Where the field is sure" in (tmp_path / "report.html").read_text()


def test_a_constant_field_on_the_blocks_gives_anisotropic_kriging(run):
    own = job(lva_azimuth=60.0, lva_ratio1=0.4)
    found = run(
        "lvakriging",
        **own,
        VARIOGRAM_TEXT="0.03 nug + 0.3 sph(200)",
        TRANSFORM="log",
        COMPARE=False,
    )
    expected = run(
        "kriging", **own, VARIOGRAM_TEXT="0.03 nug + 0.3 sph(200,80; 60)", TRANSFORM="log"
    )
    for name in ("estimate", "variance"):
        assert found.columns()[name] == pytest.approx(expected.columns()[name], rel=1e-6)


def test_faulty_fields_and_blocks_are_refused(refusal):
    one_blank = np.where(np.arange(3600) == 4, np.nan, 60.0)
    shifted = FOLD.grid.centres()[:, 0] + 3 * (np.arange(3600) == 9)
    for fields, cause in [
        ({"lva_azimuth": one_blank, "lva_ratio1": 0.4}, "NULL in 1 block (the first is row 5)"),
        ({"lva_azimuth": 60.0, "lva_ratio1": 2.5}, "lva_ratio1 is not above 0 and at most 1"),
        ({"lva_azimuth": 60.0}, "lacks lva_ratio1"),
        ({"x": shifted}, "row 10"),
    ]:
        assert cause in refusal("lvakriging", **job(**fields))
