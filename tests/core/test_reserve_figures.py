"""Figures of reserves, each against a value that is worked out apart."""

from dataclasses import replace

import dense
import numpy as np
import pytest
from orefield.algorithms import (
    BlockGrid,
    Blocks,
    OrefieldWarning,
    Samples,
    Search,
    VariogramModel,
    disjunctive_krige,
    fit_variogram,
    krige,
    recoverable_reserves,
    simulate_grades,
)
from orefield.algorithms.blocks.units import Units
from orefield.algorithms.reserves._kernels import class_shares
from orefield.algorithms.reserves.bigaussian import check_bigaussian
from orefield.algorithms.reserves.comparison import linear_methods
from orefield.algorithms.reserves.disjunctive import anamorphosis_curves
from orefield.algorithms.reserves.hermite_kriging import _System
from orefield.algorithms.reserves.recovery import Seam
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist
from scipy.special import ndtri

pytestmark = pytest.mark.filterwarnings("ignore::orefield.algorithms.errors.OrefieldWarning")

GRID = BlockGrid((0, 0), (20, 20), (10, 10))
RANDOM = np.random.default_rng(0)
SAMPLES = Samples(RANDOM.uniform(0, 200, (80, 2)), RANDOM.lognormal(0, 0.6, 80))


def test_probabilities_that_rise_are_pooled_at_their_mean():
    """0.9, 0.4, 0.6, 0.2 become 0.9, 0.5, 0.5, 0.2."""
    steps = np.column_stack([[0.9, 0.4, 0.6, 0.2], np.zeros(4)])
    expected, means, shares = np.array([0.1, 0.4, 0, 0.3, 0.2]), np.arange(5.0), np.zeros((1, 5))
    estimate = np.array([expected @ means])
    class_shares(steps, np.zeros((1, 9)), np.zeros(1), np.zeros(5), means, estimate, shares)
    assert shares[0] == pytest.approx(expected)


def test_constant_data_have_their_own_grade_as_metal():
    found = disjunctive_krige(SAMPLES.with_values(np.full(80, 2.5)), GRID, cutoffs=[1, 2.5, 3])
    assert found.metal[:, 0].tolist() == [2.5, 2.5, 0]
    assert found.grade_above[:2, 0].tolist() == [2.5, 2.5] and not found.variance.any()


@pytest.mark.parametrize(
    ("text", "size"),
    [
        ("0.3 nug + 0.7 sph(66)", 50),
        ("0.4 sph(60,40; 30) + 0.6 sph(400)", 30),
        ("0.01 sph(4) + 0.5 sph(80) + 0.49 sph(inf,200)", 60),
    ],
)
def test_the_suggested_size_is_three_quarters_of_the_shortest_range(text, size):
    found = recoverable_reserves(SAMPLES, GRID, 1, 2.7, model=VariogramModel.parse(text))
    assert found.suggested_size == pytest.approx(size, abs=1)


def layers(levels):
    """Sixteen holes of 1 m samples through the same thin layers."""
    collars = np.mgrid[25:200:50, 25:200:50].reshape(2, -1).T
    xyz = np.column_stack(
        [collars.repeat(len(levels), 0), np.tile(np.arange(len(levels)) + 0.5, 16)]
    )
    noise = np.random.default_rng(1).lognormal(0, 0.02, len(xyz))
    return Samples(xyz, np.tile(levels, 16) * noise, np.arange(16).repeat(len(levels)))


def test_the_default_search_and_points_span_a_tall_bench():
    levels = np.exp(np.sin(np.arange(40) / 1.6) + np.arange(40) / 40)
    model, benches = (
        VariogramModel.parse("0.05 nug + 0.95 sph(300,300,6)"),
        BlockGrid((50, 50, 0), (50, 50, 20), (1, 1, 2)),
    )
    found = disjunctive_krige(layers(levels), benches, model).estimate
    assert found == pytest.approx(levels.reshape(2, 20).mean(axis=1), rel=0.1)
    with pytest.warns(OrefieldWarning, match="Set DISCRETISATION to 4,4,20"):
        simulate_grades(layers(levels), benches, model, None, 1, discretisation=(3, 3, 2))
    found = simulate_grades(layers(levels), benches, model, None, 16, discretisation=(2, 2, 20))
    assert found.mean == pytest.approx(levels.reshape(2, 20).mean(axis=1), rel=0.1)


def test_a_range_that_was_seen_only_down_the_holes_does_not_set_the_block_size():
    collars = np.mgrid[:8, :8].reshape(2, -1).T * 60.0
    xyz = np.column_stack([collars.repeat(20, 0), np.tile(np.arange(20.0), 64)])
    truth = VariogramModel.parse("0.35 sph(8) + 0.65 sph(250)")
    samples = Samples(xyz, np.exp(dense.gaussian_field(truth, xyz, np.random.default_rng(2))))
    found = recoverable_reserves(samples, BlockGrid((0, 0, 0), (40, 40, 5), (2, 2, 1)), 1, 2.7)
    assert 22 <= found.suggested_size < 400


