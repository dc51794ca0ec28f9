"""Grade-tonnage curves."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ...algorithms.blocks.tonnage import GradeTonnage
from .plots import COLOURS


def curves(figure: Any, models: Sequence[GradeTonnage], cutoff: float | None = None) -> None:
    """Tonnes, mean grade and metal against the cut-off, with one line for each model."""
    units, panels = models[0].units, figure.subplots(1, 3, sharex=True)
    quantities = (
        ("tonnes", "Tonnes", "t"),
        ("grade", "Mean grade", units.grade),
        ("metal", "Metal", units.metal),
    )
    for axes, (name, title, unit) in zip(panels, quantities):
        series = [getattr(model, name) for model in models]
        scale, word = _scale(max(values[0] for values in series))
        for model, values in zip(models, series):
            axes.plot(model.cutoff, values / scale, marker=".", markersize=4)
        if cutoff is not None:
            axes.axvline(cutoff, color=COLOURS[-1], linestyle=":", linewidth=1)
        axes.set(title=f"{title} ({word}{unit})", xlabel=f"Cut-off ({units.grade})")
        axes.set_ylim(bottom=0)
    panels[0].legend(panels[0].lines[: len(models)], [model.model for model in models])


def _scale(largest: float) -> tuple[float, str]:
    steps = ((1e9, "billion "), (1e6, "million "), (1e3, "thousand "))
    return next((step for step in steps if largest >= 2 * step[0]), (1.0, ""))
