"""The drill plan's layers and report."""

from __future__ import annotations

from typing import Any

import numpy as np

from ....algorithms import feedback
from ....algorithms.blocks.grid import Blocks
from ....algorithms.infill import tables
from ....algorithms.infill.planning import InfillPlan
from ....algorithms.infill.sweep import Sweep
from ....algorithms.samples import Samples
from ...framework.outputs import Outputs
from ...reports import plan_plots, plots
from ...reports.report import Report

_MOST_PARTS = 6


def layers(outputs: Outputs, blocks: Blocks, plan: InfillPlan) -> None:
    collars, composites, sweep = (
        tables.collars(plan),
        tables.composites(plan),
        plan.sweep or plan.ranking,
    )
    outputs.points(np.column_stack([collars[axis] for axis in "xyz"]), collars)
    outputs.lines([hole.at(np.array([0, hole.length])) for hole in plan.holes], collars)
    outputs.table(tables.surveys(plan), "OUTPUT_SURVEY")
    places = np.column_stack([composites[axis] for axis in "xyz"[: plan.dimensions]])
    outputs.points(places, composites, "OUTPUT_SAMPLES")
    outputs.table(sweep.columns(), "OUTPUT_SWEEP")
    swept = tables.swept_collars(plan)
    outputs.points(np.column_stack([swept[axis] for axis in "xyz"]), swept, "OUTPUT_SWEEP_COLLARS")
    fields = {} if plan.risk is None else {"risk_after": plan.risk[1], "risk_before": plan.risk[0]}
    fields |= {"variance_after": plan.variance[1], "variance_before": plan.variance[0]}
    outputs.blocks(blocks, "OUTPUT_BLOCKS", **fields)


def report(
    page: Report, samples: Samples, blocks: Blocks, plan: InfillPlan, objective: str
) -> None:
    sweep, name = plan.sweep or plan.ranking, objective.replace("_", " ").capitalize()
    feedback.note(
        f"{len(plan.holes)} holes take the objective from {plan.objective_before:.6g} to "
        f"{plan.objective_after:.6g}."
    )
    if sweep.knee is not None:
        (feedback.note if sweep.knee else feedback.warn)(_paying(sweep))
    if not page.wanted:
        return
    page.text(_meaning(plan, objective))
    _pictures(page, samples, blocks, plan)
    page.heading("What more holes gain")
    page.text(_paying(sweep))
    page.plot("", _sweep, plan, name, size=(9, 3.2))
    costs, collars = {"Cost": sweep.cost} if priced(plan) else {}, tables.collars(plan)
    titles = {"objective": name, "gain": "Gain", "saved": "Saved", "net": "Saved less cost"}
    results = {titles[key]: own for key, own in sweep.columns().items() if key in titles}
    page.table("", {"Holes": sweep.holes, "Length": sweep.length, **costs, **results})
    page.table(
        "The holes", {key: collars[key] for key in collars.columns if costs or key != "cost"}
    )
    page.plot(
        "Annealing",
        _history,
        plan,
        name,
        caption="It starts from the greedy plan.",
        size=(9, 2.8),
    )
    page.heading("Variogram")
    page.code(str(plan.model))


def _paying(sweep: Sweep) -> str:
    best = sweep.knee
    if best is None or sweep.saved is None:
        return (
            "The curve alone does not say when to stop. Give COST_PER_METRE and LOSS_PER_TONNE to "
            "set each hole's cost against the misclassed rock that it saves."
        )
    row = best or 1
    figures = (
        f"{feedback.counted(int(sweep.holes[row]), 'hole')}, at a cost of {sweep.cost[row]:,.0f} "
        f"for an expected saving of {sweep.saved[row]:,.0f}"
    )
    if not best:
        return f"No number of holes that was tried pays for itself. The least is {figures}."
    if best == len(sweep.holes) - 1:
        return f"Drilling still pays at {figures}, which is the most that was planned."
    return f"Drilling pays best at {figures}. Further holes cost more than they save."


