"""A project's drillhole tables, and how to read their columns."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from .. import feedback
from ..arrays import Floats
from ..errors import OrefieldError
from ..formats.cleaning import AssayRules
from ..formats.columns import matching_columns
from ..formats.numbers import to_numbers
from ..table import Table

# The key of `Drillholes.columns` that overrides each column: its table and its role there.
COLUMN_KEYS = {
    "COLLAR_HOLE_FIELD": ("collar", "hole"),
    "COLLAR_X_FIELD": ("collar", "x"),
    "COLLAR_Y_FIELD": ("collar", "y"),
    "COLLAR_Z_FIELD": ("collar", "z"),
    "COLLAR_DEPTH_FIELD": ("collar", "total_depth"),
    "COLLAR_AZIMUTH_FIELD": ("collar", "azimuth"),
    "COLLAR_DIP_FIELD": ("collar", "dip"),
    "SURVEY_HOLE_FIELD": ("survey", "hole"),
    "SURVEY_DEPTH_FIELD": ("survey", "depth"),
    "SURVEY_AZIMUTH_FIELD": ("survey", "azimuth"),
    "SURVEY_DIP_FIELD": ("survey", "dip"),
    "HOLE_FIELD": ("intervals", "hole"),
    "FROM_FIELD": ("intervals", "from"),
    "TO_FIELD": ("intervals", "to"),
    "LITHOLOGY_HOLE_FIELD": ("lithology", "hole"),
    "LITHOLOGY_FROM_FIELD": ("lithology", "from"),
    "LITHOLOGY_TO_FIELD": ("lithology", "to"),
    "LITHOLOGY_FIELD": ("lithology", "rock"),
}


@dataclass(frozen=True)
class Drillholes:
    """The tables as the user has them. Columns are found by name unless `columns` names them."""

    collar: Table
    intervals: Table | None = None
    survey: Table | None = None
    lithology: Table | None = None
    columns: dict[str, str] = field(default_factory=dict)
    dip_convention: str = "auto"
    assay_rules: AssayRules = field(default_factory=AssayRules)

    def __post_init__(self) -> None:
        for key in self.columns.keys() - COLUMN_KEYS.keys():
            raise OrefieldError(f"'{key}' names no column. Choose from: {', '.join(COLUMN_KEYS)}.")


class ColumnMap:
    """The columns of one table by role. It remembers what it chose, for the log."""

    def __init__(self, drillholes: Drillholes, kind: str, table: Table) -> None:
        self.table = table
        self.chosen: dict[str, str] = {}
        self._drillholes = drillholes
        self._keys = {role: key for key, (own, role) in COLUMN_KEYS.items() if own == kind}

    def find(self, role: str) -> str | None:
        named = self._drillholes.columns.get(self._keys[role])
        if named:
            self.table[named]  # Raises an error that lists the columns.
            found = self.table.find(named)
        else:
            found = self._guess(role)
        if found is not None:
            self.chosen[role] = found
        return found

    def require(self, role: str) -> str:
        found = self.chosen.get(role) or self.find(role)
        if found is None:
            raise OrefieldError(
                f"'{self.table.name}' has no column that looks like '{role}'. Set "
                f"{self._keys[role]} to one of: {', '.join(self.table.columns)}."
            )
        return found

    def numbers(self, role: str, *, optional: bool = False) -> Floats:
        """The column's values; all missing if it is `optional` and absent."""
        if optional and role not in self.chosen and self.find(role) is None:
            return np.full(len(self.table), np.nan)
        column = self.require(role)
        name = f"'{self.table.name}', column '{column}'"
        # The user's numeric codes are for assays: 0 or -60 may be a true depth or dip.
        words = self._drillholes.assay_rules.words
        return to_numbers(self.table[column], name=name, missing=words)

    def log(self) -> None:
        pairs = (f"{role.replace('_', ' ')} = {own}" for role, own in self.chosen.items())
        feedback.note(f"Columns of '{self.table.name}': {', '.join(pairs)}.")

    def _guess(self, role: str) -> str | None:
        found = matching_columns(self.table, role)
        if not found and role == "hole":
            found = [own for own in map(self.table.find, ("id", "name")) if own]
        if not found and role == "depth":
            found = matching_columns(self.table, "from")
        if len(found) > 1:
            feedback.warn(
                f"'{self.table.name}' has {len(found)} columns that could be '{role}' "
                f"({', '.join(found)}), and '{found[0]}' was taken. "
                f"Set {self._keys[role]} to choose another."
            )
        return found[0] if found else None
