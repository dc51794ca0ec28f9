import json
from dataclasses import replace

import dense
import numpy as np
import pytest
from orefield.algorithms import (
    OrefieldError,
    OrefieldWarning,
    Samples,
    VariogramModel,
    experimental_variogram,
    fit_variogram,
)
from orefield.algorithms.variography import experimental
from orefield.algorithms.variography.directions import Direction
from orefield.algorithms.variography.display import variogram_maps
from orefield.algorithms.variography.ellipsoid import angles_from_axes, axes_from_angles
from orefield.algorithms.variography.files import variogram_from_json, variogram_to_json

TEXT = "0.1 nug + 0.6 sph(200,100,50; 30,-10,15) + 0.3 exp(inf,inf,80)"
ROTATED = VariogramModel.parse("0.1 nug + 0.9 sph(200,100,50; 30,-10,15)")


@pytest.mark.parametrize(
    "text", [TEXT, "22000 nug + 68000 sph(60,30; 157)", "1e-05 cub(2.5)", "2 nug"]
)
def test_text_and_json_round_trip(text):
    model = VariogramModel.parse(text)
    assert str(model) == text
    by_domain = replace(model, domains={"Grès <b>": ROTATED})
    assert variogram_from_json(variogram_to_json(by_domain).encode("utf-16")) == by_domain


@pytest.mark.parametrize(
    "text",
    [
        "",
        "0,1 nug + 0,9 sph(50)",
        "1 sph",
        "1 sph(0)",
        "1 sph(50) +",
        "-1 nug + 2 sph(9)",
        "1 lin(5)",
        "1 sph(nan)",
        "1 sph(inf)",
        "0 nug",
        "1 sph(1,2,3,4)",
        "1 sph(5,4; 1,2)",
        "1 sph(5) 2 exp(9)",
    ],
)
def test_bad_text_is_refused(text):
    with pytest.raises(OrefieldError):
        VariogramModel.parse(text)


def test_bad_files_are_refused():
    good = variogram_to_json(ROTATED)
    for text, cause in [
        (good[:-9], "damaged"),
        (good.replace('"version": 1', '"version": 2'), "Update the plugin"),
        (good.replace("angles", "angels"), "unknown entry 'angels'"),
        (json.dumps({"type": "FeatureCollection"}), "not an Orefield variogram"),
    ]:
        with pytest.raises(OrefieldError, match=cause):
            variogram_from_json(text)


@pytest.mark.parametrize("key", ["nugget", "structures", "shape", "sill", "ranges"])
def test_a_null_or_missing_key_is_named(key):
    content = json.loads(variogram_to_json(ROTATED))
    owner = content if key in content else content["structures"][0]
    named = f"'{key}'" + " of structure 1" * (owner is not content)
    owner[key] = None
    with pytest.raises(OrefieldError, match=f"{named} is null"):
        variogram_from_json(json.dumps(content))
    del owner[key]
    with pytest.raises(OrefieldError, match=f"{named} is missing"):
        variogram_from_json(json.dumps(content))


@pytest.mark.parametrize("shape", dense.SHAPES)
def test_covariance_follows_the_stated_formulas(shape):
    model = VariogramModel.parse(TEXT.replace("sph", shape))
    lags = np.vstack([np.zeros(3), np.random.default_rng(1).normal(0, 50, (200, 3))])
    assert model.covariance(lags) == pytest.approx(
        dense.covariance(model, lags, np.zeros((1, 3)))[:, 0]
    )


def test_angles_come_back_from_axes():
    angles = np.random.default_rng(2).uniform((0, -90, -180), (360, 90, 180), (300, 3))
    axes = axes_from_angles(*angles.T)
    again = axes_from_angles(*angles_from_axes(axes).T)
    assert np.abs((axes * again).sum(axis=2)) == pytest.approx(1)


