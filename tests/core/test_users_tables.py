"""Drillhole tables as laboratories and other packages write them."""

import io
import unicodedata
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_equal
from orefield.algorithms import OrefieldError, OrefieldWarning, Table
from orefield.algorithms.drillholes.checks import check_drillholes
from orefield.algorithms.drillholes.compositing import composite
from orefield.algorithms.drillholes.database import Drillholes
from orefield.algorithms.drillholes.desurvey import desurvey
from orefield.algorithms.drillholes.intercepts import intercepts
from orefield.algorithms.formats.cleaning import clean_table
from orefield.algorithms.formats.columns import find_column
from orefield.algorithms.formats.numbers import to_numbers
from orefield.algorithms.formats.tables import read_table

pytestmark = pytest.mark.filterwarnings("ignore::orefield.algorithms.errors.OrefieldWarning")
COLLAR = "hole,x,y,z|A,400000,6000000,500"
DEEP = "hole,from,to,cu|A,99,101,1"
NAN = np.nan


def frame(text):
    return pd.read_csv(io.StringIO(text.replace("|", "\n")))


def table(text):
    return Table.from_frame(frame(text))


def holes(assay=DEEP, survey=None, collar=COLLAR, lithology=None, **options):
    tables = (text and table(text) for text in (collar, assay, survey, lithology))
    return Drillholes(*tables, **options)


def points(*tables, **options):
    return desurvey(holes(*tables, **options)).midpoints


def warnings_of(call, *arguments):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        call(*arguments)
    return " ".join(str(own.message) for own in caught)


def test_babbitt_keeps_its_copper_through_dataframes(public_data):
    tables = (
        pd.read_csv(public_data / f"babbitt/{own}.csv") for own in ("collar", "assay", "survey")
    )
    found = composite(Drillholes(*tables), ["CU"], 10).to_frame()
    assert (found["CU"] * found["CU_length"]).sum() == pytest.approx(76_059.76, abs=0.005)


def test_every_result_gives_a_dataframe():
    given = Drillholes(frame(COLLAR), frame(DEEP))
    for step in (composite, intercepts, desurvey):
        assert step(given).to_frame()[["hole", "z", "cu"]].to_numpy().tolist() == [["A", 400, 1]]
    assert check_drillholes(given).to_frame()["hole"].tolist() == ["A"]


@pytest.mark.parametrize("unit", ["au_unit", "Units", "UOM Au", "unit", "Unidad"])
def test_a_column_of_units_brings_grades_to_one(unit):
    given = holes(f"hole,from,to,au,{unit}|A,0,1,2,g/t|A,1,2,2000,PPB|A,2,3,2,ppm|A,3,4,.0002,%")
    with pytest.warns(OrefieldWarning, match=r"2 values in PPB, % converted to g/t \(hole A\)"):
        assert_allclose(composite(given, length=4).table["au"], [2])
    assert_allclose(desurvey(given, ["au"]).midpoints["au"], 2)
    assert_allclose(clean_table(clean_table(given.intervals))["au"], 2)


def test_an_unknown_unit_among_others_is_refused():
    with pytest.raises(OrefieldError, match="ppm, dwt"):
        composite(holes("hole,from,to,au,au_unit|A,0,1,2,ppm|A,1,2,2,dwt"), ["au"])


FINE = [0.21, 0.34, 0.18, 0.52, 0.27, 0.44, 0.3, 0.25]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1.5%", "2,5 %", "<0.2%", "3"], [1.5, 2.5, 0.1, 3]),
        (["1.5%", "1 %", "5000 ppm"], [1.5, 1, 0.5]),
        *(([code], [NAN]) for code in (-5555, -7777, -888.8, -77, -1234, -1000, -2, -3)),
        *(([code], [NAN]) for code in (1e30, -1e30, 3.4e38, 1e10, 99999, 9999)),
        ([-0.01, -0.005, -0.5, -5, -2], [0.005, 0.0025, 0.25, NAN, NAN]),
        ([800, 9999, 21000, -5555, -5], [800, 9999, 21000, NAN, 2.5]),
    ],
)
def test_codes_flags_limits_and_signs_among_grades(cells, expected):
    read = to_numbers(np.array(FINE + cells, dtype=object), name="cu", grade=True)
    assert_allclose(read, FINE + expected)


def test_a_signed_column_loses_only_its_code():
    scores = np.random.default_rng(0).normal(0, 60, 400).round()
    assert_equal(to_numbers(np.append(scores, -7777), name="r", grade=True), [*scores, NAN])


