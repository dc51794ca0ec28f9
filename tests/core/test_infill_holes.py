"""The holes that a plan makes by default or takes from given sites, and what they are worth."""

from dataclasses import replace
from itertools import combinations

import dense
import numpy as np
import pytest
from orefield.algorithms import (
    Annealing,
    BlockGrid,
    Blocks,
    Drilling,
    OrefieldError,
    OrefieldWarning,
    Samples,
    Stakes,
    VariogramModel,
    krige,
    plan_infill,
)
from orefield.algorithms.blocks.units import Units
from orefield.algorithms.infill import tables
from orefield.algorithms.infill.problem import Problem
from scipy.stats import multivariate_normal, norm
from shapely.geometry import box

pytestmark = pytest.mark.filterwarnings("ignore::orefield.algorithms.errors.OrefieldWarning")

MODEL = VariogramModel.parse("0.01 nug + 0.1 sph(150,150,30)")
# The old holes are 50 apart and 100 long, on a model that is 400 deep.
DEEP = BlockGrid((0, 0, -400), (25, 25, 20), (10, 10, 20))
COLLARS = np.indices((5, 5, 1)).reshape(3, -1).T * 50.0 + (25, 25, 0)


def drilled(ways=((0, -90),), collars=COLLARS, start=0, end=100, grade=lambda z: 1 + 0 * z):
    depths = np.arange(start + 5.0, end, 10)
    down = np.array([dense.axes(*ways[n % len(ways)])[0] for n in range(len(collars))])
    xyz = (collars[:, None] + depths[:, None] * down[:, None]).reshape(-1, 3)
    holes = np.arange(len(collars)).repeat(len(depths))
    return Samples(xyz, grade(xyz[:, 2]), holes), np.tile(depths, len(collars))


def site_of(samples, grid=DEEP, cutoff=0.5, depths=None, **drilling):
    job = {"model": MODEL, "discretisation": (1, 1, 1), "depths": depths}
    return Problem(samples, grid, Stakes(cutoff), Drilling(**drilling), **job).layout.site


def candidates(*job, **settings):
    return site_of(*job, **settings).candidates(np.random.default_rng(0))


def test_holes_are_angled_as_most_old_ones_were():
    ways = [(91, -59), (269, -71), (88, -62), (272, -69)] * 6 + [(10, -50)]
    samples = drilled(ways)[0]
    assert {(h.azimuth, h.dip) for h in candidates(samples)} == {(90, -60), (270, -70)}
    steeper = candidates(samples, dips=(75, 75))
    assert {(h.azimuth, h.dip) for h in steeper} == {(90, -75), (270, -75)}


def test_each_camp_is_drilled_its_own_way_and_drift_is_no_way():
    west, east = drilled([(40, -84)])[0], drilled([(180, -60)], COLLARS + np.array([5000, 0, 0]))[0]
    both = Samples(np.vstack([west.xyz, east.xyz]), np.ones(500), np.arange(50).repeat(10))
    grid = BlockGrid((0, 0, -100), (50, 50, 50), (105, 5, 2))
    blocks = Blocks(grid, np.flatnonzero(np.abs(grid.centres()[:, 0] - 2625) > 2375))
    found = {(h.x > 2500, h.azimuth, h.dip) for h in candidates(both, blocks)}
    assert found == {(False, 0, -90), (True, 180, -60)}


def test_one_deep_hole_does_not_make_the_new_ones_deep():
    usual, deep = drilled()[0], drilled(collars=np.array([[110.0, 110, 0]]), end=400)[0]
    xyz, holes = np.vstack([usual.xyz, deep.xyz]), np.append(usual.holes, deep.holes + 99)
    samples = Samples(xyz, np.ones(len(xyz)), holes)
    assert site_of(samples).hole(120, 120, 0, -90).length == pytest.approx(100)
    assert site_of(samples, max_length=250).hole(120, 120, 0, -90).length == 250


