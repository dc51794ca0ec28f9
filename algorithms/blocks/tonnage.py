"""Tonnes, mean grade and metal at or above each cut-off."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .. import feedback
from ..arrays import Column, Floats, Mask
from ..errors import OrefieldError
from ..feedback import counted
from ..frames import Tabular
from ..table import Table
from .grid import Blocks
from .units import Units

_CUTOFF_STEPS = 20


@dataclass(frozen=True)
class GradeTonnage(Tabular):
    """One model's curve, by rising cut-off. `grade` is NaN where no block passes.

    `extrapolated` is the part of `tonnes` that lies beyond the drill spacing, if that is known.
    """

    model: str
    cutoff: Floats
    tonnes: Floats
    grade: Floats
    metal: Floats
    units: Units
    extrapolated: Floats | None = None

    def columns(self) -> dict[str, Column]:
        return as_table([self]).columns


def grade_tonnage(
    blocks: Blocks,
    grades: Mapping[str, Floats],
    density: float | Floats,
    units: Units,
    cutoffs: Sequence[float] | None = None,
    thickness: Floats | None = None,
    including: float | None = None,
    far: Mapping[str, Mask] | None = None,
) -> list[GradeTonnage]:
    """A curve for each named column of grades.

    `thickness` replaces a 2D model's own. `including` joins the given or default cut-offs.
    `far` marks, for the grades where that is known, the blocks beyond the drill spacing.
    """
    tonnes = block_tonnes(blocks, density, units, thickness)
    usable = {name: _usable(name, values, tonnes, units) for name, values in grades.items()}
    if not usable:
        raise OrefieldError("No grade was named. Choose one or more BLOCK_FIELDS.")
    levels = curve_cutoffs(
        np.concatenate([values for values, _ in usable.values()]), cutoffs, including
    )
    curves = [curve(name, *columns, levels, units) for name, columns in usable.items()]
    for place, name in enumerate(usable):
        if far and name in far:
            rows = far[name] & ~np.isnan(grades[name] + tonnes)
            beyond = curve(name, grades[name][rows], tonnes[rows], levels, units).tonnes
            curves[place] = replace(curves[place], extrapolated=beyond)
    return curves


def curve_cutoffs(grades: Floats, given: Sequence[float] | None, including: float | None) -> Floats:
    """In rising order: those given, or else round steps through the grades."""
    levels = default_cutoffs(grades) if given is None else np.asarray(given, dtype=np.float64)
    levels = np.unique(levels if including is None else np.append(levels, including))
    if not len(levels) or not np.isfinite(levels).all():
        raise OrefieldError("Give the cut-offs as numbers, such as 0,0.5,1.")
    return levels


def block_tonnes(
    blocks: Blocks, density: float | Floats, units: Units, thickness: Floats | None = None
) -> Floats:
    """The rock in each block, or NaN where its density, thickness or fraction is missing."""
    volumes, height = blocks.volumes(), blocks.grid.size[2]
    if blocks.fraction is not None and ((blocks.fraction < 0) | (blocks.fraction > 1 + 1e-6)).any():
        raise OrefieldError("The field 'fraction' must lie from 0 to 1. Divide percentages by 100.")
    if thickness is not None:
        if blocks.grid.count[2] > 1:
            raise OrefieldError(
                "A thickness applies to a 2D model, and this one has several levels. "
                "Leave THICKNESS_FIELD empty."
            )
        if ((thickness < 0) | np.isinf(thickness)).any():
            raise OrefieldError("Some thicknesses are below zero or infinite. Correct them.")
        volumes = volumes / height * thickness
    elif blocks.grid.dimensions == 2 and height == 1:
        feedback.warn(
            "The model is 2D and its blocks are 1 thick, so tonnes are for each unit of "
            "thickness. Give THICKNESS_FIELD, or build the grid with SIZE_Z."
        )
    return units.tonnes(volumes, density)


def curve(name: str, grades: Floats, tonnes: Floats, cutoffs: Floats, units: Units) -> GradeTonnage:
    """The curve of blocks with no missing values, at rising `cutoffs`."""
    passed = np.searchsorted(cutoffs, grades, side="right")
    ore, content = (
        np.cumsum(np.bincount(passed, amount, len(cutoffs) + 1)[:0:-1], dtype=np.float64)[::-1]
        for amount in (tonnes, tonnes * grades)
    )
    mean = content / np.where(ore > 0, ore, np.nan)
    return GradeTonnage(name, cutoffs, ore, mean, units.metal_in(ore, np.nan_to_num(mean)), units)


def as_table(curves: Sequence[GradeTonnage]) -> Table:
    """One row for each model and cut-off."""

    def repeated(labels: list[str]) -> Column:
        return np.repeat(np.array(labels, dtype=object), [len(c.cutoff) for c in curves])

    columns = {"model": repeated([c.model for c in curves])}
    for name in ("cutoff", "tonnes", "grade", "metal"):
        columns[name] = np.concatenate([getattr(c, name) for c in curves])
    columns["grade_unit"] = repeated([c.units.grade for c in curves])
    columns["metal_unit"] = repeated([c.units.metal for c in curves])
    if any(c.extrapolated is not None for c in curves):
        known = (c.cutoff * np.nan if c.extrapolated is None else c.extrapolated for c in curves)
        columns["extrapolated_tonnes"] = np.concatenate(list(known))
    return Table("Grade and tonnage", columns)


def default_cutoffs(grades: Floats) -> Floats:
    """Round steps from zero to about the 99th percentile."""
    high = float(np.quantile(grades, 0.99))
    if high <= 0:
        high = float(grades.max())
    if high <= 0:
        return np.zeros(1)
    decade = 10.0 ** math.floor(math.log10(high / _CUTOFF_STEPS))
    step = next(n * decade for n in (1, 2, 2.5, 5, 10, 20) if n * decade * _CUTOFF_STEPS >= high)
    # By way of text, so that the third step of 0.1 equals a grade that was typed as 0.3.
    return np.array([float(f"{n * step:.6g}") for n in range(int(high / step) + 1)])


def filled_density(densities: Floats, constant: float | None) -> Floats:
    """A density for each block, with `constant`, if there is one, in place of the missing."""
    missing = np.isnan(densities)
    if constant is None or not missing.any():
        return densities
    feedback.warn(f"Gave {counted(int(missing.sum()), 'block')} with no density {constant:g} t/m³.")
    return np.where(missing, constant, densities)


def _usable(name: str, grades: Floats, tonnes: Floats, units: Units) -> tuple[Floats, Floats]:
    units.check_grades(name, grades)
    graded, weighed = ~np.isnan(grades), ~np.isnan(tonnes)
    usable = graded & weighed
    if not usable.any():
        raise OrefieldError(
            f"No block has both a tonnage and a value of '{name}'. Estimate the blocks first, "
            "and check their density."
        )
    if not graded.all():
        feedback.warn(
            f"Left out {counted(int((~graded).sum()), 'block')} of {len(grades):,} "
            f"({np.nansum(tonnes[~graded]):,.0f} t) where '{name}' is NULL."
        )
    if (graded & ~weighed).any():
        feedback.warn(
            f"Left out {counted(int((graded & ~weighed).sum()), 'block')} with a value of "
            f"'{name}' but a NULL density, thickness or fraction."
        )
    negative = usable & (grades < 0)
    if negative.any():
        feedback.warn(
            f"'{name}' is below zero in {counted(int(negative.sum()), 'block')} "
            f"({tonnes[negative].sum():,.0f} t), which a cut-off of 0 leaves out."
        )
    return grades[usable], tonnes[usable]
