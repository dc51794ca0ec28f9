"""The report on composites: where the metal went, and what the lengths and grades look like."""

from __future__ import annotations

from typing import Any

import numpy as np

from ....algorithms.drillholes.composites import Composites
from ...reports import plots
from ...reports.report import Report


def report_composites(report: Report, result: Composites) -> None:
    table, first = result.table, result.balance[0]
    report.headline("Intercepts" if result.target_length is None else "Composites", len(table))
    report.headline("Holes", len(set(table["hole"])))
    if result.target_length is not None:
        report.headline("Length", result.target_length)
    report.headline(f"Mean {first.field}", first.mean_out)
    report.headline(f"{first.field} metal kept", 100 * first.share_kept, "%")
    rows = [
        (
            own.field,
            *(f"{v:,.2f}" for v in (own.length_in, own.length_out, own.metal_in, own.metal_out)),
            own.mean_out,
            100 * own.share_kept,
        )
        for own in result.balance
    ]
    heads = ("Grade", "Length in", "Length out", "Metal in", "Metal out", "Mean", "Kept (%)")
    report.table("Metal balance", dict(zip(heads, zip(*rows))))
    report.text("Metal is grade times sampled length, which also weights the means.")
    if result.target_length is None:
        report.plot("Thickness", _thickness, result)
    else:
        caption = "A composite shorter than its assay repeats one value, and hides the nugget."
        report.plot("Lengths and grades", _lengths, result, caption=caption, size=(9.0, 3.4))


def _lengths(figure: Any, result: Composites) -> None:
    lengths, grades = figure.subplots(1, 2)
    both = {"assays": result.assay_lengths, "composites": result.table["length"]}
    longest = max(np.percentile(own, 99.5) for own in both.values() if len(own))
    for (label, values), width in zip(both.items(), (3, 1.5)):
        steps = np.percentile(values, np.linspace(0, 100, 501)) if len(values) else [np.nan] * 501
        lengths.step(steps, np.linspace(0, 100, 501), label=label, linewidth=width)
    lengths.set(xlabel="Sampled length", ylabel="Cumulative share (%)", xlim=(0, 1.2 * longest))
    lengths.legend(loc="lower left", bbox_to_anchor=(0, 1), ncol=2)
    field = result.balance[0].field
    plots.histogram(grades, result.table[field], field, result.table[f"{field}_length"])


def _thickness(figure: Any, result: Composites) -> None:
    plan, shares = figure.subplots(1, 2)
    x, y, thickness = (result.table[name] for name in ("x", "y", "thickness"))
    ore = thickness > 0
    figure.colorbar(plan.scatter(x[ore], y[ore], 18, thickness[ore]), ax=plan, label="Thickness")
    if not ore.all():
        plan.plot(x[~ore], y[~ore], "x", color=plots.COLOURS[1], markersize=4, label="barren")
        plan.legend(loc="lower right", bbox_to_anchor=(1, 1))
    plan.set(xlabel="Easting", ylabel="Northing")
    plan.set_aspect("equal", adjustable="datalim")
    plan.locator_params(nbins=3)
    plots.histogram(shares, thickness, "Thickness")