def test_the_other_krigings_of_the_report_are_those_run_by_hand():
    samples, tonnes = replace(SAMPLES, weights=np.ones(80)), np.linspace(100, 200, 100)
    rows = linear_methods(samples, Blocks.of(GRID), None, None, tonnes, Units(), 1.1, np.zeros(1))
    for row, method in zip(rows, ("ordinary", "simple")):
        found = krige(samples, GRID, fit_variogram(samples), method=method)
        ore = tonnes * (found.estimate >= 1.1)
        assert (row.mean, row.variance, row.ore, row.metal) == pytest.approx(
            (found.estimate.mean(), found.variance.mean(), ore.sum(), ore @ found.estimate / 100)
        )
    above = samples.with_values(samples.values >= 1.1)
    chance = krige(above, GRID, fit_variogram(above)).estimate.clip(0, 1)
    assert rows[2].ore == pytest.approx(tonnes @ chance)


def test_a_lognormals_anamorphosis_as_the_report_draws_it():
    y = ndtri((np.arange(4000) + 0.5) / 4000)
    samples = Samples(np.random.default_rng(3).uniform(0, 900, (4000, 2)), np.exp(0.5 * y))
    samples, model = replace(samples, weights=np.ones(4000)), VariogramModel.parse("1 exp(40)")
    fitted = disjunctive_krige(samples, GRID, model, order=2).models[""]
    at, points, series, blocks = anamorphosis_curves(fitted)[:, 100:-100]
    spread, mean = 0.5 * fitted.support, np.exp(0.125)
    assert points == pytest.approx(np.exp(0.5 * at), rel=0.01)
    assert series == pytest.approx(mean * (1 + at / 2 + (at**2 - 1) / 8), abs=0.01)
    assert blocks == pytest.approx(mean * np.exp(spread * at - spread**2 / 2), rel=0.01)
    assert fitted.explained == pytest.approx((0.25 + 0.25**2 / 2) / np.expm1(0.25), abs=0.002)


@pytest.mark.parametrize("floor", [-np.inf, 0.3])
def test_gaussian_pairs_have_a_bigaussian_ratio_of_one_with_or_without_ties(floor):
    random, model = np.random.default_rng(4), VariogramModel.parse("1 exp(60)")
    xyz = random.uniform(0, (500, 500, 0), (1500, 3))
    values = np.maximum(dense.gaussian_field(model, xyz, random), floor)
    found = check_bigaussian(Samples(xyz[:, :2], values), model, "it")
    assert (np.abs(found.ratio - 1) < 1.5 * found.margin).all() and found.holds
    assert found.margin[-1] == pytest.approx(0.81 / np.sqrt(1500))
    if floor == -np.inf:
        # Pairs are pooled in eighths of the root of the model's gamma.
        middles = (np.arange(8) + 0.5)[-len(found.gamma) :] / 8
        assert np.sqrt(found.gamma) == pytest.approx(middles, abs=1 / 16)


def test_reweighting_takes_half_of_the_clippings_bias_out_of_the_tails(monkeypatch):
    random, model = np.random.default_rng(5), VariogramModel.parse("1 sph(150)")
    xy = np.mgrid[:30, :30].reshape(2, -1).T * 60.0
    grades = np.exp(dense.gaussian_field(model, np.column_stack([xy, np.zeros(900)]), random))
    points, cutoffs = random.uniform(0, 1740, (6000, 2)), np.quantile(grades, [0.1, 0.97])
    samples = Samples(xy, grades, weights=np.ones(900))
    found = disjunctive_krige(samples, points, model, Search(8), 20, cutoffs=cutoffs)
    factors, above = found.models[""].anamorphosis.factors(grades, 20), grades >= cutoffs[:, None]
    distance, near = cKDTree(xy).query(points, 8)
    between = dense.SHAPES["sph"](cdist(xy, xy)[near[:, :, None], near[:, None]] / 150)
    to_point, unclipped = dense.SHAPES["sph"](distance / 150)[..., None], above.mean(axis=1)
    for k, factor in enumerate(factors, 1):
        weights = np.linalg.solve(between**k, to_point**k)[..., 0]
        unclipped += above @ factor / 900 * (weights * factor[near]).sum(axis=1).mean()
    monkeypatch.setattr(_System, "unbiased_lean", lambda system: np.zeros(len(system.means)))
    clipped = disjunctive_krige(samples, points, model, Search(8), 20, cutoffs=cutoffs)
    own, plain = (np.abs(each.probability.mean(axis=1) - unclipped) for each in (found, clipped))
    assert (own < plain / 2).all()


def test_a_seams_mean_grade_is_weighted_by_thickness_and_its_curves_agree_with_its_blocks():
    thickness = 1 + SAMPLES.xyz[:, 0] / 50
    samples, seam = replace(SAMPLES, weights=np.ones(80)), Seam(thickness, 2.0, dip=60.0)
    found = recoverable_reserves(samples, GRID, 0.9, 3, seam=seam, method="published")
    mean = thickness @ samples.values / thickness.sum()
    assert found.grade.models[""].anamorphosis.mean == pytest.approx(mean)
    thick = found.thickness.estimate
    assert found.tonnes == pytest.approx(400 * 2 * 3 * thick * (thick >= 2))
    curve = found.curves["published"]
    row = curve.cutoff.tolist().index(0.9)
    assert curve.tonnes[row] == pytest.approx(found.ore.sum())
    assert curve.grade[row] == pytest.approx(np.average(found.grade.estimate, weights=found.ore))
