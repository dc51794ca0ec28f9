"""A layer's content as arrays, on its way in or out."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...algorithms import feedback
from ...algorithms.arrays import Column, Floats
from ...algorithms.table import Table


@dataclass(frozen=True)
class Rows:
    """A table, with a point (NaN for none) or a line for each row if the layer has geometry.

    `whole` names the integer columns, which are held as floats when they have gaps.
    """

    table: Table
    points: Floats | None = None
    whole: frozenset[str] = frozenset()
    lines: Sequence[Floats] | None = None

    def __len__(self) -> int:
        geometry = self.points if self.lines is None else self.lines
        return len(self.table if geometry is None else geometry)

    @property
    def has_z(self) -> bool:
        if self.lines is not None:
            return not len(self.lines) or self.lines[0].shape[1] == 3
        return self.points is not None and self.points.shape[1] == 3

    def kind(self, name: str) -> str:
        """`integer`, `real` or `text`."""
        kind = self.table.columns[name].dtype.kind
        if kind == "f":
            return "integer" if name in self.whole else "real"
        return "integer" if kind in "iub" else "text"

    def cells(self, name: str, part: slice) -> list[Any]:
        """Some of a column as Python values, with None for what is missing."""
        column, kind = self.table.columns[name][part], self.kind(name)
        if kind == "text":
            cells = column.tolist()
            if set(map(type, cells)) <= {str, type(None)}:
                return list(cells)
            return [None if cell is None or cell != cell else str(cell) for cell in cells]
        missing = np.isnan(column)
        if kind == "integer":
            column = np.where(missing, 0, column).astype(np.int64)
        if missing.any():
            column = column.astype(object)
            column[missing] = None
        return list(column.tolist())

    def with_columns(self, added: Mapping[str, Column]) -> Rows:
        """New columns at the end. One that has such a name already is kept as `name_1`."""
        clashing = {name.casefold() for name in added}
        taken, columns, whole = [*self.table.columns, *added], {}, set()
        renamed = {}
        for name, column in self.table.columns.items():
            kept = name
            if name.casefold() in clashing:
                kept = renamed[name] = unused_name(name, taken)
                taken.append(kept)
            columns[kept] = column
            if name in self.whole:
                whole.add(kept)
        if renamed:
            old, new = ("', '".join(names) for names in (renamed, renamed.values()))
            had, that = ("a field", "that name") if len(renamed) == 1 else ("fields", "those names")
            feedback.warn(
                f"'{self.table.name}' already has {had} '{old}'. The new values take {that}, and "
                f"the old ones are kept as '{new}'."
            )
        table = Table(self.table.name, {**columns, **added})
        return replace(self, table=table, whole=frozenset(whole))


def unused_name(name: str, taken: Collection[str]) -> str:
    """`name`, or else `name_1`, `name_2`... Letter case does not tell names apart."""
    folded = {other.casefold() for other in taken}
    unused, number = name, 0
    while unused.casefold() in folded:
        number += 1
        unused = f"{name}_{number}"
    return unused
