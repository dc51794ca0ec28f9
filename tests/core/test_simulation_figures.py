"""Figures of simulations, each against a value that is worked out apart."""

import io
from dataclasses import replace

import numpy as np
import pytest
from orefield.algorithms import (
    BlockGrid,
    Blocks,
    Samples,
    VariogramModel,
    disjunctive_krige,
    feedback,
    local_proportions,
    simulate_grades,
    simulate_rock_types,
)
from orefield.algorithms.blocks.units import Units
from orefield.algorithms.simulation.bands import tonnage_band
from orefield.algorithms.simulation.checks import check_simulation
from orefield.algorithms.simulation.contacts import analyse_contacts
from orefield.algorithms.simulation.gaussian import roughened
from orefield.algorithms.simulation.gibbs import Gibbs
from orefield.algorithms.simulation.grid_statistics import Support
from orefield.algorithms.simulation.implied import implied_variograms
from orefield.algorithms.simulation.local_proportions import working_proportions
from orefield.algorithms.simulation.logs import Logs
from orefield.algorithms.simulation.realisations import writing
from orefield.algorithms.simulation.rule_proposal import propose_rule
from orefield.algorithms.simulation.summaries import Spool
from scipy.stats import entropy, kstest, norm, rankdata, truncnorm
from scipy.stats import t as student

pytestmark = pytest.mark.filterwarnings("ignore::orefield.algorithms.errors.OrefieldWarning")


def test_the_band_of_ten_realisations_holds_four_fifths_of_further_ones():
    ore = np.random.default_rng(0).uniform(1, 2, (11, 4000))
    low, _, high = tonnage_band(np.arange(4000.0), ore[:10], 3 * ore[:10], Units())
    assert np.mean((low.tonnes < ore[10]) & (ore[10] < high.tonnes)) == pytest.approx(0.8, abs=0.02)
    assert low.metal == pytest.approx(0.03 * low.tonnes) and high.grade == pytest.approx(3)


@pytest.mark.parametrize(
    "bounds",
    [(-0.9, 0.9), (1.0, 1.9), (-2.2, -1.4), (-0.5, 3), (0.4, np.inf), (-np.inf, -2), (1, 2.5)],
)
def test_a_lone_samples_gaussian_value_is_a_truncated_normal(bounds):
    """The bounds take in turn each of the sampler's three ways of drawing."""
    points = np.arange(3000.0)[:, None] * (100, 0, 0)
    sampler = Gibbs.of(points, np.tile(bounds, (3000, 1)) * 1.0, VariogramModel.parse("1 sph(10)"))
    drawn = sampler.draw(np.random.default_rng(1), 1)[0]
    assert kstest(drawn.ravel(), truncnorm(*bounds).cdf).statistic < 0.015


