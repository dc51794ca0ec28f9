import dense
import numpy as np
import pytest
from orefield.algorithms import Ellipsoid, OrefieldError, Search, VariogramModel
from orefield.algorithms.kriging.search import SampleIndex

SEARCHES = [
    Search(24),
    Search(1),
    Search(16, 60, min_samples=4),
    Search(24, max_per_hole=3),
    Search(32, max_per_octant=4),
    Search(20, 150, max_per_octant=3, max_per_hole=2, min_samples=5),
    Search(12, ellipsoid=Ellipsoid((200, 80, 30), (40, -20, 10))),
    Search(16, ellipsoid=Ellipsoid((300, 150, 90), (130, 30, -50)), max_per_octant=2),
]


def assert_as_brute_force(points, holes, targets, search, left_out=None):
    found = SampleIndex.build(points, search, holes, holes).find(targets, left_out)
    shape = search.ellipsoid
    scale = None if shape is None else dense.axes(*shape.angles).T / shape.ranges
    for i, target in enumerate(targets):
        allowed = None if left_out is None else holes != left_out[i]
        expected = dense.neighbours(points, target, search, holes, scale, allowed)
        assert sorted(found.rows[i, : found.count[i]]) == sorted(expected), (i, target)


@pytest.mark.parametrize("search", SEARCHES)
def test_finds_what_brute_force_finds(search):
    random = np.random.default_rng(1)
    points, holes = dense.drillholes(random, 20, 15)
    scattered = random.uniform(-150, 550, (40, 3))
    close_together = random.uniform(0, 30, (40, 3)) + np.array([380, 200, 100])
    assert_as_brute_force(points, holes, np.vstack([scattered, close_together]), search)


@pytest.mark.parametrize("search", SEARCHES[:6])
def test_of_equally_near_samples_the_earlier_is_taken(search):
    points = 10.0 * np.indices((7, 7, 5)).reshape(3, -1).T
    targets = 5.0 * np.indices((4, 4, 3)).reshape(3, -1).T + 15
    assert_as_brute_force(points, np.arange(len(points)) // 5, targets, search)


def test_a_left_out_hole_is_never_taken():
    points, holes = dense.drillholes(np.random.default_rng(2), 12, 15)
    assert_as_brute_force(points, holes, points[::2], Search(10), holes[::2])


def test_sparse_targets_among_dense_samples():
    random = np.random.default_rng(3)
    points = random.uniform(0, 100, (9000, 3))
    assert_as_brute_force(points, np.arange(9000), random.uniform(0, 100, (20, 3)), Search(8))


def test_a_sphere_works_in_any_number_of_dimensions():
    random = np.random.default_rng(4)
    points, targets = random.normal(size=(400, 7)), random.normal(size=(30, 7))
    assert_as_brute_force(points, np.arange(400), targets, Search(9))


def test_a_target_takes_the_first_pass_that_finds_enough():
    points = np.array([[0, 0, 0], [15, 0, 0], [35, 0, 0.0]])
    targets = np.array([[7, 0, 0], [-4, 0, 0], [-24, 0, 0], [-90, 0, 0.0]])
    found = SampleIndex.build(points, Search(8, 10, min_samples=2, passes=(1, 2, 4))).find(targets)
    assert found.search_pass.tolist() == [1, 2, 3, 0]
    assert found.count.tolist() == [2, 2, 2, 0]


def test_the_default_search_has_the_variograms_shape():
    model = VariogramModel.parse("1 nug + 3 sph(100,50,10; 30,-10,5) + 1 exp(300,90,30; 30,-10,5)")
    shape = Search().shaped_by(model).ellipsoid
    assert shape.ranges == pytest.approx((150, 60, 15))
    assert shape.angles == (30, -10, 5)


@pytest.mark.parametrize(
    "settings, cause",
    [
        ({"radius": 0}, "radius"),
        ({"max_samples": 4, "min_samples": 5}, "needs 5 samples"),
        ({"max_per_octant": 1, "min_samples": 9}, "octant"),
        ({"passes": (2, 1)}, "must grow"),
    ],
)
def test_impossible_searches_are_refused(settings, cause):
    with pytest.raises(OrefieldError, match=cause):
        Search(**settings)
