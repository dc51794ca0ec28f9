"""The rock-type simulation's report."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ....algorithms.arrays import Floats
from ....algorithms.blocks.grid import Blocks
from ....algorithms.labels import objects
from ....algorithms.simulation.bands import percentiles
from ....algorithms.simulation.implied import ImpliedVariograms, implied_variograms
from ....algorithms.simulation.rock_types import RockTypeResult
from ....algorithms.simulation.rule import Rule
from ...framework.algorithm import Algorithm
from ...reports import plots
from ...reports.report import Report

_MOST_CURVES = 6


def report(algorithm: Algorithm, page: Report, blocks: Blocks, result: RockTypeResult) -> None:
    model, codes = result.model, result.codes
    page.headline("Realisations", len(result.shares))
    page.headline("Rock types", len(codes))
    page.headline(
        "Volume at least 90 % sure",
        100 * blocks.mean((result.probability.max(axis=0) >= 0.9) * 1.0),
        "%",
    )
    page.plot(
        "Most likely rock type", plots.categories, blocks, result.probability.argmax(axis=0), codes
    )
    if len(result.kept):
        page.plot(
            "The first realisation",
            plots.categories,
            blocks,
            (result.kept[0] == objects(list(codes))[:, None]).argmax(axis=0),
            codes,
        )
    page.plot("Uncertainty", plots.plan_and_section, blocks, result.entropy, "Entropy")
    low, high = percentiles(result.shares, (10, 90))
    shares = {
        "Logged, declustered": model.logs.proportions(),
        "Aimed at": result.wanted,
        "Simulated": result.shares.mean(axis=0),
        "P10": low,
        "P90": high,
    }
    page.table(
        "Shares of the volume (%)",
        {"Rock type": objects(list(codes))}
        | {name: (100 * each).round(1) for name, each in shares.items()},
    )
    page.heading("Rule")
    page.code(str(model.rule))
    page.plot(
        "",
        _rule,
        model.rule,
        result.wanted,
        caption="Areas are proportions. Rock types touch only where their boxes do.",
        size=(7, 3.2),
    )
    page.heading("Variograms")
    for variogram in model.variograms:
        page.code(str(variogram.rounded()))
    if curves := algorithm.compute(implied_variograms, model):
        caption = "Indicator variograms: points are logged, and lines are the model's."
        page.plot("", _indicators, curves, codes, result.wanted, caption=caption, size=(9, 3.2))
    caption = "Level chains have settled. Errors near 1 mean that the logs fit the model."
    page.plot("The Gibbs sampler", _chains, result.trace, caption=caption, size=(9, 2.8))


def _rule(figure: Any, rule: Rule, proportions: Floats) -> None:
    axes = figure.subplots()
    for colour, code, ((left, right), (bottom, top)) in zip(
        plots.colours(len(rule.codes)), rule.codes, rule.boxes(proportions[None])[0]
    ):
        axes.fill_between([left, right], bottom, top, facecolor=colour, edgecolor="white")
        narrow = right - left < 0.15 and right - left < top - bottom
        axes.text(
            (left + right) / 2,
            (bottom + top) / 2,
            code,
            ha="center",
            va="center",
            rotation=90 * narrow,
            bbox={"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 1.5},
        )
    axes.set(xlim=(0, 1), ylim=(0, 1), xlabel="First Gaussian (cumulative probability)")
    axes.set(ylabel="Second Gaussian") if rule.gaussians == 2 else axes.set_yticks([])
    axes.grid(False)


def _indicators(
    figure: Any, curves: Sequence[ImpliedVariograms], codes: Sequence[str], shares: Floats
) -> None:
    panels, colours = (
        figure.subplots(1, len(curves), sharey=True, squeeze=False)[0],
        plots.colours(len(codes)),
    )
    shown = np.argsort(-shares)[:_MOST_CURVES]
    for axes, each in zip(panels, curves):
        lines = [axes.plot(each.distance, each.implied[n], color=colours[n])[0] for n in shown]
        for n in shown:
            axes.scatter(each.distance, each.logged[n], 14, color=colours[n])
        axes.set(
            title=f"Azimuth {each.direction.azimuth:g}°, dip {each.direction.dip:g}°",
            xlabel="Distance",
        )
        axes.set_xlim(left=0)
    panels[0].set_ylabel("Gamma")
    panels[0].set_ylim(bottom=0)
    panels[-1].legend(lines, [codes[n] for n in shown], loc="center left", bbox_to_anchor=(1, 0.5))


def _chains(figure: Any, trace: Floats) -> None:
    titles = ("Mean square of the Gaussian values", "Mean square of their standardised errors")
    for statistic, (axes, title) in enumerate(zip(figure.subplots(1, 2), titles)):
        for colour, chains in zip(plots.COLOURS, trace):
            axes.plot(
                np.arange(len(chains)) + 1,
                chains[:, statistic],
                color=colour,
                linewidth=0.8,
                alpha=0.7,
            )
        axes.set(title=title, xlabel="Round", ylim=(0, 1.2 * trace[:, :, statistic].max()))