def test_a_hole_ends_one_block_under_the_ore_or_where_it_leaves_the_model():
    samples = drilled(end=400, grade=lambda z: np.where((z < -60) & (z > -140), 3.0, 0.0))[0]
    assert site_of(samples, cutoff=1.5).hole(125, 130, 0, -90).length == pytest.approx(160)
    sideways = site_of(samples, cutoff=-1, edge_margin=0).hole(150, 130, 90, -45)
    assert sideways.length == pytest.approx(100 * 2**0.5, abs=6)


def test_depths_put_the_collars_on_the_ground_above_buried_ore():
    hill = COLLARS + np.outer(COLLARS[:, 0], (0, 0, 0.1))
    samples, depths = drilled([(90, -70)], hill, start=200, end=300)
    grid = BlockGrid((50, 0, -300), (25, 25, 20), (12, 10, 7))
    hole = site_of(samples, grid, depths=depths).hole(100, 100, 90, -70)
    assert (hole.z, hole.length) == pytest.approx((10, 300))
    # Depths in feet do not match the samples' positions, so they are not believed.
    assert site_of(samples, grid, depths=depths / 0.3048).hole(100, 100, 90, -70).z == -160


def test_new_holes_reach_as_deep_as_old_ones_from_underground():
    samples, depths = drilled(collars=COLLARS - (0, 0, 250))
    assert site_of(samples, depths=depths).hole(120, 120, 0, -90).length == pytest.approx(350)


def test_holes_keep_inside_the_edge_unless_the_model_is_too_narrow():
    def insets(holes, high):
        xy = np.array([(hole.x, hole.y) for hole in holes])
        return np.minimum(xy, np.subtract(high, xy)).min(axis=0)

    samples = drilled()[0]
    assert insets(candidates(samples), 250) == pytest.approx(25, abs=1)
    assert insets(candidates(samples, edge_margin=80), 250) == pytest.approx(80, abs=1)
    vein = BlockGrid((0, 0, -100), (10, 10, 50), (25, 3, 2))
    assert insets(candidates(samples, vein), (250, 30))[1] == pytest.approx(7.5, abs=1)


FLAT, POINTS = (
    BlockGrid((0, 0), (10, 10), (10, 10)),
    np.random.default_rng(3).uniform(0, 100, (24, 2)),
)
OLD, SITES = Samples(POINTS[:12], 3 + np.random.default_rng(4).normal(size=12)), POINTS[12:]
JOB = {"model": VariogramModel.parse("0.05 nug + 0.95 sph(45)"), "annealing": Annealing(100)}


def variance_with(xy):
    both = Samples(np.vstack([OLD.xyz, xy]), np.zeros(12 + len(xy)))
    return krige(both, FLAT, JOB["model"]).variance


def test_the_default_margin_gives_way_to_a_boundary_but_a_given_one_does_not():
    rim = Drilling(boundary=[box(0, 0, 4, 100).wkb])
    with pytest.warns(OrefieldWarning, match="too little room"):
        assert plan_infill(OLD, FLAT, 3, 1, None, rim, **JOB).holes[0].x < 4
    with pytest.raises(OrefieldError, match="Lower EDGE_MARGIN"):
        plan_infill(OLD, FLAT, 3, 1, None, replace(rim, edge_margin=10), **JOB)


def test_the_best_three_of_twelve_sites_are_chosen():
    best = min(combinations(range(12), 3), key=lambda rows: variance_with(SITES[[*rows]]).sum())
    plan = plan_infill(OLD, FLAT, 3, 3, None, Drilling(sites=SITES), objective="variance", **JOB)
    assert sorted(plan.sites) == list(best)
    assert np.array_equal(plan.to_frame()[["x", "y"]], SITES[plan.to_frame()["site"] - 1])


