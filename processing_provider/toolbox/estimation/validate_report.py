"""Models beside the control, in a table and in plots."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ....algorithms.blocks.tonnage import GradeTonnage
from ....algorithms.validation.control import Score, Validation
from ...reports import estimate_plots, plots
from ...reports.report import Report

_ACROSS = 3
_CONTROL = "#444"
_HEADINGS = {
    "model": "Model",
    "correlation": "Correlation",
    "rmse": "RMSE",
    "bias": "Bias",
    "kl": "KL",
    "js": "JS",
    "slope": "Slope",
    "mean": "Mean",
    "std": "Standard deviation",
}


def fill(
    report: Report, result: Validation, best: Score, label: str, cutoffs: Sequence[float] | None
) -> None:
    report.headline("Blocks compared", best.blocks)
    report.headline("Control samples", int(result.samples.sum()))
    report.headline("Control's mean", best.control_mean)
    report.headline("Least RMSE", best.rmse, best.model)
    table = result.table()
    report.table("Models", {heading: table[name] for name, heading in _HEADINGS.items()})
    report.text(
        "Bias is the model minus the control. KL and JS are 0 where the histograms agree. A slope "
        "below 1 means that high estimates are too high, and low ones too low. The control's "
        f"standard deviation is {best.control_std:.4g}. With a median of "
        f"{np.median(result.samples):g} samples a block, it includes their sampling error."
    )
    size = (9, 3.6 * -(-len(result.models) // _ACROSS))
    report.plot("Block by block", _scatters, result, label, size=size)
    report.plot("Histograms", _histograms, result, label, size=size)
    if slices := result.swaths():
        caption = "Mean grade of the compared blocks, in slices."
        draw = estimate_plots.swath_plots
        report.plot("Swaths", draw, slices, label, "Control", caption=caption, size=(9, 3.2))
    report.plot(
        "Grade and tonnage",
        _curves,
        result.curves(cutoffs),
        result.blocks.mean(result.control),
        label,
        caption="The compared blocks at or above each cut-off, at one density.",
        size=(9, 3.4),
    )


def _panels(figure: Any, count: int) -> list[Any]:
    across = min(count, _ACROSS)
    first = figure.add_subplot(-(-count // across), across, 1)
    places = first.get_subplotspec().get_gridspec()
    others = (figure.add_subplot(places[n], sharex=first, sharey=first) for n in range(1, count))
    return [first, *others]


def _scatters(figure: Any, result: Validation, label: str) -> None:
    for axes, score in zip(_panels(figure, len(result.scores)), result.scores):
        model = result.models[score.model]
        plots.scatter(axes, model, result.control, score.model, f"Control: {label}")
        axes.set_title(f"r {score.correlation:.3f}, RMSE {score.rmse:.4g}")


def _histograms(figure: Any, result: Validation, label: str) -> None:
    count = len(result.control)
    values = np.concatenate([result.control, *result.models.values()])
    edges = np.histogram_bin_edges(values, int(np.clip(np.sqrt(count), 8, 40)))
    shares = np.full(count, 100 / count)
    for place, (axes, score) in enumerate(zip(_panels(figure, len(result.scores)), result.scores)):
        colour = plots.COLOURS[place % len(plots.COLOURS)]
        axes.hist(result.models[score.model], edges, weights=shares, color=colour, alpha=0.7)
        outline = axes.hist(result.control, edges, weights=shares, color=_CONTROL, histtype="step")
        axes.set(title=f"{score.model}: JS {score.js:.3g}", xlabel=label, ylabel="Share (%)")
        axes.legend(outline[2], ["Control"])


def _curves(figure: Any, curves: Sequence[GradeTonnage], mean: float, label: str) -> None:
    """As shares, which need no density and no units."""
    panels = figure.subplots(1, 3, sharex=True)
    for place, curve in enumerate(curves):
        style = {} if place else {"color": _CONTROL, "linestyle": "--", "zorder": 3}
        metal = curve.tonnes * np.nan_to_num(curve.grade) / (mean or np.nan)
        for axes, values in zip(panels, (curve.tonnes, curve.grade, metal)):
            axes.plot(curve.cutoff, values, marker=".", markersize=4, **style)
    titles = ("Tonnes (% of all)", "Mean grade", "Metal (% of the control's)")
    for axes, title in zip(panels, titles):
        axes.set(title=title, xlabel=f"Cut-off: {label}", ylim=(0, None))
    panels[0].legend(panels[0].lines, [curve.model for curve in curves])
