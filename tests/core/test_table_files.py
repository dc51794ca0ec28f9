"""Table files as people, Windows and spreadsheets save them."""

import contextlib

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from orefield.algorithms import OrefieldError, OrefieldWarning, Table
from orefield.algorithms.formats.cleaning import clean_table
from orefield.algorithms.formats.columns import find_column
from orefield.algorithms.formats.tables import read_table

pytestmark = pytest.mark.filterwarnings("ignore::orefield.algorithms.errors.OrefieldWarning")

CLEAN = "BHID,FROM,TO,Cu,Rock\n007,0,1.5,0.25,Grès\n1E5,1.5,1200.5,,HF\n"
EXPECTED = {
    "BHID": ["007", "1E5"],
    "FROM": [0, 1.5],
    "TO": [1.5, 1200.5],
    "Cu": [0.25, np.nan],
    "Rock": ["Grès", "HF"],
}
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
FILES = {
    "clean": CLEAN.encode(),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-le"),
    "Windows-1252": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "old Mac line ends": CLEAN.replace("\n", "\r").encode(),
    "decimal commas": EUROPEAN.encode(),
    "thousands points": EUROPEAN.replace("1200", "1.200").encode(),
    "thousands commas": CLEAN.replace("1200.5", '"1,200.5"').encode(),
    "declared separator": f"sep=;\n{EUROPEAN}".encode(),
    "title": f"Assays, 2024\n\n{CLEAN}".encode(),
    "padded title": f"Assays,,,,\n,,,,\n{CLEAN},,,,\n".encode(),
    "wide title": f"Assays, north, east, pit, final\n{CLEAN}".encode(),
    "units row": CLEAN.replace("Rock\n", "Rock\n,m,m,%,\n").encode(),
    "empty rows": CLEAN.replace("\n", "\n\n").encode(),
    "trailing separators": CLEAN.replace("\n", ",\n").encode(),
    "spaces": CLEAN.replace(",", " , ").encode(),
}


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "assay.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(path, **options)

    return read


def as_lists(table):
    return {name: column.tolist() for name, column in table.columns.items()}


@pytest.mark.parametrize("kind", FILES)
def test_file_reads_as_the_clean_one(read, kind):
    np.testing.assert_equal(as_lists(read(FILES[kind])), EXPECTED)


def test_workbook_reads_as_the_clean_file_and_names_its_other_sheets(tmp_path):
    book = openpyxl.Workbook()
    rows = [["007", 0, 1.5, 0.25, "Grès"], ["1E5", 1.5, 1200.5, None, "HF"]]
    for row in (["Assays"], [], list(EXPECTED), *rows):
        book.active.append(row)
    other = book.create_sheet("Collars")
    other.append(["hole", "x"])
    other.append([7, 2.5])
    book.save(tmp_path / "holes.xlsx")
    with pytest.warns(OrefieldWarning, match="2 sheets"):
        np.testing.assert_equal(as_lists(read_table(tmp_path / "holes.xlsx")), EXPECTED)
    collars = read_table(tmp_path / "holes.xlsx", sheet="collars")
    assert as_lists(collars) == {"hole": ["7"], "x": [2.5]}


def test_a_workbook_keeps_its_true_numbers_and_warns_of_percentages(tmp_path):
    book = openpyxl.Workbook()
    for row in (["to", "Cu"], ["1,5", 1.234], ["2,5", 0.025]):
        book.active.append(row)
    book.active["B3"].number_format = "0.0%"
    book.save(tmp_path / "assay.xlsx")
    with pytest.warns(OrefieldWarning, match="1 cell formatted as a percentage"):
        table = clean_table(read_table(tmp_path / "assay.xlsx"))
    assert as_lists(table) == {"to": [1.5, 2.5], "Cu": [1.234, 0.025]}


def test_gslib_file_and_its_missing_code(read):
    table = clean_table(read("Title\n3 1 1\nEast\nNorth\nAu g/t\n -9 2 .5\n 3 4 -9.00\n"))
    np.testing.assert_equal(
        as_lists(table), {"East": [-9, 3], "North": [2, 4], "Au g/t": [0.5, np.nan]}
    )


def test_full_width_numbers_and_limits(read):
    wide = {code: code + 0xFEE0 for code in map(ord, "05.-<>")}
    rows = "-1.5;<0.02\n1.234;>10.5\n2,5;0,5\n".translate(wide)
    table = clean_table(read(f"z;Cu\n{rows}"))
    assert as_lists(table) == {"z": [-1.5, 1.234, 2.5], "Cu": [0.01, 10.5, 0.5]}


