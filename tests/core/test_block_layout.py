from itertools import product

import numpy as np
import pytest
from orefield.algorithms import OrefieldError, OrefieldWarning, Samples
from orefield.algorithms.blocks.build import Limits, lay_out_grid, limit_blocks
from scipy.spatial import Delaunay
from scipy.spatial.distance import cdist

PATTERN = np.array(list(product(range(0, 400, 50), range(0, 400, 50), np.arange(1.25, 100, 2.5))))


def samples(xyz, **optional):
    return Samples(xyz, np.zeros(len(xyz)), **optional)


def build(limits, *layout, **named):
    return limit_blocks(lay_out_grid(limits, *layout, **named), limits)


def test_origin_and_count_give_a_whole_2d_grid():
    blocks = build(Limits(), (10, None, None), (0.5, 0.5), (26, 30))
    assert (len(blocks), blocks.grid.dimensions, blocks.grid.size) == (780, 2, (10, 10, 1))
    assert blocks.centres()[:2].tolist() == [[5.5, 5.5, 0], [15.5, 5.5, 0]]
    assert blocks.fraction is None


def test_default_size_is_half_the_drill_spacing():
    assert lay_out_grid(Limits(samples(PATTERN))).size == (25, 25, 5)
    assert lay_out_grid(Limits(samples(PATTERN[:, :2]))).size == (25, 25, 1)


@pytest.mark.parametrize(("bearing", "columns"), [(0, 3), (33, 3), (-70, 2)])
def test_hull_keeps_the_blocks_that_it_touches(bearing, columns):
    random = np.random.default_rng(0)
    xyz = (random.normal(size=(300, 3)) * (60, 30, 20) + (6e5, 8e6, 500))[:, :columns]
    blocks = build(Limits(samples(xyz), "hull"), (10, 10, 10), bearing=bearing)
    grid = blocks.grid
    assert np.isin(grid.locate(xyz), blocks.cells).all()
    hull = Delaunay(xyz - xyz[0])
    inside = hull.find_simplex(grid.centres()[:, :columns] - xyz[0]) >= 0
    assert np.isin(np.flatnonzero(inside), blocks.cells).all()
    spread = grid.to_grid(xyz)[:, None, :columns] + list(product((-0.51, 0.51), repeat=columns))
    grown = Delaunay(spread.reshape(-1, columns))
    assert (grown.find_simplex(grid.indices(blocks.cells)[:, :columns] + 0.5) >= 0).all()


def test_the_hull_of_one_hole_is_its_column():
    hole = np.column_stack([np.full((200, 2), 5.0), np.linspace(1, 99, 200)])
    assert len(build(Limits(samples(hole), "hull"), (10, 10, 10))) == 10


def test_distance_keeps_every_centre_within_reach_and_warns_of_air():
    xyz = np.array([[0.0, 0, 0], [100, 40, 7]])
    with pytest.warns(OrefieldWarning, match="may be air"):
        blocks = build(Limits(samples(xyz), "distance", 32), (10, 10, 10))
    centres = np.array(list(product(range(-95, 200, 10), repeat=3)))
    assert len(blocks) == (cdist(centres, xyz).min(axis=1) <= 32).sum()


def test_a_blank_code_is_rock_outside_every_domain():
    domains = np.array(["A", None, "B"], dtype=object)
    limits = Limits(samples([[0, 5], [20, 5], [40, 5]], domains=domains))
    with pytest.warns(OrefieldWarning, match="1 sample with no domain.*the 2 blocks nearest"):
        assert build(limits, (10, 10)).domains.tolist() == ["A", None, None, "B"]


def test_swapped_coordinates_are_flagged_before_the_grid_is_refused():
    xyz = np.add(PATTERN, (6e5, 8.6e6, 0))
    xyz[:40, :2] = xyz[:40, 1::-1]
    with (
        pytest.warns(OrefieldWarning, match="40 samples far from the others"),
        pytest.raises(OrefieldError, match=r"limit is 50,000,000.*swapped"),
    ):
        lay_out_grid(Limits(samples(xyz)))


@pytest.mark.parametrize(
    ("limits", "layout", "message"),
    [
        (Limits(), ((1, 1, 1),), "Nothing says where"),
        (Limits(), ((1, 1, 1), (0, 0)), "go together"),
        (Limits(), ((1, 1, 1), (0, 0, 0), (2, 2)), "ORIGIN has 3"),
        (Limits(), ((1, 1, None), (0, 0, 0), (2, 2, 2)), "SIZE_Z"),
        (Limits(), ((1, 1, 1), (0, 0, 0), (10**7,) * 3), "the limit is"),
        (Limits(reach="hull"), ((1, 1), (0, 0), (2, 2)), "needs samples"),
        (Limits(samples([[1, 1]])), (), "too few"),
        (Limits(samples(PATTERN), "hull"), ((1, 1), (900, 0), (2, 2)), "No block"),
    ],
)
def test_refusals_name_the_cause(limits, layout, message):
    with pytest.raises(OrefieldError, match=message):
        build(limits, *layout)
