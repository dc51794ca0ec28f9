"""Disjunctive kriging beside ordinary, simple and indicator kriging of the same job."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .. import feedback
from ..arrays import Floats
from ..blocks.grid import Blocks
from ..blocks.tonnage import GradeTonnage, curve
from ..blocks.units import Units
from ..kriging.autofit import fit_variogram
from ..kriging.estimate import indicators, krige
from ..kriging.gaussian import declustered
from ..kriging.search import Search
from ..samples import Samples
from ..spatial.preparation import flattened, usable
from .disjunctive import DisjunctiveResult


@dataclass(frozen=True)
class Method:
    """One row of the comparison. NaN marks what a method does not give."""

    name: str
    mean: float
    variance: float  # the mean estimation variance
    ore: float
    metal: float
    curve: GradeTonnage | None = None


def linear_methods(
    samples: Samples,
    blocks: Blocks,
    search: Search | None,
    discretisation: Sequence[int] | None,
    tonnes: Floats,
    units: Units,
    cutoff: float,
    levels: Floats,
) -> list[Method]:
    """Each with its own fitted variogram. Ordinary and simple kriging are cut at their
    estimates."""
    methods, levels = [], np.unique(np.append(levels, cutoff))
    with feedback.stage(0, 0.3, quiet=True):
        samples = declustered(usable(flattened(samples, blocks.grid)))
        model = fit_variogram(samples)
    for step, name in enumerate(("ordinary", "simple")):
        with feedback.stage(0.3 + 0.15 * step, 0.45 + 0.15 * step, quiet=True):
            found = krige(samples, blocks, model, search, discretisation, method=name)
        known, title = np.isfinite(found.estimate + tonnes), f"{name.capitalize()} kriging"
        cut = curve(title, found.estimate[known], tonnes[known], levels, units)
        row = np.searchsorted(levels, cutoff)
        methods.append(
            Method(
                title,
                blocks.mean(found.estimate),
                blocks.mean(found.variance),
                cut.tonnes[row],
                cut.metal[row],
                cut,
            )
        )
    # Indicator kriging counts what lies above its cut-off, and reserves what reaches it.
    below = float(np.nextafter(cutoff, -np.inf))
    if samples.values.min() < cutoff <= samples.values.max():
        with feedback.stage(0.6, 1, quiet=True):
            model = fit_variogram(indicators(samples, below))
            found = krige(
                samples, blocks, model, search, discretisation, method="indicator", cutoff=below
            )
        methods.append(
            Method(
                "Indicator kriging",
                np.nan,
                np.nan,
                float(np.nansum(tonnes * found.estimate)),
                np.nan,
            )
        )
    return methods


def disjunctive_method(
    name: str,
    result: DisjunctiveResult,
    blocks: Blocks,
    ore: float,
    metal: float,
    own: GradeTonnage | None = None,
) -> Method:
    return Method(name, blocks.mean(result.estimate), blocks.mean(result.variance), ore, metal, own)
