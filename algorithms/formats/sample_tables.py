"""Where a table's samples lie, and which of its rows and columns can be used."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from .. import feedback
from ..arrays import Column, Floats, Integers, Mask
from ..errors import OrefieldError
from ..labels import naming_holes, to_codes, to_labels
from ..table import Table
from .axes import doubt_northing, looks_like_degrees
from .cleaning import AssayRules, grade_columns, mostly_numbers
from .columns import find_column, matching_columns
from .long_tables import one_column_an_element
from .numbers import to_numbers

_REPROJECT = (
    "Orefield needs lengths: reproject it to a projected system, such as its UTM zone, with "
    "Reproject layer. If these are mine-grid coordinates, clear the layer's CRS."
)
_DEGREE_NAMES = re.compile(r"(lon|long|longitude|lat|latitude)([\W_].*)?", re.IGNORECASE)
_ROW_NUMBERS = re.compile(r"(ogc_)?fid(_\d)?|objectid|oid|gid|rowid|id|index", re.IGNORECASE)
_NO_GRADES = {
    "a coordinate": ("x", "y", "z"),
    "a depth": ("from", "to", "depth", "total_depth"),
    "the name of a hole or sample": ("hole", "sample"),
}


def sample_columns(
    table: Table,
    field: str,
    axes: Sequence[str | None],
    hole: str | None,
    weight: str | None,
    domain: str | None,
    codes: bool | None,
) -> list[Column | None]:
    """The arguments of `Samples`, without the rows that lie nowhere."""
    table = one_column_an_element(table, tuple(filter(None, axes)))[0]
    xyz, hole = positions(table, axes), hole or find_column(table, "hole")
    doubt_degrees(table.name, xyz[:, :2])
    holes = to_labels(table[hole]) if hole else None
    if codes is None:
        is_rock = table.find(field) in matching_columns(table, "rock")
        codes = is_rock or not mostly_numbers(table[field], AssayRules())
    columns = (
        xyz,
        _codes(table, field) if codes else grades(table, field),
        holes,
        to_numbers(table[weight], name=column_title(table, weight)) if weight else None,
        _codes(table, domain) if domain else None,
    )
    placed = np.asarray(np.isfinite(xyz).all(axis=1))
    kept = complete_rows(table.name, {"coordinates": placed}, holes)
    return [None if column is None else column[kept] for column in columns]


def _codes(table: Table, column: str) -> Column:
    return to_codes(table[column], name=column_title(table, column))


def grades(table: Table, column: str) -> Floats:
    """-99 is missing, and `<0.01` is a limit."""
    hole = find_column(table, "hole")
    values = AssayRules().read(table, column, table[hole] if hole else None)
    if what := _instead_of_a_grade(table, table.find(column) or column):
        others = ", ".join(grade_columns(table, AssayRules())[:8])
        feedback.warn(
            f"{column_title(table, column)} is taken as the grade, but seems to be {what}."
            + (others and f" If that is a slip, choose one of: {others}.")
        )
    return values


def _instead_of_a_grade(table: Table, column: str) -> str | None:
    if _ROW_NUMBERS.fullmatch(column):
        return "the row's number"
    for what, roles in _NO_GRADES.items():
        # Without an x, Y is yttrium.
        taken = (find_column(table, own) for own in roles if own != "y" or find_column(table, "x"))
        if column in taken:
            return what
    return None


def column_title(table: Table, column: str) -> str:
    """What messages call a column."""
    return f"'{table.name}', column '{column}'"


def degrees_error(name: str) -> OrefieldError:
    return OrefieldError(f"'{name}' is in longitude and latitude. {_REPROJECT}")


def refuse_degree_columns(name: str, columns: list[str]) -> None:
    if any(_DEGREE_NAMES.fullmatch(column.strip()) for column in columns):
        raise degrees_error(name)


def doubt_degrees(name: str, xy: Floats) -> None:
    if looks_like_degrees(xy):
        feedback.warn(
            f"'{name}' has coordinates that look like degrees of longitude and latitude. "
            f"{_REPROJECT}"
        )


def complete_rows(name: str, needs: dict[str, Mask], holes: Column | None) -> Integers:
    complete = np.ones_like(needs["coordinates"])
    for what, present in needs.items():
        lacking = complete & ~present
        complete &= present
        if not complete.any():
            raise OrefieldError(f"'{name}' has no usable samples: none has any {what}.")
        if lacking.any():
            named = naming_holes(holes, lacking).strip(" ()")
            feedback.warn(
                f"'{name}': {feedback.counted(int(lacking.sum()), 'row')} with no {what} left out "
                f"(the first is row {np.argmax(lacking) + 1}){named and f', in {named}'}."
            )
    return np.flatnonzero(complete)


def positions(table: Table, chosen: Sequence[str | None], points: Floats | None = None) -> Floats:
    """Two or three columns, NaN where unknown. `chosen` are the user's x, y and z columns."""
    names = list(chosen)
    if points is None:
        names = [name or find_column(table, axis) for name, axis in zip(chosen, "xyz")]
        if not (names[0] and names[1]):
            refuse_degree_columns(table.name, list(table.columns))
            raise OrefieldError(
                f"'{table.name}' has no points, and no columns named like x and y. Set X_FIELD "
                f"and Y_FIELD to two of: {', '.join(table.columns)}."
            )
        if not chosen[1]:
            _doubt_plan(table, names[0], names[1])
    refuse_degree_columns(table.name, [name for name in names[:2] if name])
    axes = []
    for axis, name in enumerate(names):
        if name:
            axes.append(to_numbers(table[name], name=column_title(table, name)))
        elif points is not None and axis < points.shape[1]:
            axes.append(points[:, axis])
    if any(names):
        used = ", ".join(f"{axis} = '{name}'" for axis, name in zip("xyz", names) if name)
        feedback.note(f"'{table.name}': {used}.")
    if len(axes) == 3 and not names[2] and np.isnan(axes[2]).all():
        del axes[2]
    if not names[2]:
        _doubt_elevations(table, axes)
    return np.column_stack(axes)


def _doubt_plan(table: Table, x: str, y: str) -> None:
    doubt_northing(table, x, y, "Y_FIELD")
    eastings = matching_columns(table, "x")
    if len(eastings) > 1 and x.casefold() != "x":
        feedback.warn(
            f"'{table.name}' has {len(eastings)} columns that could be x ({', '.join(eastings)}); "
            f"'{x}' and '{y}' were taken. Set X_FIELD and Y_FIELD to choose others."
        )


def _doubt_elevations(table: Table, axes: list[Floats]) -> None:
    unused = find_column(table, "z")
    if unused and (len(axes) == 2 or not axes[2].any()):
        state = "no Z, so the job is 2D" if len(axes) == 2 else "Z = 0 throughout"
        feedback.warn(
            f"The points of '{table.name}' have {state}. To use the elevations in its column "
            f"'{unused}', set Z_FIELD."
        )
    elif len(axes) == 2:
        feedback.note(f"'{table.name}' has no elevations, so the job is 2D.")
