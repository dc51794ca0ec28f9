import dense
import numpy as np
import pytest
from districts import camp, district, holes_at, joined, scouts
from orefield.algorithms import Samples
from orefield.algorithms.spatial.holes import find_holes
from orefield.algorithms.spatial.pattern import drill_pattern


def same_groups(one, other):
    return len(set(zip(one, other))) == len(set(one)) == len(set(other))


def test_a_district_is_its_camps_and_scouts():
    alone, whole = district(np.random.default_rng(0))
    pattern = drill_pattern(whole)
    assert pattern.spacing == drill_pattern(alone).spacing == pytest.approx(40, rel=0.1)
    assert pattern.reach == drill_pattern(alone).reach
    assert pattern.sample_length == pytest.approx(4)
    assert pattern.camps.tolist() == [0] * 64 * 16 + [1] * 36 * 16 + [-1] * 160
    assert "100 holes in 2 camps" in str(pattern) and "10 scouts" in str(pattern)


def test_scouts_are_scouts_even_when_they_hold_most_samples():
    random = np.random.default_rng(1)
    pattern = drill_pattern(joined(camp(random, side=5), scouts(random, 60)))
    assert pattern.spacing == pytest.approx(40, rel=0.1)
    assert pattern.in_camps.tolist() == [True] * 400 + [False] * 960


def test_an_even_wide_pattern_around_infill_is_no_scouts():
    random = np.random.default_rng(2)
    wide = camp(random, side=7, spacing=100, per_hole=4)
    infill = camp(random, "B", (225, 225), 11, 15, per_hole=4)
    pattern = drill_pattern(joined(wide, infill))
    assert not pattern.camps.any()
    assert pattern.spacing == pytest.approx(15, rel=0.15)
    assert np.median(pattern.own_spacing[: len(wide)]) == pytest.approx(100, rel=0.1)


@pytest.mark.parametrize(
    ("steps", "twins", "spacing"), [((25, 100), 1, 50), ((50, 50), 2, 50), ((30, 30), 1, 30)]
)
def test_the_spacing_of_fences_and_twins(steps, twins, spacing):
    collars = np.indices((12, 6)).reshape(2, -1).T * np.array(steps)
    collars = np.vstack([collars + 0.7 * twin for twin in range(twins)])
    found = drill_pattern(holes_at(collars, "H", np.random.default_rng(3), 5))
    assert found.spacing == pytest.approx(spacing, rel=0.03)


def test_the_spacing_is_measured_across_inclined_holes():
    down = dense.axes(90, -30)[0]
    collars = np.indices((10, 6)).reshape(2, -1).T * np.array([80, 40])  # 80 sin 30 = 40
    samples = holes_at(collars, "H", np.random.default_rng(4), 30, 15, down)
    assert drill_pattern(samples).spacing == pytest.approx(40, rel=0.05)


def test_holes_without_ids_are_found_from_their_strings_across_gaps():
    random = np.random.default_rng(5)
    points, holes = dense.drillholes(random, 25, 60, 900)
    along = np.arange(len(holes)) % 60
    kept = random.permutation(np.flatnonzero((along < 20) | (along > 35)))
    assert same_groups(find_holes(Samples(points[kept], along[kept])), holes[kept])


def test_the_holes_of_a_fan_stay_apart():
    fan = np.array([dense.axes(90, dip)[0] for dip in (-80, -50, -20, 10)])
    points = (np.arange(5.0, 100, 2)[None, :, None] * fan[:, None]).reshape(-1, 3)
    assert same_groups(find_holes(Samples(points, points[:, 0])), np.arange(len(points)) // 48)


def test_scattered_points_and_a_lattice_are_no_holes():
    cloud = np.random.default_rng(6).uniform(0, 100, (400, 3))
    for points in (cloud, cloud[:, :2], cloud * (1, 1, 0), np.indices((7, 7, 7)).reshape(3, -1).T):
        assert len(set(find_holes(Samples(points, points[:, 0])))) == len(points)


def test_given_ids_hold_and_only_the_blanks_are_searched():
    samples = camp(np.random.default_rng(7), side=3)
    ids = np.where(np.arange(len(samples)) < 32, "both", None)
    found = find_holes(Samples(samples.xyz, samples.values, ids))
    assert same_groups(found, np.maximum(np.arange(len(samples)) // 16, 1))