def test_sites_keep_their_own_angles_and_may_share_a_pad():
    fan = [(100, 100, -3, 90, 60, 70), (100, 100, -3, 270, 45, np.nan), (900, 0, 0, 0, 90, 50)]
    job = drilled()[0], BlockGrid((0, 0, -200), (50, 50, 50), (5, 5, 4)), None
    settings = {"objective": "variance", "model": MODEL, "annealing": Annealing(10)}
    with pytest.warns(OrefieldWarning, match="Left out 1 site: 1 with a hole that passes beside"):
        plan = plan_infill(*job, 2, None, Drilling(sites=np.array(fan)), **settings)
    found = {(h.z, h.azimuth, h.dip, round(h.length)) for h in plan.holes}
    assert found == {(-3, 90, -60, 70), (-3, 270, -45, 100)}
    with pytest.raises(OrefieldError, match="Only 1 of the SITES"):
        plan_infill(*job, 2, None, Drilling(sites=np.array(fan), spacing=1), **settings)


@pytest.mark.parametrize(
    "sites, cause",
    [
        ([(50, np.nan)], "Row 1 of SITES needs valid coordinates"),
        ([(50, 50, 0, 0, 60), (60, 60, 0, 0, -60)], "both signs"),
        ([(50, 50, 0, 0, 0)], "needs a dip"),
        ([(50, 50, 0, np.nan, -60)], "a dip but no azimuth"),
        ([(50, 50, 0, 0, 90, 301)], "1 longer than MAX_LENGTH"),
        ([(50, 50, -900)], "None of the SITES can be drilled"),
    ],
)
def test_a_bad_site_is_named(sites, cause):
    with pytest.raises(OrefieldError, match=cause):
        candidates(drilled()[0], sites=np.array(sites), max_length=300)


def test_the_sweep_holds_no_holes_the_plan_itself_and_every_collar():
    plan = plan_infill(OLD, FLAT, 3, 3, objective="variance", sweep=(5, 1), **JOB)
    collars = tables.swept_collars(plan)
    assert plan.sweep.holes.tolist() == [0, 1, 3, 5] and plan.swept[1].holes == plan.holes
    for count, objective in zip(plan.sweep.holes, plan.sweep.objective):
        xy = np.column_stack([collars["x"], collars["y"]])[collars["plan"] == count]
        assert len(xy) == count and objective == pytest.approx(variance_with(xy).sum())
    assert plan.variance[1].sum() == pytest.approx(plan.objective_after)
    assert plan.sweep.knee is None


def worth(holes, cost, **settings):
    drilling = Drilling(cost_per_length=0, cost_per_hole=cost)
    job = {"objective": "expected_misclassification", "loss": 4, "density": 2.5, **JOB, **settings}
    return plan_infill(OLD, FLAT, 3, holes, None, drilling, **job)


def test_the_saving_is_the_tonnes_that_are_no_longer_misclassed_whatever_the_objective():
    plan = worth(2, 100, objective="variance", units=Units(0.5))
    now, after = krige(OLD, FLAT, JOB["model"]), variance_with([(h.x, h.y) for h in plan.holes])
    fewer = 0
    for gap, before, moved in zip(3 - now.estimate, now.variance, now.variance - after):
        # The truth and the new estimate are jointly normal, and must fall on one side.
        spread = [[before, max(moved, 1e-9)], [max(moved, 1e-9)] * 2]
        below = multivariate_normal([0, 0], spread, allow_singular=True).cdf([gap, gap])
        wrong = norm.cdf(gap / np.sqrt(np.diag(spread))).sum() - 2 * below
        fewer += norm.cdf(-abs(gap) / before**0.5) - wrong
    assert plan.ranking.saved[-1] == pytest.approx(fewer * 100 * 0.5**3 * 2.5 * 4, rel=1e-3)


def test_where_drilling_stops_follows_its_cost_and_not_the_holes_asked_for():
    stops = [worth(holes, 1000).ranking.knee for holes in (12, 30)]
    paying = worth(None, 1000)
    assert 1 < stops[0] < 12 and abs(stops[0] - stops[1]) <= 2
    assert abs(len(paying.holes) - stops[0]) <= 2 and paying.columns()["saved"].min() > 900
    assert worth(2, 1e6).ranking.knee == 0
