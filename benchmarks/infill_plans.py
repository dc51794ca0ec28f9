"""Infill plans against simpler ones and against the truth, and their speed: docs/infill.md.

Usage: benchmarks/run infill_plans [rivals] [truth] [speed]. All three by default.
"""

from __future__ import annotations

import sys
import time
import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import standard_job as job
from measuring import best_time, peak_gigabytes
from orefield.algorithms import (
    Annealing,
    BlockGrid,
    Blocks,
    Drilling,
    Samples,
    Search,
    Stakes,
    VariogramModel,
    fit_variogram,
    krige,
    plan_infill,
)
from orefield.algorithms.blocks.build import Limits, lay_out_grid, limit_blocks
from orefield.algorithms.example.deposit import Deposit
from orefield.algorithms.example.drilling import drill
from orefield.algorithms.example.fold2d import Fold2D
from orefield.algorithms.infill.drilling import Hole
from orefield.algorithms.infill.problem import Problem
from orefield.algorithms.infill.risk import OBJECTIVES
from truths import wolfpass

HOLES = 6
VERTICAL = Drilling(dips=(-90, -90))


def within_hull(samples: Samples, size: list[float]) -> Blocks:
    limits = Limits(samples, "hull")
    return limit_blocks(lay_out_grid(limits, size, None, None, 0), limits)


def regular_pattern(problem: Problem, candidates: list[Hole]) -> list[Hole]:
    """The allowed holes nearest to an even lattice over the blocks."""
    low, high = (f(problem.blocks.centres()[:, :2], axis=0) for f in (np.min, np.max))
    shape = (3, 2) if (high - low).argmax() == 0 else (2, 3)
    places = low + (np.indices(shape).reshape(2, -1).T + 0.5) / shape * (high - low)
    return [min(candidates, key=lambda h, p=p: np.hypot(h.x - p[0], h.y - p[1])) for p in places]


def at_highest_variance(problem: Problem) -> list[Hole]:
    layout, centres = problem.layout, problem.blocks.centres()
    layout.become([])
    for key in range(HOLES):
        ranked = centres[np.argsort(-np.nan_to_num(problem.by_block()[0][1]))]
        tried = (layout.site.hole(x, y, 0, -90) for x, y, _ in ranked)
        free = (
            h for h in tried if isinstance(h, Hole) and layout.site.clear_of(h, layout.others(key))
        )
        layout.accept(layout.trial(key, next(free)))
    return list(layout.holes.values())


def rivals() -> None:
    example = replace(drill(Deposit.generate(1)).samples(5), domains=None)
    print("| Deposit | Annealed | Best of 1,000 random | Regular | At the highest variance |")
    print("|---" * 5 + "|")
    for name, samples, size in (
        ("Example", example, [25, 25, 20]),
        ("Wolfpass", wolfpass("CU_pct", 10), [40, 40, 30]),
    ):
        blocks, model, random = (
            within_hull(samples, size),
            fit_variogram(samples),
            np.random.default_rng(1),
        )
        plan = plan_infill(samples, blocks, 0.7, HOLES, None, VERTICAL, model=model)
        problem = Problem(samples, blocks, Stakes(0.7), VERTICAL, model=model)
        candidates = problem.layout.site.candidates(random)

        def gain(
            holes: Any, problem: Problem = problem, before: float = plan.objective_before
        ) -> float:
            problem.layout.become([])
            problem.layout.become(list(holes))
            return before - problem.layout.objective

        by_chance = max(gain(random.choice(candidates, HOLES, replace=False)) for _ in range(1000))
        gains = (
            gain(plan.holes),
            by_chance,
            gain(regular_pattern(problem, candidates)),
            gain(at_highest_variance(problem)),
        )
        print(f"| {name} | {' | '.join(f'{each:.1f}' for each in gains)} |", flush=True)


