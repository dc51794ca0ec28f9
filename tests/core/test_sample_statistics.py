import numpy as np
import pytest
from districts import district
from numpy.testing import assert_allclose, assert_array_equal
from orefield.algorithms import OrefieldError, Samples
from orefield.algorithms.statistics.declustering import cell_weights, sample_spacing
from orefield.algorithms.statistics.describe import describe
from orefield.algorithms.statistics.normal_scores import NormalScores
from orefield.algorithms.statistics.summary import capping, summarise
from scipy.special import ndtri

pytestmark = pytest.mark.filterwarnings("ignore::orefield.algorithms.errors.OrefieldWarning")


def grid(count, spacing, corner=0.0):
    return corner + spacing * np.indices((count, count)).reshape(2, -1).T


def ones(points, **options):
    return Samples(points, np.ones(len(points)), **options)


def test_a_cell_has_one_share_split_by_length_and_a_missing_value_none():
    samples = Samples([(0, 0), (0, 0), (0, 0), (100, 0), (100, 0)], [1, 1, 1, 1, np.nan])
    assert_allclose(cell_weights(samples, 10), [2 / 3, 2 / 3, 2 / 3, 2, 0])
    lengths = np.array([1.0, 1, 2, 5, 5])
    assert_allclose(cell_weights(samples, (10, 5), lengths=lengths), [0.5, 0.5, 1, 2, 0])


def test_the_automatic_cell_is_the_wide_spacing():
    wide = grid(10, 50)
    clustered = np.vstack([wide, grid(20, 5, corner=101)])
    two_deposits = np.vstack([wide, wide + np.array([5000, 0])])
    for points in (wide, clustered, two_deposits + 7e6):
        assert sample_spacing(ones(points)) == pytest.approx(50, rel=0.1)
    holes = np.array([(x, y, z) for x, y in wide for z in range(0, 100, 2)])
    assert sample_spacing(ones(holes)) == pytest.approx(50, rel=0.1)


@pytest.mark.parametrize("points", [[(5, 5)], [(5, 5)] * 3, [(0, 0, z) for z in range(9)]])
def test_a_point_or_a_single_hole_can_be_declustered(points):
    weights = cell_weights(ones(points))
    assert weights.mean() == pytest.approx(1)
    assert weights.min() > 0.5


def test_declustering_removes_most_of_the_bias_of_infill_in_high_grade():
    def grade(points):
        return 1 + 5 * np.exp(-(((points - 200) / 80) ** 2).sum(axis=1))

    rng = np.random.default_rng(3)
    points = np.vstack(
        [grid(10, 50, 25) + rng.uniform(-9, 9, (100, 2)), rng.normal(200, 40, (99, 2))]
    )
    values, truth = grade(points), grade(grid(500, 1, 0.5)).mean()
    weights = cell_weights(Samples(points, values))
    assert abs(np.mean(weights * values) - truth) < 0.1 * (values.mean() - truth)
    order = rng.permutation(len(points))
    assert_allclose(cell_weights(Samples(points[order], values[order])), weights[order])


def test_scores_lie_at_the_middle_of_each_weight():
    table = NormalScores.fit([3, 1, np.nan, 2, 9], [1, 1, 5, 2, 0])
    assert_allclose(table.forward([1, 2, 3, np.nan]), ndtri([0.125, 0.5, 0.875, np.nan]))
    assert_allclose(table.back([-9, 9, np.nan]), [1, 3, np.nan])


def test_a_spike_has_one_score_in_any_row_order_and_keeps_its_share():
    rng = np.random.default_rng(0)
    values = np.append(np.zeros(300), rng.lognormal(size=700).round(1))
    weights, order = rng.uniform(0.5, 2, 1000), rng.permutation(1000)
    table = NormalScores.fit(values, weights)
    assert_array_equal(table.scores, NormalScores.fit(values[order], weights[order]).scores)
    assert_allclose(table.back(table.forward(values)), values, atol=1e-12)
    drawn = table.back(ndtri((np.arange(100_000) + 0.5) / 100_000))
    assert np.mean(drawn == 0) == pytest.approx(np.average(values == 0, weights=weights), abs=1e-4)
    assert drawn.mean() == pytest.approx(np.average(values, weights=weights), rel=0.005)


