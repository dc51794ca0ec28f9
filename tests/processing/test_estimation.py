import json

import numpy as np
import pytest
from in_qgis import make_layer
from orefield.algorithms import VariogramModel, read_variogram

MODEL_3D = "3 nug + 14 sph(400,200,40; 30,-10,15) + 9 exp(900,450,60; 120,0,0)"


def table(path):
    return np.genfromtxt(path, delimiter=",", names=True, dtype=None, encoding="utf-8")


def assert_matches(own, expected):
    assert np.abs(own - expected).max() <= 1e-6 * np.abs(expected).max()


def test_walker_lake_variogram_matches_gstat(run, public_data, reference):
    result = run(
        "variogram",
        SAMPLES=public_data / "walker-lake/samples.csv",
        FIELD="V",
        LAG=9.7,
        LAGS=10,
        DIRECTIONS="all, 157",
    ).columns()
    expected = table(reference / "variogram_walker.csv")
    assert result["direction"].tolist() == expected["direction"].tolist()
    assert result["pairs"].tolist() == expected["pairs"].tolist()
    for name in ("distance", "gamma"):
        assert_matches(result[name], expected[name])


def test_walker_lake_kriging_matches_gstat(run, public_data, reference, tmp_path):
    grid = run(
        "blockgrid",
        ORIGIN="0.5,0.5",
        COUNT="26,30",
        SIZE_X=10,
        SIZE_Y=10,
        OUTPUT=tmp_path / "grid.gpkg",
    )
    result = run(
        "kriging",
        SAMPLES=public_data / "walker-lake/samples.csv",
        FIELD="V",
        BLOCKS=grid["OUTPUT"],
        VARIOGRAM_TEXT="22000 nug + 68000 sph(60,30; 157)",
        MAX_SAMPLES=0,
        DISCRETISATION="4,4",
    ).columns()
    expected = table(reference / "kriging_walker.csv")
    for name in expected.dtype.names:
        assert_matches(result[name], expected[name])


@pytest.mark.parametrize(
    "job, settings",
    [
        ("point", {"DISCRETISATION": "1,1,1"}),
        ("block", {"DISCRETISATION": "4,4,2"}),
        ("simple", {"DISCRETISATION": "1,1,1", "METHOD": "simple", "MEAN": 7.7}),
    ],
)
def test_3d_kriging_matches_gstat(run, reference, tmp_path, job, settings):
    sizes = {"SIZE_X": 100, "SIZE_Y": 150, "SIZE_Z": 12}
    grid = run(
        "blockgrid",
        ORIGIN="1211.3,6017.7,190.9",
        COUNT="10,10,6",
        **sizes,
        OUTPUT=tmp_path / "grid.gpkg",
    )
    result = run(
        "kriging",
        SAMPLES=reference / "samples_3d.csv",
        FIELD="bitumen",
        BLOCKS=grid["OUTPUT"],
        VARIOGRAM_TEXT=MODEL_3D,
        SEARCH="100000",
        MAX_SAMPLES=24,
        **settings,
    ).columns()
    expected = table(reference / "kriging_3d.csv")
    for name in ("estimate", "variance"):
        assert_matches(result[name], expected[f"{job}_{name}"])


@pytest.fixture
def job(run, tmp_path):
    """Twenty holes through a rich upper rock and a poor lower one, and blocks that know which."""
    random = np.random.default_rng(1)
    xyz = np.column_stack(
        [
            np.repeat(random.uniform(0, 200, (20, 2)), 12, axis=0),
            np.tile(np.arange(12) * 5 + 2.5, 20),
        ]
    )
    upper = xyz[:, 2] > 30
    columns = {
        "BHID": [f"DH{n // 12}" for n in range(240)],
        "cu": 1 + 9 * upper + np.sin(xyz[:, 0] / 40) / 2 + random.uniform(0, 0.2, 240),
        "au": random.gamma(2, size=240),
        "rock": np.where(upper, "<b>", "a'b"),
    }
    samples = make_layer(columns, xyz, path=tmp_path / "samples.gpkg")
    sizes = {"SIZE_X": 25, "SIZE_Y": 25, "SIZE_Z": 10, "ORIGIN": "0,0,0", "COUNT": "8,8,6"}
    grid = run(
        "blockgrid", SAMPLES=samples, DOMAIN_FIELD="rock", **sizes, OUTPUT=tmp_path / "grid.gpkg"
    )
    return {"SAMPLES": samples, "FIELD": "cu", "BLOCKS": grid["OUTPUT"]}, xyz, columns


def without_blocks(parameters):
    return {name: value for name, value in parameters.items() if name != "BLOCKS"}