def test_logged_and_implied_indicator_variograms_down_holes():
    """Holes beyond each other's range, in which the logged rock changes every 6 samples."""
    depth, collars = np.tile(np.arange(12), 400), np.mgrid[:20, :20].reshape(2, -1).T * 200
    xyz = np.column_stack([collars.repeat(12, axis=0), -5.0 * depth])
    samples = Samples(xyz, np.where(depth < 6, "A", "B"), np.arange(4800) // 12)
    model = VariogramModel.parse("0.2 nug + 0.8 exp(90,80,70)")
    rocks = simulate_rock_types(samples, xyz[:1], model, realisations=1).model
    down = next(each for each in implied_variograms(rocks) if abs(each.direction.dip) > 80)
    steps = np.arange(1, 6)
    assert down.distance[:5] == pytest.approx(5 * steps)
    assert down.logged[:, :5] == pytest.approx(np.tile(steps / (12 - steps) / 2, (2, 1)), rel=0.05)
    # At the median, two Gaussian values part with a chance of arccos(r) / pi.
    implied = np.arccos(0.8 * np.exp(-3 * 5 * steps / 70)) / np.pi / 2
    assert down.implied[0, :5] == pytest.approx(implied, rel=0.05)


def test_a_grids_variograms_of_a_plane():
    grid = BlockGrid((0, 0, 100), (10, 25, 4), (5, 4, 3))
    grades, support = grid.centres() @ (1, 2, 3), Support(grid, np.arange(60))
    curves = [m for m in support.of_grades(grades, np.zeros(1)) if m.check == "variogram"]
    for curve, size, count, slope in zip(curves, grid.size, grid.count, (1, 2, 3)):
        assert curve.at == pytest.approx(size * np.arange(1, count))
        assert curve.value == pytest.approx((slope * curve.at) ** 2 / 2)
        assert curve.counts.tolist() == [60 // count * (count - n) for n in range(1, count)]
    rocks = [m for m in support.of_rock_types(np.zeros(60), ["A"]) if m.check == "variogram"]
    assert [m.at.tolist() for m in rocks] == [m.at.tolist() for m in curves]


@pytest.mark.parametrize("count", [1, 2, 5, 12])
def test_a_blocks_figures_from_few_realisations(count):
    values = np.random.default_rng(2).lognormal(size=(count, 300)).astype(np.float32)
    values[1::3, :100] = np.nan
    spool = Spool(io.BytesIO(), 300, count)
    for batch in (values[:1], values[1:]):
        spool.add(batch)
    found = spool.summary()
    expected = np.nanpercentile(values, (10, 50, 90), axis=0, method="weibull")
    assert np.array([found.p10, found.p50, found.p90]) == pytest.approx(expected, rel=1e-5)
    assert found.mean == pytest.approx(np.nanmean(values, axis=0), rel=1e-5)


def test_a_smooth_variogram_gets_a_trace_of_nugget_once():
    model = roughened(VariogramModel.parse("1 cub(50)"))
    assert str(model) == "0.0001 nug + 0.9999 cub(50)" and roughened(model) is model


def test_a_samples_proportions_are_its_blocks_and_fade_beyond_them():
    grid = BlockGrid((0, 0), (10, 10), (12, 5))
    share = 0.2 + grid.centres()[:, 0] / 200
    # At a block's centre, between two, and 2 + 5 and 2 + 50 blocks beyond the last.
    xy = np.array([(35.0, 25), (60, 25), (185, 25), (635, 25)])
    logs = Logs.of(Samples(xy, ["A", "B", "B", "B"]))
    local = {"A": share, "B": 1 - share}
    found = working_proportions(logs, grid.centres(), np.eye(3) / 10, local, 1)[1][:, 0]
    assert found[0] == pytest.approx(0.375, abs=1e-6)
    assert found[1:] == pytest.approx([0.5, 0.25 + (0.775 - 0.25) / np.e, 0.25], abs=0.005)


def test_the_proportion_curve_of_a_level_contact():
    collars, z = np.mgrid[:6, :6].reshape(2, -1).T * 50.0, np.tile(np.arange(1.0, 40, 2), 36)
    samples = Samples(np.column_stack([collars.repeat(20, 0), z]), np.where(z < 10, "A", "B"))
    found = local_proportions(samples, np.array([[125, 125, 9.0], [125, 125, 30]]))
    matrix = found.matrix
    assert (matrix.cell_size, matrix.holes.tolist()) == (100, [4] * 9)
    assert matrix.edges == pytest.approx(np.arange(0, 41, 2))
    assert matrix.overall == pytest.approx([0.25, 0.75])
    # Nine cells, smoothed over a level, and half a cell's worth of the overall share.
    bell = 9 * np.exp(-(np.subtract.outer(np.arange(20), np.arange(20)) ** 2.0))
    curve = (bell[:, :5].sum(axis=1) + 0.125) / (bell.sum(axis=1) + 0.5)
    assert matrix.global_curve[:, 0] == pytest.approx(curve)
    assert 0 < found.explained < 1 and found.proportions["A"][1] == pytest.approx(0.0025, abs=0.008)


def test_a_contacts_jump_and_its_interval_are_the_mean_and_students_over_holes():
    """With one sample on each side there is no gradient, and the jackknife is Student's t."""
    random = np.random.default_rng(3)
    grades = np.column_stack([random.lognormal(0, 1, (12, 2)), random.lognormal(1, 1, 12)])
    xyz = np.column_stack([np.arange(12.0).repeat(3) * 40, np.zeros(36), np.tile([9.0, 7, 5], 12)])
    found = analyse_contacts(
        Samples(xyz, grades.ravel(), np.arange(36) // 3, domains=["C", "A", "B"] * 12)
    )
    contact = next(c for c in found.contacts if c.unit_b == "B")
    steps = np.diff(norm.ppf((rankdata(grades[:, 1:]) - 0.5) / 24).reshape(12, 2)).ravel()
    margin = student.ppf(0.975, 11) * steps.std(ddof=1) / np.sqrt(12)
    assert (contact.jump_low, contact.jump, contact.jump_high) == pytest.approx(
        steps.mean() + np.array([-margin, 0, margin])
    )
    assert (contact.crossings, contact.holes) == (12, 12)
    assert [found.means[code] for code in "CAB"] == pytest.approx(grades.mean(axis=0))


def test_distances_to_a_contact_on_a_map():
    xy = np.mgrid[:10, :6].reshape(2, -1).T * 10.0
    found = analyse_contacts(
        Samples(xy, xy[:, 0], domains=np.where(xy[:, 0] < 45, "A", "B")), 10, 4
    )
    curves = {(c.unit, c.other, c.direction): c for c in found.curves}
    assert curves["A", "B", "contact"].distance == pytest.approx([5, 15, 25, 35])
    assert curves["B", "A", "contact"].grade == pytest.approx([50, 60, 70, 80])
    assert curves["A", "B", "x"].distance[:2] == pytest.approx([10, 20])
    assert curves["A", "B", "x"].grade[:2] == pytest.approx([40, 35])


def test_the_scores_of_a_check(tmp_path):
    grid, path = BlockGrid((0, 0), (10, 10), (4, 1)), tmp_path / "r.nc"
    chance = np.array([0.1, 0.3, 0.6, 1.0])
    with writing(path, grid, 10, ("A", "B"), "") as file:
        for number in range(10):
            file.add((number >= 10 * chance - 1e-9) * 1)
    logged = Samples(grid.centres()[:, :2], list("ABBB"), weights=[1, 3, 3, 3])
    scores = check_simulation(path, logged).scores
    assert scores["mean_entropy"] == pytest.approx(entropy([chance, 1 - chance]).mean())
    assert scores["confidence"] == scores["samples_confidence"] == pytest.approx(0.8)
    assert (scores["samples_agreement"], scores["proportion_error"]) == pytest.approx((0.25, 0.4))
    with writing(path, grid, 9, None, "") as file:
        for number in range(1, 10):
            file.add(np.full(4, float(number)))
    assayed = logged.with_values(np.array([0.5, 0.5, 4, 12]))
    assert check_simulation(path, assayed, assayed).scores == pytest.approx(
        {"coverage": 0.25, "below_p10": 0.5, "above_p90": 0.25, "mean_error": 0}
    )


class Bar(feedback.Listener):
    def __init__(self):
        self.shown = []

    def progress(self, fraction):
        self.shown.append(fraction)


def test_progress_stays_on_the_bar_and_entropy_is_that_of_the_probabilities():
    random, grid = np.random.default_rng(4), BlockGrid((0, 0), (20, 20), (10, 10))
    xy = random.uniform(0, 200, (120, 2))
    samples = Samples(xy, random.lognormal(size=120), domains=np.where(xy[:, 0] < 90, "A", "B"))
    blocks = replace(Blocks.of(grid), domains=np.where(grid.centres()[:, 0] < 90, "A", "B"))
    for work in (
        lambda: simulate_grades(samples, blocks, realisations=20),
        lambda: disjunctive_krige(samples, blocks),
        lambda: simulate_rock_types(samples.with_values(samples.domains), grid, realisations=20),
    ):
        with feedback.listening(bar := Bar()):
            found = work()
        assert min(bar.shown) >= 0 and max(bar.shown) == pytest.approx(1)
        assert np.diff(bar.shown).min() > -0.1
    assert found.entropy == pytest.approx(entropy(found.probability))


@pytest.mark.parametrize("order", ["ABC", "CBA", "BAC"])
def test_a_proposed_order_reads_from_the_top_down(order):
    crossings = np.zeros((3, 3))
    for upper, lower in zip(order, order[1:]):
        crossings["ABC".index(upper), "ABC".index(lower)] = 20
    assert str(propose_rule("ABC", np.full(3, 1 / 3), crossings)) == " < ".join(order)


def test_two_stray_contacts_do_not_earn_a_second_gaussian_but_many_do():
    crossings = np.array([[0, 50, 2.0], [0, 0, 50], [0, 0, 0]])
    assert propose_rule("ABC", np.full(3, 1 / 3), crossings).gaussians == 1
    crossings[0, 2] = 50
    assert propose_rule("ABC", np.full(3, 1 / 3), crossings).gaussians == 2


def test_a_narrow_slice_of_the_tail_is_drawn_with_few_rejections():
    """A wrong level of acceptance leaves the law as it is, but never ends on a rich assay."""
    points, rng = np.arange(200.0)[:, None] * (100, 0, 0), np.random.Generator(np.random.SFC64(1))
    sampler = Gibbs.of(points, np.tile([2.5, 2.8], (200, 1)), VariogramModel.parse("1 sph(10)"))
    before = rng.bit_generator.state["state"]["state"][3]  # the count of numbers drawn
    sampler.draw(rng, 1)
    accepted = (norm.cdf(2.8) - norm.cdf(2.5)) / 0.3 / norm.pdf(2.5)
    # Two sweeps of eight chains, and two numbers a trial.
    trials = (rng.bit_generator.state["state"]["state"][3] - before) / (2 * 8 * 200 * 2)
    assert trials == pytest.approx(1 / accepted, rel=0.06)


def test_contacts_are_counted_from_above_to_below():
    xyz = np.column_stack([np.arange(4.0).repeat(6) * 90, np.zeros(24), np.tile(np.arange(6.0), 4)])
    logs = Logs.of(Samples(xyz, list("CCBBAA" * 3 + "CCCAAA"), np.arange(24) // 6))
    assert logs.crossings().tolist() == [[0, 3, 1], [0, 0, 3], [0, 0, 0]]
