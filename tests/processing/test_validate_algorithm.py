"""orefield:validate, through Processing."""

import numpy as np
import pytest
from in_qgis import make_layer


def row_of_blocks(**models):
    x = [5.0, 15.0, 25.0, 35.0]
    sizes = {name: [10.0] * 4 for name in ("dx", "dy", "dz")}
    columns = {"x": x, "y": [5.0] * 4, "z": [5.0] * 4, **sizes, **models}
    return make_layer(columns, [(east, 5, 5) for east in x])


def test_models_are_judged_on_the_same_blocks(run, refusal, tmp_path):
    given = {
        "BLOCKS": row_of_blocks(a=[3.0, 5.0, 9.0, 9.0], b=[2.0, 4.0, None, 9.0]),
        "BLOCK_FIELDS": ["a", "b"],
        "SAMPLES": make_layer(
            {"cu": [1.0, 3.0, 4.0, 1.0, 7.0]}, [(x, 5, 5) for x in (2, 8, 15, 25, 99)]
        ),
        "FIELD": "cu",
    }
    result = run("validate", **given, OUTPUT_BLOCKS="TEMPORARY_OUTPUT", REPORT=tmp_path / "r.html")
    table = result.columns()
    assert list(table)[:6] == ["model", "correlation", "rmse", "bias", "kl", "js"]
    assert table["bias"].tolist() == table["rmse"].tolist() == [1, 0]
    assert (result["RMSE"], result["BEST_MODEL"], result["COMPARED_BLOCKS"]) == (1, "b", 2)
    np.testing.assert_equal(result.columns("OUTPUT_BLOCKS")["control"], [2, 4, np.nan, np.nan])
    assert "1 control sample of 5 outside" in result.log
    assert "1 block for every model, as 'b' is NULL" in result.log
    assert (tmp_path / "r.html").read_text(encoding="utf-8").count("<img") == 4
    assert "MIN_SAMPLES" in refusal("validate", **given, MIN_SAMPLES=3)


def test_walker_lake_against_its_exhaustive_truth(run, public_data, tmp_path):
    folder, grid, kriged = public_data / "walker-lake", tmp_path / "g.gpkg", tmp_path / "k.gpkg"
    run("blockgrid", ORIGIN="0.5,0.5", COUNT="52,60", SIZE_X=5, SIZE_Y=5, OUTPUT=grid)
    model = run("kriging", SAMPLES=folder / "samples.csv", FIELD="V", BLOCKS=grid, OUTPUT=kriged)
    given = {"SAMPLES": folder / "exhaustive.csv", "FIELD": "V", "REPORT": tmp_path / "r.html"}
    result = run("validate", **given, BLOCKS=kriged, BLOCK_FIELDS="estimate")
    x, y, v, _ = np.loadtxt(folder / "exhaustive.csv", delimiter=",", skiprows=1).T
    truth = v[np.lexsort((x, y))].reshape(60, 5, 52, 5).mean(axis=(1, 3)).ravel()
    errors = model.columns()["estimate"] - truth
    assert (result["RMSE"], result["BIAS"]) == pytest.approx(
        (np.mean(errors**2) ** 0.5, errors.mean())
    )
    assert not result.warnings
