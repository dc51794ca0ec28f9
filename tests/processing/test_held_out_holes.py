"""Holes with no ids, tiny domains, and the samples that a report's means count."""

import re
from dataclasses import replace

import numpy as np
import pytest
from drilled import camp
from layered_jobs import job
from orefield.algorithms import (
    BlockGrid,
    LvaField,
    OrefieldWarning,
    Samples,
    VariogramModel,
    ant_colony,
    cross_validate,
    lva_krige,
)
from orefield.algorithms.statistics.describe import describe

pytestmark = pytest.mark.filterwarnings("ignore::orefield.algorithms.errors.OrefieldWarning")

MODEL = "0.01 nug + 1 exp(30)"
GRID = BlockGrid((0, 0, 0), (50, 50, 30), (4, 4, 2))


def unrelated_holes():
    """Each hole has a grade of its own, which no other hole tells."""
    samples, random = camp(holes=5, spacing=42)[0], np.random.default_rng(1)
    grades = 5 + random.normal(size=25)[samples.holes] + 0.05 * random.normal(size=len(samples))
    return samples.with_values(grades)


def test_holes_with_no_ids_are_held_out_whole(run):
    named, model = unrelated_holes(), VariogramModel.parse(MODEL)
    found = run("crossvalidate", **job(named, GRID), VARIOGRAM_TEXT=MODEL)
    assert found["RMSE"] == pytest.approx(cross_validate(named, model).rmse)
    assert "Found 25 holes" in found.log and "Single" not in found.log
    unnamed, field = replace(named, holes=None), LvaField.constant(len(GRID), (0,), (1, 1))
    for method in (lva_krige, ant_colony):
        held_out = method(unnamed, GRID, field, model=model).held_out
        assert min(held_out.rmse, held_out.kriging_rmse) > 0.8 * named.values.std()


def test_single_samples_in_3d_are_warned_of():
    random = np.random.default_rng(0)
    cloud = Samples(random.uniform(0, 200, (80, 3)), random.normal(size=80))
    field, model = LvaField.constant(len(GRID), (0,), (1, 1)), VariogramModel.parse(MODEL)
    with pytest.warns(OrefieldWarning, match="Single samples were held out"):
        lva_krige(cloud, GRID, field, model)


@pytest.mark.parametrize(
    "name, settings",
    [
        ("kriging", {"TRANSFORM": "normal_score"}),
        ("kriging", {"METHOD": "indicator", "CUTOFFS": "0.8,1.2"}),
        ("lvakriging", {"TRANSFORM": "log"}),
        ("antcolony", {"SWEEPS": 1, "ALIGNMENT": 4}),
    ],
)
def test_tiny_domains_and_the_samples_left_out(run, tmp_path, name, settings):
    samples = camp(holes=5, spacing=42)[0]
    rocks = np.full(len(samples), "MAIN", dtype=object)
    rocks[:3], rocks[20], rocks[30:50], rocks[60:80] = "DYKE", "VEIN", None, "COVER"
    used = np.isin(rocks.astype(str), ["MAIN", "DYKE", "VEIN"])
    samples = replace(samples, values=np.where(used, samples.values, 9.0), domains=rocks)
    coded = np.array(["DYKE", "VEIN", "DYKE", *["MAIN"] * (len(GRID) - 3)])
    given = job(samples, GRID, rock=coded) | {"DOMAIN_FIELD": "rock", "BLOCK_DOMAIN_FIELD": "rock"}
    report = {"REPORT": tmp_path / "report.html"} if "TRANSFORM" in settings else {}
    found = run(name, **given, **settings, **report)
    estimate = found.columns()["estimate"]
    assert np.isfinite(estimate).all()
    if report:
        assert estimate[1] == pytest.approx(samples.values[20])
        text = re.sub(r"<[^>]+>", " ", (tmp_path / "report.html").read_text("utf-8"))
        plain, declustered = (
            float(re.search(rf"{label} mean\s+([\d.]+)", text)[1])
            for label in ("Samples\\S+", "Declustered")
        )
        kept = replace(samples.take(used), domains=None)
        assert plain == pytest.approx(kept.values.mean(), rel=1e-3)
        assert declustered == pytest.approx(
            np.average(kept.values, weights=describe(kept).weight), rel=1e-3
        )
