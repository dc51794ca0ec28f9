"""Workbooks in the format of Excel 97 to 2003."""

import datetime

import numpy as np
import pytest
import xlwt
from orefield.algorithms import OrefieldError, OrefieldWarning
from orefield.algorithms.formats.numbers import to_numbers
from orefield.algorithms.formats.tables import read_table


def workbook(**sheets):
    book = xlwt.Workbook()
    for title, rows in sheets.items():
        sheet = book.add_sheet(title)
        for number, row in enumerate(rows):
            for place, cell in enumerate(row):
                value, shown = cell if isinstance(cell, tuple) else (cell, "General")
                sheet.write(number, place, value, xlwt.easyxf(num_format_str=shown))
    return book


@pytest.fixture
def read(tmp_path):
    def read(book, **options):
        book.save(tmp_path / "assay.xls")
        table = read_table(tmp_path / "assay.xls", **options)
        return {name: column.tolist() for name, column in table.columns.items()}

    return read


def test_the_table_is_found_behind_a_cover_and_keeps_its_ids_and_digits(read):
    assays = [["hole", "to", "Cu"], ["007", 1.5, 1 / 3], [12, 3, None], ["Grès", 4, 1e30]]
    book = workbook(Cover=[["Certificate"]], Assays=assays, Collars=[["hole", "x"], [7, 2.5]])
    with pytest.warns(OrefieldWarning, match="3 sheets .* only 'Assays'"):
        columns = read(book)
    np.testing.assert_equal(
        columns, {"hole": ["007", "12", "Grès"], "to": [1.5, 3, 4], "Cu": [1 / 3, np.nan, 1e30]}
    )
    assert read(book, sheet="collars") == {"hole": ["7"], "x": [2.5]}


def test_a_huge_code_among_whole_numbers_is_a_number(read):
    assert read(workbook(A=[["to", "Cu"], [1, 250], [2, 1e30]]))["Cu"] == [250, 1e30]


@pytest.mark.parametrize(
    ("cell", "shown"),
    [((datetime.date(2024, 5, 1), "D-MMM"), "2024-05-01"), (True, "True"), (None, "#DIV/0!")],
)
def test_dates_truths_and_errors_do_not_pass_for_grades(read, cell, shown):
    book = workbook(A=[["from", "to", "Cu"], [0, 1, 0.5], [1, 2] if cell is None else [1, 2, cell]])
    if cell is None:
        book.get_sheet(0).row(2).set_cell_error(2, shown)
    with pytest.raises(OrefieldError, match=f"row 2: '{shown}.* is not a number"):
        to_numbers(np.array(read(book)["Cu"], dtype=object), name="Cu", grade=True)


def test_percentages_are_counted(read):
    with pytest.warns(OrefieldWarning, match="1 cell formatted as a percentage"):
        columns = read(workbook(A=[["to", "Cu"], [1, 1.5], [2, (0.025, "0.0%")]]))
    assert columns["Cu"] == [1.5, 0.025]


def test_a_file_that_is_cut_short_is_refused_in_words_and_prints_nothing(tmp_path, capfd):
    path = tmp_path / "assay.xls"
    workbook(A=[["to", "Cu"], *[[n, 0.5] for n in range(500)]]).save(path)
    path.write_bytes(path.read_bytes()[:5000])
    with pytest.raises(OrefieldError, match="save it as xlsx or CSV"):
        read_table(path)
    assert not capfd.readouterr().out
