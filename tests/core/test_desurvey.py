import numpy as np
import pytest
from hole_tables import database, table, xyz
from numpy.testing import assert_allclose
from orefield.algorithms import OrefieldError, OrefieldWarning
from orefield.algorithms.drillholes.checks import check_drillholes
from orefield.algorithms.drillholes.database import Drillholes
from orefield.algorithms.drillholes.desurvey import desurvey
from scipy.spatial.transform import Rotation

pytestmark = pytest.mark.filterwarnings("ignore::orefield.algorithms.errors.OrefieldWarning")
COLLAR = np.array([1000, 2000, 100])


def offsets(stations, depths):
    assays = [("A", depth - 0.5, depth + 0.5, 1) for depth in depths]
    found = desurvey(database(assays, [("A", *station) for station in stations]))
    return xyz(found.midpoints) - COLLAR


def test_a_quarter_circle_and_the_straight_run_beyond_it():
    radius, depths = 200 / np.pi, np.array([1, 33, 70, 100])
    turn = depths / radius
    arc = radius * np.column_stack([1 - np.cos(turn), 0 * turn, -np.sin(turn)])
    found = offsets([(0, 123, -90), (100, 90, 0)], [*depths, 130])
    assert_allclose(found, [*arc, (radius + 30, 0, -radius)], atol=1e-10)


@pytest.mark.parametrize("seed", range(5))
def test_a_circle_in_any_plane_is_exact_between_uneven_stations(seed):
    rng = np.random.default_rng(seed)
    ahead, aside, _ = Rotation.random(random_state=seed).as_matrix()
    at, depths = np.append(0, rng.uniform(1, 300, 4)), np.arange(1.0, 100, 7)
    at[-1] = 300
    tangents = np.outer(np.cos(at / 400), ahead) + np.outer(np.sin(at / 400), aside)
    azimuth = np.degrees(np.arctan2(tangents[:, 0], tangents[:, 1])) % 360
    surveys = list(zip("AAAAA", at, azimuth, np.degrees(np.arcsin(tangents[:, 2]))))
    assays = [("A", depth - 1, depth + 1, 1) for depth in depths]
    found = desurvey(database(assays, surveys, dip_convention="negative_down")).midpoints
    arc = 400 * (np.outer(np.sin(depths / 400), ahead) + np.outer(1 - np.cos(depths / 400), aside))
    assert_allclose(xyz(found) - COLLAR, arc, atol=1e-9)


def test_azimuth_goes_the_short_way_round():
    east, north, _ = offsets([(0, 359, -45), (100, 1, -45)], [100])[0]
    assert east == pytest.approx(0, abs=1e-10)
    assert north == pytest.approx(100 * np.sqrt(0.5), abs=0.01)


@pytest.mark.parametrize(
    "stations",
    [
        [(0, 0, -30)],
        [(0, 360, 30)],
        [(60, 0, -30)],
        [(90000, 0, -30)],
        [(90000, 77, -90), (0, 0, -30)],
        [(50, 0, -30), (20, None, None), (0, 0, -30), (0, 0, -30), (70, -999, -30)],
    ],
)
def test_surveys_that_mean_one_straight_hole(stations):
    assert_allclose(offsets(stations, [100]), [(0, 50 * np.sqrt(3), -50)], atol=1e-10)


def test_holes_without_surveys_follow_the_collar_or_go_straight_down():
    collars = [("A", 500, 0, 0, 90, -30), ("B", 600, 0, 0, None, None)]
    drillholes = Drillholes(
        table("collar", "hole x y z azimuth dip", collars),
        table("assay", "hole from to", [("A", 0, 20), ("B", 0, 20)]),
        table("survey", "hole at azimuth dip", [("A", 0, None, None)]),
    )
    with pytest.warns(OrefieldWarning, match="hole B.*vertical"):
        found = desurvey(drillholes).midpoints
    assert_allclose(xyz(found), [(500 + 5 * np.sqrt(3), 0, -5), (600, 0, -10)], atol=1e-10)


def points_up(dips, collars=None, **options):
    names = "ABCDEF"[: len(dips)]
    surveys = [(name, 0, 90, dip) for name, dip in zip(names, dips)]
    found = desurvey(database([(name, 0, 50, 1) for name in names], surveys, collars, **options))
    return [bool(line[-1, 2] > line[0, 2]) for line in found.paths.lines()]


def test_mixed_signs_at_the_surface_point_down_unless_flat():
    with pytest.warns(OrefieldWarning, match=r"down all the same.*\(D\).*upward.*\(E\).*DIP_CONV"):
        assert points_up([-60, -60, -90, 60, 10]) == [False, False, False, False, True]


def test_an_underground_fan_keeps_its_upward_holes():
    collars = [(name, 1000, 2000, 100) for name in "ABCDE"]
    assert points_up([-60, -20, 20, 50, 80], collars) == [False, False, True, True, True]


