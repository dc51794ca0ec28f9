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
from ..variography.model import VariogramModel
from .disjunctive import DisjunctiveResult

_LINEAR = ("ordinary", "simple")


@dataclass(frozen=True)
class Method:
    """One row of the comparison. NaN marks what a method does not give.

    Each method's `variance` comes from its own fitted model, so it does not rank the methods.
    """

    name: str
    mean: float
    variance: float  # the mean estimation variance
    ore: float
    metal: float
    curve: GradeTonnage | None = None
    thickness: float = np.nan  # the mean, in a seam
    model: VariogramModel | None = None
    thickness_model: VariogramModel | None = None


def linear_methods(
    samples: Samples,
    blocks: Blocks,
    search: Search | None,
    discretisation: Sequence[int] | None,
    tonnes: Floats,
    units: Units,
    cutoff: float,
    levels: Floats,
    thickness: DisjunctiveResult | None = None,
) -> list[Method]:
    """Ordinary, simple and, if the cut-off parts the samples, indicator kriging. Each has its own
    fitted variogram, and the first two are cut at their estimates.

    With a seam's `thickness`, `tonnes` are for a unit of it, and each method kriges its samples
    for itself. Indicator kriging gives no thickness, and takes ordinary kriging's.
    """
    methods, levels = [], np.unique(np.append(levels, cutoff))
    job, row = (search, discretisation), np.searchsorted(levels, cutoff)
    with feedback.stage(0, 0.2, quiet=True):
        seam, weighed = _own_tonnes(thickness, blocks, tonnes, *job)
    with feedback.stage(0.2, 0.4, quiet=True):
        samples = declustered(usable(flattened(samples, blocks.grid)))
        model = fit_variogram(samples)
    for step, name in enumerate(_LINEAR):
        with feedback.stage(0.4 + 0.15 * step, 0.55 + 0.15 * step, quiet=True):
            found = krige(samples, blocks, model, *job, method=name)
        (own, thick), title = weighed[name], f"{name.capitalize()} kriging"
        known = np.isfinite(found.estimate + own)
        cut = curve(title, found.estimate[known], own[known], levels, units)
        means = blocks.mean(found.estimate), blocks.mean(found.variance)
        methods.append(
            Method(title, *means, cut.tonnes[row], cut.metal[row], cut, thick, model, seam)
        )
    if samples.values.min() < cutoff <= samples.values.max():
        below = just_below(cutoff)
        with feedback.stage(0.7, 1, quiet=True):
            model = fit_variogram(indicators(samples, below))
            found = krige(samples, blocks, model, *job, method="indicator", cutoff=below)
        own, thick = weighed["ordinary"]
        ore = float(np.nansum(own * found.estimate))
        methods.append(Method("Indicator kriging", np.nan, np.nan, ore, np.nan, None, thick, model))
    return methods


def just_below(cutoff: float) -> float:
    """Indicator kriging counts what lies above its cut-off, and reserves what reaches it."""
    return float(np.nextafter(cutoff, -np.inf))


def _own_tonnes(
    thickness: DisjunctiveResult | None,
    blocks: Blocks,
    tonnes: Floats,
    search: Search | None,
    discretisation: Sequence[int] | None,
) -> tuple[VariogramModel | None, dict[str, tuple[Floats, float]]]:
    """The thickness's variogram, and by method the blocks' tonnes and their mean thickness."""
    if thickness is None:
        return None, dict.fromkeys(_LINEAR, (tonnes, np.nan))
    # A thickness that never varies has no variogram, and is the same by every method.
    model, weighed = fit_variogram(thickness.used) if thickness.models else None, {}
    for name in _LINEAR:
        thick = thickness.estimate
        if model is not None:
            thick = krige(
                thickness.used, blocks, model, search, discretisation, method=name
            ).estimate
        weighed[name] = tonnes * thick * (thick >= thickness.cutoffs[0]), blocks.mean(thick)
    return model, weighed


def disjunctive_method(
    name: str,
    result: DisjunctiveResult,
    blocks: Blocks,
    ore: float,
    metal: float,
    own: GradeTonnage | None = None,
    thickness: DisjunctiveResult | None = None,
) -> Method:
    means = blocks.mean(result.estimate), blocks.mean(result.variance)
    thick = np.nan if thickness is None else blocks.mean(thickness.estimate)
    return Method(name, *means, ore, metal, own, thick)
