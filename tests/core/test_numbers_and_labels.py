import numpy as np
import pytest
from orefield.algorithms import OrefieldError, OrefieldWarning
from orefield.algorithms.formats.numbers import to_numbers
from orefield.algorithms.labels import to_codes, to_labels

pytestmark = pytest.mark.filterwarnings("ignore::orefield.algorithms.errors.OrefieldWarning")
NAN = np.nan


def grades(*cells, **options):
    return to_numbers(np.array(cells, dtype=object), name="Cu", grade=True, **options)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ([" 1.5", "2e-1", None, "", 3], [1.5, 0.2, NAN, NAN, 3]),
        (["1,5", "1,234"], [1.5, 1.234]),
        (["1.5", "1,234"], [1.5, 1234]),
        (["1 234,5", "1.234,5"], [1234.5, 1234.5]),
        (["NS", "na", "-99", "-999.0", "-9999", "-9", "0"], [NAN] * 6 + [0]),
        (["<0.01", "< 0,02", "-0.01", ">10", "0.5"], [0.005, 0.01, 0.005, 10, 0.5]),
        ([-1, 0.2, 0.3, 2.5], [NAN, 0.2, 0.3, 2.5]),
        ([-1, 20, 30, 250], [0.5, 20, 30, 250]),
        ([-1, -0.5, 0, 0.5, 1], [-1, -0.5, 0, 0.5, 1]),
    ],
)
def test_grades(cells, expected):
    np.testing.assert_equal(grades(*cells), expected)


def test_changes_are_counted():
    with pytest.warns(OrefieldWarning) as caught:
        grades("NS", "NS", "-99", "<0.01", "-0.01", "-0.01", ">10", "1")
    assert [str(own.message) for own in caught] == [
        "Cu: 2 values of 'NS' read as missing.",
        "Cu: 1 value of -99 read as missing.",
        "Cu: 3 values below a detection limit (0.01) read as half the limit.",
        "Cu: 1 value above a detection limit (10) read as the limit.",
    ]


def test_a_thousands_mark_that_was_inferred_is_counted():
    with pytest.warns(OrefieldWarning, match=r"thousands mark in 1 value \(1.234\)"):
        assert grades("0,5", "1.234").tolist() == [0.5, 1234]


def test_other_choices():
    np.testing.assert_equal(grades("<2", ">9", below_limit="zero", above_limit="missing"), [0, NAN])
    np.testing.assert_equal(grades("IS", "9999", "1", missing=["is", "9999"]), [NAN, NAN, 1])
    np.testing.assert_equal(grades(-0.01, -99, 1, negatives="keep"), [-0.01, -99, 1])
    np.testing.assert_equal(grades(-0.01, 1, negatives="missing"), [NAN, 1])
    np.testing.assert_equal(grades(-50, -99, 1, negatives="limit"), [25, NAN, 1])


@pytest.mark.parametrize(("mean", "digits"), [(0, 9), (0, 1), (0, 0), (2.5, 9)])
def test_a_signed_column_keeps_its_negatives_but_not_its_missing_code(mean, digits):
    scores = np.random.default_rng(1).normal(mean, size=500).round(digits)
    np.testing.assert_equal(grades(*scores, -999), [*scores, NAN])


def test_a_residual_of_minus_nine_is_a_residual():
    residuals = np.arange(-120.0, 121.0)
    np.testing.assert_equal(grades(*residuals), residuals)


def test_a_coordinate_or_dip_is_never_a_code_or_limit():
    assert to_numbers(np.array([-99.0, -9, -0.01, 5]), name="z").tolist() == [-99, -9, -0.01, 5]


@pytest.mark.parametrize("cell", ["trace", "ND", "12_3", "1.2.3", "inf", "1,234", "<", "5 kg"])
def test_unknown_text_is_refused_by_row(cell):
    with pytest.raises(OrefieldError, match="Cu, row 2"):
        grades("1", cell)


def test_labels():
    assert to_labels(np.array([7.0, 7.5, NAN])).tolist() == ["7", "7.5", None]
    written = np.array([7, "007", "1E5", "DH 1 ", " ", None], dtype=object)
    assert to_labels(written).tolist() == ["7", "007", "1E5", "DH 1", None, None]


def test_spellings_of_a_code_become_the_commonest():
    with pytest.warns(OrefieldWarning, match="2 rows"):
        codes = to_codes(np.array(["hf", "HF", "HF ", "HF", "Gr", "-9"], dtype=object), name="Rock")
    assert codes.tolist() == ["HF", "HF", "HF", "HF", "Gr", None]
