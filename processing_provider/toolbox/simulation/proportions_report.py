"""The report on rock-type proportions."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ....algorithms.blocks.grid import Blocks
from ....algorithms.labels import objects
from ....algorithms.simulation.proportions import LocalProportions, ProportionMatrix
from ...reports import plots
from ...reports.report import Report

_MOST_MAPS = 6


def report(page: Report, blocks: Blocks, result: LocalProportions, height: str) -> None:
    matrix, codes = result.matrix, list(result.proportions)
    means = np.array([blocks.mean(each) for each in result.proportions.values()])
    page.headline("Rock types", len(codes))
    page.headline("Cells", len(matrix.centres))
    page.headline("Cell size", matrix.cell_size)
    page.headline("Lateral variation predicted", round(100 * result.explained), "%")
    page.table(
        "Shares (%)",
        {
            "Rock type": objects(codes),
            "Logged, declustered by cell": (100 * matrix.overall).round(1),
            "In the blocks": (100 * means).round(1),
        },
    )
    if scores := result.held_out:
        page.table(
            "Error in held-out holes",
            {
                "Proportions": objects(["Global", "Vertical curve", "Local"]),
                "Brier score": np.array([scores.overall, scores.curve, scores.local]).round(3),
            },
        )
        page.text("0 is perfect. Each hole is scored with the smoothing that other holes chose.")
    caption = "The logged proportions of each cell, drawn at the centre of its samples."
    if len(matrix.global_curve) > 1:
        page.plot("Global proportion curve", _curve, matrix, codes, height, size=(7, 4))
        caption += " Each has the axes of the global curve, and is blank where it has no samples."
    page.plot("Proportion matrix", _matrix, matrix, codes, caption=caption, size=(9, 7))
    for code in (codes[n] for n in np.argsort(-means)[:_MOST_MAPS]):
        page.plot(code, plots.plan_and_section, blocks, result.proportions[code], "Proportion")


def _curve(figure: Any, matrix: ProportionMatrix, codes: Sequence[str], height: str) -> None:
    axes, edges = figure.subplots(), matrix.edges
    for colour, shares, right in zip(
        plots.colours(len(codes)), matrix.global_curve.T, matrix.global_curve.cumsum(axis=1).T
    ):
        axes.barh(edges[:-1], shares, np.diff(edges), right - shares, align="edge", color=colour)
    axes.set(xlim=(0, 1), ylim=edges[[0, -1]], xlabel="Proportion", ylabel=height)
    axes.grid(False)
    _legend(axes, codes)


def _matrix(figure: Any, matrix: ProportionMatrix, codes: Sequence[str]) -> None:
    from matplotlib.collections import PolyCollection
    from scipy.spatial import cKDTree

    # Small enough that neighbours seldom overlap, yet never too small to read.
    gap = cKDTree(matrix.centres).query(matrix.centres, 2, p=np.inf)[0][:, 1].min()
    axes, side = figure.subplots(), np.clip(0.95 * gap / matrix.cell_size, 0.4, 0.7)
    side *= matrix.cell_size
    corners, square = matrix.centres - side / 2, np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
    cell, level, code = np.nonzero(matrix.curves > 0)
    share, levels = matrix.curves[cell, level, code], matrix.curves.shape[1]
    starts = np.column_stack([matrix.curves.cumsum(axis=2)[cell, level, code] - share, level])
    sizes = np.column_stack([share, np.ones(len(share))])
    bars = (starts[:, None] + square * sizes[:, None]) * (side, side / levels) + corners[cell, None]
    palette = plots.colours(len(codes))
    axes.add_collection(
        PolyCollection(bars, facecolors=[palette[n] for n in code], antialiased=False)
    )
    frames = corners[:, None] + side * square
    axes.add_collection(PolyCollection(frames, facecolors="none", edgecolors="0.3", linewidths=0.6))
    axes.autoscale_view()
    axes.set(xlabel="Easting", ylabel="Northing", aspect="equal")
    axes.locator_params(nbins=5)
    axes.grid(False)
    _legend(axes, codes)


def _legend(axes: Any, codes: Sequence[str]) -> None:
    from matplotlib.patches import Patch

    patches = [Patch(color=each) for each in plots.colours(len(codes))]
    axes.legend(
        patches, codes, loc="center left", bbox_to_anchor=(1, 0.5), ncol=1 + len(codes) // 18
    )
