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
from .columns import depth_unit_column, find_column, holds_units, matching_columns, unit_subject
from .grade_units import in_one_unit
from .missing_codes import high_codes
from .names import grade_unit_in_name, metres_in, words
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
        return self.read_with_unit(table, column, holes)[0]

    def read_with_unit(
        self, table: Table, column: str, holes: Column | None = None
    ) -> tuple[Floats, str | None]:
        """The grades, and the one unit that they are brought to if a column gives their units."""
        name = f"'{table.name}', column '{column}'"
        values = to_numbers(
            table[column],
            name=name,
            grade=True,
            missing=self.missing,
            below_limit=self.below_limit,
            above_limit=self.above_limit,
            negatives=self.negatives,
            holes=holes,
        )
        own, units = table.find(column) or column, unit_columns(table)
        if own in units:
            return in_one_unit(values, table[units[own]], name, holes, grade_unit_in_name(own))
        for shared in units.values():
            if unit_subject(shared) == "" and len(set(table[shared].tolist()) - {None}) > 1:
                feedback.warn(
                    f"{name} is used as written: the units in '{shared}' are taken to be those of "
                    f"the column beside it. If they apply here, name them '{own}_unit'."
                )
        return values, None


def unit_columns(table: Table) -> dict[str, str]:
    """For each grade that has one, the column that gives its unit row by row."""
    names = list(table.columns)
    subjects = {own: unit_subject(own) for own in names if table.columns[own].dtype.kind == "O"}
    units = {own: subject for own, subject in subjects.items() if subject is not None}
    grades = grade_columns(table, AssayRules()) if units else []
    found: dict[str, str] = {}
    for own, subject in sorted(units.items(), key=lambda item: -len(item[1])):
        free = [grade for grade in grades if grade not in found and grade not in units]
        fitting = [grade for grade in free if "".join(words(grade)) == subject]
        fitting = fitting or [grade for grade in free if words(grade)[:1] == [subject]]
        if not fitting and holds_units(table[own], of="grade"):
            place = names.index(own)
            fitting = sorted(free, key=lambda grade: abs(names.index(grade) - place + 0.25))
        if fitting:
            found[fitting[0]] = own
    return found


def grade_columns(table: Table, rules: AssayRules) -> list[str]:
    """The columns that hold mostly numbers, and are not ids, codes, positions or depths."""
    others = {*_labels(table), *_measures(table), *matching_columns(table, "length")}
    return [
        name
        for name, column in table.columns.items()
        if name not in others and mostly_numbers(column, rules)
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
    columns, units = dict(table.columns), unit_columns(table)
    for done, (own, column) in enumerate(table.columns.items()):
        feedback.progress(done / len(table.columns))
        name = f"'{table.name}', column '{own}'"
        try:
            if own in holes:
                columns[own] = to_labels(column)
            elif own in rocks:
                columns[own] = to_codes(column, name=name)
            elif own in units or (own in grades and not _unchanged(column, rules)):
                named = table[holes[0]] if holes else of_holes
                columns[own], unit = rules.read_with_unit(table, own, named)
                if unit:
                    columns[units[own]] = np.full(len(table), unit, dtype=object)
            elif own in measures and column.dtype.kind == "O" and mostly_numbers(column, rules):
                columns[own] = to_numbers(column, name=name, missing=rules.words)
        except OrefieldError as error:
            feedback.warn(f"{error} The column stays text.")
    return Table(table.name, columns | _depth_unit(table))


def _depth_unit(table: Table) -> dict[str, Column]:
    """A row of units cannot be saved in a layer, so the depths' unit becomes a column."""
    depths = (find_column(table, role) for role in ("from", "to", "depth", "total_depth"))
    units = [table.units[own] for own in depths if own and metres_in(table.units.get(own))]
    if not units or depth_unit_column(table):
        return {}
    return {"depth_unit": np.full(len(table), units[0], dtype=object)}


def _unchanged(column: Column, rules: AssayRules) -> bool:
    if column.dtype.kind != "i" or rules.missing != rules.words:
        return False
    return bool((column >= 0).all()) and not high_codes(column * 1.0, rules.negatives).any()


def _labels(table: Table) -> list[str]:
    return [own for role in ("hole", "rock", "sample") for own in matching_columns(table, role)]


def _measures(table: Table) -> list[str]:
    # Without an x, Y is yttrium.
    roles = _MEASURES if find_column(table, "x") else [own for own in _MEASURES if own != "y"]
    latitudes = [own for own in map(table.find, ("lat", "latitude")) if own]
    return latitudes + [own for role in roles for own in matching_columns(table, role)]


def mostly_numbers(column: Column, rules: AssayRules) -> bool:
    if column.dtype.kind != "O":
        return column.dtype.kind in "fiu"
    filled = column[np.flatnonzero(column.astype(bool))]
    blanks = MISSING_WORDS | {code.casefold() for code in rules.missing} | {""}
    texts = [str(cell).strip() for cell in filled[:: max(1, len(filled) // 2000)]]
    known = [text for text in texts if text.casefold() not in blanks]
    if any(map(_ID.fullmatch, known)) and not any("." in t or "," in t for t in known):
        return False
    return bool(texts) and 2 * sum(map(is_result, known)) >= len(known)
