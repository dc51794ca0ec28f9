"""Block models as other packages write them."""

import warnings
from itertools import product

import numpy as np
import pytest
from orefield.algorithms.blocks.grid import BlockGrid
from orefield.algorithms.errors import OrefieldError
from orefield.algorithms.formats.block_tables import grid_columns, recover_blocks, with_grid_columns
from orefield.algorithms.formats.block_values import block_values
from orefield.algorithms.table import Table

CORNER = (431_207.0, 6_802_113.0, -120.0)
GRID = BlockGrid(CORNER, (12.5, 20, 4), (7, 6, 5))
OWN = "x y z dx dy dz"


def table_of(centres, size=(), names=OWN, **more):
    columns = [*np.asarray(centres, float).T, *(np.full(len(centres), own) for own in size)]
    more = {name: np.broadcast_to(own, len(centres)) for name, own in more.items()}
    return Table("model", {**more, **dict(zip(names.split(), columns))})


def read(table, points=None, size=None):
    """The blocks, and their warnings as one text."""
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        return recover_blocks(table, points, size), "\n".join(str(own.message) for own in said)


def ore_body(grid):
    """The centres inside an ellipsoid, shuffled."""
    inside = np.linalg.norm((grid.indices() + 0.5) / grid.count - 0.5, axis=1) < 0.5
    return np.random.default_rng(1).permutation(grid.centres()[inside])


@pytest.mark.parametrize(
    "names",
    [
        "XC YC ZC XINC YINC ZINC",
        "Centroid_X Centroid_Y Centroid_Z Dim_X Dim_Y Dim_Z",
        "xworld yworld zworld xlength ylength zlength",
        "xcentre ycentre zcentre xsize ysize zsize",
        "EAST NORTH RL _EAST _NORTH _RL",
        "X Y Z _X _Y _Z",
        "X Y Z size(X) size(Y) size(Z)",
        "Easting Northing Elevation dX dY dZ",
        "x_center_m y_center_m z_center_m block_size_x block_size_y block_size_z",
        "MGA_East MGA_North RL xdim ydim zdim",
        "ESTE NORTE COTA tam_x tam_y tam_z",
        "X Y ELEV(m) DX(m) DY(m) DZ(m)",
    ],
)
def test_each_family_of_names_gives_the_same_grid(names):
    table = table_of(GRID.centres(), GRID.size, names, cu=1.0)
    blocks, said = read(table)
    assert blocks.grid == GRID and not said
    assert set(grid_columns(table).values()) == set(names.split())


def test_metals_are_not_taken_for_coordinates_or_sizes():
    grades = np.linspace(1, 40, len(GRID))
    named = table_of(GRID.centres(), GRID.size, "EAST NORTH RL xsize ysize zsize", Y=grades)
    assert read(named)[0].grid == GRID
    assert read(table_of(GRID.centres(), Zinc=2.0))[0].grid == GRID
    assert read(table_of(GRID.centres(), GRID.size[:2], zinc=2.0))[0].grid == GRID


def test_world_centres_come_before_local_ones():
    local = dict(zip(("xcentre", "ycentre", "zcentre"), (GRID.centres() - CORNER).T))
    table = table_of(GRID.centres(), GRID.size, "xworld yworld zworld dx dy dz", **local)
    assert read(table)[0].grid == GRID


def test_a_seams_elevation_leaves_its_model_2d():
    flat = BlockGrid(CORNER[:2], (25, 25), (6, 5))
    table = table_of(flat.centres()[:, :2], (25, 25), "x y dx dy", elevation=np.arange(30) * 0.7)
    blocks, said = read(table)
    assert blocks.grid == flat and "read as a 2D model" in said
    assert "elevation" not in grid_columns(table).values()


def test_one_bench_keeps_its_elevation():
    bench = BlockGrid(CORNER, GRID.size, (4, 3, 1))
    assert read(table_of(bench.centres(), bench.size, "E N RL dx dy dz"))[0].grid == bench


