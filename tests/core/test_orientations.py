"""The LVA field from measured planes, against closed forms and a known fold."""

import numpy as np
import pytest
from orefield.algorithms.blocks.grid import BlockGrid, Blocks
from orefield.algorithms.errors import OrefieldError, OrefieldWarning
from orefield.algorithms.example.deposit import Deposit
from orefield.algorithms.lva.field import LvaField
from orefield.algorithms.lva.orientations import field_from_orientations
from orefield.algorithms.lva.strokes import major_strokes, plane_strokes

PLAN = BlockGrid((0, 0), (10, 10), (5, 3))
SOLID = BlockGrid((0, 0, 0), (10, 10, 10), (5, 3, 3))
ENDS = np.array([[5.0, 15, 15], [45, 15, 15]])


def pole(dip, direction):
    dip, direction = np.radians([dip, direction])
    return np.array([np.sin(dip) * np.sin(direction), np.sin(dip) * np.cos(direction), np.cos(dip)])


@pytest.mark.parametrize("dip, direction", [(0, 0), (30, 90), (30, 270), (65, 200), (90, 10)])
def test_one_plane_gives_its_pole_everywhere(dip, direction):
    grid = BlockGrid((0, 0, 0), (10, 10, 10), (5, 3, 3), bearing=25)
    field = field_from_orientations(ENDS[:1], [dip], [direction], grid, ratio_down_dip=0.5)
    assert abs(field.axes()[:, 2] @ pole(dip, direction)) == pytest.approx(1)
    assert field.ratio2 == pytest.approx(0.25)
    assert field.ratio1 == pytest.approx(0.5 if dip else 1)


def test_strikes_of_1_and_179_meet_at_north():
    field = field_from_orientations(ENDS, [60, 60], [91, 269], PLAN)
    assert np.minimum(field.azimuth, 180 - field.azimuth).max() < 1.01
    assert field.azimuth[7] == pytest.approx(0, abs=1e-6)
    assert field.ratio1[7] == pytest.approx(0.25 ** np.cos(np.radians(2)))


def test_steep_beds_that_dip_either_way_stay_steep():
    field = field_from_orientations(ENDS, [88, 88], [90, 270], SOLID)
    assert abs(field.axes()[:, 2, 0]).min() > np.cos(np.radians(2.1))


@pytest.mark.parametrize("dip, ratio", [(30, 0.5), (45, 1)])
def test_ratios_weaken_between_limbs(dip, ratio):
    field = field_from_orientations(ENDS, [dip, dip], [270, 90], SOLID)
    assert field.ratio2[[20, 22, 24]] == pytest.approx([0.25, ratio, 0.25])


def test_level_beds_have_no_strike():
    assert field_from_orientations(ENDS, [0, 0], [np.nan, 40], PLAN).ratio1 == pytest.approx(1)


def test_a_fold_is_followed_between_measurements():
    deposit = Deposit.generate(3)
    grid = deposit.grid
    xyz = grid.to_map(np.random.default_rng(0).random((150, 3)) * grid.count)
    east, north, up = deposit.normal_at(xyz).T
    dips, directions = np.degrees([np.arccos(up), np.arctan2(east, north)])
    field = field_from_orientations(xyz, dips, directions % 360, grid)
    cosines = abs((field.axes()[:, 2] * deposit.normal_at(grid.centres())).sum(axis=1))
    assert np.median(np.degrees(np.arccos(np.minimum(cosines, 1)))) < 5
    field.check(len(grid), 3)


def test_measurements_on_a_map_serve_every_level():
    with pytest.warns(OrefieldWarning, match="no elevations"):
        field = field_from_orientations(ENDS[:, :2], [20, 40], [90, 90], SOLID)
    assert field.plunge[[5, 20, 35, 9, 24, 39]] == pytest.approx([20] * 3 + [40] * 3)


def test_bad_measurements():
    with pytest.raises(OrefieldError, match=r"dip is outside 0 to 90 .*row 2, with -30"):
        field_from_orientations(ENDS, [10, -30], [0, 0], SOLID)
    with pytest.raises(OrefieldError, match="dip direction is outside 0 to 360"):
        field_from_orientations(ENDS, [10, 30], [999, 0], SOLID)
    with pytest.raises(OrefieldError, match="none has any dip"):
        field_from_orientations(ENDS, [np.nan] * 2, [0, 0], SOLID)
    with pytest.warns(OrefieldWarning, match="1 measurement with no dip direction"):
        field_from_orientations(ENDS, [10, 30], [np.nan, 0], SOLID)
    with pytest.warns(OrefieldWarning, match="same coordinates"):
        field = field_from_orientations(ENDS + 1e6, [30, 30], [90, 90], SOLID)
    assert field.plunge == pytest.approx(30)


def test_a_section_shows_the_apparent_dip():
    field = field_from_orientations(ENDS[:1], [50], [150], SOLID)
    rows = SOLID.indices()[:, 1] == 1
    ends = plane_strokes(Blocks.of(SOLID).take(rows), field.take(rows), 1)
    east, _, up = (ends[:, 1] - ends[:, 0]).T
    assert up / east == pytest.approx(-np.tan(np.radians(50)) * np.cos(np.radians(60)))


def test_a_thin_vein_is_thinned_but_drawn():
    grid = BlockGrid((0, 0, 0), (5, 5, 5), (40, 40, 40))
    vein = Blocks.of(grid).take(np.isin(grid.indices()[:, 0], (0, 17)))
    rows, ends = major_strokes(vein, LvaField.constant(len(vein), (0,), (0.5, 0.2)), 300)
    assert 100 < len(rows) <= 300
    assert set(ends[:, 0, 0]) == {2.5, 87.5}
