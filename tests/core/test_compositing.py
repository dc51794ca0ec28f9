import numpy as np
import pytest
from hole_tables import database, xyz
from numpy.testing import assert_allclose
from orefield.algorithms import OrefieldError, OrefieldWarning
from orefield.algorithms.drillholes.compositing import composite
from orefield.algorithms.drillholes.desurvey import desurvey
from orefield.algorithms.drillholes.intercepts import Seam, intercepts

pytestmark = pytest.mark.filterwarnings("ignore::orefield.algorithms.errors.OrefieldWarning")
NAN = np.nan


def metres(*grades, hole="A"):
    return [(hole, at, at + 1, grade) for at, grade in enumerate(grades)]


def columns(result, names="depth_from depth_to length Cu"):
    return np.column_stack([result.table[name] for name in names.split()])


@pytest.mark.parametrize(
    ("remainder", "expected"),
    [
        ("keep", [(0, 3, 3, 2), (3, 6, 3, 5), (6, 7, 1, 7)]),
        ("merge", [(0, 3, 3, 2), (3, 7, 4, 5.5)]),
        ("drop", [(0, 3, 3, 2), (3, 6, 3, 5)]),
        ("distribute", [(0, 3.5, 3.5, 8 / 3.5), (3.5, 7, 3.5, 20 / 3.5)]),
    ],
)
def test_remainders(remainder, expected):
    result = composite(database(metres(1, 2, 3, 4, 5, 6, 7)), length=3, remainder=remainder)
    assert_allclose(columns(result), expected)


def test_a_gap_dilutes_only_when_asked():
    drillholes = database([("A", 0, 1, 2), ("A", 1, 2, "NS"), ("A", 3, 4, 4)])
    assert_allclose(columns(composite(drillholes, length=4)), [(0, 4, 2, 3)])
    diluted = composite(drillholes, length=4, unsampled_as_zero=True)
    assert_allclose(columns(diluted), [(0, 4, 4, 1.5)])


def test_coverage_is_judged_for_each_grade():
    drillholes = database([("A", 0, 1, 2, 5), ("A", 1, 5, 4, None)], grades="Cu Au")
    with pytest.warns(OrefieldWarning, match="'Au': 1 composite"):
        result = composite(drillholes, length=4, remainder="keep", min_coverage=0.5)
    assert_allclose(columns(result, "Cu Cu_length Au Au_length"), [(3.5, 4, NAN, 0)])
    assert (result.balance[0].metal_in, result.balance[0].metal_out) == (18, 14)


def test_overlaps_repeats_and_reversals_count_metal_once():
    assays = [("A", 0, 2, 1), ("A", 0, 2, 1), ("A", 2, 4, 2), ("A", 3, 5, 4), ("A", 6, 5, 6)]
    assays += [("A", 6, 0.7, 50), ("A", 6, 6, 50)]
    assert composite(database(assays), length=1).table["Cu"].tolist() == [1, 1, 2, 3, 4, 6]


def test_contacts_break_composites_and_the_rock_is_carried():
    rocks = [("A", 0, 1.5, "OX"), ("A", 1.5, 3, "HF"), ("A", 3, 4, "hf"), ("A", 4, 4.5, "HF")]
    drillholes = database(metres(1, 2, 3, 4, 5), rocks=rocks)
    result = composite(drillholes, length=5)
    assert_allclose(columns(result), [(0, 1.5, 1.5, 2 / 1.5), (1.5, 4.5, 3, 3.5), (4.5, 5, 0.5, 5)])
    assert result.table["rock"].tolist() == ["OX", "HF", None]
    assert composite(drillholes, length=5, break_at_contacts=False).table["rock"].tolist() == ["HF"]


def test_equal_grades_stay_exactly_equal_and_rounding_makes_no_slivers():
    assays = [("A", at * 0.1, at * 0.1 + 0.1, 0.005) for at in range(300)]
    result = composite(database(assays), length=0.3, remainder="keep")
    assert result.table["Cu"].tolist() == [0.005] * 100


def test_defaults_come_from_the_data():
    assays = [("A", 2 * at, 2 * at + 2, at, 100 + at, "ok") for at in range(3)]
    result = composite(database(assays, grades="Cu SampleID Note"))
    assert (result.target_length, [own.field for own in result.balance]) == (2, ["Cu"])


def test_benches_are_cut_at_their_floors_where_a_hole_dives_and_rises():
    surveys = [("A", 0, 90, -40), ("A", 300, 120, 35)]
    drillholes = database(metres(*range(300)), surveys, dip_convention="negative_down")
    cuts = composite(drillholes, length=20, bench_elevation=3).table["depth_to"][:-1]
    probes = [("A", cut - 1, cut + 1, 0) for cut in cuts]
    found = desurvey(database(probes, surveys, dip_convention="negative_down")).midpoints["z"]
    floors = found[np.abs((found - 3 + 10) % 20 - 10) < 1e-7]
    assert_allclose(floors, [83, 63, 63, 83])
    assert len(found) == len(floors) + 2  # The long, flat pass at the bottom is in three parts.