@pytest.mark.parametrize("stated", [True, False])
@pytest.mark.parametrize("decimals", [1, 2, 3, 12])
@pytest.mark.parametrize("bearing", [0, 0.4, 27.35, -44, 115])
@pytest.mark.parametrize("size", [(10, 10, 5), (20 / 3, 12.5, 10 / 3), (7.62, 15.24, 3.048)])
def test_sizes_and_bearing_come_from_rounded_centres(size, bearing, decimals, stated):
    grid = BlockGrid(CORNER, size, (40, 31, 22), bearing)
    centres = ore_body(grid)
    table = table_of(centres.round(decimals), np.round(size, decimals) if stated else ())
    blocks, said = read(table)
    assert blocks.grid.block_volume == pytest.approx(grid.block_volume, 10.0**-decimals / 50, 1e-9)
    np.testing.assert_allclose(blocks.centres(), centres, rtol=0, atol=10.0**-decimals + 1e-6)
    assert ("inferred from the spacing" in said) != stated
    assert ("is rotated" in said) == bool(bearing)
    assert ("rounded" in said) == (stated and not np.allclose(np.round(size, decimals), size))


def test_a_rounded_size_is_mended_along_a_row_that_it_would_put_blocks_out():
    grid = BlockGrid(CORNER, (25 / 3, 10, 5), (4000, 2, 1))
    assert read(table_of(grid.centres().round(2), (8.33, 10, 5)))[0].grid.size == grid.size


def test_a_true_size_of_two_decimals_is_kept():
    grid = BlockGrid(CORNER, (3.33, 2.37, 6.67), (3, 9, 2))
    blocks, said = read(table_of(grid.centres().round(2), grid.size))
    assert blocks.grid.size == grid.size and not said


def test_a_wrong_size_is_not_passed_off_as_rounding():
    with pytest.raises(OrefieldError, match=r"not on a regular grid.*BLOCK_SIZE"):
        read(table_of(GRID.centres(), (12, 20, 4)))
    assert "centres are 12.5 apart" in read(table_of(GRID.centres(), (6.25, 20, 4)))[1]


def sub_blocked(split, chosen):
    """`GRID`, with the chosen parents cut into parts."""
    parts = (np.array(list(product(*map(range, split)))) + 0.5) / split - 0.5
    parents = GRID.centres()
    children = parents[chosen, np.newaxis] + parts * GRID.size
    return np.vstack([np.delete(parents, chosen, axis=0), children.reshape(-1, 3)])


@pytest.mark.parametrize("chosen", [[0], [57, 58, 99], range(42), range(84, 168)])
@pytest.mark.parametrize(
    "split", [(2, 2, 2), (3, 3, 3), (1, 1, 2), (1, 1, 3), (4, 4, 1), (5, 5, 1)]
)
def test_sub_blocks_without_sizes_are_refused(split, chosen):
    with pytest.raises(OrefieldError, match=r"cannot be inferred.*sub-blocks"):
        read(table_of(sub_blocked(split, list(chosen))))


@pytest.mark.parametrize("decimals", [0, 2, 9])
def test_scattered_samples_are_refused(decimals):
    xyz = (np.random.default_rng(2).uniform(0, 400, (300, 3)) + CORNER).round(decimals)
    with pytest.raises(OrefieldError, match="cannot be inferred"):
        read(table_of(xyz))


@pytest.mark.parametrize(
    ("more", "reason"), [({"BHID": "A"}, "rows are samples"), ({"volume": 8000.0}, "larger blocks")]
)
def test_other_columns_can_forbid_a_guess(more, reason):
    with pytest.raises(OrefieldError, match=reason):
        read(table_of(GRID.centres(), **more))


def test_one_level_needs_its_height():
    bench = BlockGrid(CORNER, GRID.size, (4, 3, 1))
    with pytest.raises(OrefieldError, match=r"one place along z. Set BLOCK_SIZE"):
        read(table_of(bench.centres()))
    assert read(table_of(bench.centres()), size=GRID.size)[0].grid == bench


def test_missing_rows_of_blocks_do_not_widen_the_rest():
    centres = GRID.centres()[~np.isin(GRID.indices()[:, 0], (1, 3, 4))]
    assert read(table_of(centres))[0].grid == GRID


def test_centres_may_be_in_the_geometry_alone():
    table = Table("model", {"cu": np.ones(len(GRID))})
    blocks = read(table, GRID.centres())[0]
    assert blocks.grid == GRID
    again, said = read(with_grid_columns(table, blocks))
    assert again.grid == GRID and not said


