"""The variogram's report, and its plots."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ....algorithms import feedback
from ....algorithms.arrays import Floats
from ....algorithms.errors import OrefieldError
from ....algorithms.samples import Samples
from ....algorithms.spatial.preparation import rows_by_domain
from ....algorithms.variography.directions import Direction
from ....algorithms.variography.display import Picture, VariogramMap, main_directions, picture
from ....algorithms.variography.experimental import ExperimentalVariogram
from ....algorithms.variography.model import VariogramModel
from ...framework.algorithm import Algorithm
from ...reports.plots import COLOURS
from ...reports.report import Report

_CAPTION = (
    "Larger points hold more pairs. The line is the model, averaged over the directions of each "
    "panel's pairs, and the dashes mark the samples' variance."
)


def direct(
    algorithm: Algorithm,
    report: Report,
    samples: Samples,
    model: VariogramModel | None,
    lags: tuple[float | None, int],
    chosen: Sequence[Direction],
    cone: tuple[float, float],
) -> None:
    report.headline("Samples", len(samples))
    if model is not None:
        report.headline("Total sill", model.sill)
        report.headline("Nugget", 100 * model.nugget / model.sill, "% of the sill")
        if shape := model.ellipsoid():
            ranges = (f"{r:.3g}" if r < 100 else f"{r:.0f}" for r in shape.ranges)
            report.headline("Mean ranges", ", ".join(ranges))
    for title, part, own in by_domain(samples, model):
        directions = chosen or main_directions(part, own, *cone)
        shown = add_variogram(algorithm, report, title, part, own, *lags, directions, maps=True)
        if shown is not None:
            caption = "Gamma by lag vector. Grades are most continuous along the dark lobe."
            report.plot("", maps, shown.maps, caption=caption, size=(9, 3.4))


def cross(report: Report, experimental: ExperimentalVariogram, names: str) -> None:
    report.plot(f"Cross variogram of {names}", variograms, experimental, size=_size(experimental))


def by_domain(
    samples: Samples, model: VariogramModel | None
) -> list[tuple[str, Samples, VariogramModel | None]]:
    """A title, samples and model for the common variogram, and for each domain's own."""
    if samples.domains is None or model is None:
        return [("Variogram", samples, model)]
    common, own = model.for_domain(None), []
    for name, rows in rows_by_domain(samples.domains).items():
        if model.for_domain(name) != common:
            own.append((f"Variogram of {name}", samples.take(rows), model.for_domain(name)))
    return [("Variogram within all domains", samples, common), *own]


def add_variogram(
    algorithm: Algorithm,
    report: Report,
    title: str,
    samples: Samples,
    model: VariogramModel | None,
    *settings: Any,
    maps: bool = False,
) -> Picture | None:
    """The model as text, and over the data if they give a variogram. `settings` are `picture`'s."""
    report.heading(title)
    if model is not None:
        report.code(str(model))
    try:
        with algorithm.share(0.3):
            shown = algorithm.compute(picture, samples, model, *settings, maps=maps)
    except OrefieldError as error:
        feedback.note(f"{title} is not plotted. {error}")
        return None
    size = _size(shown.experimental)
    report.plot(
        "",
        variograms,
        shown.experimental,
        shown.curves,
        shown.variance,
        caption=_CAPTION,
        size=size,
    )
    return shown


def _names(experimental: ExperimentalVariogram) -> list[str]:
    return list(dict.fromkeys(experimental.direction))


def _size(experimental: ExperimentalVariogram) -> tuple[float, float]:
    return 9, 0.4 + 2.7 * -(-len(_names(experimental)) // 3)


def variograms(
    figure: Any,
    experimental: ExperimentalVariogram,
    curves: dict[str, Floats] | None = None,
    variance: float | None = None,
) -> None:
    names = _names(experimental)
    panels = figure.subplots(-(-len(names) // 3), min(len(names), 3), sharey=True, squeeze=False)
    for axes in panels.ravel()[len(names) :]:
        axes.set_visible(False)
    for axes, name in zip(panels.ravel(), names):
        rows = (experimental.direction == name) & (experimental.pairs > 0)
        pairs = experimental.pairs[rows]
        sizes = 6 + 40 * np.sqrt(pairs / pairs.max(initial=1))
        axes.scatter(
            experimental.distance[rows], experimental.gamma[rows], sizes, zorder=3, linewidths=0
        )
        if curves and name in curves:
            axes.plot(*curves[name], color=COLOURS[1])
        if variance is not None:
            axes.axhline(variance, color=COLOURS[7], linestyle="--", linewidth=0.8)
        azimuth, _, dip = name.partition("/")
        angles = f"Azimuth {azimuth}°" + (f", dip {dip}°" if dip else "")
        title = {"all": "All directions", "downhole": "Down the hole"}.get(name, angles)
        axes.set(title=title, xlabel=f"Distance ({pairs.sum():,} pairs)")
        axes.set_xlim(left=0)
    # A stray lag of a few pairs would flatten all the rest.
    sure = experimental.gamma[experimental.pairs >= experimental.pairs.max() / 300]
    low, high = min(sure.min(), 0), max(sure.max(), variance or 0)
    panels[0, 0].set_ylim(1.1 * low, 1.1 * high if high > low else 1)
    for axes in panels[:, 0]:
        axes.set_ylabel("Gamma")


def maps(figure: Any, planes: Sequence[VariogramMap]) -> None:
    panels = figure.subplots(1, len(planes), squeeze=False)[0]
    known = np.concatenate([plane.gamma[np.isfinite(plane.gamma)] for plane in planes])
    low, high = np.percentile(known, [0, 95]) if len(known) else (0, 1)
    for axes, plane in zip(panels, planes):
        up, across = (np.linspace(-plane.reach, plane.reach, n + 1) for n in plane.gamma.shape)
        # Not imshow, which crashes Debian 13's QGIS when it draws in a task's thread.
        image = axes.pcolormesh(across, up, plane.gamma, vmin=low, vmax=high)
        axes.set_aspect("equal")
        axes.set(
            xlabel=plane.across, ylabel=plane.up, title="Section" if plane.up == "Up" else "Plan"
        )
        axes.grid(False)
    figure.colorbar(image, ax=list(panels), label="Gamma", shrink=0.8)
