"""Plots that judge an estimate."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...algorithms.arrays import Floats
from ...algorithms.kriging.crossvalidation import CrossValidation
from ...algorithms.validation.swaths import Swath
from . import plots


def swath_plots(figure: Any, swaths: Sequence[Swath], label: str, of: str = "Samples") -> None:
    panels = figure.subplots(1, len(swaths), sharey=True, squeeze=False)[0]
    for axes, swath in zip(panels, swaths):
        axes.plot(swath.positions, swath.samples, "o", color="#444", markersize=3, label=of)
        for name, means in swath.models.items():
            axes.plot(swath.positions, means, label=name)
        axes.set_xlabel(swath.axis)
        axes.locator_params(axis="x", nbins=3)
    panels[0].set_ylabel(label)
    panels[-1].legend(panels[-1].lines, [of, *swaths[-1].models])


def histograms(figure: Any, *panels: tuple[Floats, str, Floats | None]) -> None:
    """Side by side, each from values, a label and weights."""
    for axes, panel in zip(figure.subplots(1, len(panels), squeeze=False)[0], panels):
        plots.histogram(axes, *panel)


def errors(figure: Any, result: CrossValidation, label: str) -> None:
    left, right = figure.subplots(1, 2)
    plots.scatter(left, result.estimate, result.actual, f"Estimate of {label}", f"Sample's {label}")
    if np.isfinite(result.standardised_error).any():
        plots.histogram(right, result.standardised_error, "Error in kriging standard deviations")
    else:
        plots.histogram(right, result.error, "Error")
