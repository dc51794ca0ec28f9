import math
from dataclasses import replace

import dense
import lognormal_deposits
import numpy as np
import pytest
from numpy.polynomial.hermite_e import hermeval
from orefield.algorithms import (
    BlockGrid,
    Blocks,
    OrefieldError,
    OrefieldWarning,
    Samples,
    Search,
    VariogramModel,
    disjunctive_krige,
    fit_variogram,
    krige,
    recoverable_reserves,
)
from orefield.algorithms.blocks.units import Units
from orefield.algorithms.kriging.support import discretise
from orefield.algorithms.reserves.anamorphosis import Anamorphosis
from orefield.algorithms.reserves.recovery import Seam
from scipy.special import ndtr, ndtri

pytestmark = pytest.mark.filterwarnings("ignore::orefield.algorithms.errors.OrefieldWarning")

MODEL = VariogramModel.parse("0.1 nug + 0.9 sph(200,120,60; 30,-10,15)")
GRID = BlockGrid((0, 0, 0), (40, 40, 25), (10, 10, 8))
MEAN, SPREAD = 2.0, 0.8
LOGNORMAL = MEAN * np.exp(SPREAD * ndtri((np.arange(200_000) + 0.5) / 200_000) - SPREAD**2 / 2)


@pytest.fixture(scope="module")
def samples():
    random = np.random.default_rng(1)
    points, holes = dense.drillholes(random)
    grades = np.exp(SPREAD * dense.gaussian_field(MODEL, points, random))
    return Samples(points, grades, holes, weights=random.uniform(0.5, 1.5, 600))


@pytest.fixture(scope="module")
def spiked(samples):
    return samples.with_values(np.maximum(samples.values - np.quantile(samples.values, 0.4), 0))


def test_a_lognormals_coefficients():
    expected = [MEAN * (-SPREAD) ** k / math.sqrt(math.factorial(k)) for k in range(7)]
    y = np.linspace(-7.5, 7.5, 30_001)
    fitted = Anamorphosis.fit(MEAN * np.exp(SPREAD * y - SPREAD**2 / 2), np.exp(-(y**2) / 2))
    assert fitted.coefficients(6) == pytest.approx(expected, abs=1e-5)


def test_a_lognormals_blocks_far_from_all_samples():
    random, cutoffs = np.random.default_rng(2), np.array([0.5, 1, 2, 4, 7])
    samples = Samples(random.uniform(0, 900, (200_000, 3)), LOGNORMAL, weights=np.ones(200_000))
    far = BlockGrid((5000, 0, 0), GRID.size, (1, 1, 1))
    found = disjunctive_krige(samples, far, MODEL, cutoffs=cutoffs)
    parts = discretise(far, (4, 4, 2), 3)
    variance = (
        MEAN**2 * np.expm1(SPREAD**2 * dense.covariance(MODEL, parts, parts, nugget=False)).mean()
    )
    spread = math.sqrt(math.log1p(variance / MEAN**2))
    y = np.log(cutoffs / MEAN) / spread + spread / 2
    assert found.estimate[0] == pytest.approx(MEAN, rel=1e-4)
    assert found.variance[0] == pytest.approx(variance, rel=1e-3)
    assert found.models[""].support == pytest.approx(spread / SPREAD, rel=1e-3)
    assert found.probability[:, 0] == pytest.approx(ndtr(-y), abs=3e-4)
    assert found.metal[:, 0] == pytest.approx(MEAN * ndtr(spread - y), abs=1e-3)


@pytest.mark.parametrize("data", ["samples", "spiked"])
def test_points_far_from_all_samples_have_their_distribution(data, request):
    samples, cutoffs = request.getfixturevalue(data), np.array([0, 0.3, 1, 2.5])
    found = disjunctive_krige(samples, np.array([[9000.0, 0, 0]]), MODEL, cutoffs=cutoffs)
    share, above = samples.weights / samples.weights.sum(), samples.values >= cutoffs[:, None]
    assert found.estimate[0] == pytest.approx(share @ samples.values, rel=1e-10)
    assert found.variance[0] == pytest.approx(
        share @ (samples.values - found.estimate[0]) ** 2, rel=1e-10
    )
    assert found.probability[:, 0] == pytest.approx(above @ share, rel=1e-8)
    assert found.metal[:, 0] == pytest.approx(above * samples.values @ share, rel=1e-8)


