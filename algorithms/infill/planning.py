"""An infill drilling plan that lowers an objective as far as its holes or its budget can."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace

import numpy as np

from .. import feedback
from ..arrays import Column, Floats, Integers
from ..blocks.grid import BlockGrid, Blocks
from ..errors import OrefieldError
from ..frames import Tabular
from ..kriging.autofit import fit_variogram
from ..kriging.estimate import krige
from ..kriging.gaussian import declustered
from ..kriging.moments import stabilised
from ..kriging.search import Search
from ..kriging.spanning import spanned
from ..kriging.support import place_targets
from ..labels import objects
from ..samples import Samples
from ..spatial.preparation import merged, usable, weighted_mean
from ..statistics.normal_scores import NormalScores
from ..variography.model import VariogramModel
from ..variography.suitability import check_suits
from .annealing import Annealing, anneal
from .layout import Layout, fill, ranked
from .old_drilling import OldDrilling
from .risk import OBJECTIVES, Objective, Stakes, check_cutoff
from .site import Drilling, Hole, Site
from .variance import VarianceMap

MOST_HOLES = 1000
_SKEWED = 1.5


@dataclass(frozen=True)
class Sweep(Tabular):
    """The objective against the effort, starting from no holes."""

    holes: Integers
    length: Floats
    cost: Floats
    objective: Floats

    @property
    def knee(self) -> int:
        """The row after which a unit of cost gains less than it does over the whole sweep."""
        effort = self.cost if self.cost[-1] else self.length
        gain = self.objective[0] - self.objective
        return int(np.argmax((gain - gain[-1] * effort / effort[-1])[1:])) + 1


@dataclass(frozen=True)
class InfillPlan(Tabular):
    """`holes` are ranked, and `ranking` follows them. The arrays by block are (before, after), in
    the transformed grade if there is one; `risk` is None without a cut-off."""

    holes: tuple[Hole, ...]
    sample_length: float
    dimensions: int
    ranking: Sweep
    sweep: Sweep | None  # of plans that were each optimised
    history: Floats  # the current and the best objective, by iteration
    estimate: Floats
    variance: Floats
    risk: Floats | None
    model: VariogramModel

    @property
    def objective_before(self) -> float:
        return float(self.ranking.objective[0])

    @property
    def objective_after(self) -> float:
        return float(self.ranking.objective[-1])

    def columns(self) -> dict[str, Column]:
        """The collars, in their rank."""
        rows, ranking = [asdict(hole) for hole in self.holes], self.ranking
        return {
            "hole": objects([f"INF{rank:03d}" for rank in range(1, len(rows) + 1)]),
            **{name: np.array([row[name] for row in rows]) for name in rows[0]},
            "rank": ranking.holes[1:],
            "gain": -np.diff(ranking.objective),
            "cost": np.diff(ranking.cost),
        }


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
    ) -> None:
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
        samples, table = merged(usable(samples)), None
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
        old = OldDrilling(samples)
        length = drilling.sample_length or old.sample_length(self.blocks)
        site = Site(drilling, self.blocks, samples.points, old.tops, length, samples.dimensions)
        if site.angles[1, 1] == -90:
            old.say_if_inclined()
        self.layout = Layout(site, variances, self.objective)
        self.stride = old.spacing_among(self.blocks) / 2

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


def plan_infill(
    samples: Samples,
    grid: BlockGrid | Blocks,
    stakes: Stakes | float | None,
    holes: int | None = None,
    budget: float | None = None,
    drilling: Drilling | None = None,
    *,
    objective: str = "misclassification",
    model: VariogramModel | None = None,
    search: Search | None = None,
    discretisation: Sequence[int] | None = None,
    transform: str = "none",
    estimate: Floats | None = None,
    annealing: Annealing | None = None,
    sweep: Sequence[int] = (),
    seed: int = 1,
) -> InfillPlan:
    """Place `holes` holes, or as many as `budget` pays for: greedily, then by annealing.

    `stakes` may be just the cut-off. New holes lower the block kriging variance, and estimates
    stay. `sweep` lists further numbers of holes to optimise, whatever they cost.
    """
    stakes = Stakes(stakes) if isinstance(stakes, (int, float)) else stakes
    drilling, annealing, money = (
        drilling or Drilling(),
        annealing or Annealing(),
        math.inf if budget is None else budget,
    )
    if holes is None and (
        budget is None or not (drilling.cost_per_length or drilling.cost_per_hole)
    ):
        raise OrefieldError("Give a number of HOLES, or a BUDGET with a cost.")
    if (
        not all(
            1 <= n <= MOST_HOLES and n == int(n) for n in (*sweep, 1 if holes is None else holes)
        )
        or seed < 0
    ):
        raise OrefieldError(
            f"Numbers of holes must be whole, from 1 to {MOST_HOLES:,}, and the seed from 0."
        )
    with feedback.stage(0, 0.08):
        problem = Problem(
            samples,
            grid,
            stakes,
            drilling,
            objective,
            model,
            search,
            discretisation,
            transform,
            estimate,
        )
    layout = problem.layout
    before, candidates = layout.objective, layout.site.candidates(np.random.default_rng([seed, 0]))
    if holes is None and money / max(map(layout.site.cost, candidates)) > MOST_HOLES:
        raise OrefieldError(f"BUDGET pays for over {MOST_HOLES:,} holes. Check COST_PER_METRE.")

    def optimise(count: int | None, money: float) -> Floats:
        layout.become([])
        with feedback.stage(0, 0.25):
            fill(layout, candidates, count, money)
        with feedback.stage(0.25, 1):
            return anneal(
                layout,
                candidates,
                money,
                problem.stride,
                annealing,
                np.random.default_rng([seed, 1, count or 0]),
            )

    counts, swept = sorted(set(map(int, sweep))), [_effort(layout, [], before)]
    edges = 0.08 + 0.87 * np.cumsum([0, *counts, holes or max(counts, default=1)]) / (
        sum(counts) + (holes or max(counts, default=1))
    )
    for step, count in enumerate(counts):
        with feedback.stage(*edges[step : step + 2]):
            optimise(count, math.inf)
        swept.append(_effort(layout, list(layout.holes.values()), layout.objective))
    with feedback.stage(*edges[-2:]):
        history = optimise(holes, money)
    with feedback.stage(0.95, 1):
        order, objectives = ranked(layout)
    if objectives[-1] >= before:
        feedback.warn(
            "These holes do not lower the objective. Check that they reach the blocks, and the "
            "cut-off."
        )
    ranking = [_effort(layout, order[:n], value) for n, value in enumerate([before, *objectives])]
    variance, risk = problem.by_block()
    return InfillPlan(
        tuple(order),
        layout.site.sample_length,
        problem.dimensions,
        Sweep(*map(np.array, zip(*ranking))),
        Sweep(*map(np.array, zip(*swept))) if counts else None,
        history,
        problem.estimate,
        variance,
        risk,
        problem.model,
    )


def _effort(
    layout: Layout, holes: Sequence[Hole], objective: float
) -> tuple[int, float, float, float]:
    return len(holes), math.fsum(hole.length for hole in holes), layout.cost(holes), objective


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
