"""A project's drillhole tables, and how to read their columns."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .. import feedback
from ..arrays import Floats
from ..errors import OrefieldError
from ..formats.axes import frame_of
from ..formats.cleaning import AssayRules
from ..formats.columns import find_column, matching_columns, north_of
from ..formats.names import FOOT, words
from ..formats.numbers import to_numbers
from ..table import Table

if TYPE_CHECKING:
    from pandas import DataFrame

DEPTH_UNITS = {"auto": None, "metres": 1.0, "feet": FOOT}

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


@dataclass(frozen=True, init=False)
class Drillholes:
    """The tables as the user has them. Columns are found by name unless `columns` names them.

    `metres_per_unit` is that of the coordinates, if it is known, and depths are converted to it.
    `azimuth_correction` is the degrees to add to azimuths that are not from grid north.
    """

    collar: Table
    intervals: Table | None
    survey: Table | None
    lithology: Table | None
    columns: dict[str, str]
    dip_convention: str
    assay_rules: AssayRules
    depth_unit: str
    metres_per_unit: float | None
    azimuth_correction: float | None

    def __init__(
        self,
        collar: Table | DataFrame,
        intervals: Table | DataFrame | None = None,
        survey: Table | DataFrame | None = None,
        lithology: Table | DataFrame | None = None,
        columns: dict[str, str] | None = None,
        dip_convention: str = "auto",
        assay_rules: AssayRules | None = None,
        depth_unit: str = "auto",
        metres_per_unit: float | None = None,
        azimuth_correction: float | None = None,
    ) -> None:
        optional = {"intervals": intervals, "survey": survey, "lithology": lithology}
        vars(self).update(
            {kind: t if t is None else Table.from_frame(t, kind) for kind, t in optional.items()},
            collar=Table.from_frame(collar, "collar"),
            columns=columns or {},
            dip_convention=dip_convention,
            assay_rules=assay_rules or AssayRules(),
            depth_unit=depth_unit,
            metres_per_unit=metres_per_unit,
            azimuth_correction=azimuth_correction,
        )
        if depth_unit not in DEPTH_UNITS:
            raise OrefieldError(
                f"DEPTH_UNIT is '{depth_unit}'. Choose one of: {', '.join(DEPTH_UNITS)}."
            )
        if metres_per_unit is not None and not 0 < metres_per_unit < np.inf:
            raise OrefieldError("metres_per_unit must be above 0: 1 for metres, 0.3048 for feet.")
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
        codes = self._drillholes.assay_rules.words
        return to_numbers(self.table[column], name=name, missing=codes)

    def log(self) -> None:
        pairs = (f"{role.replace('_', ' ')} = {own}" for role, own in self.chosen.items())
        feedback.note(f"Columns of '{self.table.name}': {', '.join(pairs)}.")

    def _guess(self, role: str) -> str | None:
        found = matching_columns(self.table, role)
        if not found and role == "hole":
            found = [own for own in map(self.table.find, ("id", "name")) if own]
        if not found and role == "depth":
            found = matching_columns(self.table, "from")
        if role == "azimuth" and len(found) > 1:
            found = self._on_the_collars_grid(found)
        if len(found) > 1:
            feedback.warn(
                f"'{self.table.name}' has {len(found)} columns that could be '{role}' "
                f"({', '.join(found)}), and '{found[0]}' was taken. "
                f"Set {self._keys[role]} to choose another."
            )
        return found[0] if found else None

    def _on_the_collars_grid(self, azimuths: list[str]) -> list[str]:
        """The azimuths that remain in doubt, once those from another north are set aside."""
        collar = self._drillholes.collar
        easting = self._drillholes.columns.get("COLLAR_X_FIELD") or find_column(collar, "x")
        grid = [word.rstrip("0123456789") for word in frame_of(easting or "") if word.isalnum()]
        best = [own for own in azimuths if north_of(own) == north_of(azimuths[0])]
        named = [own for own in best if grid and grid[0] and grid[0] in "".join(words(own))]
        plain = [own for own in azimuths if north_of(own) is None and own not in best]
        return named or best + (plain if north_of(azimuths[0]) == "grid" else [])
