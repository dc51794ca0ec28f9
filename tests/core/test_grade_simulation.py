from dataclasses import replace

import dense
import lognormal_deposits
import numpy as np
import pytest
from orefield.algorithms import (
    BlockGrid,
    Blocks,
    OrefieldError,
    Realisations,
    Samples,
    VariogramModel,
    simulate_grades,
    simulate_rock_types,
)

pytestmark = pytest.mark.filterwarnings("ignore::orefield.algorithms.errors.OrefieldWarning")

MODEL = VariogramModel.parse("0.1 nug + 0.9 sph(150,100,60; 30,0,0)")
GRID = BlockGrid((0, 0, 0), (40, 40, 25), (10, 10, 8))


@pytest.fixture(scope="module")
def samples():
    random = np.random.default_rng(1)
    points, holes = dense.drillholes(random)
    return Samples(points, np.exp(0.7 * dense.gaussian_field(MODEL, points, random)), holes)


def test_the_p10_to_p90_interval_holds_four_fifths_of_the_true_blocks():
    held = []
    for seed in range(4):
        samples, truth = lognormal_deposits.deposit(seed)
        found = simulate_grades(samples, lognormal_deposits.GRID, discretisation=(3, 3))
        held.append(np.mean((found.p10 <= truth) & (truth <= found.p90)))
    print("held", held)
    assert 0.75 < np.mean(held) < 0.85


def test_summaries_are_those_of_the_realisations(samples, tmp_path):
    tonnes, cutoffs = np.linspace(1, 2, 800), [0, 0.8, 1.5]
    found = simulate_grades(
        samples,
        GRID,
        MODEL,
        None,
        19,
        discretisation=(2, 2, 2),
        cutoffs=[1],
        curve=cutoffs,
        tonnes=tonnes,
        keep=30,
        path=tmp_path / "cu.nc",
    )
    stored = Realisations.open(tmp_path / "cu.nc")
    assert np.array_equal([stored.read(n) for n in range(stored.count)], found.kept)
    assert found.mean == pytest.approx(found.kept.mean(axis=0))
    assert found.std == pytest.approx(found.kept.std(axis=0, ddof=1))
    assert np.array([found.p10, found.p50, found.p90]) == pytest.approx(
        np.sort(found.kept, axis=0)[[1, 9, 17]]
    )
    assert found.probability[0] == pytest.approx((found.kept >= 1).mean(axis=0))
    ore = found.kept[:, None] >= np.array(cutoffs)[:, None]
    assert found.ore == pytest.approx(ore @ tonnes) and found.metal == pytest.approx(
        ore * found.kept[:, None] @ tonnes
    )


def test_far_from_the_samples_blocks_have_their_mean_and_the_block_variance():
    random, spread = np.random.default_rng(2), 0.6
    grades = np.exp(spread * random.normal(size=20_000))
    samples = Samples(random.uniform(0, 900, (20_000, 3)), grades, weights=np.ones(20_000))
    far = BlockGrid((9000, 0, 0), (60, 60, 40), (25, 25, 10))
    found = simulate_grades(samples, far, MODEL, realisations=16, discretisation=(2, 2, 2), keep=16)
    parts = (np.indices((2, 2, 2)).reshape(3, -1).T - 0.5) * (30, 30, 20)
    variance = (
        grades.mean() ** 2
        * np.expm1(spread**2 * dense.covariance(MODEL, parts, parts, nugget=False)).mean()
    )
    assert found.kept.mean() == pytest.approx(grades.mean(), rel=0.015)
    assert found.kept.var() == pytest.approx(variance, rel=0.08)


def test_samples_are_honoured_and_a_spike_keeps_its_share(samples):
    spiked = samples.with_values(np.maximum(samples.values - np.quantile(samples.values, 0.4), 0))
    targets = np.vstack([spiked.xyz, spiked.xyz + 0.01, GRID.centres()])
    found = simulate_grades(
        spiked, targets, VariogramModel.parse("1 exp(120)"), realisations=16, keep=16
    )
    assert found.kept[:, :600] == pytest.approx(np.tile(spiked.values, (16, 1)), rel=1e-6)
    assert np.abs(found.kept[:, 600:1200] - spiked.values).mean() < 0.02
    assert (found.kept[:, 1200:] == 0).mean() == pytest.approx(0.4, abs=0.04)


def test_threads_change_nothing(samples, monkeypatch):
    kept = []
    for threads in "12":
        monkeypatch.setenv("OREFIELD_THREADS", threads)
        kept.append(simulate_grades(samples, GRID, MODEL, realisations=17, keep=17).kept)
    assert np.array_equal(*kept)


def test_grades_follow_each_rock_type_realisation(samples, tmp_path):
    rich, path = np.sin(samples.xyz[:, 0] / 60) + samples.xyz[:, 2] / 100 > 1, tmp_path / "rock.nc"
    codes = np.where(rich, "ore", "waste")
    rocks = simulate_rock_types(
        samples.with_values(codes), GRID, realisations=10, keep=10, path=path
    )
    graded, some = (
        replace(samples, values=samples.values + 100 * rich, domains=codes),
        np.arange(700, 100, -1),
    )
    found = simulate_grades(
        graded, Blocks(GRID, some), MODEL, realisations=12, rock_types=path, keep=12
    )
    assert np.array_equal(found.kept > 100, rocks.kept[np.arange(12) % 10][:, some] == "ore")
    for change, cause in [
        ({"samples": samples}, "Choose DOMAIN_FIELD"),
        ({"samples": graded.take(rich)}, "hold waste, of which no sample"),
        ({"grid": BlockGrid((5, 0, 0), GRID.size, GRID.count)}, "another grid"),
    ]:
        with pytest.raises(OrefieldError, match=cause):
            simulate_grades(
                **{"samples": graded, "grid": GRID, "model": MODEL, "rock_types": path} | change
            )
