"""Turn a table as it was written into one of numbers, codes and ids."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from .. import feedback
from ..arrays import Column, Floats
from ..errors import OrefieldError
from ..labels import to_codes, to_labels
from ..table import Table
from .columns import find_column, matching_columns
from .numbers import MISSING_WORDS, is_result, to_numbers

_MEASURES = ("x", "y", "z", "longitude", "from", "to", "depth", "total_depth", "azimuth", "dip")
_ID = re.compile(r"0\d+|\d+[eE]\d+|\d{16,}")


@dataclass(frozen=True)
class AssayRules:
    """How to read missing-value codes and detection limits. See `to_numbers`."""

    missing: tuple[str, ...] = ()
    below_limit: str = "half"
    above_limit: str = "limit"
    negatives: str = "auto"

    @property
    def words(self) -> tuple[str, ...]:
        """The missing-value codes that are not numbers."""
        return tuple(code for code in self.missing if not is_result(code))

    def read(self, table: Table, column: str, holes: Column | None = None) -> Floats:
        return to_numbers(
            table[column],
            name=f"'{table.name}', column '{column}'",
            grade=True,
            missing=self.missing,
            below_limit=self.below_limit,
            above_limit=self.above_limit,
            negatives=self.negatives,
            holes=holes,
        )


def grade_columns(table: Table, rules: AssayRules) -> list[str]:
    """The columns that hold mostly numbers, and are not ids, codes, positions or depths."""
    others = {*_labels(table), *_measures(table), *matching_columns(table, "length")}
    return [
        name
        for name, column in table.columns.items()
        if name not in others and _mostly_numbers(column, rules)
    ]


def clean_table(
    table: Table, rules: AssayRules | None = None, of_holes: Column | None = None
) -> Table:
    """Ids as text, one spelling for each rock code, and numbers with NaN for what is missing.

    A column of numbers with unknown text in it stays as written, with a warning. `of_holes`
    names each row's hole in warnings, where the table itself does not.
    """
    rules = rules or AssayRules()
    holes, rocks = matching_columns(table, "hole"), matching_columns(table, "rock")
    grades, measures = grade_columns(table, rules), _measures(table)
    columns = dict(table.columns)
    for done, (own, column) in enumerate(table.columns.items()):
        feedback.progress(done / len(columns))
        name = f"'{table.name}', column '{own}'"
        try:
            if own in holes:
                columns[own] = to_labels(column)
            elif own in rocks:
                columns[own] = to_codes(column, name=name)
            elif own in grades and not (column.dtype.kind == "i" and _unchanged(column, rules)):
                columns[own] = rules.read(table, own, table[holes[0]] if holes else of_holes)
            elif own in measures and column.dtype.kind == "O" and _mostly_numbers(column, rules):
                columns[own] = to_numbers(column, name=name, missing=rules.words)
        except OrefieldError as error:
            feedback.warn(f"{error} The column stays text.")
    return Table(table.name, columns)


def _unchanged(integers: Column, rules: AssayRules) -> bool:
    return bool((integers >= 0).all()) and rules.missing == rules.words


def _labels(table: Table) -> list[str]:
    return [own for role in ("hole", "rock", "sample") for own in matching_columns(table, role)]


def _measures(table: Table) -> list[str]:
    # Without an x, Y is yttrium.
    roles = _MEASURES if find_column(table, "x") else [own for own in _MEASURES if own != "y"]
    latitudes = [own for own in map(table.find, ("lat", "latitude")) if own]
    return latitudes + [own for role in roles for own in matching_columns(table, role)]


def _mostly_numbers(column: Column, rules: AssayRules) -> bool:
    if column.dtype.kind != "O":
        return column.dtype.kind in "fiu"
    filled = column[np.flatnonzero(column.astype(bool))]
    words = MISSING_WORDS | {code.casefold() for code in rules.missing} | {""}
    texts = [str(cell).strip() for cell in filled[:: max(1, len(filled) // 2000)]]
    known = [text for text in texts if text.casefold() not in words]
    if any(map(_ID.fullmatch, known)) and not any("." in t or "," in t for t in known):
        return False
    return bool(texts) and 2 * sum(map(is_result, known)) >= len(known)
