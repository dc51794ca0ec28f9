"""Tall blocks, transforms and several cut-offs."""

import numpy as np
import pytest
from drilled import BENCH, LAYERED, layers, skewed
from layered_jobs import job
from orefield.algorithms import Search, VariogramModel, krige


def test_a_stated_search_and_discretisation_are_kept_and_warned_of(run):
    (samples, true), model = layers(), VariogramModel.parse(LAYERED)
    given = job(samples, BENCH) | {"VARIOGRAM_TEXT": LAYERED}
    free = run("kriging", **given)
    assert free.columns()["estimate"] == pytest.approx(true, rel=0.1) and "to span" in free.log

    stated = run("kriging", **given, MAX_SAMPLES=32, DISCRETISATION="4,4,2")
    expected = krige(samples, BENCH, model, Search(32), (4, 4, 2)).estimate[0]
    assert stated.columns()["estimate"][0] == pytest.approx(expected)
    assert "only its middle" in " ".join(stated.warnings)
    assert (run("kriging", **given, SEARCH="500").columns()["samples"] == 32).all()


@pytest.mark.parametrize("transform", ["log", "normal_score"])
def test_a_point_on_a_sample_gets_its_assay(run, transform):
    samples, grid, rows = skewed()
    found = run("kriging", **job(samples, grid), TRANSFORM=transform, DISCRETISATION="1,1,1")
    assert found.columns()["estimate"][rows] == pytest.approx(samples.values)


def test_several_cut_offs_are_kept_in_order(run):
    given = job(*skewed()[:2]) | {"METHOD": "indicator"}
    low, high = (run("kriging", **given, CUTOFF=each).columns()["estimate"] for each in (1, 1.2))
    crossed = high > low
    assert crossed.any()
    both = run("kriging", **given, CUTOFFS="1.2,1,900").columns()
    assert both["prob_1"] == pytest.approx(np.where(crossed, (low + high) / 2, low))
    assert both["prob_1p2"] == pytest.approx(np.where(crossed, (low + high) / 2, high))
    assert (both["prob_1"] >= both["prob_1p2"]).all() and (both["prob_900"] == 0).all()
    assert both["estimate"] == pytest.approx(both["prob_1p2"])
    assert "cut-offs are ignored" in run("kriging", **given | {"METHOD": "idw"}, CUTOFFS="1").log


def test_several_cut_offs_in_python():
    samples, grid, _ = skewed()
    model, cutoffs = VariogramModel.parse("0.25 sph(90)"), (0.8, 1.0, 1.2)
    alone = np.array(
        [krige(samples, grid, model, method="indicator", cutoff=c).estimate for c in cutoffs]
    )
    found = krige(samples, grid, model, method="indicator", cutoff=1.0, cutoffs=cutoffs)
    expected = [(alone[: n + 1].min(axis=0) + alone[n:].max(axis=0)) / 2 for n in range(3)]
    assert (np.diff(alone, axis=0) > 0).any()
    assert found.probability == pytest.approx(np.array(expected))
    assert found.estimate == pytest.approx(expected[1])