@pytest.mark.parametrize(
    ("assay", "options", "depth"),
    [
        ("hole,From_ft,To_ft,cu|A,99,101,1", {"metres_per_unit": 1}, 30.48),
        ("hole,FromFt,ToFt,cu|A,99,101,1", {"metres_per_unit": 1}, 30.48),
        ("hole,Desde (pies),Hasta,cu|A,99,101,1", {"metres_per_unit": 1}, 30.48),
        ("hole,from,to,cu,units|A,99,101,1,ft", {"metres_per_unit": 1}, 30.48),
        ("hole,mFrom,mTo,cu|A,99,101,1", {"metres_per_unit": 0.3048}, 100 / 0.3048),
        ("hole,From_ft,To_ft,cu|A,99,101,1", {"metres_per_unit": 1200 / 3937}, 100),
        ("hole,From_ft,To_ft,cu|A,99,101,1", {"metres_per_unit": 1, "depth_unit": "metres"}, 100),
        (DEEP, {"depth_unit": "feet"}, 30.48),
        ("hole,From_ft,To_ft,cu|A,99,101,1", {"collar": "hole,x_m,y_m,z|A,0,0,500"}, 30.48),
        (DEEP, {"collar": "hole,x,y,z,depth_unit|A,0,0,500,ft", "metres_per_unit": 1}, 30.48),
    ],
)
def test_depths_take_the_unit_of_the_coordinates(assay, options, depth):
    assert_allclose(points(assay, **options)["z"], 500 - depth)


def test_feet_on_a_mine_grid_are_kept_with_a_warning():
    with pytest.warns(OrefieldWarning, match="LENGTH_UNIT.*DEPTH_UNIT"):
        assert points("hole,From_ft,To_ft,cu|A,99,101,1")["z"] == [400]


def test_a_row_of_units_counts_even_after_an_import(tmp_path):
    (tmp_path / "a.csv").write_text("hole,from,to,cu\n,feet,feet,%\nA,99,101,1\n")
    read = read_table(tmp_path / "a.csv")
    for assays in (read, clean_table(read)):
        found = desurvey(Drillholes(table(COLLAR), assays, metres_per_unit=1))
        assert_allclose(found.midpoints["z"], 469.52)


def test_surveys_and_rocks_in_feet_meet_assays_in_metres():
    survey = "hole,depth_ft,azimuth,dip|A,0,90,-90|A,100,90,-90|A,101,90,-45"
    rocks = "hole,from_ft,to_ft,rock|A,0,100,OX|A,100,200,SU"
    given = holes("hole,from_m,to_m,cu|A,0,60,1", survey, lithology=rocks, metres_per_unit=1)
    found = composite(given, length=40).table
    assert_allclose(found["depth_to"], [30.48, 60])
    assert found["x"][1] - 400000 == pytest.approx(14.76 * 0.5**0.5, abs=0.15)


@pytest.mark.parametrize("names", ["element,value", "Analito,Resultado", "what,amount"])
def test_one_row_an_element_becomes_one_column_an_element(names):
    rows = "A,0,1,Cu,1,%,x|A,0,1,Zn,300,ppm,y|A,1,2,CU,3,%,x|A,1,2,Zn,.01,%,y|A,5,5,Cu,1,%,x"
    given = holes(f"hole,from,to,{names},unit,method|{rows}")
    found = composite(given, length=2).table
    assert_allclose([found["Cu"], found["Zn"]], [[2], [200]])
    assert 5 in check_drillholes(given).problems["row"]


def test_a_very_long_rich_assay_is_named_but_long_waste_is_not():
    rows = "hole,from,to,cu|" + "".join(f"A,{at},{at + 1},0.5|" for at in range(20))
    for step in (composite, desurvey, check_drillholes):
        assert "hole A): The assay is over" in warnings_of(step, holes(rows + "A,20,210,9"))
        assert "The assay" not in warnings_of(step, holes(rows + "A,20,210,0.001"))


@pytest.mark.parametrize(
    ("collar", "assay"),
    [
        ("Sondaje,Este,Norte,Elevación", "Sondaje,Desde,Hasta,cu,Litología"),
        ("ID_Furo,LESTE_X,NORTE_Y,COTA_Z", "ID_Furo,DE,ATÉ,cu,Litologia_Final"),
        ("N° Forage,Est,Nord,Élévation", "N° Forage,De,À,cu,Code_Lithologie"),
        ("Hole_ID,MGA94_East,MGA94_North,AHD_RL", "Hole_ID,from,to,cu,rock"),
        ("hole,Lo29_E,Lo29_N,Lo29_Z", "hole,from,to,cu,rock"),
        ("hole,AMGEAST,AMGNORTH,AMGRL", "hole,from,to,cu,rock"),
        ("hole,X_WGS84_UTM19S,Y_WGS84_UTM19S,Z", "hole,from,to,cu,rock"),
    ],
)
def test_columns_are_found_in_other_languages_and_on_named_grids(collar, assay):
    given = holes(f"{assay}|A,0,2,1,HF|A,2,4,3,JP", collar=f"{collar}|A,400000,6000000,500")
    found = composite(given, length=4).table
    assert_equal([found[own] for own in "xyz"], [[400000] * 2, [6000000] * 2, [499, 497]])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("East,North,La,Y|400000,6000000,3,35", ["East", "North", None]),
        ("East,North,Y|40,60,35", ["East", "North", None]),
        ("X,Y,Northing|400000,35,6000000", ["X", "Northing", None]),
        ("x,Y (ppm),North|40,35,60", ["x", "North", None]),
        ("Cu_x,Cu_y,est|1,2,3", [None, None, None]),
        ("x,y,N,size_x,size_y,roof_rl|1,2,3,4,5,6", ["x", "y", None]),
        ("Mine_E,MGA_N,MGA_E,Mine_N,MGA_RL,Mine_RL|1,2,3,4,5,6", ["Mine_E", "Mine_N", "Mine_RL"]),
        ("x,y,East,North|121.31,-30.2,4e5,6e6|121.42,-30.3,5e5,7e6", ["East", "North", None]),
    ],
)
def test_coordinates_are_checked_by_value_and_taken_from_one_grid(text, expected):
    assert [find_column(table(text), axis) for axis in "xyz"] == expected


