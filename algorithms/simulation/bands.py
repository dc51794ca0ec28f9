"""The P10, P50 and P90 of grade-tonnage curves over realisations."""

from __future__ import annotations

import numpy as np

from .. import feedback
from ..arrays import Floats
from ..blocks.tonnage import GradeTonnage
from ..blocks.units import Units


def percentiles(realisations: Floats, percent: float | tuple[float, ...]) -> Floats:
    """Over the rows, at the blocks' ranks: one more realisation is below with just that chance."""
    return np.asarray(np.nanpercentile(realisations, percent, axis=0, method="weibull"))


def warn_if_few(realisations: int) -> None:
    if realisations < 9:
        feedback.warn(
            f"P10 to P90 is too narrow with {feedback.counted(realisations, 'realisation')}. "
            "Simulate at least 9, and preferably 100."
        )


def tonnage_band(cutoffs: Floats, ore: Floats, content: Floats, units: Units) -> list[GradeTonnage]:
    """From each realisation's tonnes, and tonnes x grade. Tonnes, grade and metal are each ranked
    on their own, so a curve's metal is not its tonnes times its grade."""
    warn_if_few(len(ore))
    some = ore.any(axis=0)
    grades = content[:, some] / np.where(ore[:, some] > 0, ore[:, some], np.nan)
    curves = []
    for percent in (10, 50, 90):
        grade = np.full(len(cutoffs), np.nan)
        if some.any():
            grade[some] = percentiles(grades, percent)
        tonnes, metal = (
            percentiles(each, percent) for each in (ore, units.metal_in(content, np.ones(1)))
        )
        curves.append(GradeTonnage(f"P{percent}", cutoffs, tonnes, grade, metal, units))
    return curves
