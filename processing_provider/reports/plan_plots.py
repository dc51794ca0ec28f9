"""The planned holes on a map and in section, for each part of the model that gets any."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...algorithms.arrays import Floats, Integers
from ...algorithms.blocks.grid import BlockGrid, Blocks
from ...algorithms.infill.drilling import Hole
from ...algorithms.lva.patches import cropped, nearest_patch, parts_of
from . import plots

Ranked = list[tuple[int, Hole]]


def drilled_parts(blocks: Blocks, holes: tuple[Hole, ...]) -> list[tuple[Integers, Ranked]]:
    """The rows of each part and its holes, with the most drilled first."""
    parts, centres = parts_of(blocks), blocks.centres()[:, :2]
    collars = np.array([(hole.x, hole.y) for hole in holes])
    owners = nearest_patch([centres[rows] for rows in parts], collars)
    drilled = [
        (parts[number], [(int(n) + 1, holes[n]) for n in np.flatnonzero(owners == number)])
        for number in np.unique(owners)
    ]
    return sorted(drilled, key=lambda part: -len(part[1]))


def before_and_after(
    figure: Any, old: Floats, blocks: Blocks, holes: Ranked, maps: Floats, label: str
) -> None:
    blocks, panels = cropped(blocks), figure.subplots(1, 2, sharex=True, sharey=True)
    grid, known, old = blocks.grid, np.isfinite(maps[0]), _near(old, blocks)
    flat = BlockGrid(grid.origin[:2], grid.size[:2], grid.count[:2], grid.bearing)
    columns, (nx, ny, _) = blocks.cells[known] % len(flat), flat.count
    count = np.bincount(columns, minlength=len(flat))
    means = [
        np.bincount(columns, each[known], len(flat)) / np.where(count, count, np.nan)
        for each in maps
    ]
    corners = np.indices((1, ny + 1, nx + 1), np.float64).reshape(3, -1).T[:, ::-1]
    x, y, _ = flat.to_map(corners).T.reshape(3, ny + 1, nx + 1)
    most = np.fmax.reduce(means[0], initial=0) or 1
    for axes, title, values in zip(panels, ("Before", "After"), means):
        axes.grid(False)
        shown = np.ma.masked_invalid(values.reshape(ny, nx))
        image = axes.pcolormesh(x, y, shown, cmap="YlOrRd", vmin=0, vmax=most)
        axes.scatter(old[:, 0], old[:, 1], 2 if old.shape[1] == 3 else 6, "#666", linewidths=0)
        _draw(axes, holes, [0, 1])
        axes.set(title=title, xlabel="Easting", aspect="equal")
        axes.locator_params(nbins=4)
    panels[0].set_ylabel("Northing")
    figure.colorbar(image, ax=list(panels), label=label, shrink=0.7)


def long_section(figure: Any, old: Floats, blocks: Blocks, holes: Ranked) -> None:
    axes, centres, old = figure.subplots(), blocks.centres(), _near(old, blocks)
    along = int(np.ptp(centres[:, :2], axis=0).argmax())
    step, half = max(blocks.grid.size[:2]), blocks.grid.size[2] / 2
    start = centres[:, along].min()
    slices, which = np.unique(np.rint((centres[:, along] - start) / step), return_inverse=True)
    low, high = np.full(len(slices), np.inf), np.full(len(slices), -np.inf)
    np.minimum.at(low, which, centres[:, 2] - half)
    np.maximum.at(high, which, centres[:, 2] + half)
    axes.bar(start + slices * step, high - low, step, low, color="#eee3c8", linewidth=0)
    axes.scatter(old[:, along], old[:, 2], 2, "#666", linewidths=0, zorder=2)
    _draw(axes, holes, [along, 2])
    axes.use_sticky_edges = False
    axes.set(xlabel=("Easting", "Northing")[along], ylabel="Elevation")


def _near(old: Floats, blocks: Blocks) -> Floats:
    """Far holes would shrink the picture to a dot."""
    centres = blocks.centres()[:, :2]
    low, high = centres.min(axis=0), centres.max(axis=0)
    margin = (high - low).max() / 4 + max(blocks.grid.size[:2])
    old = old[((old[:, :2] > low - margin) & (old[:, :2] < high + margin)).all(axis=1)]
    return old[:: 1 + len(old) // 8000]


def _draw(axes: Any, holes: Ranked, shown: list[int]) -> None:
    badge = {"boxstyle": "circle,pad=0.15", "facecolor": plots.COLOURS[0], "edgecolor": "white"}
    for rank, hole in holes:
        ends = hole.at(np.array([0, hole.length]))[:, shown]
        axes.plot(*ends.T, color=plots.COLOURS[0], linewidth=1.5)
        axes.text(*ends[0], str(rank), color="white", size=7, ha="center", va="center", bbox=badge)