def test_constant_data():
    table = NormalScores.fit([2, 2, 2])
    assert (table.forward(2), table.back(1.5), summarise(np.full(3, 0.1)).std) == (0, 2, 0)


def test_summary_and_metal_lost():
    values, weights = np.array([1.0, 2, 10]), np.array([2.0, 1, 1])
    summary = summarise(values, weights)
    assert (summary.count, summary.mean) == (3, 3.5)
    assert summary.std == pytest.approx(np.std([1, 1, 2, 10]))
    (effect,) = capping(values, weights, [4])
    assert (effect.count, effect.mean, effect.metal_lost) == (1, 2, pytest.approx(6 / 14))


def test_domains_are_scored_apart_and_weighted_together():
    points = [(0, 0), (0, 0), (0, 0), (0, 0), (100, 0), (200, 0), (300, 0)]
    samples = Samples(points, [10, 20, 10, 20, 1, 2, np.nan], domains=list("AAAABBB"))
    found = describe(samples, cell_size=10, cap=15)
    assert [(own.domain, own.declustered.mean) for own in found.domains] == [("A", 15), ("B", 1.5)]
    assert found.overall.declustered.mean == pytest.approx(6)
    assert_allclose(found.capped, [10, 15, 10, 15, 1, 2, np.nan])
    assert_allclose(found.nscore, ndtri([0.25, 0.75] * 3 + [np.nan]))


def test_refusals():
    samples = Samples([(0, 0), (1, 1)], [1, 2])
    with pytest.raises(OrefieldError, match="CELL_SIZE"):
        describe(samples, cell_size=0)
    with pytest.raises(OrefieldError, match="CAP is 0"):
        describe(samples, cap=0)
    with pytest.raises(OrefieldError, match="Sample 2 has a missing or negative weight"):
        describe(Samples(samples.xyz, [1, 2], weights=[1, -1]))


def test_evenly_drilled_holes_keep_their_mean_though_their_tops_differ():
    xyz = np.indices((6, 6, 40)).reshape(3, -1).T * (60.0, 60.0, 5.0)
    grades = (xyz[:, 2] < 160) * 1.0
    weights = cell_weights(Samples(xyz, grades, holes=np.arange(len(xyz)) // 40))
    assert np.average(grades, weights=weights) == pytest.approx(0.8, abs=0.015)


def shoot(places):
    return 1 + 4 * np.exp(-(((places - 250) / 70) ** 2).sum(axis=1))


@pytest.mark.parametrize("per_hole", [1, 4])
def test_a_veins_declustered_mean_does_not_depend_on_its_dip(per_hole):
    places = np.vstack([grid(10, 50, 25), grid(8, 12.5, 206)])
    truth, means = shoot(grid(500, 1, 0.5)).mean(), []
    for dip in np.radians([0, 25, 50, 75, 90]):
        down_dip, across = (0, np.cos(dip), -np.sin(dip)), (0, np.sin(dip), np.cos(dip))
        middles = places @ np.array([(1, 0, 0), down_dip])
        points = (middles[:, None] + np.outer(np.arange(per_hole), across)).reshape(-1, 3)
        values = shoot(places).repeat(per_hole)
        weights = cell_weights(Samples(points, values, np.arange(len(points)) // per_hole))
        means.append(np.mean(weights * values))
    assert np.ptp(means) < 0.03 * truth
    assert np.abs(np.array(means) - truth).max() < 0.1 * (values.mean() - truth)


def test_short_assays_in_the_ore_count_by_their_length():
    depths = np.concatenate([np.arange(1.0, 40, 2), np.arange(40.25, 50, 0.5)])
    points = np.array([(x, y, -z) for x, y in grid(5, 50) for z in depths])
    ore = points[:, 2] < -40
    assert np.mean(cell_weights(Samples(points, ore)) * ore) == pytest.approx(0.2, abs=0.01)


def test_far_scouts_do_not_set_the_cell():
    alone, whole = district(np.random.default_rng(0))
    assert sample_spacing(whole) == pytest.approx(sample_spacing(alone), rel=0.05)
    assert sample_spacing(whole) == pytest.approx(40, rel=0.1)
