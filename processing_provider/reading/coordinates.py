"""Where a layer's rows lie: from its geometry, or from its columns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ...algorithms.arrays import Floats
from ...algorithms.formats.block_values import heading_rows
from ...algorithms.formats.long_tables import one_column_an_element
from ...algorithms.formats.numbers import plain_numbers
from ...algorithms.formats.sample_tables import positions
from .rows import Rows


def one_row_a_sample(rows: Rows, named: Sequence[str] = ()) -> Rows:
    """The rows as they are, unless each holds one element of a sample."""
    table, first = one_column_an_element(rows.table, tuple(named), rows.points)
    if first is None:
        return rows
    points = None if rows.points is None else rows.points[first]
    return Rows(table, points, rows.whole & frozenset(table.columns))


def one_row_a_block(rows: Rows) -> Rows:
    """Without the rows that describe the columns, whose words made every column text."""
    first = heading_rows(rows.table)
    if not first:
        return rows
    rest = {name: column[first:] for name, column in rows.table.columns.items()}
    typed = {name: own for name, c in rest.items() if (own := plain_numbers(c)) is not None}
    points = None if rows.points is None else rows.points[first:]
    return Rows(replace(rows.table, columns=rest | typed), points, rows.whole)


def coordinates(rows: Rows, chosen: Sequence[str | None]) -> Floats:
    """Two or three columns, NaN where unknown. `chosen` are the user's x, y and z columns."""
    return positions(rows.table, chosen, rows.points)