def test_collars_over_several_degrees_are_refused():
    with pytest.raises(OrefieldError, match=r"longitude.*LENGTH_UNIT"):
        points(collar="hole,x,y,z|A,-70.31234,-23.41234,9|B,-68.91234,-21.11234,9")


def test_ids_and_codes_join_across_unicode_forms():
    split = unicodedata.normalize("NFD", "Ñ-1,2,4,1,Óxido")
    assay = f"hole,from,to,cu,rock|Ñ-1,0,2,1,Óxido|{split}|Ñ\u20131,4,6,1,OXIDO"
    found = composite(holes(assay, collar="hole,x,y,z|Ñ-1,0,0,0"), length=6).table
    assert (found["rock"].tolist(), found["length"].tolist()) == (["Óxido"], [6])


@pytest.mark.parametrize("dip", [-70, 70])
def test_the_collars_direction_is_the_first_station(dip):
    collar = "hole,x,y,z,azimuth,dip|A,0,0,0,90,-50"
    found = points(DEEP, f"hole,depth,azimuth,dip|A,200,90,{dip}", collar)
    radius, (start, end) = 200 / np.radians(20), np.radians([50, 60])
    assert_allclose(found["x"], radius * (np.sin(end) - np.sin(start)))
    assert_allclose([found["azimuth"], found["dip"]], [[90], [-60]])


def test_a_tables_own_dip_keeps_its_name():
    found = points("hole,from,to,Dip|A,0,2,33")
    assert (found["Dip"], found["hole_dip"]) == ([33], [-90])


def test_inclinations_from_the_vertical():
    survey = "hole,md,azimuth,{}|A,0,90,{}"
    with pytest.warns(OrefieldWarning, match="from the vertical.*DIP_CONVENTION"):
        assert_allclose(points(DEEP, survey.format("Incl", 30))["x"], 400050)
    with pytest.warns(OrefieldWarning, match="DIP_CONVENTION to from_vertical"):
        points(DEEP, survey.format("dip", 2))
    assert_allclose(points(DEEP, survey.format("Incl", 60))["x"], 400050)
    assert_allclose(
        points(DEEP, survey.format("dip", 120), dip_convention="from_vertical")["z"], 550
    )


@pytest.mark.parametrize(
    "names", ["Azimuth (mag),Azimuth (grid)", "AZ_MAG,AZ_UTM", "MagAzi,Azimut"]
)
def test_a_magnetic_azimuth_is_the_last_resort(names):
    assert_allclose(points(DEEP, f"hole,at,dip,{names}|A,0,-60,72,90")["x"], 400050)
    alone = f"hole,at,dip,{names.split(',')[0]}|A,0,-60,72"
    assert "AZIMUTH_CORRECTION" in warnings_of(points, DEEP, alone)
    assert_allclose(points(DEEP, alone, azimuth_correction=18)["x"], 400050)


def rising(dips, elevations):
    """Which holes go up. Holes at one elevation share a station."""
    collar = "".join(f"|H{at},{z / 10},0,{z}" for at, z in enumerate(elevations))
    survey = "".join(f"|H{at},0,{40 * at},{dip}" for at, dip in enumerate(dips))
    assay = "".join(f"|H{at},399,401,1" for at in range(len(dips)))
    found = points("hole,from,to,cu" + assay, "hole,at,az,dip" + survey, "hole,x,y,z" + collar)
    return np.flatnonzero(found["z"] > elevations).tolist()


def test_a_lost_sign_on_a_surface_pad_points_down_and_an_underground_hole_up():
    assert rising([-60, -55, 65, -70], [900] * 4) == []
    assert rising([60, 55, -65, 70], [900] * 4) == []
    assert rising([-60, -60, -50, 55, -70], [900, 900, 600, 600, 600]) == [3]


def test_a_lost_sign_at_one_station_is_restored():
    survey = "hole,at,az,dip|A,0,90,-60|A,50,90,60|A,150,90,-60"
    assert_allclose(points(DEEP, survey)["x"], 400050)