def test_variograms_equal_a_sum_over_all_pairs():
    random = np.random.default_rng(3)
    points, holes = dense.drillholes(random)
    values, other = random.normal(size=(2, len(points)))
    domains = np.where(points[:, 0] > 200, "east", "west")
    i, j = np.triu_indices(len(points), 1)
    lags = points[i] - points[j]
    distance, along = np.linalg.norm(lags, axis=1), np.abs(lags @ dense.axes(40, -30)[0])
    cone = (along >= distance * np.cos(np.radians(30))) & (distance**2 - along**2 <= 45**2)
    directions = [Direction(), Direction(40, -30, 30, 45), Direction(downhole=True)]
    result = experimental_variogram(
        Samples(points + 7e6, values, holes, domains=domains), 10, 12, directions, other=other
    )
    for row in range(36):
        # Samples lie at whole lags from each other down a hole: those belong to the lower lag.
        taken = (np.ceil(distance.round(6) / 10) == row % 12 + 1) & (domains[i] == domains[j])
        taken &= [True, cone, holes[i] == holes[j]][row // 12]
        assert result.pairs[row] == taken.sum()
        if taken.any():
            products = (values[i] - values[j]) * (other[i] - other[j])
            assert result.gamma[row] == pytest.approx(products[taken].mean() / 2)
            assert result.distance[row] == pytest.approx(distance[taken].mean())
    assert list(dict.fromkeys(result.direction)) == ["all", "40/-30", "downhole"]


def test_too_many_pairs_are_sampled_and_that_is_said(monkeypatch):
    random = np.random.default_rng(4)
    points = random.uniform(0, 100, (3000, 2))
    samples = Samples(points, np.sin(points[:, 0] / 9) + random.normal(0, 0.3, 3000))
    whole = experimental_variogram(samples, 5, 10)
    monkeypatch.setattr(experimental, "_MOST_PAIRS", 3e5)
    with pytest.warns(OrefieldWarning, match="random one in"):
        part = experimental_variogram(samples, 5, 10)
    assert part.pairs.sum() < 3.5e5 < whole.pairs.sum()
    assert part.gamma == pytest.approx(whole.gamma, rel=0.05)


def test_the_map_is_low_along_the_continuity():
    points = np.random.default_rng(5).uniform(0, 100, (1500, 2))
    (plan,) = variogram_maps(Samples(points, np.sin(points[:, 0] / 6)), 30)
    assert plan.gamma[16, 10] < 0.05 and plan.gamma[10, 16] > 0.8


def test_the_fit_recovers_a_rotated_anisotropy():
    turns, errors = [], []
    for seed in range(10):
        random = np.random.default_rng(seed)
        points, _ = dense.drillholes(random, 70, 30, 550, 270)
        shape = fit_variogram(
            Samples(points, dense.gaussian_field(ROTATED, points, random))
        ).ellipsoid()
        turns.append(np.degrees(np.arccos(abs(shape.axes[0] @ dense.axes(30, -10, 15)[0]))))
        errors.append(np.abs(np.array(shape.ranges) / (200, 100, 50) - 1))
    print("major axis", np.median(turns), "ranges", np.median(errors, axis=0))
    assert np.median(turns) < 15
    assert np.median(errors, axis=0).max() < 0.3


def test_the_fit_finds_nested_structures_and_the_nugget():
    random, truth = np.random.default_rng(6), VariogramModel.parse("2 nug + 4 sph(15) + 4 sph(120)")
    points = np.column_stack([random.uniform(0, 500, (3000, 2)), np.zeros(3000)])
    fitted = fit_variogram(
        Samples(points, dense.gaussian_field(truth, points, random)), anisotropic=False
    )
    lags = np.outer([2, 5, 10, 20, 40, 80], [1, 0, 0])
    assert len(fitted.structures) == 2
    assert fitted.gamma(lags) == pytest.approx(truth.gamma(lags), rel=0.15)


def test_each_domain_gets_its_own_fit():
    random = np.random.default_rng(7)
    points, _ = dense.drillholes(random, 40)
    domains = np.where(np.arange(800) < 20, "dyke", np.where(points[:, 2] > 100, "rich", "poor"))
    values = dense.gaussian_field(ROTATED, points, random) * np.where(domains == "rich", 10, 1)
    with pytest.warns(OrefieldWarning, match="dyke has 20 samples"):
        model = fit_variogram(Samples(points, values, domains=domains))
    assert 40 < model.for_domain("RICH").sill / model.for_domain("poor").sill < 250
    assert model.for_domain("dyke").structures == model.structures


def test_what_cannot_be_fitted_is_refused():
    points = np.random.default_rng(8).uniform(0, 100, (60, 2))
    with pytest.raises(OrefieldError, match="do not vary"):
        fit_variogram(Samples(points, np.ones(60)))
    with pytest.raises(OrefieldError, match="fewer than 10 places"):
        fit_variogram(Samples(points[:5], np.arange(5)))


def test_a_lognormal_variable_gets_its_own_variogram_and_not_its_logarithms():
    random = np.random.default_rng(9)
    gaussian = VariogramModel.parse("0.2 nug + 0.8 sph(40)")
    points = np.column_stack([random.uniform(0, 400, (3000, 2)), np.zeros(3000)])
    grades = np.exp(1.1 * dense.gaussian_field(gaussian, points, random))
    fitted = fit_variogram(Samples(points, grades), anisotropic=False).with_sill(1)
    lags = np.outer([3, 6, 12, 24], [1, 0, 0])
    expected = 1 - np.expm1(1.21 * gaussian.covariance(lags)) / np.expm1(1.21)
    assert fitted.gamma(lags) == pytest.approx(expected, abs=0.06)


def test_drilling_clustered_in_high_grades_still_fits_a_structure(public_data):
    x, y, grade = np.loadtxt(public_data / "gslib/cluster.dat", skiprows=7, max_rows=140).T[:3]
    samples = Samples(np.column_stack([x, y]), grade)
    truth = np.loadtxt(public_data / "gslib/true.dat", skiprows=4)[:, 0]
    exhaustive = experimental_variogram(
        Samples(np.indices((50, 50)).reshape(2, -1).T, truth), 1.2, 1
    )
    short = fit_variogram(samples).with_sill(1).gamma(np.eye(2)).mean()
    assert short == pytest.approx(exhaustive.gamma[0] / truth.var(), abs=0.2)
    with pytest.warns(OrefieldWarning, match="9. % nugget|all nugget"):
        fit_variogram(samples, robust=False)
