"""Keeps a spreadsheet from running a CSV cell such as `=1+1`, by an apostrophe before it."""

from __future__ import annotations

import re

from ..labels import objects
from ..table import Table

_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_HARMLESS = re.compile(r"[+-]?[\d.,]*([eE][+-]?\d+)?")


def as_text(cell: str) -> str:
    return f"'{cell}" if _FORMULA.match(cell) and not _HARMLESS.fullmatch(cell) else cell


def as_written(cell: str) -> str:
    """Undoes `as_text`."""
    return cell[1:] if cell[:1] == "'" and as_text(cell[1:]) == cell else cell


def table_as_written(table: Table) -> Table:
    columns = {}
    for name, column in table.columns.items():
        cells = column.tolist() if column.dtype.hasobject else []
        if any(cell and cell[0] == "'" for cell in set(cells)):
            column = objects([cell and as_written(cell) for cell in cells])
        columns[as_written(name)] = column
    return Table(table.name, columns, table.units)
