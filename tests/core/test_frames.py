"""DataFrames in and out."""

import numpy as np
import pandas as pd
import pytest
from orefield import algorithms as core

FRAME = pd.DataFrame(
    {
        "BHID": ["A", "A", "B", "C"],
        "MGA_East": [500_000.0, 500_000, 500_040, 500_080],
        "MGA_North": [7_000_000.0, 7_000_000, 7_000_030, 7_000_000],
        "RL": [300.0, 290, 300, 300],
        "CU": ["1.5", "<0.02", "-99", "0.5"],
        "LITH": ["ox", "fresh", "ox", None],
    }
)
pytestmark = pytest.mark.filterwarnings("ignore::orefield.algorithms.errors.OrefieldWarning")


def test_samples_are_read_from_a_frame_as_from_a_layer():
    samples = core.Samples.from_frame(FRAME, "CU", domain="LITH")
    np.testing.assert_array_equal(samples.xyz, FRAME[["MGA_East", "MGA_North", "RL"]])
    np.testing.assert_array_equal(samples.values, [1.5, 0.01, np.nan, 0.5])
    assert samples.holes.tolist() == ["A", "A", "B", "C"]
    assert samples.domains.tolist() == ["ox", "fresh", "ox", None]
    assert core.Samples.from_frame(FRAME, "LITH").values.tolist() == ["ox", "fresh", "ox", None]
    again = core.Samples.from_frame(samples.to_frame(), "value")
    np.testing.assert_array_equal(again.xyz, samples.xyz)


def test_a_row_that_lies_nowhere_is_left_out_with_a_warning():
    with pytest.warns(core.OrefieldWarning, match="1 row with no coordinates.*row 2.*A"):
        samples = core.Samples.from_frame(FRAME.assign(RL=[300, None, 300, 300]), "CU")
    np.testing.assert_array_equal(samples.values, [1.5, np.nan, 0.5])


@pytest.mark.parametrize(
    ("column", "what"), [("fid", "the row's number"), ("RL", "a coordinate"), ("TO", "a depth")]
)
def test_what_is_no_grade_is_warned_of_and_the_real_grade_offered(column, what):
    frame = FRAME.assign(fid=[1, 2, 3, 4], FROM=[0, 10, 0, 0], TO=[10, 20, 10, 10])
    with pytest.warns(core.OrefieldWarning, match=f"seems to be {what}.*one of: CU\\.$"):
        core.Samples.from_frame(frame, column)


def test_a_result_lines_up_with_its_blocks():
    grid = core.BlockGrid((499_980, 6_999_985, 295), (40, 30, 10), (3, 2, 1))
    samples = core.Samples.from_frame(FRAME.assign(CU=[1.5, 1, 3, 0.5]), "CU")
    model = core.VariogramModel.parse("1 sph(100)")
    result = core.krige(samples, grid, model, discretisation=(1, 1, 1))
    blocks = grid.to_frame().join(result.to_frame())
    on_samples = blocks.merge(samples.to_frame(), on=["x", "y", "z"])
    assert on_samples["estimate"].tolist() == pytest.approx([1.5, 0.5, 3])
    blocks["estimate"] *= 2
    assert result.estimate[0] == pytest.approx(1.5)


def test_long_whole_numbers_keep_their_digits_and_a_gap_among_them_is_missing():
    ids = [2**60 + 1, 2**60 + 1, 2**60 + 2, 2**60 + 3]
    frame = FRAME.assign(BHID=ids, CU=pd.array([1, None, 3, 4], dtype="Int64"))
    samples = core.Samples.from_frame(frame, "CU")
    assert list(map(int, samples.holes)) == ids
    np.testing.assert_array_equal(samples.values, [1, np.nan, 3, 4])


def test_two_columns_of_one_name_are_refused():
    with pytest.raises(core.OrefieldError, match="two columns named 'CU'"):
        core.Samples.from_frame(pd.concat([FRAME, FRAME["CU"]], axis=1), "CU")
