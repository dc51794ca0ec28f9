"""The report of a simulation's checks."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ...reports.plots import COLOURS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ....algorithms.arrays import Column
    from ....algorithms.simulation.checks import SimulationCheck
    from ...reports.report import Report

_BLOCKS = {"model": "Whole model", "samples": "Blocks with samples", "control": "Control blocks"}
_FEWEST = 10
_AXES = (None, "x", "y", "z", "major", "semi", "minor")
_PLOTS = {  # title, and the labels of `at` and of the figure
    "proportion by level": ("Proportions by level", "Elevation", "Proportion"),
    "mean by level": ("Mean grade by level", "Elevation", "Grade"),
    "histogram": ("Histograms", "Grade at the start of the class", "Share of blocks"),
    "variogram": ("Variograms", "Distance", "Gamma"),
    "connectivity": ("Connectivity", "Blocks in a row", "Probability"),
}


def report(page: Report, result: SimulationCheck) -> None:
    figures = result.figures
    overall = _rows(figures, np.isnan(figures["at"]))
    table = {"Where": [_BLOCKS[name] for name in overall["blocks"]]}
    titles = {"code": "Rock type"} if result.codes else {}
    titles.update(count="Blocks", observed="Data", p10="P10", p50="P50", p90="P90")
    table.update({title: overall[name].tolist() for name, title in titles.items()})
    page.table("Proportions" if result.codes else "Mean grade", table)
    page.text(
        "For the whole model, the data are the declustered samples. Elsewhere, data and "
        "realisations are measured over the same blocks. A block's data is "
        + (
            "the sample nearest its centre."
            if result.codes
            else "the mean of its samples, which varies more than its grade if they are few."
        )
    )
    for check, (title, *labels) in _PLOTS.items():
        rows = _rows(figures, (figures["check"] == check) & (figures["count"] >= _FEWEST))
        if len(rows["at"]):
            lines = len(set(rows["blocks"])) if rows["axis"][0] else 1
            page.plot(
                title,
                _panels,
                rows,
                result.codes,
                labels,
                caption="Lines and bands are the realisations' P50 and P10 to P90, and points are "
                f"the data. Figures from under {_FEWEST} blocks, pairs or rows are not drawn.",
                size=(9, 1 + 2.3 * lines),
            )


def _rows(figures: dict[str, Column], kept: Column) -> dict[str, Column]:
    return {name: column[kept] for name, column in figures.items()}


def _panels(
    figure: Figure, rows: dict[str, Column], codes: tuple[str, ...] | None, labels: list[str]
) -> None:
    places, directions = (
        list(dict.fromkeys(rows["blocks"])),
        sorted(set(rows["axis"]), key=_AXES.index),
    )
    grid: Any = figure.subplots(
        *((len(places), len(directions)) if directions[0] else (1, len(places))),
        squeeze=False,
        sharex="col" if directions[0] else True,
        sharey=True,
    )
    panels = [(place, direction) for place in places for direction in directions]
    for axes, (place, direction) in zip(grid.flat, panels):
        here = _rows(rows, (rows["blocks"] == place) & (rows["axis"] == direction))
        for number, code in enumerate(codes or [None]):
            own, colour = _rows(here, here["code"] == code), COLOURS[number % len(COLOURS)]
            axes.fill_between(own["at"], own["p10"], own["p90"], color=colour, alpha=0.25, lw=0)
            axes.plot(own["at"], own["p50"], color=colour, linewidth=1, label=code)
            axes.plot(own["at"], own["observed"], "o", color=colour, markersize=3)
        axes.set_title(_BLOCKS[place] + (f", along {direction}" if direction else ""))
        axes.set(xlabel=labels[0], ylabel=labels[1])
        axes.label_outer()
    grid[0, 0].set_ylim(bottom=min(0, np.nanmin([rows["p10"], rows["observed"]])))
    if codes:
        grid[0, 0].legend(grid[0, 0].lines[::2], codes, fontsize="small")
