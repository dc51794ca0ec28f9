"""What azimuths and dips are measured from: which north, and the horizontal or the vertical."""

from __future__ import annotations

import re

import numpy as np

from .. import feedback
from ..arrays import Column, Floats, Mask
from ..formats.columns import north_of
from ..formats.names import words
from ..labels import naming_holes
from .database import ColumnMap

# Few holes are drilled flatter than this, and few lie further from the vertical.
_FLAT = 35.0


def to_grid_north(
    columns: ColumnMap, azimuth: Floats, holes: Column, correction: float | None, every: bool
) -> Floats:
    """Add the `correction` to magnetic and true azimuths or, with `every`, to any."""
    column = columns.chosen.get("azimuth")
    known = (azimuth >= -180) & (azimuth <= 360) & (azimuth != -99)
    if column is None or not known.any():
        return azimuth
    north = north_of(column)
    where = f"'{columns.table.name}', column '{column}': {_count(known, holes, 'azimuth')}"
    if correction is None and north == "magnetic":
        feedback.warn(
            f"{where} from magnetic north used as if from grid north. Set AZIMUTH_CORRECTION to "
            "the degrees to add, which are positive where magnetic north is east of grid north."
        )
    if not correction or not (every or north in ("magnetic", "true")):
        return azimuth
    feedback.warn(f"{where} turned by {correction:g}°, as AZIMUTH_CORRECTION asks.")
    return np.where(known, (azimuth + correction) % 360, azimuth)


def is_from_vertical(columns: ColumnMap, dip: Floats, holes: Column, convention: str) -> bool:
    """Whether 0 is straight down in this column. It warns if that is a guess, or may be so."""
    if convention != "auto":
        return convention == "from_vertical"
    column, known = columns.chosen.get("dip"), np.abs(dip) <= 180
    known &= dip != -99
    if column is None or not known.any():
        return False
    name, angles = "".join(words(column)), dip[known]
    unsigned = bool((angles >= 0).all())
    # A deviated well starts near the vertical, however flat it ends.
    starts = angles[np.unique(holes[known].astype(str), return_index=True)[1]]
    small = bool(np.percentile(np.abs(starts), 75) <= _FLAT)
    inclination = bool(re.search("inc|devi|desvi", name)) and "horiz" not in name
    where = f"'{columns.table.name}', column '{column}': {_count(known, holes, 'angle')}"
    if unsigned and (re.search("vert|zenit", name) or (inclination and small)):
        feedback.warn(
            f"{where} read as measured from the vertical, with 0 straight down. If they are dips "
            "from the horizontal, set DIP_CONVENTION to positive_down or negative_down."
        )
        return True
    if (unsigned and small) or ((angles <= 0).all() and np.abs(angles).max() < 10):
        feedback.warn(
            f"{where} read as dips from the horizontal, which makes the holes nearly flat. If they "
            "are measured from the vertical, set DIP_CONVENTION to from_vertical."
        )
    return False


def from_horizontal(inclination: Floats) -> Floats:
    """Dips with down negative."""
    return np.where(inclination == -99, np.nan, np.abs(inclination) - 90)


def _count(rows: Mask, holes: Column, noun: str) -> str:
    return f"{feedback.counted(int(rows.sum()), noun)}{naming_holes(holes, rows)}"
