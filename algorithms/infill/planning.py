"""An infill drilling plan that lowers an objective as far as its holes or its budget can."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass

import numpy as np

from .. import feedback
from ..arrays import Column, Floats, Integers
from ..blocks.grid import BlockGrid, Blocks
from ..blocks.units import Units
from ..errors import OrefieldError
from ..frames import Tabular
from ..kriging.search import Search
from ..labels import objects
from ..samples import Samples
from ..variography.model import VariogramModel
from .annealing import Annealing, anneal
from .drilling import Drilling, Hole
from .layout import fill, ranked
from .problem import Problem
from .risk import Stakes
from .site import NoRoomError
from .sweep import Sweep

MOST_HOLES = 1000


@dataclass(frozen=True)
class RankedHoles(Tabular):
    """`holes` are ranked, and `ranking` follows them."""

    holes: tuple[Hole, ...]
    ranking: Sweep
    history: Floats  # the current and the best objective, by iteration
    sites: Integers | None  # each hole's row among the given sites, from 0

    @property
    def objective_before(self) -> float:
        return float(self.ranking.objective[0])

    @property
    def objective_after(self) -> float:
        return float(self.ranking.objective[-1])

    def columns(self) -> dict[str, Column]:
        """The collars, in their rank. `site` counts the given sites from 1."""
        rows, ranking = [asdict(hole) for hole in self.holes], self.ranking
        return {
            "hole": objects([f"INF{rank:03d}" for rank in range(1, len(rows) + 1)]),
            **{name: np.array([row[name] for row in rows]) for name in rows[0]},
            "rank": ranking.holes[1:],
            "gain": -np.diff(ranking.objective),
            "cost": np.diff(ranking.cost),
            **({} if ranking.saved is None else {"saved": np.diff(ranking.saved)}),
            **({} if self.sites is None else {"site": self.sites + 1}),
        }


@dataclass(frozen=True)
class InfillPlan(RankedHoles):
    """The arrays by block are (before, after), in the transformed grade if there is one; `risk` is
    None without a cut-off."""

    sample_length: float
    dimensions: int
    swept: tuple[RankedHoles, ...]  # with a sweep: each plan, this one included, smallest first
    estimate: Floats
    variance: Floats
    risk: Floats | None
    model: VariogramModel
    sweep: Sweep | None  # no holes, and then each of `swept`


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
    depths: Floats | None = None,
    loss: float | None = None,
    density: float | Floats | None = None,
    units: Units | None = None,
) -> InfillPlan:
    """Place `holes` holes, or as many as `budget` pays for: greedily, then by annealing.

    `stakes` may be just the cut-off. New holes lower the block kriging variance, and estimates
    stay. `sweep` lists further numbers of holes to optimise, whatever they cost. `depths` are the
    samples' own down their holes, which tell where the old holes were collared.

    `loss` is the money lost on a misclassed tonne, and needs a `density`. It gives what each hole
    saves, and without `holes`, drilling stops at the first hole that would cost more than that.
    """
    stakes = Stakes(stakes) if isinstance(stakes, (int, float)) else stakes
    drilling, blocks = drilling or Drilling(), Blocks.of(grid)
    priced = drilling.cost_per_length or drilling.cost_per_hole
    if holes is None and ((budget is None and loss is None) or not priced):
        raise OrefieldError("Give a number of HOLES, or a BUDGET with a cost.")
    numbers = (*sweep, 1 if holes is None else holes)
    if not all(1 <= n <= MOST_HOLES and n == int(n) for n in numbers) or seed < 0:
        raise OrefieldError(
            f"Numbers of holes must be whole, from 1 to {MOST_HOLES:,}, and the seed from 0."
        )
    losses = None if loss is None else _losses(blocks, stakes, loss, density, units or Units())
    kriging = model, search, discretisation, transform, estimate
    with feedback.stage(0, 0.08):
        problem = Problem(samples, blocks, stakes, drilling, objective, *kriging, depths, losses)
    planner = _Planner(problem, annealing or Annealing(), seed)
    counts = sorted(set(map(int, sweep)))
    work = np.cumsum([0, holes or max(counts, default=1), *(n * (n != holes) for n in counts)])
    edges = 0.08 + 0.92 * work / work[-1]
    with feedback.stage(*edges[:2]):
        plan = planner.optimise(holes, math.inf if budget is None else budget)
    if plan.objective_after >= plan.objective_before:
        feedback.warn(
            "These holes do not lower the objective. Check that they reach the blocks, and the "
            "cut-off."
        )
    (variance, risk), plans = problem.by_block(), {len(plan.holes): plan}
    for step, count in enumerate(counts, start=1):
        if count not in plans:
            with feedback.stage(*edges[step : step + 2]):
                plans[count] = planner.optimise(count, math.inf)
    swept = tuple(plans[count] for count in sorted(plans)) if counts else ()
    return InfillPlan(
        **vars(plan),
        sample_length=problem.layout.site.sample_length,
        dimensions=problem.dimensions,
        swept=swept,
        estimate=problem.estimate,
        variance=variance,
        risk=risk,
        model=problem.model,
        sweep=Sweep.of_plans([each.ranking for each in swept]) if swept else None,
    )


class _Planner:
    def __init__(self, problem: Problem, annealing: Annealing, seed: int) -> None:
        self._layout, self._stride = problem.layout, problem.stride
        self._annealing, self._seed = annealing, seed
        self._candidates: list[Hole] = []

    def optimise(self, count: int | None, budget: float) -> RankedHoles:
        layout = self._layout
        with feedback.stage(0, 0.25):
            try:
                self._start(count, budget)
            except NoRoomError:
                if not layout.site.give_up_margin():
                    raise
                self._candidates = []
                self._start(count, budget)
                feedback.warn(
                    "There is too little room half a drill spacing inside the model's edge, so "
                    "holes may lie nearer to it. Set EDGE_MARGIN to choose how near."
                )
        if count is None and layout.money is not None:
            # Otherwise holes that pay would be traded for longer ones that do not.
            budget = layout.cost(list(layout.holes.values()))
        random = np.random.default_rng([self._seed, 1, count or 0])
        with feedback.stage(0.25, 0.95):
            history = anneal(
                layout, self._candidates, budget, self._stride, self._annealing, random
            )
        with feedback.stage(0.95, 1):
            holes, ranking = ranked(layout)
        return RankedHoles(holes, ranking, history, layout.site.rows_of(holes))

    def _start(self, count: int | None, budget: float) -> None:
        site, random = self._layout.site, np.random.default_rng([self._seed, 0])
        self._candidates = self._candidates or site.candidates(random)
        if count is None and MOST_HOLES * max(map(site.cost, self._candidates)) < budget < math.inf:
            raise OrefieldError(f"BUDGET pays for over {MOST_HOLES:,} holes. Check COST_PER_METRE.")
        self._layout.become([])
        fill(self._layout, self._candidates, count, budget)


def _losses(
    blocks: Blocks, stakes: Stakes | None, loss: float, density: float | Floats | None, units: Units
) -> Floats:
    """The money that is lost on each block if it is misclassed."""
    if stakes is None or density is None or not 0 < loss < math.inf:
        raise OrefieldError("LOSS_PER_TONNE must be above zero, and needs CUTOFF and DENSITY.")
    if blocks.grid.dimensions == 2 and blocks.grid.size[2] == 1:
        feedback.warn(
            "The model is 2D and its blocks are 1 thick, so savings are for each unit of "
            "thickness. Build the grid with SIZE_Z."
        )
    tonnes = units.tonnes(blocks.volumes(), density)
    if unweighed := int(np.isnan(tonnes).sum()):
        feedback.warn(f"Savings leave out {feedback.counted(unweighed, 'block')} with no density.")
    return np.asarray(loss * np.nan_to_num(tonnes))