def test_columns_aligned_with_spaces(read):
    assert as_lists(read("x    y\n 1.5  2\n10.5 20\n")) == {"x": [1.5, 10.5], "y": [2, 20]}


def test_ids_under_any_name_stay_as_written(read):
    table = clean_table(read("tag,lot,serial\n007,1E5,12345678901234567\n12,2E3,1\n"))
    assert [column[0] for column in table.columns.values()] == ["007", "1E5", "12345678901234567"]


def test_the_file_settles_a_comma_that_one_column_cannot(read):
    table = clean_table(read("hole;to;Cu\nA;1,5;1,234\nA;2,5;NS\n"))
    np.testing.assert_equal(table["Cu"], [1.234, np.nan])


def test_thousands_points_among_decimal_commas_are_counted(read):
    with pytest.warns(OrefieldWarning, match="thousands mark in 1 value"):
        table = clean_table(read("hole;to;Cu;Ni\nA;1,5;<0.01;1.200\nA;2,5;0,5;NS\n"))
    np.testing.assert_equal([table["Cu"], table["Ni"]], [[0.005, 0.5], [1200, np.nan]])


def test_thousands_points_in_a_column_that_has_no_comma(read):
    assert read("hole;to;Ni\nA;1,5;1.200\nA;2,5;35\n")["Ni"].tolist() == [1200, 35]
    assert read("hole;Ni\nA;1.200\nA;35\n", decimal=",")["Ni"].tolist() == [1200, 35]


def test_a_column_with_unknown_text_stays_text(read):
    with pytest.warns(OrefieldWarning, match="row 3: 'trace'.*stays text"):
        table = clean_table(read("hole,Cu\nA,1\nA,2\nA,trace\n"))
    assert table["Cu"].tolist() == ["1", "2", "trace"]


def test_a_repeated_name_loses_no_column(read):
    with pytest.warns(OrefieldWarning, match="cu_2"):
        assert as_lists(read("Cu,cu\n1,2\n")) == {"Cu": [1], "cu_2": [2]}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        ("hole,x\n", "no rows"),
        ("1,2\n3,4\n", "no header"),
        ("hole,to,Cu\nA,1,2\nA,2,3\nA,3,0,5\n", "line 4: there are 4 values for 3"),
        ('hole,to,note\nA,1,"open\nA,2,b\nA,3,c\n', "quote is not closed"),
        ("Title\n2\nx\ny\n1 2\n3\n", "line 6"),
        (b"PK\x03\x04cut short", "xlsx"),
        (b"\xd0\xcf\x11\xe0", "old or locked Excel"),
        ("<html>\n<table><tr><td>to</td><td>Cu</td></tr>", "web page or XML"),
        ('<?xml version="1.0"?>\n<Workbook>', "web page or XML"),
    ],
)
def test_damage_is_named(read, content, cause):
    with pytest.raises(OrefieldError, match=cause):
        read(content)


@settings(max_examples=200, derandomize=True, deadline=None, database=None)
@given(st.sampled_from(list(FILES.values())), st.integers(0, 70), st.binary(max_size=5))
def test_damage_gives_a_whole_table_or_a_plain_error(tmp_path_factory, content, at, junk):
    path = tmp_path_factory.getbasetemp() / "damaged.csv"
    path.write_bytes(content[:at] + junk + content[at + 3 :])
    with contextlib.suppress(OrefieldError):
        table = clean_table(read_table(path))
        assert {len(column) for column in table.columns.values()} == {len(table)}


@pytest.mark.parametrize(
    ("role", "names"),
    [
        ("hole", ["BHID", "hole_ID", "HoleID", "Drillhole Number", "Drillhole_"]),
        ("x", ["XCOLLAR", "Easting", "x (m)"]),
        ("depth", ["AT", "Depth_m"]),
        ("azimuth", ["BRG", "Azimuth [deg]"]),
        ("from", ["From_m", "depth_from"]),
        ("to", ["to_depth", "TO"]),
    ],
)
def test_columns_are_found_by_their_usual_names(role, names):
    for name in names:
        table = Table("t", dict.fromkeys(["Total", "Hole Type", name], np.zeros(1)))
        assert find_column(table, role) == name
    assert find_column(Table("t", {"Total": np.zeros(1), "Hole Type": np.zeros(1)}), role) is None
