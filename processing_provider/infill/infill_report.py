"""The drill plan's layers and report."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...algorithms import feedback
from ...algorithms.arrays import Floats
from ...algorithms.blocks.grid import BlockGrid, Blocks
from ...algorithms.infill import tables
from ...algorithms.infill.planning import InfillPlan
from ...algorithms.samples import Samples
from ..outputs import Outputs
from ..reports import plots
from ..reports.report import Report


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
    maps, label = (plan.variance, "Kriging variance") if plan.risk is None else (plan.risk, "Risk")
    caption = "Each column's mean. Old samples are grey, and new holes are numbered by rank."
    page.plot("The plan", _plan, samples, blocks, plan, maps, label, caption=caption, size=(9, 4.4))
    page.heading("When more holes stop paying")
    if gains[-1] > 0 and len(gains) > 2:
        page.text(
            f"Returns diminish after {feedback.counted(int(sweep.holes[sweep.knee]), 'hole')}, "
            f"which give {100 * gains[sweep.knee] / gains[-1]:.0f} % of the gain of "
            f"{sweep.holes[-1]}. Further ones each gain less than the average."
        )
    page.plot("", _sweep, plan, name, size=(9, 3.2))
    page.table(
        "",
        {"Holes": sweep.holes, "Length": sweep.length, "Cost": sweep.cost, name: sweep.objective},
    )
    page.table("The holes", tables.collars(plan))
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


def _plan(
    figure: Any, samples: Samples, blocks: Blocks, plan: InfillPlan, maps: Floats, label: str
) -> None:
    grid, known = blocks.grid, np.isfinite(maps[0])
    flat = BlockGrid(grid.origin[:2], grid.size[:2], grid.count[:2], grid.bearing)
    columns, (nx, ny, _) = blocks.cells[known] % len(flat), flat.count
    count = np.bincount(columns, minlength=len(flat))
    means = [
        np.bincount(columns, each[known], len(flat)) / np.where(count, count, np.nan)
        for each in maps
    ]
    x, y, _ = flat.to_map(
        np.indices((1, ny + 1, nx + 1), np.float64).reshape(3, -1).T[:, ::-1]
    ).T.reshape(3, ny + 1, nx + 1)
    panels, old = (
        figure.subplots(1, 2, sharex=True, sharey=True),
        samples.xyz[:: 1 + len(samples) // 8000],
    )
    for axes, title, values in zip(panels, ("Before", "After"), means):
        axes.grid(False)
        image = axes.pcolormesh(
            x,
            y,
            np.ma.masked_invalid(values.reshape(ny, nx)),
            cmap="YlOrRd",
            vmin=0,
            vmax=np.nanmax(means[0]) or 1,
        )
        axes.scatter(old[:, 0], old[:, 1], 2 if plan.dimensions == 3 else 6, "#666", linewidths=0)
        for rank, hole in enumerate(plan.holes, start=1):
            axes.plot(
                *hole.at(np.array([0, hole.length]))[:, :2].T, color=plots.COLOURS[0], linewidth=1.5
            )
            axes.text(
                hole.x,
                hole.y,
                str(rank),
                color="white",
                size=7,
                ha="center",
                va="center",
                bbox={
                    "boxstyle": "circle,pad=0.15",
                    "facecolor": plots.COLOURS[0],
                    "edgecolor": "white",
                },
            )
        axes.set(title=title, xlabel="Easting", aspect="equal")
        axes.locator_params(nbins=4)
    panels[0].set_ylabel("Northing")
    figure.colorbar(image, ax=list(panels), label=label, shrink=0.7)


def _sweep(figure: Any, plan: InfillPlan, name: str) -> None:
    panels, judged = figure.subplots(1, 3, sharey=True), plan.sweep or plan.ranking
    for axes, effort in zip(panels, ("holes", "length", "cost")):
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
