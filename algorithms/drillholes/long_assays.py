"""An assay so long that its depth was probably mistyped."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ..arrays import Floats
from ._reading import Holes
from .problems import Problems


def report_long_assays(holes: Holes, grades: Iterable[Floats], problems: Problems) -> None:
    """`grades` has a value for each usable interval. A long stretch of waste is no fault."""
    length = holes.intervals.length
    suspect = np.zeros(len(length), dtype=bool)
    for values in grades:
        known = np.isfinite(values)
        if known.sum() < 3 or (values[known] < 0).any():
            continue
        metal = np.where(known, values * length, 0.0)
        usual, mean = np.median(length[known]), metal.sum() / length[known].sum()
        suspect |= (length >= 10 * usual) & (metal > 0.2 * metal.sum())
        suspect |= (length >= 30 * usual) & (values > mean)
    found = holes.intervals.take(suspect)
    problem = (
        "The assay is over ten times the usual length and holds much metal (a mistyped depth?); "
        "it is used as written."
    )
    names = holes.collars.names[found.holes]
    problems.add(holes.values, "warning", problem, found.rows, names, found.top)
