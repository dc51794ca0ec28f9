import dense
import numpy as np
import pytest
from orefield.algorithms import (
    BlockGrid,
    Blocks,
    OrefieldWarning,
    Samples,
    VariogramModel,
    cross_validate,
    krige,
    lva_krige,
)

pytestmark = pytest.mark.filterwarnings("ignore::orefield.algorithms.errors.OrefieldWarning")

GAUSSIAN = VariogramModel.parse("0.1 nug + 0.9 exp(80)")
GRID = BlockGrid((0, 0), (10, 10), (45, 45))
CENTRE = (1, 1, 1)
LAWS = {"lognormal": np.exp, "tied": lambda y: np.where(y < -0.25, 0.3, np.exp(y))}


@pytest.fixture(scope="module")
def fields():
    """Gaussian values on the grid, one deposit a row."""
    factor = np.linalg.cholesky(dense.covariance(GAUSSIAN, GRID.centres(), GRID.centres()))
    return np.random.default_rng(3).normal(size=(8, len(GRID))) @ factor.T


def drilled(grades, seed=0, count=400):
    rows = np.random.default_rng(seed).choice(len(GRID), count, replace=False)
    return Samples(GRID.centres()[rows, :2], grades[rows]), rows


def by_kriging(samples, blocks, model, transform):
    return krige(samples, blocks, model, None, CENTRE, transform=transform)


def by_lva(samples, blocks, model, transform):
    return lva_krige(samples, blocks, None, model, None, CENTRE, transform=transform, compare=False)


@pytest.mark.parametrize("estimator", [by_kriging, by_lva])
@pytest.mark.parametrize("transform", ["log", "normal_score"])
def test_each_block_comes_back_by_itself(fields, estimator, transform):
    samples, rows = drilled(np.maximum(np.exp(1.5 * fields[0]), 1.2))
    whole = estimator(samples, GRID, GAUSSIAN, transform)
    assert whole.estimate[rows] == pytest.approx(samples.values, rel=1e-6)
    assert whole.variance[rows] == pytest.approx(0, abs=1e-6)
    corner = np.arange(200)
    part = estimator(samples, Blocks.of(GRID).take(corner), GAUSSIAN, transform)
    assert part.estimate == pytest.approx(whole.estimate[corner], rel=1e-9)
    assert part.variance == pytest.approx(whole.variance[corner], rel=1e-6, abs=1e-9)
    if transform == "normal_score":
        assert whole.estimate.min() >= 1.2 and whole.estimate.max() <= samples.values.max()


def test_one_rich_assay_leaves_far_blocks_alone_and_is_warned_of(fields):
    samples, _ = drilled(np.exp(fields[1]))
    rich = samples.with_values(np.append(2000, samples.values[1:]))
    far = np.linalg.norm(GRID.centres()[:, :2] - samples.xyz[0], axis=1) > 240
    with pytest.warns(OrefieldWarning, match="plain kriging's is"):
        found = by_kriging(rich, GRID, GAUSSIAN, "log").estimate
    before = by_kriging(samples, GRID, GAUSSIAN, "log").estimate
    assert far.any() and found[far] == pytest.approx(before[far], rel=0.03)


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("sill", [0.3, 1, 3])
@pytest.mark.parametrize("transform", ["log", "normal_score"])
def test_the_mean_is_the_true_one_whatever_the_sill(fields, transform, sill, law):
    model, found, held_out = GAUSSIAN.with_sill(sill), [], []
    for seed, grades in enumerate(LAWS[law](fields)):
        samples, _ = drilled(grades, seed)
        found.append(
            krige(samples, GRID, model, transform=transform).estimate.mean() / grades.mean()
        )
        checked = cross_validate(samples, model, transform=transform)
        held_out.append(checked.estimate.mean() / samples.values.mean())
    assert (np.mean(found), np.mean(held_out)) == pytest.approx((1, 1), abs=0.05)


@pytest.mark.parametrize("transform", ["log", "normal_score"])
@pytest.mark.parametrize("values", [[2.0], [2.0, 2.0, 2.0], [1.0, 3.0]])
def test_a_handful_of_samples_come_back(transform, values):
    samples = Samples(GRID.centres()[: 7 * len(values) : 7, :2], values)
    found = krige(samples, GRID, GAUSSIAN, transform=transform).estimate
    assert found.min() > 0.9 and found.max() < 3.3