@pytest.mark.parametrize("data", ["samples", "spiked"])
def test_points_equal_a_dense_solution(data, request):
    samples, order, search = request.getfixturevalue(data), 12, Search(16, 150)
    targets = np.random.default_rng(3).uniform((0, 0, 0), (400, 400, 200), (40, 3))
    found = disjunctive_krige(samples, targets, MODEL, search, order, cutoffs=[1.0])

    # Each sample's H_k is the mean over its slice of the normal law, here by quadrature.
    share, nodes, weights = (
        samples.weights / samples.weights.sum(),
        *np.polynomial.legendre.leggauss(80),
    )
    factors = np.empty((order + 1, len(samples)))
    for i, value in enumerate(samples.values):
        low, high = ndtri(
            np.clip(
                [share[samples.values < value].sum(), share[samples.values <= value].sum()], 0, 1
            )
        )
        low, high = max(low, -12), 12 if value == samples.values.max() else high
        y = (low + high) / 2 + nodes * (high - low) / 2
        mass = weights * np.exp(-(y**2) / 2)
        factors[:, i] = [
            hermeval(-y, np.eye(order + 1)[k]) @ mass / mass.sum() / math.sqrt(math.factorial(k))
            for k in range(order + 1)
        ]
    terms = factors @ (share * samples.values)
    steps = factors @ (share * (samples.values >= 1))
    for i, target in enumerate(targets):
        near = dense.neighbours(samples.xyz, target, search)
        between, to_target = (
            dense.covariance(MODEL, samples.xyz[near], b) for b in (samples.xyz[near], target[None])
        )
        estimate, variance, chance = terms[0], share @ (samples.values - terms[0]) ** 2, steps[0]
        for k in range(1, order + 1):
            lambdas = np.linalg.solve(between**k, to_target[:, 0] ** k)
            estimate += terms[k] * lambdas @ factors[k, near]
            chance += steps[k] * lambdas @ factors[k, near]
            variance -= terms[k] ** 2 * lambdas @ to_target[:, 0] ** k
        assert found.estimate[i] == pytest.approx(max(estimate, samples.values.min()), abs=1e-8)
        assert found.variance[i] == pytest.approx(variance, abs=1e-8)
        # Probabilities are made coherent afterwards, which moves them a little.
        assert found.probability[0, i] == pytest.approx(np.clip(chance, 0, 1), abs=0.08)


@pytest.mark.parametrize("parts", [(1, 1, 1), (3, 3, 2)])
@pytest.mark.parametrize("data", ["samples", "spiked"])
def test_each_block_has_a_true_distribution(data, parts, request):
    samples = request.getfixturevalue(data)
    cutoffs = np.linspace(0, 1.1 * samples.values.max(), 150)
    found = disjunctive_krige(samples, GRID, MODEL, discretisation=parts, cutoffs=cutoffs)
    assert found.probability.min() >= 0 and found.probability.max() <= 1
    assert np.diff(found.probability, axis=0).max() <= 1e-12
    assert np.diff(found.metal, axis=0).max() <= 1e-12
    assert (found.metal >= cutoffs[:, None] * found.probability - 1e-12).all()
    assert found.probability[0] == pytest.approx(1, abs=1e-12) and not found.probability[-1].any()
    assert found.metal[0] == pytest.approx(found.estimate, abs=1e-10)
    alone = disjunctive_krige(samples, GRID, MODEL, discretisation=parts, cutoffs=cutoffs[20:21])
    assert alone.probability[0] == pytest.approx(found.probability[20], abs=1e-14)


def test_sparsely_drilled_deposits_get_their_true_reserves():
    errors, cut_errors, chances, outcomes = [], [], [], []
    # Ten deposits leave the ratio of the two errors anywhere from 0.3 to 0.7.
    for seed in range(40):
        samples, truth = lognormal_deposits.deposit(seed)
        cutoffs, grid = np.quantile(truth, [0.5, 0.6, 0.7, 0.8, 0.9]), lognormal_deposits.GRID
        found, kriged = (
            disjunctive_krige(samples, grid, cutoffs=cutoffs),
            krige(samples, grid, fit_variogram(samples)).estimate,
        )
        true, cut = (
            np.array(
                [(z >= cutoffs[:, None]).mean(axis=1), (z * (z >= cutoffs[:, None])).mean(axis=1)]
            )
            for z in (truth, kriged)
        )
        errors.append(
            np.array([found.probability.mean(axis=1), found.metal.mean(axis=1)]) / true - 1
        )
        cut_errors.append(cut / true - 1)
        chances.append(found.probability)
        outcomes.append(truth >= cutoffs[:, None])
    own, cut = (np.abs(each).mean(axis=(0, 2)) for each in (errors, cut_errors))
    tenth = np.minimum(np.ravel(chances) * 10, 9).astype(int)
    gaps = np.bincount(tenth, np.ravel(chances) - np.ravel(outcomes)) / np.bincount(tenth)
    print(
        "tonnage and metal",
        own,
        "cut",
        cut,
        "bias",
        np.mean(errors, axis=0),
        "by cut-off",
        np.abs(errors).mean(axis=0),
        "calibration",
        gaps,
    )
    assert (own < 0.1).all() and (own < cut / 2).all()
    assert np.abs(gaps).max() < 0.05