def test_a_size_that_the_user_gave_is_passed_on():
    bench = BlockGrid(CORNER, GRID.size, (4, 3, 1))
    table = table_of(bench.centres(), (12.5, 20, 1))
    blocks, said = read(table, size=GRID.size)
    assert "in place of" in said and read(with_grid_columns(table, blocks))[0].grid == bench


def datamine(centres, angles, axes, local=(0, 0, 0)):
    values = (*CORNER, *local, *angles, *axes)
    names = "X0 Y0 Z0 XMORIG YMORIG ZMORIG ANGLE1 ANGLE2 ANGLE3 ROTAXIS1 ROTAXIS2 ROTAXIS3"
    frame = dict(zip(names.split(), map(float, values)))
    return table_of(centres, GRID.size, "XC YC ZC XINC YINC ZINC", **frame)


@pytest.mark.parametrize("local", [(0, 0, 0), (1000, -500, 40)])
@pytest.mark.parametrize(
    ("angles", "axes", "bearing"),
    [
        ((-52.5, 0, 0), (3, 1, 3), -52.5),
        ((70, 0, 20), (3, 1, 3), 90),
        ((0, 0, 130), (1, 2, 3), 130),
        ((10, 45, 0), (3, 0, 0), 10),
        ((0, 0, 0), (0, 0, 0), 0),
    ],
)
def test_a_datamine_frame_is_placed_on_the_map(angles, axes, bearing, local):
    world = BlockGrid(CORNER, GRID.size, GRID.count, bearing).centres()
    for centres, words in ((GRID.centres() - CORNER + local, "local to"), (world, "already on")):
        table = datamine(centres, angles, axes, local)
        blocks, said = read(table)
        np.testing.assert_allclose(blocks.centres(), world, rtol=0, atol=1e-6)
        again, said_again = read(with_grid_columns(table, blocks))
        np.testing.assert_allclose(again.centres(), world, rtol=0, atol=1e-6)
        assert words in said and not said_again


def test_a_frame_of_zeros_moves_nothing():
    table = datamine(GRID.centres(), (0, 0, 0), (0, 0, 0), CORNER)
    table.columns.update(dict.fromkeys(("X0", "Y0", "Z0"), np.zeros(len(GRID))))
    assert read(table)[0].grid == GRID


def test_tilts_and_incomplete_frames_are_refused():
    with pytest.raises(OrefieldError, match=r"tilted.*20° about x"):
        read(datamine(GRID.centres() - CORNER, (30, 20, 0), (3, 1, 3)))
    table = datamine(GRID.centres() - CORNER, (30, 0, 0), (3, 1, 3))
    del table.columns["ROTAXIS1"]
    with pytest.raises(OrefieldError, match="rotation lacks ROTAXIS1"):
        read(table)


def test_one_split_parent_is_told_from_blocks_that_merely_stand_alone():
    """Lone blocks three apart are parents only if they all keep step."""
    wall = [(i, j, k) for i in (0, 1) for j in range(4) for k in (0, 1)]
    lone = [(4 + j % 3 + 3 * n, j, k) for n in range(3) for j in range(4) for k in (0, 1)]
    assert read(table_of(GRID.to_map(np.array(wall + lone) + 0.5)))[0].grid.size == GRID.size


def test_the_bearing_holds_across_pits_far_apart():
    grid = BlockGrid(CORNER, (10, 10, 5), (60, 60, 2), 31.7)
    centres = grid.centres()[(grid.indices()[:, :2] % 55 < 5).all(axis=1)]
    blocks = read(table_of(centres.round(1), grid.size))[0]
    assert blocks.grid.count == grid.count and blocks.grid.bearing == pytest.approx(31.7, abs=0.01)


def test_two_levels_mend_a_size_that_is_rounded_more_than_they_are():
    grid = BlockGrid(CORNER, (10, 10, 10 / 3), (2, 2, 2))
    assert read(table_of(grid.centres().round(3), (10, 10, 3.3)))[0].grid.size == grid.size


def test_a_proportion_that_is_not_used_is_named():
    table = table_of(GRID.centres(), GRID.size, ORE_PCT=np.minimum(np.arange(210.0), 100))
    assert "only part counts of 100 blocks" in read(table)[1]


def test_a_signed_column_keeps_its_minus_99():
    table = Table("t", {"azimuth": np.array([-99.0, -45, 80])})
    assert block_values(table, "azimuth").tolist() == [-99, -45, 80]
