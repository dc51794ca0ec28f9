"""Columns of numbers as laboratories and spreadsheets write them."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence

import numpy as np

from .. import feedback
from ..arrays import Column, Floats, Integers, Mask
from ..errors import OrefieldError
from ..labels import factorise, naming_holes, objects, some
from .grade_units import in_one_unit
from .missing_codes import among, high_codes, read_negatives
from .names import ppm_in

# What a result below the detection limit becomes, as a multiple of that limit.
BELOW_LIMIT = {"half": 0.5, "limit": 1.0, "zero": 0.0, "missing": math.nan}
ABOVE_LIMIT = {"limit": 1.0, "missing": math.nan}
NEGATIVES = ("auto", "limit", "missing", "keep")

MISSING_WORDS = frozenset(
    {"ns", "n.s.", "n/s", "na", "n.a.", "n/a", "#n/a", "nan", "null", "none", "-", "--", "\u2013"}
)

_PLAIN = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?")
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}({re.escape(mark)}\d{{3}})+") for mark in ",. '"}
_LIMIT = re.compile(r"([<>\uff1c\uff1e]=?|\u2264|\u2265)?\s*(.*)", re.DOTALL)
_WITH_UNIT = re.compile(r"(.*\d)\s*([^\d\s.,][^\d]*)")
_TYPOGRAPHY = str.maketrans({"\u2212": "-", "\xa0": " ", "\u202f": " ", "\u2019": "'"})
_FULL_WIDTH = str.maketrans("\uff0e\uff0b\uff0d", ".+-")  # of East Asian keyboards


def to_numbers(
    column: Column,
    *,
    name: str,
    grade: bool = False,
    missing: Sequence[str] = (),
    below_limit: str = "half",
    above_limit: str = "limit",
    negatives: str = "auto",
    decimal: str | None = None,
    holes: Column | None = None,
) -> Floats:
    """A new float64 array with NaN for blanks, `NS`, `NA` and the codes in `missing`.

    With `grade`, -99 and its kind are missing too, and `<0.01`, `-0.01` and `>10` are detection
    limits; a column that is signed by nature keeps its negatives. `1.5%` is 1.5.
    Any other text is an error.
    `name` is what messages call the column. `decimal` is "." or ",", if it is known.
    Warnings name the first few of the rows' `holes`.
    """
    _check_choice("below_limit", below_limit, BELOW_LIMIT)
    _check_choice("above_limit", above_limit, ABOVE_LIMIT)
    _check_choice("negatives", negatives, NEGATIVES)
    column = np.asarray(column)
    values = None if decimal == "," and column.dtype.kind in "OU" else plain_numbers(column)
    below = above = np.zeros(len(column), dtype=bool)
    units = None
    if values is None:
        values, below, above = _parse_column(column, name, grade, missing, decimal, holes)
        units = _written_units(column) if grade else None
    if np.isinf(values).any():
        row = int(np.argmax(np.isinf(values))) + 1
        raise OrefieldError(f"{name}, row {row}: the value is infinite. Correct it or blank it.")
    own_codes = [parse_number(code.strip(), "," if "," in code else ".") for code in missing]
    coded = among(values, [code for code in own_codes if code is not None]) & ~below & ~above
    if grade:
        coded |= high_codes(np.where(coded | above, np.nan, values), negatives)
        codes, limits = read_negatives(np.where(coded, np.nan, values), name, negatives, holes)
        coded, below = coded | codes, below | limits
    if coded.any():
        found = some([f"{code:g}" for code in np.unique(values[coded])])
        _warn_of_missing(name, found, coded, holes)
        values[coded] = np.nan
    _replace_limits(values, below & ~coded, name, "below", below_limit, holes)
    _replace_limits(values, above & ~coded, name, "above", above_limit, holes)
    return values if units is None else in_one_unit(values, units, name, holes)[0]


def plain_numbers(column: Column) -> Floats | None:
    """The column as floats if it holds only ordinary numbers and None, quickly; else None."""
    if column.dtype.kind in "fiub":
        return column.astype(np.float64)
    try:
        values = column.astype(np.float64)
    except (ValueError, TypeError, OverflowError):
        return None
    # Python would read the sample number 12_3 as 123.
    if "_" in "".join([cell for cell in column.tolist() if isinstance(cell, str)]):
        return None
    return values


def parse_number(text: str, decimal: str) -> float | None:
    """One number with the given decimal mark and any thousands marks; None if it is not one."""
    if decimal == "." and _PLAIN.fullmatch(text):
        return float(text)
    if decimal == ".":  # A full-width point is never a thousands mark.
        text = text.translate(_FULL_WIDTH)
    whole, mark, fraction = text.translate(_TYPOGRAPHY).partition(decimal)
    for separator, pattern in _GROUPED.items():
        if separator in whole and pattern.fullmatch(whole):
            whole = whole.replace(separator, "")
    plain = f"{whole}.{fraction}" if mark else whole
    return float(plain) if _PLAIN.fullmatch(plain) else None


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The decimal marks that these cells prove. `1,234` proves none: it can be read both ways."""
    marks = set()
    for text in texts:
        for mark, other in (".,", ",."):
            if mark not in marks and mark in text:
                number = _split_limit(text)[1]
                value = parse_number(number, mark)
                if value is not None and parse_number(number, other) in (None, value):
                    marks.add(mark)
    return marks


