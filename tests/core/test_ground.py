"""No-data codes among elevations, and the ground from contours and faces."""

import numpy as np
import pytest
from orefield.algorithms.blocks.ground import Drawing, ground_from
from orefield.algorithms.blocks.topography import ElevationMesh, ElevationRaster
from orefield.algorithms.blocks.voids import missing_elevations, without_codes, without_holes
from orefield.algorithms.errors import OrefieldError, OrefieldWarning
from scipy.spatial import Delaunay

pytestmark = pytest.mark.filterwarnings("error")
ROWS, COLUMNS = np.mgrid[:30, :40]
SLOPE = 310 + 11.3 * ROWS + 4.1 * COLUMNS
CODES = [-9999, -32768, 32767, 65535, -99, -999.9, -5555, 88888, 0, -1, 3.4e38, -3.4e38, 1.70141e38]


@pytest.mark.parametrize("ground", [SLOPE, np.full(SLOPE.shape, 85.0), SLOPE + 10_000])
@pytest.mark.parametrize("code", CODES)
def test_a_code_is_found_and_its_void_filled(code, ground):
    values = ground.copy()
    values[4:9, 20:26] = values[0, 7] = np.float32(code)
    with pytest.warns(OrefieldWarning, match="no data in 31 cells"):
        np.testing.assert_allclose(without_codes(values, "dem", None), ground)


def test_several_codes_may_fill_most_of_a_raster():
    values = np.where(COLUMNS < 25, 0, SLOPE)
    values[10, 30], values[12, 33], values[20, 35] = -9999, -7777, 1e30
    with pytest.warns(OrefieldWarning, match="753 cells"):
        filled = without_codes(values, "dem", None)
    np.testing.assert_allclose(filled, np.where(COLUMNS < 25, np.nan, SLOPE))


@pytest.mark.parametrize(
    "z",
    [
        np.maximum(SLOPE - 500, 0),  # a coast
        SLOPE.round() - 1500,  # a sea floor
        np.where(ROWS == COLUMNS, 40, SLOPE),  # a deep pit
        np.repeat([0.0, 50, 100, 150], 9),  # contours
        np.array([0.0, 0, 100, 100]),  # a ramp
        np.zeros(9),
        np.array([999.0, 999, 999]),
    ],
)
def test_true_ground_is_left_alone(z):
    assert not missing_elevations(z, "dem", "cell", None).any()


def test_the_user_may_name_the_codes_or_deny_them():
    z = np.array([-30.0, 0, 40, 90, -9999])
    assert not missing_elevations(z, "dem", "cell", []).any()
    with pytest.warns(OrefieldWarning):
        assert z[missing_elevations(z, "dem", "cell", [0])].tolist() == [0]
    with pytest.raises(OrefieldError, match="only the missing value -9999"):
        missing_elevations(np.full(4, -9999.0), "dem", "cell", None)


def test_a_code_that_was_resampled_into_its_neighbours_leaves_no_shaft():
    values = SLOPE.copy()
    values[9:14, 9:14] = np.linspace(-7000, -1500, 25).reshape(5, 5)
    values[10:13, 10:13] = -9999
    with pytest.warns(OrefieldWarning) as said:
        np.testing.assert_allclose(without_codes(values, "dem", None), SLOPE)
    assert "16 cells beside" in str(said[1].message)


def test_declared_holes_are_filled_but_a_clipped_edge_is_not():
    clipped = np.where((COLUMNS < 9) & (abs(ROWS - 15) < 4), np.nan, SLOPE)
    holed = np.where((COLUMNS == 20) & (ROWS == 3), np.nan, clipped)
    with pytest.warns(OrefieldWarning, match="1 cell"):
        filled = without_holes(ElevationRaster(holed, (0, 1, 0, 0, 0, -1)), "dem")
    np.testing.assert_allclose(filled.elevations, clipped)


def plane(xy):
    return 400 + (xy - (500_000, 7_000_000)) @ (0.3, -0.1)


def scattered(count, seed, margin=0):
    return np.random.default_rng(seed).uniform(margin, 200 - margin, (count, 2)) + np.array(
        [5e5, 7e6]
    )


@pytest.mark.parametrize("as_faces", [False, True])
@pytest.mark.parametrize("code", [-9999, 0])
def test_coded_points_and_corners_leave_no_shaft(code, as_faces):
    xy, places = np.vstack([scattered(5, 1, 60), scattered(300, 2)]), scattered(2000, 3, 30)
    xyz = np.column_stack([xy, plane(xy)])
    xyz[:5, 2] = code
    triangles = xyz[Delaunay(xy - xy[0]).simplices]
    drawing = Drawing.of_triangles("g", triangles) if as_faces else Drawing.of_points("g", xyz)
    with pytest.warns(OrefieldWarning, match="no data in 5"):
        ground = ground_from(drawing)
    np.testing.assert_allclose(ground.interpolator()(places), plane(places))


def test_a_mesh_keeps_its_own_edges():
    # A ridge along the long diagonal, which a new triangulation would cut through.
    a, b, c, d = np.array([[0.0, 0, 150], [100, 0, 150], [50, 10, 110], [50, -10, 110]])
    ground = ElevationMesh(np.array([[a, b, c], [b, a, d], [a, b, b - (0, 0, 9)]])).interpolator()
    places = np.array([[50.0, 0], [50, 5], [50, -7.5], [5, 9], [-40, 0], [900, 900]])
    np.testing.assert_allclose(ground(places), [150, 130, 120, np.nan, np.nan, np.nan])


def test_the_highest_of_two_sheets_is_the_ground():
    sheet = np.array([[[0.0, 0, 50], [90, 0, 53], [0, 90, 56]]])
    with pytest.warns(OrefieldWarning, match="1 triangle under others"):
        ground = ground_from(Drawing.of_triangles("g", np.vstack([sheet, sheet - (0, 0, 30)])))
    assert ground.interpolator()(np.array([[30.0, 30]])) == pytest.approx(53)


def test_triangles_do_not_cross_a_long_straight_contour():
    beside = [(x, y, 100.0) for y in (-10, 10) for x in range(0, 1001, 20)]
    xyz = np.array([(0, 0, 110), (1000, 0, 110), *beside])
    drawing = Drawing("g", xyz, np.array([[0, 1], [2, 52], [53, 103]]), np.empty((0, 3), int))
    places = np.array([[503.0, 0], [503, 5]])
    np.testing.assert_allclose(ground_from(drawing).interpolator()(places), [110, 105])


def test_a_valley_between_contours_has_no_terraces():
    bends = [[(-40, y + 160, z), (0, y, z), (40, y + 160, z)] for y, z in ((0, 90), (100, 80))]
    segments = np.array([[0, 1], [1, 2], [3, 4], [4, 5]])
    drawing = Drawing("g", np.reshape(bends, (6, 3)).astype(float), segments, np.empty((0, 3), int))
    floor = ground_from(drawing).interpolator()(np.array([[0.0, 25], [0, 50], [0, 75]]))
    assert (np.diff([90, *floor, 80]) < -0.5).all()