def test_mixed_populations_fail_the_bigaussian_check(samples):
    assert disjunctive_krige(samples, GRID, MODEL).models[""].bigaussian.holds
    random = np.random.default_rng(4)
    patch = (samples.xyz // 70 @ (1, 10, 100) + 111).astype(int)
    mosaic = samples.with_values(random.lognormal(size=1000)[patch] + random.normal(0, 0.01, 600))
    with pytest.warns(OrefieldWarning, match="not bi-Gaussian"):
        disjunctive_krige(mosaic, GRID)


def test_domains_have_their_own_distributions(samples):
    upper, above = samples.xyz[:, 2] > 100, GRID.centres()[:, 2] > 100
    split = replace(samples, values=np.where(upper, 0, samples.values), domains=upper.astype(int))
    found = disjunctive_krige(
        split, replace(Blocks.of(GRID), domains=above.astype(int)), MODEL, cutoffs=[0, 1]
    )
    lower = disjunctive_krige(samples.take(~upper), GRID, MODEL, cutoffs=[0, 1])
    assert found.probability[:, ~above] == pytest.approx(lower.probability[:, ~above])
    assert (found.probability[:, above].T == (1, 0)).all() and not found.estimate[above].any()


@pytest.mark.parametrize("method", ["expected", "published"])
def test_at_a_cutoff_of_zero_the_reserves_are_the_whole_model(spiked, method):
    blocks = replace(Blocks.of(GRID), fraction=np.linspace(0, 1, 800))
    found = recoverable_reserves(
        spiked, blocks, 0, 2.5, Units(0.3048, "g/t", "oz"), method=method, model=MODEL
    )
    tonnes = blocks.fraction * 40 * 40 * 25 * 0.3048**3 * 2.5
    assert found.ore == pytest.approx(tonnes)
    assert found.metal == pytest.approx(tonnes * found.grade.estimate / 31.1034768, abs=1e-6)


def test_the_two_formulas(samples):
    own = disjunctive_krige(samples, GRID, MODEL, cutoffs=[1.2])
    expected, published = (
        recoverable_reserves(samples, GRID, 1.2, 3, method=m, model=MODEL)
        for m in ("expected", "published")
    )
    assert expected.ore == pytest.approx(120_000 * own.probability[0])
    assert expected.metal == pytest.approx(1200 * own.metal[0])
    assert published.ore == pytest.approx(expected.ore * (own.estimate >= 1.2))
    assert published.metal == pytest.approx(published.ore * own.estimate / 100)


def test_a_seam_counts_its_barren_holes_and_its_least_thickness():
    samples = lognormal_deposits.deposit(20)[0]
    grid = lognormal_deposits.GRID
    true_thickness = np.maximum(3 * np.sin(grid.centres()[:, 0] / 300) + 1.5, 0)
    thickness = np.maximum(3 * np.sin(samples.xyz[:, 0] / 300) + 1.5, 0)
    intercepts = samples.with_values(np.where(thickness > 0, samples.values, np.nan))
    for least in (0, 2):
        found = recoverable_reserves(intercepts, grid, 0, 3, seam=Seam(thickness, least))
        ore = 625 * 3 * true_thickness * (true_thickness >= least)
        assert found.ore.sum() == pytest.approx(ore.sum(), rel=0.04)
        assert found.metal == pytest.approx(found.ore * found.grade.estimate / 100)


def test_doubtful_jobs_are_warned_of(samples):
    for change, cause in [
        ({"cutoff": 50}, "lies outside.*no block passes"),
        ({"cutoff": 1e-4}, "every block passes"),
        ({"cutoff": np.sort(samples.values)[-3]}, "Only 3 samples"),
        ({"samples": samples.take(np.arange(0, 600, 20))}, "only 30 samples"),
        ({"density": np.where(np.arange(800) < 7, np.nan, 2.7)}, "7 blocks with no density"),
        ({"model": MODEL.with_sill(40)}, "variogram of the normal scores"),
    ]:
        with pytest.warns(OrefieldWarning, match=cause):
            recoverable_reserves(
                **{"samples": samples, "grid": GRID, "cutoff": 1, "density": 2.7, "model": MODEL}
                | change
            )


def test_impossible_jobs_are_refused(samples):
    flat = BlockGrid((0, 0), (40, 40), (10, 10))
    for change, cause in [
        ({"samples": samples.take(np.arange(5))}, "only 5 samples"),
        ({"grid": flat, "seam": Seam(np.linspace(-1, 5, 600))}, "thickness is negative in 100"),
        ({"seam": Seam(np.ones(600))}, "several levels"),
        ({"density": np.full(800, np.nan)}, "Check the density"),
        ({"order": 0}, "The order is 0"),
    ]:
        with pytest.raises(OrefieldError, match=cause):
            recoverable_reserves(
                **{"samples": samples, "grid": GRID, "cutoff": 1, "density": 2.7} | change
            )