def is_result(text: str) -> bool:
    """Whether the text is a number or a detection limit, with either decimal mark."""
    number = _split_limit(text)[1]
    return parse_number(number, ".") is not None or parse_number(number, ",") is not None


def _split_unit(text: str) -> tuple[str, str | None]:
    match = None if text[-1:].isdigit() else _WITH_UNIT.fullmatch(text)
    return (match[1], match[2]) if match and ppm_in(match[2]) else (text, None)


def _written_units(column: Column) -> Column | None:
    cells, rows = factorise(column)
    units = [_split_unit(cell.strip())[1] if isinstance(cell, str) else None for cell in cells]
    return objects(units)[rows] if any(units) else None


def _split_limit(text: str) -> tuple[int, str]:
    text = _split_unit(text)[0]
    match = _LIMIT.fullmatch(text)
    if match is None or not match[1]:
        return 0, text
    return (-1 if match[1][0] in "<\u2264\uff1c" else 1), match[2]


def _parse_column(
    column: Column,
    name: str,
    grade: bool,
    missing: Sequence[str],
    decimal: str | None,
    holes: Column | None,
) -> tuple[Floats, Mask, Mask]:
    distinct, rows = factorise(column)
    texts = [cell.strip() if isinstance(cell, str) else "" for cell in distinct]
    marks = {decimal} if decimal else decimal_marks(t for t in texts if "," in t)
    if not decimal and any("," in text for text in texts):
        marks |= decimal_marks(texts)
    words = MISSING_WORDS | {code.strip().casefold() for code in missing}
    values, sides = np.full(len(texts), np.nan), np.zeros(len(texts), dtype=np.int64)
    worded = np.zeros(len(texts), dtype=bool)
    for place, (cell, text) in enumerate(zip(distinct, texts)):
        if place % 50_000 == 0:
            feedback.check_cancelled()
        if isinstance(cell, (int, float, np.number)):
            values[place] = cell
        elif text.casefold() in words:
            worded[place] = True
        elif text or not (cell is None or isinstance(cell, str)):
            try:
                sides[place], values[place] = _parse_cell(text, marks, grade)
            except OrefieldError as problem:
                row = int(np.argmax(rows == place)) + 1
                raise OrefieldError(f"{name}, row {row}: '{cell}' {problem}") from None
    if worded.any():
        found = some(sorted({f"'{texts[place]}'" for place in np.flatnonzero(worded)}))
        _warn_of_missing(name, found, worded[rows], holes)
    if not decimal and len(marks) == 1:
        _warn_of_thousands(texts, rows, name, *marks)
    return values[rows], sides[rows] < 0, sides[rows] > 0


def _warn_of_missing(name: str, found: str, rows: Mask, holes: Column | None) -> None:
    feedback.warn(f"{name}: {_count(rows)} of {found} read as missing{naming_holes(holes, rows)}.")


def _warn_of_thousands(texts: list[str], rows: Integers, name: str, decimal: str) -> None:
    mark = "," if decimal == "." else "."
    doubtful = np.array([t.count(mark) == 1 and bool(_GROUPED[mark].fullmatch(t)) for t in texts])
    if doubtful.any():
        feedback.warn(
            f"{name}: '{mark}' read as a thousands mark in {_count(doubtful[rows])} "
            f"({texts[int(np.argmax(doubtful))]})."
        )


def _parse_cell(text: str, marks: set[str], grade: bool) -> tuple[int, float]:
    side, number = _split_limit(text) if grade else (0, text)
    point = parse_number(number, ".")
    if "," not in marks and "," not in number and point is not None:
        return side, point
    comma = parse_number(number, ",")
    if point is not None and comma is not None and point != comma:
        if len(marks) != 1:
            raise OrefieldError(
                f"may mean {point:.10g} or {comma:.10g}. Write the column without thousands "
                "marks, or read the file with Import table and choose its decimal mark."
            )
        return side, point if "." in marks else comma
    value = point if point is not None else comma
    if value is None:
        raise OrefieldError(
            "is not a number. Correct it or, if it means that there is no value, list it among "
            "the missing-value codes (MISSING) in Import table or Composite."
        )
    return side, value


def _replace_limits(
    values: Floats, rows: Mask, name: str, side: str, rule: str, holes: Column | None
) -> None:
    if not rows.any():
        return
    limits = np.abs(values[rows])
    values[rows] = limits * BELOW_LIMIT[rule]
    became = {"half": "half the limit", "limit": "the limit"}.get(rule, rule)
    feedback.warn(
        f"{name}: {_count(rows)} {side} a detection limit "
        f"({some([f'{limit:g}' for limit in np.unique(limits)])}) read as {became}"
        f"{naming_holes(holes, rows)}."
    )


def _count(rows: Mask) -> str:
    return feedback.counted(int(rows.sum()), "value")


def _check_choice(name: str, value: str, choices: Iterable[str]) -> None:
    if value not in choices:
        raise OrefieldError(f"{name} is '{value}'. Choose one of: {', '.join(choices)}.")