def priced(plan: InfillPlan) -> bool:
    """With no cost given, a hole's cost is just its length."""
    return plan.ranking.saved is not None or not np.array_equal(
        plan.ranking.cost, plan.ranking.length
    )


def _meaning(plan: InfillPlan, objective: str) -> str:
    blocks = feedback.counted(int(np.isfinite(plan.estimate).sum()), "block")
    fall = 100 * (1 - plan.objective_after / plan.objective_before) if plan.objective_before else 0
    what = {
        "variance": f"the sum of the kriging variances of {blocks}",
        "weighted_variance": f"the sum of kriging variance times grade over {blocks}",
    }.get(objective, f"how many of {blocks} are expected to be misclassed")
    text = f"The objective is {what}. The plan lowers it by {fall:.1f} %."
    if objective == "misclassification":
        text += (
            " It takes today's estimates as final, so it sees no gain where they are at the "
            "cut-off, and the holes may avoid the ground of greatest risk. The objective "
            "expected_misclassification aims at that ground."
        )
    return text


def _pictures(page: Report, samples: Samples, blocks: Blocks, plan: InfillPlan) -> None:
    maps, label = (plan.variance, "Kriging variance") if plan.risk is None else (plan.risk, "Risk")
    parts, old = plan_plots.drilled_parts(blocks, plan.holes), samples.xyz[:, : plan.dimensions]
    for number, (rows, holes) in enumerate(parts[:_MOST_PARTS], start=1):
        title = "The plan" if len(parts) == 1 else f"The plan, part {number} of {len(parts)}"
        drawn = old, blocks.take(rows), holes
        caption = "Each column's mean. Old samples are grey, and new holes are numbered by rank."
        page.plot(
            title, plan_plots.before_and_after, *drawn, maps[:, rows], label,
            caption=caption, size=(9, 4.4),
        )  # fmt: skip
        if plan.dimensions == 3:
            caption = "All the holes seen from the side, against the outline of the block model."
            page.plot("", plan_plots.long_section, *drawn, caption=caption, size=(9, 3.6))


def _sweep(figure: Any, plan: InfillPlan, name: str) -> None:
    judged, valued = plan.sweep or plan.ranking, plan.ranking.saved is not None
    shown = [("holes", "objective"), ("length", "objective")]
    shown += [("cost", "net" if valued else "objective")] * priced(plan)
    curves = [
        (plan.ranking, ".-", "This plan, by rank"),
        (plan.sweep, "o-", "Each number optimised"),
    ]
    panels = figure.subplots(1, len(shown))
    for axes, (effort, result) in zip(panels, shown):
        for sweep, style, label in curves:
            if sweep is not None:
                axes.plot(getattr(sweep, effort), sweep.columns()[result], style, label=label)
        if judged.knee is not None and judged.knee < len(judged.holes) - 1:
            stop = getattr(judged, effort)[judged.knee]
            axes.axvline(stop, color=plots.COLOURS[-1], linestyle=":", label="Pays best")
        axes.set_xlabel(effort.capitalize())
        axes.locator_params(axis="x", nbins=4, integer=True)
    panels[0].set_ylabel(name)
    panels[0].legend()
    if valued:
        panels[-1].set_ylabel("Saved less cost")


def _history(figure: Any, plan: InfillPlan, name: str) -> None:
    axes = figure.subplots()
    for each in plan.swept or (plan,):
        label = feedback.counted(len(each.holes), "hole") if plan.swept else "Best so far"
        (best,) = axes.plot(each.history[1], label=label)
        current = None if plan.swept else "Current"
        axes.plot(each.history[0], color=best.get_color(), alpha=0.4, linewidth=0.8, label=current)
    axes.set(xlabel="Iteration", ylabel=name)
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), ncol=1 + len(plan.swept) // 11)