def truth() -> None:
    """Twenty 2D deposits with 100 holes, and 20 more. The cut-off is the mean grade."""
    counts: dict[str, list[float]] = {}
    for seed in range(1, 21):
        fold, random = Fold2D.generate(seed), np.random.default_rng(seed)
        samples, ore = fold.samples(10), fold.true_grades() >= 1
        model = fit_variogram(samples)

        def misclassed(
            xy: Any, fold: Fold2D = fold, old: Samples = samples, model: Any = model, ore: Any = ore
        ) -> int:
            both = Samples(np.vstack([old.xyz, xy]), np.append(old.values, fold.grade_at(xy)))
            return int(((krige(both, fold.grid, model).estimate >= 1) != ore).sum())

        counts.setdefault("No new holes", []).append(misclassed(np.empty((0, 2))))
        plans = (random.uniform(0, 600, (20, 2)) for _ in range(20))
        counts.setdefault("Random plans", []).append(np.mean([misclassed(each) for each in plans]))
        for objective in OBJECTIVES:
            plan = plan_infill(
                samples,
                fold.grid,
                1,
                20,
                objective=objective,
                model=model,
                annealing=Annealing(600),
            )
            counts.setdefault(f"`{objective}`", []).append(
                misclassed(np.array([(h.x, h.y) for h in plan.holes]))
            )
    print("| Plan | Blocks misclassed, of 3,600 | Against random plans |\n|---|---|---|")
    for name, own in counts.items():
        gaps = np.subtract(own, counts["Random plans"])
        print(
            f"| {name} | {np.mean(own):.0f} | {gaps.mean():+.0f} ± "
            f"{gaps.std(ddof=1) / 20**0.5:.0f} |"
        )


def speed() -> None:
    # The paper's size: 44 holes of 150 m in 5 m composites. Its blocks are not public.
    rows = job.composites(44, 25, 300)
    samples, grid = (
        Samples(rows[:, :3], rows[:, 3], rows[:, 4]),
        BlockGrid((0, 0, 150), (10, 10, 10), (30, 30, 15)),
    )
    model = VariogramModel.parse("0.31 nug + 0.69 sph(67)")
    drilling = replace(VERTICAL, length=150, sample_length=5, edge_margin=0)
    plan_infill(samples, grid, 1, 1, None, drilling, model=model, annealing=Annealing(5))
    start = time.perf_counter()
    plan = plan_infill(
        samples,
        grid,
        1,
        40,
        None,
        drilling,
        model=model,
        transform="normal_score",
        sweep=range(5, 40, 5),
    )
    print(f"Sweep of 5 to 40 holes: {time.perf_counter() - start:.0f} s, {peak_gigabytes():.2f} GB")
    print("Objective:", *plan.sweep.objective.round())

    rows, model = job.composites(), VariogramModel.parse(job.MODEL)
    samples, grid = (
        Samples(rows[:, :3], rows[:, 3], rows[:, 4]),
        BlockGrid(job.ORIGIN, job.SIZE, job.COUNT),
    )
    search, random = Search(job.NEIGHBOURS, job.RADIUS), np.random.default_rng(1)
    drilling = replace(VERTICAL, length=300, edge_margin=0)
    layout = Problem(samples, grid, Stakes(1), drilling, model=model, search=search).layout
    layout.become(layout.site.candidates(random)[:10])
    whole = best_time(lambda: krige(samples, grid, model, search))
    steps = random.normal(0, 30, (10, 10, 2))
    moves = [
        (key, replace(h, x=h.x + dx, y=h.y + dy))
        for key, h in layout.holes.items()
        for dx, dy in steps[key]
    ]
    one = best_time(lambda: [layout.trial(*move) for move in moves]) / len(moves)
    print(
        f"One move of a 300 m hole: {1000 * one:.1f} ms; re-kriging: {whole:.2f} s; ratio "
        f"{whole / one:.0f}"
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for part in sys.argv[1:] or ("speed", "rivals", "truth"):
        {"rivals": rivals, "truth": truth, "speed": speed}[part]()
