"""The reports on tables, their problems and the holes' paths."""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np

from ....algorithms.arrays import Mask
from ....algorithms.drillholes.desurvey import Paths
from ....algorithms.table import Table
from ...reports.plots import COLOURS
from ...reports.report import Report


def report_columns(report: Report, table: Table) -> None:
    report.headline("Rows", len(table))
    report.headline("Columns", len(table.columns))
    rows = []
    for name, column in table.columns.items() if report.wanted else ():
        text = column.dtype.kind == "O"
        known = column[column.astype(bool) if text else ~np.isnan(column)]
        ends = [None] * 2 if text or not len(known) else [float(known.min()), float(known.max())]
        kind = "text" if text else "number"
        rows.append((name, kind, len(known), len(column) - len(known), *ends))
    heads = ("Column", "Kind", "Values", "Missing", "Least", "Greatest")
    report.table("Columns", dict(zip(heads, zip(*rows))))


def report_problems(report: Report, problems: Table) -> None:
    if not len(problems):
        report.heading("No problems were found")
        return
    kinds = Counter(zip(problems["severity"], problems["source"], problems["problem"]))
    summary = dict(zip(("Severity", "Table", "Problem"), zip(*kinds)))
    report.table("Problems by kind", {**summary, "Rows": list(kinds.values())})
    heads = ("severity", "hole", "depth", "source", "row", "problem")
    report.table("Problems by row", {head.capitalize(): problems[head] for head in heads})


def report_paths(report: Report, paths: Paths, problems: Table | None = None) -> None:
    report.headline("Holes", len(paths.holes))
    report.headline("Drilled length", float(paths.lengths.sum()))
    if not len(paths.holes):
        return
    faulty = set(() if problems is None else problems["hole"][problems["severity"] == "error"])
    marked = np.array([hole in faulty for hole in paths.holes])
    caption = "Dots are collars. If holes rise from the surface, set DIP_CONVENTION."
    report.plot("Holes", _plan_and_view, paths, marked, caption=caption, size=(9.0, 4.4))


def _plan_and_view(figure: Any, paths: Paths, marked: Mask) -> None:
    # One line with a break at each collar draws much faster than a line for each hole.
    vertices = np.insert(paths.vertices, paths.starts, np.nan, axis=0)
    in_marked = marked.repeat(np.diff(np.append(paths.starts, len(paths.vertices))) + 1)
    views = (("Plan", 1, "Northing"), ("Looking north", 2, "Elevation"))
    for axes, (title, up, label) in zip(figure.subplots(1, 2), views):
        for state, colour in ((False, COLOURS[0]), (True, COLOURS[1])):
            lines, collars = (
                vertices[in_marked == state],
                paths.vertices[paths.starts[marked == state]],
            )
            name = "holes with errors" if state else None
            axes.plot(lines[:, 0], lines[:, up], color=colour, linewidth=0.6)
            axes.plot(collars[:, 0], collars[:, up], ".", color=colour, markersize=4, label=name)
        axes.set(title=title, xlabel="Easting", ylabel=label)
        axes.set_aspect("equal", adjustable="datalim")
        axes.locator_params(nbins=4)
    if marked.any():
        figure.axes[0].legend(loc="lower right", bbox_to_anchor=(1, 0.98))
