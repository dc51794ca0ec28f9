"""pandas parses the body of a large file. That must change no value, warning or refusal."""

import warnings
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from orefield.algorithms import OrefieldError
from orefield.algorithms.formats import _cells
from orefield.algorithms.formats.tables import read_table

START = "hole,to,Cu\nA,1,0.5\nA,2,0.25\nA,3,1.5\n"
CELLS = ["", " ", "007", "1.5", " 2 ", "NA", "<0.01", "é", "#", '"1,5"', '"a""b"', ' "x"', '"a"b']
ODD_LINES = ["", " ", ",,", "hole,to,Cu", "A,1", "A,1,2,", "A,1,2,3", '"', 'A,"1\n2",3', "# note"]
EVEN_LINES = st.lists(st.sampled_from(CELLS), min_size=3, max_size=3).map(",".join)


def outcome(path, worth_pandas):
    small = patch.multiple(_cells, HEAD=4, _PIECE=20, _WORTH_PANDAS=worth_pandas)
    with small, warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        try:
            columns = read_table(path).columns
        except OrefieldError as error:
            return str(error)
    typed = {name: (str(own.dtype), own.tolist()) for name, own in columns.items()}
    return typed, [str(each.message) for each in said if each.category.__name__.startswith("Ore")]


@settings(max_examples=400, derandomize=True, deadline=None, database=None)
@given(
    st.lists(EVEN_LINES, min_size=1, max_size=6),
    st.lists(st.sampled_from(ODD_LINES) | st.text(',"a1 \t\\', max_size=7), max_size=2),
    st.integers(0, 6),
    st.sampled_from(",;\t"),
)
def test_both_parsers_give_one_outcome(tmp_path_factory, lines, odd, at, separator):
    path = tmp_path_factory.getbasetemp() / "large.csv"
    text = START + "\n".join([*lines[:at], *odd, *lines[at:]])
    path.write_text(text.replace(",", separator), "utf-8")
    np.testing.assert_equal(outcome(path, 0), outcome(path, 10**9))


@pytest.mark.parametrize(("last", "by_pandas"), [('"B,1",2,3\n', True), ("B,2\n", False)])
def test_pandas_takes_a_large_body_unless_a_line_is_short(last, by_pandas):
    text = START + "A,4,0.5\n" * 300_000 + last
    rows, rest, _ = _cells.split_text(text, "assay.csv")
    assert bool(rest) == by_pandas
    assert len(rows) + (len(rest[0]) if rest else 0) == 300_005
