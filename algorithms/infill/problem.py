"""The blocks as they are known now, and what new holes are to achieve among them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .. import feedback
from ..arrays import Floats, Mask
from ..blocks.grid import BlockGrid, Blocks
from ..errors import OrefieldError
from ..kriging.autofit import fit_variogram
from ..kriging.estimate import krige
from ..kriging.gaussian import declustered
from ..kriging.moments import stabilised
from ..kriging.search import Search
from ..kriging.spanning import spanned
from ..kriging.support import place_targets
from ..samples import Samples
from ..spatial.preparation import merged, usable_rows, weighted_mean
from ..statistics.normal_scores import NormalScores
from ..variography.model import VariogramModel
from ..variography.suitability import check_suits
from .drilling import Drilling
from .given_sites import GivenSites
from .layout import Layout
from .old_drilling import OldDrilling
from .risk import OBJECTIVES, Objective, Stakes, check_cutoff
from .site import Site
from .variance import VarianceMap

_SKEWED = 1.5


class Problem:
    """The blocks as they are known now, and a layout of new holes among them."""

    def __init__(
        self,
        samples: Samples,
        grid: BlockGrid | Blocks,
        stakes: Stakes | None,
        drilling: Drilling,
        objective: str = "misclassification",
        model: VariogramModel | None = None,
        search: Search | None = None,
        discretisation: Sequence[int] | None = None,
        transform: str = "none",
        estimate: Floats | None = None,
        depths: Floats | None = None,
        losses: Floats | None = None,
    ) -> None:
        """`losses` are the money that is lost on each block if it is misclassed."""
        if depths is not None and np.shape(depths) != (len(samples),):
            raise OrefieldError("Give one depth for each sample, or none.")
        if objective not in OBJECTIVES or transform not in ("none", "normal_score"):
            raise OrefieldError(
                f"Give an objective among {', '.join(OBJECTIVES)}, and the transform none or "
                "normal_score."
            )
        self.blocks = replace(Blocks.of(grid), domains=None)
        if search is not None and search.passes:
            raise OrefieldError("Infill takes a single search. Leave PASSES empty.")
        samples, targets = place_targets(
            replace(samples, domains=None), self.blocks, discretisation
        )
        order = usable_rows(samples)
        old = OldDrilling(samples.take(order), None if depths is None else np.array(depths)[order])
        samples, table = merged(samples.take(order)), None
        if stakes is None and objective.endswith("misclassification"):
            stakes = Stakes(weighted_mean(declustered(samples)))
            feedback.warn(
                f"No cut-off was given, so the samples' declustered mean, {stakes.cutoff:.4g}, is "
                "assumed. Set CUTOFF, as the plan depends on it."
            )
        if stakes is not None:
            check_cutoff(samples.values, stakes.cutoff)
        if transform == "none" and objective.endswith("misclassification"):
            _check_skew(samples.values)
        if transform == "normal_score":
            table = NormalScores.fit(samples.values, declustered(samples).weights)
            samples = samples.with_values(table.forward(samples.values))
            stakes = stakes and replace(stakes, cutoff=float(table.forward(stakes.cutoff)))
            estimate = None if estimate is None else table.forward(estimate)
        with feedback.stage(0, 0.6):
            self.model = stabilised(_model(samples, model))
        with feedback.stage(0.6, 0.8):
            kriged = krige(samples, self.blocks, self.model, search, discretisation)
        with feedback.stage(0.8, 0.8, quiet=True):
            search, targets = spanned(samples, targets, self.model, search)
        self.estimate = np.where(
            kriged.samples > 0, kriged.estimate if estimate is None else estimate, np.nan
        )
        self.rows, self.stakes, self.dimensions = (
            np.flatnonzero(np.isfinite(self.estimate)),
            stakes,
            samples.dimensions,
        )
        if not len(self.rows):
            raise OrefieldError("No block has an estimate. Check ESTIMATE_FIELD.")
        if unknown := len(self.blocks) - len(self.rows):
            feedback.warn(
                f"The objective leaves out {feedback.counted(unknown, 'block')} with no estimate, "
                "so no hole aims at them."
            )
        with feedback.stage(0.8, 1):
            variances = VarianceMap(samples, targets.take(self.rows), self.model, search)
        known, self.before = self.estimate[self.rows], kriged.variance[self.rows]
        grades = np.maximum(known if table is None else table.back(known), 0)
        share = self.blocks.volumes()[self.rows] / self.blocks.grid.block_volume
        self.objective = Objective(objective, stakes, known, self.before, share, grades)
        site = (Site if drilling.sites is None else GivenSites)(
            drilling, self.blocks, samples.points, old, samples.dimensions, self._may_be_ore()
        )
        site.say_defaults()
        money = None
        if losses is not None:
            # Whatever steers the holes, what they save allows for the estimates moving.
            name = "expected_misclassification"
            money = replace(self.objective, name=name, share=losses[self.rows])
        self.layout = Layout(site, variances, self.objective, money)
        self.stride = old.spacing_among(self.blocks) / 2

    def _may_be_ore(self) -> Mask | None:
        """The blocks that are ore, or within a standard deviation of it, where that is the aim."""
        if self.stakes is None or self.objective.name.endswith("variance"):
            return None
        wanted = np.zeros(len(self.blocks), dtype=bool)
        wanted[self.rows] = self.objective.estimate + np.sqrt(self.before) >= self.stakes.cutoff
        return wanted

    def by_block(self) -> tuple[Floats, Floats | None]:
        """Variance and risk, before and after the layout's holes."""
        after = np.empty(len(self.rows))
        after[self.layout.variances.order] = self.layout.variances.variance
        variance, risk = np.full((2, 2, len(self.blocks)), np.nan)
        variance[:, self.rows] = self.before, after
        if self.stakes is None:
            return variance, None
        name = (
            self.objective.name
            if self.objective.name.endswith("misclassification")
            else "misclassification"
        )
        own = replace(self.objective, name=name, share=np.ones(len(self.rows)))
        risk[:, self.rows] = [own.losses(slice(None), each) for each in (self.before, after)]
        return variance, risk


def _check_skew(grades: Floats) -> None:
    if grades.min() >= 0 and grades.std() > _SKEWED * grades.mean():
        feedback.warn(
            f"The grades are skewed, with a coefficient of variation of "
            f"{grades.std() / grades.mean():.1f}. One kriging variance then overstates the risk in "
            "barren ground, and draws holes there. Set TRANSFORM to normal_score."
        )


def _model(samples: Samples, given: VariogramModel | None) -> VariogramModel:
    if given is not None:
        check_suits(given, samples)
        return given.for_domain(None)
    fitted = fit_variogram(samples)
    feedback.note(f"Fitted variogram: {fitted}")
    return fitted
