"""Default blocks cover the drilled ground and no more, whatever else the district holds."""

import dense
import numpy as np
import pytest
from districts import CORNER, camp, district, joined, scouts
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from orefield.algorithms import OrefieldWarning, Samples, fit_variogram, krige
from orefield.algorithms.blocks.build import Limits, lay_out_grid, limit_blocks
from orefield.algorithms.blocks.topography import ElevationPoints

pytestmark = pytest.mark.filterwarnings("ignore::orefield.algorithms.errors.OrefieldWarning")
LAGS = np.array([(0, 0, 4), (0, 0, 16), (40, 0, 0), (0, 40, 0), (80, 0, 0), (0, 80, 0)], float)


def drilled(samples, size=(None,) * 3, reach="drilled", **limits):
    limits = Limits(samples, reach, **limits)
    return limit_blocks(lay_out_grid(limits, size), limits)


def strings(middles, along, count, length):
    steps = (np.arange(count) - (count - 1) / 2)[:, None] * length * np.array(along)
    points = (np.asarray(middles, float)[:, None] + steps).reshape(-1, 3)
    return Samples(points, np.ones(len(points)), np.arange(len(points)) // count)


def pattern(side, spacing, axes=((1, 0, 0), (0, 1, 0))):
    return np.indices((side, side)).reshape(2, -1).T @ np.array(axes) * spacing + (3.3, 7.1, 1.7)


def test_a_district_holds_its_camps_to_half_a_spacing_and_warns_of_scouts():
    with pytest.warns(OrefieldWarning, match=r"160 samples of scout holes \(holes SCOUT0, "):
        blocks = drilled(district(np.random.default_rng(0))[1])
    assert blocks.grid.size == (20, 20, 10)
    assert blocks.volumes().sum() == pytest.approx((320**2 + 240**2) * 64, rel=0.06)


def test_camps_too_far_apart_for_a_full_grid_are_laid_out():
    random = np.random.default_rng(1)
    blocks = drilled(joined(camp(random, side=5), camp(random, "B", (300_000, 400_000), 5)))
    assert len(blocks.grid) > 1e9
    assert blocks.volumes().sum() == pytest.approx(2 * 200**2 * 64, rel=0.08)


@pytest.mark.parametrize("dip", [0, 30, 80])
@pytest.mark.parametrize("count", [1, 2])
def test_thin_ore_keeps_its_thickness_at_any_dip(dip, count):
    strike, down_dip, across = dense.axes(20, 0, dip)
    samples = strings(pattern(10, 50, (strike, down_dip)), across, count, 4 / count)
    blocks = drilled(samples, lengths=np.full(len(samples), 4 / count))
    assert blocks.volumes().sum() == pytest.approx(500 * 500 * 4, rel=0.08)


def test_lone_intercepts_of_unknown_length_are_warned_of():
    with pytest.warns(OrefieldWarning, match="taken to be 25 thick.*IN_PLAN"):
        drilled(strings(pattern(6, 50), (0, 0, 1), 1, 1))


def test_what_was_not_assayed_is_left_out():
    samples = strings(pattern(8, 50), (0, 0, 1), 50, 2)
    kept = np.abs(samples.xyz[:, 2] - 1.7) > 20
    share = drilled(samples.take(kept)).volumes().sum() / drilled(samples).volumes().sum()
    assert share == pytest.approx(0.6, abs=0.02)


def test_a_short_hole_leaves_no_void_among_deep_ones():
    samples = strings(pattern(7, 50), (0, 0, 1), 50, 2)
    kept = (samples.holes != 24) | (samples.xyz[:, 2] > 20)
    assert drilled(samples.take(kept)).volumes().sum() == pytest.approx(
        drilled(samples).volumes().sum(), rel=0.002
    )


def test_no_rock_stands_above_the_collars_of_inclined_holes():
    blocks = drilled(strings(pattern(6, 60), dense.axes(90, -55)[0], 100, 2))
    top = 1.7 + 100 * np.sin(np.radians(55))
    assert (blocks.centres()[:, 2] - blocks.grid.size[2] / 2).max() < top


def test_topography_cuts_the_drilled_ground():
    samples = strings(pattern(6, 50), (0, 0, 1), 50, 2)
    ground = ElevationPoints(np.array([(x, y, 26.7) for x in (-99, 999) for y in (-99, 999)]))
    cut = drilled(samples, topography=ground).volumes().sum()
    assert cut == pytest.approx(0.75 * drilled(samples).volumes().sum(), rel=0.02)


def test_the_hull_of_one_camp_is_the_hull_and_that_of_a_district_is_warned_of():
    alone, whole = district(np.random.default_rng(2))
    own, hull = (drilled(alone, (20, 20, 8), reach).centres() for reach in ("camps", "hull"))
    assert own == pytest.approx(hull)
    assert len(drilled(whole, (20, 20, 8), "camps")) < 2 * len(own)
    with pytest.warns(OrefieldWarning, match="2 camps.*undrilled ground"):
        drilled(whole, (500, 500, 64), "hull")


def estimated(samples):
    """The fit, the block size, and the tonnes and metal above a cut-off in the first camp."""
    model, blocks = fit_variogram(samples), drilled(samples)
    grade = krige(samples, blocks, model).estimate
    first = np.linalg.norm(blocks.centres()[:, :2] - CORNER[:2], axis=1) < 1000
    ore = blocks.volumes() * (first & (grade > 0.8))
    return model.gamma(LAGS), blocks.grid.size, [ore.sum(), ore @ grade]


@settings(max_examples=8, deadline=None, derandomize=True, database=None, phases=[Phase.generate])
@given(
    st.integers(0, 10_000),
    st.floats(3000, 30_000),
    st.floats(0, 6.28),
    st.floats(0.2, 5),
    st.floats(25, 100),
)
def test_scouts_and_a_second_camp_leave_a_camps_fit_blocks_and_tonnes(
    seed, away, towards, richer, spacing
):
    random, shift = np.random.default_rng(seed), away * np.array([np.sin(towards), np.cos(towards)])
    alone = camp(random)
    gamma, size, amounts = estimated(alone)
    second = camp(random, "B", shift, 6, spacing)
    found = estimated(joined(alone, second.with_values(second.values * richer), scouts(random)))
    assert found[0] == pytest.approx(gamma, rel=0.1)
    assert found[1] == size and found[2] == pytest.approx(amounts, rel=0.1)