@pytest.mark.parametrize("seed", range(12))
def test_composites_match_a_count_by_decimetres(seed):
    rng = np.random.default_rng(seed)
    assays, rocks, surveys, cells = [], [], [], {hole: [[], []] for hole in "ABC"}
    for hole in cells:
        surveys += [(hole, at, rng.uniform(0, 40), rng.uniform(-80, -30)) for at in (0, 15, 30)]
        for top in rng.integers(0, 300, 15):
            bottom = top + rng.integers(1, 30)
            grades = np.where(rng.random(2) < 0.3, NAN, rng.lognormal(size=2))
            assays.append((hole, top / 10, bottom / 10, *grades))
            for layers, grade in zip(cells[hole], grades):
                layers.append(np.ma.masked_all(330))
                layers[-1][top:bottom] = np.ma.masked if np.isnan(grade) else grade
        contacts = np.sort(rng.uniform(0, 33, 5))
        rocks += [(hole, *ends, rng.choice(["P", "Q"])) for ends in zip(contacts, contacts[1:])]
    drillholes = database(assays, surveys, rocks=rocks, grades="Cu Au")
    remainder = ("keep", "merge", "distribute")[seed % 3]
    bench = 0.0 if seed % 4 == 0 else None
    found = composite(
        drillholes, (), rng.uniform(0.5, 6), remainder=remainder, bench_elevation=bench
    )
    edges = np.arange(331) / 10
    for place, name in enumerate(("Cu", "Au")):
        truth = {hole: np.ma.mean(np.ma.stack(own[place]), axis=0) for hole, own in cells.items()}
        metal = np.nan_to_num(found.table[name] * found.table[f"{name}_length"])
        assert metal.sum() == pytest.approx(sum(own.sum() for own in truth.values()) / 10, 1e-12)
        for hole, ends, own in zip(
            found.table["hole"], columns(found, "depth_from depth_to"), metal
        ):
            shared = np.diff(np.clip(edges, *ends))
            assert own == pytest.approx(truth[hole].filled(0) @ shared, abs=1e-9)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"length": 0}, "LENGTH is 0"),
        ({"fields": ["Zn"]}, "no column 'Zn'"),
        ({"length": 50, "min_coverage": 0.5}, "No composite"),
        ({"length": 50, "remainder": "drop"}, "No composite"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(OrefieldError, match=cause):
        composite(database(metres(1, 2)), **options)


def test_an_intercept_carries_waste_that_pays_and_barren_holes_stay():
    assays = metres(0, 1, 3, 0.5, 3, 0, 0, 0, 1.5, 0) + metres(*[0.1] * 10, hole="B")
    drillholes = database([*assays, ("C", 0, 10, None)])
    names = "depth_from depth_to thickness Cu Cu_accumulation"
    with pytest.warns(OrefieldWarning, match=r"1 hole \(A\) with more ore"):
        best = intercepts(drillholes, seam=Seam(cutoff=1))
    assert_allclose(columns(best, names), [(1, 5, 4, 7.5 / 4, 7.5), (3, 3, 0, NAN, 0)])
    every = intercepts(drillholes, seam=Seam(cutoff=1, lenses="all"))
    assert_allclose(columns(every, names)[0], (1, 9, 4, 8.5 / 4, 8.5))


@pytest.mark.parametrize(("kind", "expected"), [("true", 3), ("vertical", 3 / np.cos(np.pi / 6))])
def test_holes_from_any_side_find_one_thickness_for_a_dipping_seam(kind, expected):
    # The seam dips 30 degrees east. These holes meet its pole at 0, 30 and 60 degrees.
    holes = {"A": (270, -60, 3), "B": (0, -90, 2 * np.sqrt(3)), "C": (90, -60, 6)}
    surveys = [(hole, 0, azimuth, dip) for hole, (azimuth, dip, _) in holes.items()]
    rocks = [(hole, 10, 10 + length, "Coal") for hole, (*_, length) in holes.items()]
    drillholes = database([(hole, 0, 30, 2) for hole in holes], surveys, rocks=rocks)
    seam = Seam(rocks=("coal",), thickness=kind, dip=30, dip_direction=90)
    found = intercepts(drillholes, seam=seam).table
    assert_allclose(found["thickness"], expected)
    assert_allclose(xyz(found)[1], (1050, 2000, 90 - np.sqrt(3)))


def test_a_hole_that_ends_in_ore_is_marked():
    drillholes = database(metres(0, 2) + metres(2, 0, hole="B"))
    assert intercepts(drillholes, seam=Seam(cutoff=1)).table["open_ended"].tolist() == [1, 0]
