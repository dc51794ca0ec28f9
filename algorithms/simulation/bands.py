"""The P10, P50 and P90 of grade-tonnage curves over realisations."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from ..blocks.tonnage import GradeTonnage
from ..blocks.units import Units


def tonnage_band(cutoffs: Floats, ore: Floats, content: Floats, units: Units) -> list[GradeTonnage]:
    """From each realisation's tonnes, and tonnes x grade. Tonnes, grade and metal are each ranked
    on their own, so a curve's metal is not its tonnes times its grade."""
    some = ore.any(axis=0)
    grades = content[:, some] / np.where(ore[:, some] > 0, ore[:, some], np.nan)
    curves = []
    for percent in (10, 50, 90):
        grade = np.full(len(cutoffs), np.nan)
        if some.any():
            grade[some] = np.nanpercentile(grades, percent, axis=0)
        tonnes, metal = (
            np.percentile(each, percent, axis=0)
            for each in (ore, units.metal_in(content, np.ones(1)))
        )
        curves.append(GradeTonnage(f"P{percent}", cutoffs, tonnes, grade, metal, units))
    return curves
