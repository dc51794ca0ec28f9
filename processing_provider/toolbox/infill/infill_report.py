"""The drill plan's layers and report."""

from __future__ import annotations

from typing import Any

import numpy as np

from ....algorithms import feedback
from ....algorithms.arrays import Floats
from ....algorithms.blocks.grid import Blocks
from ....algorithms.infill import tables
from ....algorithms.infill.planning import InfillPlan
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
    outputs.table(vars(sweep), "OUTPUT_SWEEP")
    fields = {} if plan.risk is None else {"risk_after": plan.risk[1], "risk_before": plan.risk[0]}
    fields |= {"variance_after": plan.variance[1], "variance_before": plan.variance[0]}
    outputs.blocks(blocks, "OUTPUT_BLOCKS", **fields)


def report(
    page: Report, samples: Samples, blocks: Blocks, plan: InfillPlan, objective: str
) -> None:
    sweep, name = plan.sweep or plan.ranking, objective.replace("_", " ").capitalize()
    gains = sweep.objective[0] - sweep.objective
    feedback.note(
        f"{len(plan.holes)} holes take the objective from {plan.objective_before:.6g} to "
        f"{plan.objective_after:.6g}."
    )
    if not page.wanted:
        return
    page.text(_meaning(plan, objective))
    _pictures(page, samples, blocks, plan)
    page.heading("When more holes stop paying")
    if gains[-1] > 0 and len(gains) > 2:
        page.text(
            f"Returns diminish after {feedback.counted(int(sweep.holes[sweep.knee]), 'hole')}, "
            f"which give {100 * gains[sweep.knee] / gains[-1]:.0f} % of the gain of "
            f"{sweep.holes[-1]}. Further ones each gain less than the average."
        )
    page.plot("", _sweep, plan, name, size=(9, 3.2))
    costs, collars = {"Cost": sweep.cost} if priced(plan) else {}, tables.collars(plan)
    page.table("", {"Holes": sweep.holes, "Length": sweep.length, **costs, name: sweep.objective})
    page.table(
        "The holes", {key: collars[key] for key in collars.columns if costs or key != "cost"}
    )
    page.plot(
        "Annealing",
        _history,
        plan.history,
        name,
        caption="It starts from the greedy plan.",
        size=(9, 2.8),
    )
    page.heading("Variogram")
    page.code(str(plan.model))


def priced(plan: InfillPlan) -> bool:
    """With no cost given, a hole's cost is just its length."""
    return not np.array_equal(plan.ranking.cost, plan.ranking.length)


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
    efforts = ("holes", "length", "cost")[: 2 + priced(plan)]
    panels, judged = figure.subplots(1, len(efforts), sharey=True), plan.sweep or plan.ranking
    for axes, effort in zip(panels, efforts):
        axes.plot(
            getattr(plan.ranking, effort), plan.ranking.objective, ".-", label="This plan, by rank"
        )
        if plan.sweep is not None:
            axes.plot(
                getattr(plan.sweep, effort),
                plan.sweep.objective,
                "o-",
                label="Each number optimised",
            )
        axes.axvline(getattr(judged, effort)[judged.knee], color=plots.COLOURS[-1], linestyle=":")
        axes.set_xlabel(effort.capitalize())
        axes.locator_params(axis="x", nbins=4, integer=True)
    panels[0].set_ylabel(name)
    panels[0].legend()


def _history(figure: Any, history: Floats, name: str) -> None:
    axes = figure.subplots()
    axes.plot(history[0], linewidth=0.8, label="Current")
    axes.plot(history[1], label="Best so far")
    axes.set(xlabel="Iteration", ylabel=name)
    axes.legend()
