import numpy as np
import pytest
from in_qgis import make_layer
from orefield.algorithms import BlockGrid

CENTRES = BlockGrid((0, 0, 0), (10, 10, 10), (15, 15, 4)).centres()
FIELD = {
    "lva_azimuth": 90.0,
    "lva_dip": 0.0,
    "lva_plunge": 90.0,
    "lva_ratio1": 1.0,
    "lva_ratio2": 0.25,
}


def grade(points):
    """Rings, which no single ellipsoid suits."""
    return 2 + np.sin(np.hypot(points[:, 0], points[:, 1] - 75) / 12)


def job(centres=CENTRES, **columns):
    collars = np.random.default_rng(101).uniform(0, 150, (50, 2))
    xyz = np.column_stack([np.repeat(collars, 4, axis=0), np.tile([5, 15, 25, 35], 50)])
    columns = {**dict(zip("xyz", centres.T)), "dx": 10.0, "dy": 10.0, "dz": 10.0, **columns}
    return {
        "SAMPLES": make_layer({"cu": grade(xyz), "hole": np.repeat(np.arange(50), 4)}, xyz),
        "FIELD": "cu",
        "BLOCKS": make_layer(
            {k: np.broadcast_to(v, len(centres)) for k, v in columns.items()}, centres
        ),
    }


def test_samples_and_blocks_are_enough(run, tmp_path):
    result = run("antcolony", **job(), REPORT=str(tmp_path / "report.html"))
    columns, page = result.columns(), (tmp_path / "report.html").read_text(encoding="utf-8")
    assert np.corrcoef(columns["estimate"], grade(CENTRES))[0, 1] > 0.9
    assert columns["visits"].min() > 0
    assert result["HELD_OUT_RMSE"] < result["KRIGING_RMSE"]
    assert "the field is inferred" in result.log
    for words in ("Active ants", "Tuning", "RESIDUAL_RANGE", "tuned", "found anew"):
        assert words in page


def test_the_published_ants_take_an_image_a_field_and_settings(run, tmp_path):
    start = np.where(CENTRES[:, 0] < 20, None, grade(CENTRES))
    result = run(
        "antcolony", **job(start=start, **FIELD), METHOD="published", BLOCK_FIELD="start",
        ANTS=12, TABOO=5, FLUCTUATION=0, REPORT=str(tmp_path / "report.html"),
    )  # fmt: skip
    assert result["ESTIMATED_BLOCKS"] == 13 * 15 * 4
    assert "ANTS=12, ITERATIONS=20000, TABOO=5" in result.log
    assert "FLUCTUATION=0." in result.log
    assert "cannot be made again" in result.log
    assert "no better than ordinary kriging" in result.log


@pytest.mark.parametrize(("fault", "message"), [(None, "is NULL"), (0.0, "not above 0")])
def test_a_faulty_field_is_refused(refusal, fault, message):
    ratios = np.where(np.arange(len(CENTRES)) == 5, fault, 0.5)
    assert message in refusal("antcolony", **job(**{**FIELD, "lva_ratio2": ratios}))


def test_blocks_off_a_grid_are_refused(refusal):
    centres = CENTRES.copy()
    centres[7, 0] += 3
    assert "grid" in refusal("antcolony", **job(centres))
