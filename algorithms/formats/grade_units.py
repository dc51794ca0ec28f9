"""Grades whose unit is given row by row, brought to one unit."""

from __future__ import annotations

import numpy as np

from .. import feedback
from ..arrays import Column, Floats
from ..errors import OrefieldError
from ..labels import factorise, naming_holes, some, to_labels
from .names import ppm_in


def in_one_unit(
    values: Floats, units: Column, name: str, holes: Column | None, wanted: str | None = None
) -> tuple[Floats, str | None]:
    """The values in the `wanted` unit, or else their commonest; and that unit."""
    spellings, rows = factorise(to_labels(units))
    counts = np.bincount(rows[np.isfinite(values)], minlength=len(spellings))
    used = [own for own, count in zip(spellings, counts) if count and own]
    if not used:
        return values, None
    if unknown := [own for own in used if not ppm_in(own)]:
        if len({own.casefold() for own in used}) == 1:
            return values, used[0]
        raise OrefieldError(
            f"{name} is in several units ({some(used)}), and '{unknown[0]}' is not a known one. "
            "Write each unit as %, ppm, ppb, g/t or oz/t."
        )
    sizes = np.array([ppm_in(own) or np.nan for own in spellings])
    wanted = wanted or max(used, key=lambda own: counts[sizes == ppm_in(own)].sum())
    factors = (sizes / (ppm_in(wanted) or 1.0))[rows]
    blank = np.isfinite(values) & np.isnan(factors)
    other = np.isfinite(values) & ~blank & (factors != 1)
    said = []
    if other.any():
        written = some([own for own in used if ppm_in(own) != ppm_in(wanted)])
        count = feedback.counted(int(other.sum()), "value")
        said.append(f"{count} in {written} converted to {wanted}{naming_holes(holes, other)}")
    if blank.any():
        count = feedback.counted(int(blank.sum()), "value")
        said.append(f"{count} with no unit taken to be in {wanted}{naming_holes(holes, blank)}")
    if said:
        feedback.warn(f"{name}: {', and '.join(said)}.")
    return np.where(other, values * factors, values), wanted
