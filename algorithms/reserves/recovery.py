"""Ore and metal above a least grade and a least thickness."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .. import feedback
from ..arrays import Column, Floats
from ..blocks.grid import BlockGrid, Blocks
from ..blocks.tonnage import GradeTonnage, block_tonnes, curve_cutoffs
from ..blocks.units import Units
from ..errors import OrefieldError
from ..feedback import counted
from ..frames import Tabular
from ..kriging.search import Search
from ..samples import Samples
from ..spatial.pattern import drill_pattern
from ..spatial.preparation import usable
from ..variography.model import VariogramModel
from .disjunctive import DisjunctiveResult, disjunctive_krige
from .seam import Seam, area_along_seam, graded, thicknesses

METHODS = ("expected", "published")
# The published block is 50 m for a shortest range of 66 m.
_SHARE_OF_RANGE = 0.75
_LEAST_SILL = 0.05  # of the structures' total: a lesser one does not set the block size


@dataclass(frozen=True)
class Reserves(Tabular):
    """`ore` (t) and `metal` have one value a block, at the cut-off. NaN marks an unknown block."""

    ore: Floats
    metal: Floats
    grade: DisjunctiveResult  # at the cut-off alone
    thickness: DisjunctiveResult | None
    tonnes: Floats  # of each block, if it is thick enough by its estimate
    curves: dict[str, GradeTonnage]  # by method
    suggested_size: float | None
    unit_tonnes: Floats  # of each block, or with a seam, of each unit of its thickness

    def columns(self) -> dict[str, Column]:
        return {
            "ore": self.ore,
            "metal": self.metal,
            "estimate": self.grade.estimate,
            "probability": self.grade.probability[0],
            **({"thickness": self.thickness.estimate} if self.thickness else {}),
            "p_variance": np.asarray(self.grade.p_variance),
        }


def recoverable_reserves(
    samples: Samples,
    grid: BlockGrid | Blocks,
    cutoff: float,
    density: float | Floats,
    units: Units | None = None,
    *,
    seam: Seam | None = None,
    method: str = "expected",
    model: VariogramModel | None = None,
    search: Search | None = None,
    order: int | None = None,
    discretisation: Sequence[int] | None = None,
    cutoffs: Sequence[float] | None = None,
) -> Reserves:
    """With Q a block's tonnes and P its chance of reaching the cut-off:

    `expected`: over all blocks, ore = Q P and metal = Q E[Z 1(Z >= cut-off)].
    `published`: over blocks whose estimates pass, ore = Q P and metal = Q P x estimate.

    With a `seam` the job is 2D, and a sample with no grade still counts for its thickness.
    """
    if method not in METHODS:
        raise OrefieldError(f"'{method}' is no way to count reserves. Use expected or published.")
    blocks, units, thickness = Blocks.of(grid), units or Units(), None
    units.check_grades("The samples' grade", samples.values)
    if seam is None:
        tonnes = likely = area = block_tonnes(blocks, density, units)
    else:
        seam.check(samples, blocks)
        area = block_tonnes(blocks, density, units, area_along_seam(samples, blocks, seam))
        thick = thicknesses(samples, blocks, seam).in_plan()
        with feedback.stage(0, 0.5):
            thickness = disjunctive_krige(
                thick,
                blocks,
                seam.model,
                search,
                order,
                discretisation,
                cutoffs=[seam.least],
                what="the thickness",
            )
        tonnes, likely = (
            area * thickness.estimate * (thickness.estimate >= seam.least),
            area * thickness.metal[0],
        )
        samples = graded(thick.with_values(samples.values), seam)
    samples = usable(samples)
    levels = curve_cutoffs(samples.values, cutoffs, cutoff)
    with feedback.stage(0.5 if seam else 0, 1):
        grade = disjunctive_krige(
            samples,
            blocks,
            model,
            search,
            order,
            discretisation,
            cutoffs=levels.tolist(),
            checked=[cutoff],
        )
    _warn_of_unknown(grade.estimate, tonnes)

    def at(name: str, row: int) -> tuple[Floats, Floats]:
        if name == "expected":
            return likely * grade.probability[row], units.metal_in(likely, grade.metal[row])
        ore = tonnes * grade.probability[row] * (grade.estimate >= levels[row])
        return ore, units.metal_in(ore, grade.estimate)

    curves = {}
    for name in METHODS:
        ore, metal = np.array([np.nansum(at(name, row), axis=1) for row in range(len(levels))]).T
        curves[name] = GradeTonnage(name, levels, ore, mean_grade(ore, metal, units), metal, units)
    row = int(np.searchsorted(levels, cutoff))
    one = slice(row, row + 1)
    chosen = replace(
        grade, cutoffs=levels[one], probability=grade.probability[one], metal=grade.metal[one]
    )
    ranges = list(_plan_ranges(grade, model is None))
    if seam is not None and thickness is not None:
        ranges += _plan_ranges(thickness, seam.model is None)
    return Reserves(
        *at(method, row),
        chosen,
        thickness,
        tonnes,
        curves,
        _suggested_size(blocks, ranges),
        area,
    )


def mean_grade(ore: Floats, metal: Floats, units: Units) -> Floats:
    return metal / units.metal_in(np.where(ore > 0, ore, np.nan), np.ones_like(ore))


def _warn_of_unknown(estimate: Floats, tonnes: Floats) -> None:
    unweighed = np.isfinite(estimate) & np.isnan(tonnes)
    if not np.isfinite(estimate + tonnes).any():
        raise OrefieldError("No block has both an estimate and a density. Check the density.")
    if unweighed.any():
        feedback.warn(
            f"Left out {counted(int(unweighed.sum()), 'block')} with no density, thickness or "
            "fraction."
        )


def _plan_ranges(result: DisjunctiveResult, fitted: bool) -> Iterator[float]:
    """Each domain's shortest range in plan, among the structures that matter."""
    for each in result.models.values():
        model = each.correlogram
        steepest = [
            float(np.linalg.norm(structure.ellipsoid.matrix[:, :2], 2))
            for structure in model.structures
            if structure.sill >= _LEAST_SILL * (model.sill - model.nugget) > 0
        ]
        ranges = [1 / slope for slope in steepest if slope > 1e-12]
        # A fitted range far below the drill spacing was seen down the holes, and not in plan.
        least = drill_pattern(each.samples).spacing / 2 if fitted else 0
        if ranges:
            yield min((length for length in ranges if length >= least), default=max(ranges))


def _suggested_size(blocks: Blocks, ranges: list[float]) -> float | None:
    if not ranges:
        return None
    size, own = float(f"{_SHARE_OF_RANGE * min(ranges):.2g}"), max(blocks.grid.size[:2])
    say = feedback.warn if own > min(ranges) else feedback.note
    say(
        f"The shortest range in plan is {min(ranges):.4g}, which suggests blocks of at most "
        f"{size:g}; these are {own:g}. Reserves assume that the mine selects whole blocks."
    )
    return size
