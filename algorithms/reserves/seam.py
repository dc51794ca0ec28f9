"""A vein or seam as one intercept a hole: which holes count, and how its dip adds tonnes."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from .. import feedback
from ..arrays import Floats, Mask
from ..blocks.grid import Blocks
from ..drillholes.seam_slopes import seam_slopes, usual_dip
from ..errors import OrefieldError
from ..feedback import counted
from ..kriging.gaussian import declustered
from ..labels import to_labels
from ..samples import Samples
from ..variography.model import VariogramModel

STEEPEST = 85.0
_GENTLE = 10.0  # a dip that takes 1.5 % off the tonnes


@dataclass(frozen=True)
class Seam:
    """A vein's thickness at each sample, and the least that can be mined.

    With a `dip` (one, or one for each sample) the thickness is true, at right angles to the seam.
    Without, or at 0, it is vertical.
    """

    thickness: Floats
    least: float = 0.0
    model: VariogramModel | None = None
    dip: float | Floats | None = None

    def check(self, samples: Samples, blocks: Blocks) -> None:
        if blocks.grid.count[2] > 1:
            raise OrefieldError(
                "A thickness applies to a 2D block model, and this one has several levels. Make a "
                "2D model, or leave THICKNESS_FIELD empty."
            )
        if np.shape(self.thickness) != (len(samples),) or not 0 <= self.least < np.inf:
            raise OrefieldError(
                "Give one thickness for each sample, and a least thickness from zero."
            )
        if (negative := self.thickness < 0).any():
            raise OrefieldError(
                f"The thickness is negative in {counted(int(negative.sum()), 'sample')} (the first "
                f"is {self.thickness[negative][0]:g}). Give 0 for a barren hole, and NULL if it is "
                "unknown."
            )
        if not np.isfinite(self.thickness).any():
            raise OrefieldError("No sample has a thickness. Check THICKNESS_FIELD.")
        dips = np.asarray(0.0 if self.dip is None else self.dip)
        if dips.shape not in ((), (len(samples),)) or not ((dips >= 0) & (dips <= STEEPEST)).all():
            raise OrefieldError(
                f"A model in plan holds a seam that dips 0 to {STEEPEST:g} degrees. Model a "
                "steeper vein in 3D, or lay it flat as a long section and set SEAM_DIP to 0."
            )


def leaves_out_barren(unweighted: Mask) -> bool:
    """Whether there are barren holes without a weight, with a warning if so.

    Weights made for a grade skip such holes, and give their ground to the ore beside them.
    """
    if unweighted.any():
        holes = counted(int(unweighted.sum()), "barren or unassayed hole")
        feedback.warn(
            f"The given weights leave out {holes}, which would spread ore over waste. They are "
            "not used: all the holes are declustered together instead."
        )
    return bool(unweighted.any())


def thicknesses(samples: Samples, blocks: Blocks, seam: Seam) -> Samples:
    """Every hole's thickness, declustered. A barren hole counts like any other."""
    ungraded = np.isnan(samples.values) & np.isfinite(seam.thickness)
    if samples.weights is not None and leaves_out_barren(ungraded & ~(samples.weights > 0)):
        samples = replace(samples, weights=None)
    if samples.domains is not None and blocks.domains is not None:
        samples = _barren_in_domains(samples, blocks, seam.thickness == 0)
    return declustered(samples.with_values(seam.thickness))


def _barren_in_domains(samples: Samples, blocks: Blocks, barren: Mask) -> Samples:
    """A hole that missed the seam often has no code, yet it thins the domain that it lies in."""
    domains, grid = to_labels(np.asarray(samples.domains)).copy(), blocks.grid
    blank = np.flatnonzero(barren & ~domains.astype(bool))
    points = samples.points[blank]
    points[:, 2] = grid.origin[2] + grid.size[2] / 2
    of_cell = dict(zip(blocks.cells.tolist(), to_labels(np.asarray(blocks.domains))))
    domains[blank] = [of_cell.get(cell) for cell in grid.locate(points).tolist()]
    if placed := int(domains[blank].astype(bool).sum()):
        feedback.warn(
            f"Counted {counted(placed, 'barren hole')} with no domain in the domain of the block "
            "that each lies in."
        )
    return replace(samples, domains=domains)


def graded(samples: Samples, seam: Seam) -> Samples:
    """The intercepts that have a grade, weighted by thickness too, as a thick one is more ore."""
    kept = np.isfinite(samples.values) & (seam.thickness > 0)
    if not kept.any():
        raise OrefieldError("No sample has both a grade and a thickness above zero.")
    if lost := int((np.isfinite(samples.values) != (seam.thickness > 0)).sum()):
        feedback.warn(
            f"The grade is estimated without {counted(lost, 'intercept')} that lack it or a "
            "thickness."
        )
    if kept.sum() > 2 and np.ptp(seam.thickness[kept]) and np.ptp(samples.values[kept]):
        linked = np.corrcoef(samples.values[kept], seam.thickness[kept])[0, 1]
        if abs(linked) > max(0.3, 2 / np.sqrt(kept.sum())):
            feedback.warn(
                f"Grade and thickness are correlated ({linked:.2f}), but are kriged apart. The "
                "grade above a least thickness is therefore approximate."
            )
    feedback.note("The grades' histogram and mean are weighted by thickness too.")
    return replace(samples, weights=seam.thickness * np.asarray(samples.weights)).take(kept)


def area_along_seam(samples: Samples, blocks: Blocks, seam: Seam) -> Floats:
    """For each block, the area that goes with the thickness, over the block's area in plan."""
    from scipy.spatial import cKDTree

    if seam.dip is None:
        _warn_of_dip(samples.take(seam.thickness > 0))
        return np.ones(len(blocks))
    dips = np.broadcast_to(seam.dip, len(samples))
    nearest = cKDTree(samples.xyz[:, :2]).query(blocks.centres()[:, :2])[1]
    area = np.asarray(1 / np.cos(np.radians(dips[nearest])))
    if dips.any():
        feedback.note(
            f"The thickness is true, on a seam that dips {dips[nearest].mean():.3g} degrees, so a "
            f"block holds {area.mean():.3f} times its area in plan times that thickness."
        )
    return area


def _warn_of_dip(hits: Samples) -> None:
    if hits.dimensions == 2 or len(hits) < 3:
        feedback.note("The thickness is taken as vertical. If it is true, give SEAM_DIP.")
        return
    dip = usual_dip(seam_slopes(hits.xyz))
    if dip >= _GENTLE:
        feedback.warn(
            f"The intercepts lie on a seam that dips about {dip:.0f} degrees, and their thickness "
            f"is taken as vertical. If it is true thickness, tonnes and metal are "
            f"{100 * (1 - math.cos(math.radians(dip))):.0f} % short: set SEAM_DIP to the dip. If "
            "it is vertical, set SEAM_DIP to 0."
        )