def test_hard_domains_with_a_saved_variogram(run, job, tmp_path):
    parameters, model, report = job[0], tmp_path / "model.json", tmp_path / "report.html"
    run(
        "variogram",
        **without_blocks(parameters),
        DOMAIN_FIELD="rock",
        OUTPUT_MODEL=model,
        REPORT=report,
    )
    assert set(json.loads(model.read_text())["domains"]) == {"<b>", "a'b"}
    assert "Variogram of &lt;b&gt;" in report.read_text()

    domains = {"DOMAIN_FIELD": "rock", "BLOCK_DOMAIN_FIELD": "rock"}
    saved = run("kriging", **parameters, **domains, VARIOGRAM=model, REPORT=report).columns()
    upper = saved["z"] > 30
    assert saved["estimate"][upper].min() > 9 and saved["estimate"][~upper].max() < 2
    fitted = run("kriging", **parameters, **domains)
    assert f"Fitted variogram: {read_variogram(model)}" in fitted.log
    assert np.array_equal(fitted.columns()["estimate"], saved["estimate"])


def test_the_logged_variogram_gives_the_same_estimates(run, job):
    fitted = run("kriging", **job[0])
    again = run("kriging", **job[0], VARIOGRAM_TEXT=fitted["MODEL_TEXT"], PREFIX="cu_")
    assert np.array_equal(again.columns()["cu_estimate"], fitted.columns()["estimate"])
    assert fitted["MEAN_ESTIMATE"] == pytest.approx(fitted.columns()["estimate"].mean())


def test_passes_and_unreached_blocks(run, job):
    result = run("kriging", **job[0], METHOD="idw", SEARCH="12", PASSES="1,2", MIN_SAMPLES=3)
    columns = result.columns()
    nearest = np.sort(np.linalg.norm(result.points()[:, None] - job[1], axis=2), axis=1)[:, 2]
    assert columns["pass"].tolist() == np.select([nearest <= 12, nearest <= 24], [1, 2]).tolist()
    assert np.array_equal(np.isnan(columns["estimate"]), nearest > 24)
    assert f"{(nearest > 24).sum()} of 384 estimates are NULL" in result.log
    assert np.isnan(columns["variance"]).all()


def test_indicator_kriging_fits_the_indicators(run, job, tmp_path):
    result = run("kriging", **job[0], METHOD="indicator", CUTOFF=5, REPORT=tmp_path / "report.html")
    columns = result.columns()
    assert VariogramModel.parse(result["MODEL_TEXT"]).sill < 1
    assert columns["estimate"][columns["z"] == 55].mean() > 0.9
    assert columns["estimate"][columns["z"] == 5].mean() < 0.1


def test_indicator_and_cross_variograms(run, job, tmp_path):
    parameters, columns = without_blocks(job[0]), job[2]
    parameters |= {
        "LAG": 5,
        "LAGS": 4,
        "DIRECTIONS": "downhole",
        "REPORT": tmp_path / "report.html",
    }
    # In each hole of 12 samples, k of the 12 - k pairs at lag k span the contact.
    assert run("variogram", **parameters, CUTOFF=5).columns()["gamma"] == pytest.approx(
        [k / (12 - k) / 2 for k in (1, 2, 3, 4)]
    )
    cu, au = (columns[name].reshape(20, 12) for name in ("cu", "au"))
    cross = run("variogram", **parameters, SECOND_FIELD="au").columns()["gamma"]
    assert cross[0] == pytest.approx((np.diff(cu) * np.diff(au)).mean() / 2)


def test_cross_validation_reports_its_errors(run, job, tmp_path):
    result = run(
        "crossvalidate", **without_blocks(job[0]), METHOD="nearest", REPORT=tmp_path / "report.html"
    )
    xyz, cu = job[1], job[2]["cu"]
    distance = np.linalg.norm(xyz[:, None] - xyz, axis=2)
    distance[np.arange(240)[:, None] // 12 == np.arange(240) // 12] = np.inf
    errors = cu[distance.argmin(axis=1)] - cu
    assert result.columns()["error"] == pytest.approx(errors)
    assert result["RMSE"] == pytest.approx(np.sqrt(np.mean(errors**2)))


def test_a_variogram_of_another_variable_is_questioned(run, job):
    assert (
        "Check that the variogram is of this variable"
        in run("kriging", **job[0], VARIOGRAM_TEXT="0.1 sph(90)").log
    )


def test_bad_settings_name_their_cause(refusal, job, tmp_path):
    (tmp_path / "v.json").write_text("{}")
    for settings, cause in [
        ({"VARIOGRAM_TEXT": "0,1 nug"}, "point for decimals"),
        ({"VARIOGRAM": tmp_path / "v.json"}, "not an Orefield variogram"),
        ({"VARIOGRAM": tmp_path / "v.json", "VARIOGRAM_TEXT": "1 nug"}, "Clear one"),
        ({"SEARCH": "far"}, "Cannot read 'far'"),
        ({"METHOD": "indicator"}, "need a cut-off"),
        ({"METHOD": "idw", "DOMAIN_FIELD": "rock"}, "the blocks have none"),
    ]:
        assert cause in refusal("kriging", **job[0], **settings, OUTPUT=tmp_path / "out.gpkg")
    assert not (tmp_path / "out.gpkg").exists()
