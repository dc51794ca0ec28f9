"""Where a layer's rows lie: from its geometry, or from its columns."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...algorithms import feedback
from ...algorithms.arrays import Floats
from ...algorithms.errors import OrefieldError
from ...algorithms.formats.axes import doubt_northing
from ...algorithms.formats.columns import find_column, matching_columns
from ...algorithms.formats.long_tables import one_column_an_element
from ...algorithms.formats.numbers import to_numbers
from ...algorithms.table import Table
from .crs import refuse_degree_columns
from .rows import Rows


def column_title(table: Table, column: str) -> str:
    """What messages call a column."""
    return f"'{table.name}', column '{column}'"


def one_row_a_sample(rows: Rows, named: Sequence[str] = ()) -> Rows:
    """The rows as they are, unless each holds one element of a sample."""
    table, first = one_column_an_element(rows.table, tuple(named), rows.points)
    if first is None:
        return rows
    points = None if rows.points is None else rows.points[first]
    return Rows(table, points, rows.whole & frozenset(table.columns))


def coordinates(rows: Rows, chosen: Sequence[str | None]) -> Floats:
    """Two or three columns, NaN where unknown. `chosen` are the user's x, y and z columns."""
    table, points = rows.table, rows.points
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
