"""The report on one grade's distribution."""

from __future__ import annotations

from statistics import NormalDist
from typing import Any

from ....algorithms.arrays import Floats
from ....algorithms.statistics.describe import Description, Distribution
from ....algorithms.statistics.summary import PERCENTILES, Capping
from ...reports import plots
from ...reports.report import Report

_PROBABILITIES = (0.01, 0.1, 1, 10, 30, 50, 70, 90, 99, 99.9, 99.99)


def report_statistics(report: Report, found: Description, values: Floats, field: str) -> None:
    overall, groups = found.overall, [found.overall, *found.domains]
    names = ["All", *map(_name, found.domains)]
    report.headline("Samples", overall.raw.count)
    report.headline(f"Mean {field}", overall.raw.mean)
    report.headline("Declustered mean", overall.declustered.mean)
    if overall.capping:
        report.headline("Capped mean", overall.capping.mean)
        report.headline("Metal lost", 100 * overall.capping.metal_lost, "%")
    weighted = [group.declustered for group in groups]
    summary = {
        "Domain": names,
        "Samples": [group.raw.count for group in groups],
        "Plain mean": [group.raw.mean for group in groups],
        "Mean": [own.mean for own in weighted],
        "Std. dev.": [own.std for own in weighted],
        "CV": [own.cv for own in weighted],
        "Least": [group.raw.minimum for group in groups],
        "Greatest": [group.raw.maximum for group in groups],
    }
    report.table("Summary, declustered", summary)
    percentiles = zip((f"P{p}" for p in PERCENTILES), zip(*(own.percentiles for own in weighted)))
    report.table("Percentiles, declustered", {"Domain": names, **dict(percentiles)})
    caption = "Declustered, before capping. A kink high on the probability plot suggests a cap."
    report.plot("Distribution", _distribution, found, values, field, caption=caption)
    if found.curve is not None:
        caption = "Where the curve is steep, the mean depends on the cell."
        if len(found.domains) > 1:
            caption += " The curve ignores domains, so it need not meet the mean above."
        report.plot("Declustering", _curve, found, field, caption=caption, size=(9.0, 3.0))
    if overall.capping:
        caps = [group.capping for group in groups if group.capping]
        report.table("Effect of the cap", {"Domain": names, **_caps(caps)})
    report.table("Trial caps, on all domains together", _caps(list(found.trial_caps)))


def _name(group: Distribution) -> str:
    return group.domain or "(no domain)"


def _caps(caps: list[Capping]) -> dict[str, list[float]]:
    return {
        "Cap": [own.cap for own in caps],
        "Samples capped": [own.count for own in caps],
        "Mean": [own.mean for own in caps],
        "CV": [own.cv for own in caps],
        "Metal lost (%)": [100 * own.metal_lost for own in caps],
    }


def _distribution(figure: Any, found: Description, values: Floats, field: str) -> None:
    shares, axes = figure.subplots(1, 2)
    plots.histogram(shares, values, field, found.weight)
    overall = found.overall
    # Zeros have no place on a logarithmic axis, but still count in the probabilities.
    logarithmic = overall.raw.minimum >= 0 and overall.declustered.cv > 0.5
    largest = sorted(found.domains, key=lambda group: -group.raw.count)[: len(plots.COLOURS)]
    lines = []
    for group in largest or [overall]:
        shown = group.values > 0 if logarithmic else slice(None)
        lines += axes.plot(group.values[shown], group.scores[shown], ".", markersize=3)
    axes.set(xscale="log" if logarithmic else "linear", xlabel=field, ylabel="Share below (%)")
    low, high = axes.get_ylim()
    ticks = {p: NormalDist().inv_cdf(p / 100) for p in _PROBABILITIES}
    ticks = {p: score for p, score in ticks.items() if low <= score <= high}
    axes.set_yticks(list(ticks.values()), [f"{p:g}" for p in ticks])
    if overall.capping:
        axes.axvline(overall.capping.cap, color="black", linestyle=":", linewidth=1)
    if largest:
        title = f"{len(largest)} largest domains" if len(largest) < len(found.domains) else None
        labels = [f" {_name(group)}" for group in largest]  # A leading _ would hide the entry.
        axes.legend(lines, labels, title=title, markerscale=3, fontsize="small", loc="upper left")


def _curve(figure: Any, found: Description, field: str) -> None:
    axes = figure.subplots()
    if found.curve is not None:
        axes.plot(found.curve.sizes, found.curve.means, ".-", label="declustered mean")
    axes.axhline(found.overall.raw.mean, color=plots.COLOURS[7], linestyle="--", label="plain mean")
    axes.axvline(found.cell_size, color=plots.COLOURS[1], label=f"cell used, {found.cell_size:g}")
    axes.set(xscale="log", xlabel="Cell size", ylabel=field)
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))
