"""Figures of simulations, each against a value that is worked out apart."""

import numpy as np
import pytest
from orefield.algorithms import BlockGrid, Samples, VariogramModel, simulate_rock_types
from orefield.algorithms.blocks.units import Units
from orefield.algorithms.simulation.bands import tonnage_band
from orefield.algorithms.simulation.gibbs import Gibbs
from orefield.algorithms.simulation.grid_statistics import Support
from orefield.algorithms.simulation.implied import implied_variograms
from scipy.stats import kstest, truncnorm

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
