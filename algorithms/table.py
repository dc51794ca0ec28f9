"""Named columns, as they were read from a layer or a file."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from .arrays import Column
from .errors import OrefieldError
from .frames import as_frame, columns_of

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True)
class Table:
    """Columns of equal length: float64 (NaN is missing), int64, or objects (`str`, None).

    `name` is what messages call the table. `units` holds a file's row of units, by column.
    """

    name: str
    columns: dict[str, Column]
    units: dict[str, str] = field(default_factory=dict)

    @classmethod
    def from_frame(cls, frame: DataFrame | Table, name: str = "table") -> Table:
        """A Table is returned as it is."""
        return frame if isinstance(frame, Table) else cls(name, columns_of(frame, name))

    def to_frame(self) -> DataFrame:
        return as_frame(self.columns)

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), ()))

    def find(self, name: str) -> str | None:
        """The column's own spelling of `name`, matched exactly or else in any letter case."""
        if name in self.columns:
            return name
        wanted = name.strip().casefold()
        return next((own for own in self.columns if own.strip().casefold() == wanted), None)

    def __getitem__(self, name: str) -> Column:
        own = self.find(name)
        if own is None:
            raise OrefieldError(
                f"'{self.name}' has no column '{name}'. Choose one of: {', '.join(self.columns)}."
            )
        return self.columns[own]