def test_a_hole_collared_far_below_the_others_may_point_up():
    collars = [("A", 900, 0, 100), ("B", 950, 0, 100), ("C", 1000, 0, -200)]
    assert points_up([60, 60, -60], collars) == [False, False, True]


def test_a_stated_convention_is_obeyed():
    assert points_up([-60, 60], dip_convention="negative_down") == [False, True]
    assert points_up([-60, 60], dip_convention="positive_down") == [True, False]
    assert points_up([-60, 10], dip_convention="all_down") == [False, False]


def test_ids_are_joined_and_kept_as_the_collar_has_them():
    collars = [(name, 1000, 2000, 0) for name in ("007", "1E5", "DH 1 ", "12")]
    assays = [(name, 0, 1, 1) for name in (7, 100000.0, "dh 1", 12)]
    found = desurvey(database(assays, collars=collars)).midpoints
    assert found["hole"].tolist() == ["007", "1E5", "DH 1", "12"]


def test_7_is_not_007_in_a_table_that_has_both():
    drillholes = database([("007", 0, 1, 1), ("7", 0, 1, 2)], collars=[("007", 500, 0, 0)])
    assert desurvey(drillholes).midpoints["Cu"].tolist() == [1]


def test_yttrium_does_not_replace_the_northing():
    found = desurvey(database([("A", 0, 1, 35)], grades="Y")).midpoints
    assert (found.columns["y"][0], found.columns["Y_2"][0]) == (2000, 35)


def test_a_column_can_be_named_and_the_error_says_how():
    tables = (
        table("collar", "hole x y z", [("A", 500, 0, 0)]),
        table("assay", "hole upper to", [("A", 2, 4)]),
    )
    with pytest.raises(OrefieldError, match=r"'assay'.*Set FROM_FIELD to one of: hole, upper, to"):
        desurvey(Drillholes(*tables))
    assert desurvey(Drillholes(*tables, columns={"FROM_FIELD": "UPPER"})).midpoints["z"] == [-3]


def test_a_missing_code_is_no_elevation_unless_the_mine_is_that_deep():
    def located(other):
        collars = [("A", 500, 0, -999), ("B", 550, 0, other)]
        found = desurvey(database([("A", 0, 1, 1), ("B", 0, 1, 1)], collars=collars))
        return found.midpoints["hole"].tolist()

    with pytest.warns(OrefieldWarning, match="hole A.*lacks a coordinate"):
        assert located(100) == ["B"]
    assert located(-990) == ["A", "B"]


def test_longitude_and_latitude_are_refused():
    collars = [("A", 121.41, -30.75, 400), ("B", 121.42, -30.76, 400)]
    with pytest.raises(OrefieldError, match="Reproject"):
        desurvey(database([("A", 0, 1, 1)], collars=collars))


def test_checking_finds_each_fault_and_nothing_else():
    names = "ABCDEFGH"
    collars = [(name, 445000 + 50 * at, 494000, 100) for at, name in enumerate(names)]
    surveys = [(name, 0, 90, -60) for name in names]
    assays = [(name, 0, 2, 1) for name in names]
    assert len(check_drillholes(database(assays, surveys, collars)).problems) == 0

    collars[6:] = [("G", 494000, 445000, 100), ("H", 4450000, 494000, 100), ("A", 1, 2, 3)]
    surveys += [("B", 30, 90, 60), ("C", 0, 10, -60), ("D", 10, 90, -120)]
    assays += [("A", 1, 3, 1), ("B", 0, 2, 1), ("C", 4, 2, 1), ("D", 2, 2, 1), ("E", 5, 6, 1)]
    assays += [("F", 2, 3, "trace"), ("Z", 0, 1, 1), ("F", None, 9, 1)]
    found = check_drillholes(database(assays, surveys, collars)).problems
    rows = list(zip(found["source"], found["hole"], found["severity"], found["problem"]))
    expected = [
        ("collar", "A", "error", "second, different collar"),
        ("collar", "G", "error", "look swapped"),
        ("collar", "H", "error", "decimal point"),
        ("survey", "B", "warning", "turns sharply"),
        ("survey", "C", "error", "second, different survey"),
        ("survey", "D", "error", "impossible"),
        ("assay", "A", "error", "overlaps"),
        ("assay", "B", "warning", "repeated"),
        ("assay", "C", "warning", "swapped"),
        ("assay", "D", "warning", "no length"),
        ("assay", "E", "note", "gap"),
        ("assay", "F", "error", "not a number"),
        ("assay", "F", "error", "missing"),
        ("assay", "Z", "error", "no usable collar"),
    ]
    assert len(rows) == len(expected)
    for *where, words in expected:
        assert any(list(row[:3]) == where and words in row[3] for row in rows), (where, words)
