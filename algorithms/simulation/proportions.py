"""The vertical proportion matrix: the trend of each rock type, with height and across the map."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from .. import feedback
from ..arrays import Column, Floats, Integers, Mask
from ..blocks.topography import Topography
from ..errors import OrefieldError
from ..feedback import counted
from ..frames import Tabular
from ..kriging.support import Target, place_targets
from ..samples import SAME_PLACE, Samples
from ..spatial.pattern import drill_pattern
from ..variography.model import VariogramModel
from .flattening import above_reference
from .logs import Logs
from .proportion_cells import cells_by_camp, holes_in, means_by, usual_cell_size
from .proportion_smoothing import HeldOut, chosen_smoothing
from .proportion_trend import Pieces, Smoothing, Trend

_LEVELS_IN_A_CAMP, _MOST_LEVELS = 30, 300


@dataclass(frozen=True)
class ProportionMatrix:
    """The logged proportions. Heights are elevations, or are taken from the reference surface."""

    cell_size: float
    centres: Floats  # (cell, x and y)
    holes: Integers  # in each cell
    edges: Floats  # the heights between the levels, upwards
    curves: Floats  # (cell, level, code), NaN where a cell has no sample
    global_curve: Floats  # (level, code)
    overall: Floats  # of each code, declustered by the cells


@dataclass(frozen=True)
class LocalProportions(Tabular):
    """`proportions` has a value for each target, by code, as `simulate_rock_types` takes them.

    `variogram` kriged the cells' departures from the global curve; it is None if they have no
    trend. `explained` is the share of the curve's error in held-out holes that the cells remove.
    `held_out` is None if the holes are too few to hold any out.
    """

    proportions: dict[str, Floats]
    matrix: ProportionMatrix
    variogram: VariogramModel | None
    explained: float
    held_out: HeldOut | None = None

    def columns(self) -> dict[str, Column]:
        return {f"prop_{code}": each for code, each in self.proportions.items()}


def local_proportions(
    samples: Samples,
    target: Target,
    *,
    cell_size: float | None = None,
    min_holes: int = 2,
    reference: Topography | None = None,
) -> LocalProportions:
    """The proportion of each rock type at blocks, or at an array of points.

    The samples' values are codes. The holes in each cell of the map give a curve of proportions
    against height, and these are kriged simply, about the global curve, as smoothly as best
    predicts held-out holes. The cells decluster the samples, whose own weights are not used.
    """
    if cell_size is not None and not 0 < cell_size < math.inf:
        raise OrefieldError(f"CELL_SIZE is {cell_size:g}. Give a size above 0, or leave it empty.")
    if min_holes < 1:
        raise OrefieldError(f"MIN_HOLES is {min_holes}. Give 1 or more.")
    samples, targets = place_targets(samples, target, (1, 1, 1))
    logs = Logs.of(samples)
    points, centres = above_reference(logs.samples, targets.centres, reference)
    pattern = drill_pattern(logs.samples)
    holes = pattern.holes
    if samples.holes is None and pattern.sample_length:
        feedback.note(f"The samples have no hole names, and by their positions are {pattern}.")
    size = cell_size or usual_cell_size(points[:, :2], pattern)
    cells = cells_by_camp(points[:, :2], pattern, size, min_holes)
    edges = _level_edges(points[:, 2], holes, pattern.camps == 0)
    levels = np.searchsorted(edges[1:-1], points[:, 2])
    feedback.note(
        f"CELL_SIZE is {size:g}: {counted(int(holes.max()) + 1, 'hole')} in "
        f"{counted(int(cells.max()) + 1, 'cell')}, on {counted(len(edges) - 1, 'level')}."
    )

    if not cells.any():
        feedback.warn(
            "The holes make one cell, so the proportions do not vary across the map. Lower "
            "CELL_SIZE or MIN_HOLES."
        )
    pieces = Pieces.of(points, logs.numbers, holes, cells, levels, pattern.camps)
    trend_of = partial(Trend, edges=edges, size=size, min_holes=min_holes)
    with feedback.stage(0, 0.4):
        smoothing, scores = chosen_smoothing(pieces, trend_of, size, edges[1] - edges[0])
    _say(smoothing, scores)
    trend = trend_of(pieces)
    with feedback.stage(0.4, 1):
        table = (
            trend.at(centres, smoothing) if smoothing else np.tile(trend.overall, (len(centres), 1))
        )

    curve = trend.curve(1)
    curves = np.full((cells.max() + 1, *curve.shape), np.nan)
    curves[trend.cells, trend.levels] = trend.logged
    matrix = ProportionMatrix(
        size,
        means_by(cells, points[:, :2]),
        holes_in(cells, holes),
        edges,
        curves,
        curve,
        trend.overall,
    )
    by_code = dict(zip(logs.codes, np.ascontiguousarray(table.clip(0, 1).T)))
    model = smoothing.variogram if smoothing else None
    explained = (
        max(1 - scores.local / scores.curve, 0) if model and scores and scores.curve else 0.0
    )
    return LocalProportions(by_code, matrix, model, explained, scores)


def _say(smoothing: Smoothing | None, scores: HeldOut | None) -> None:
    if scores is None:
        return
    feedback.note(
        f"In held-out holes, local proportions have a Brier score of {scores.local:.3f}, and "
        f"global ones {scores.overall:.3f}."
    )
    if smoothing is None:
        feedback.warn(
            "Local proportions predict held-out holes no better than global ones, beyond chance, "
            "so every block gets the global ones. If the beds dip or are folded, give a REFERENCE."
        )
        return
    feedback.note(
        f"The curve is smoothed over {smoothing.width:g} times a level's thickness"
        + (", and each level is shifted to its logged shares." if smoothing.levelled else ".")
    )
    feedback.note(
        f"The cells' departures from the global curve are kriged with {smoothing.variogram}."
        if smoothing.variogram
        else "The cells show no trend across the map, so the global curve is used."
    )


def _level_edges(heights: Floats, holes: Integers, main: Mask) -> Floats:
    """Equal levels that suit the `main` camp, no thinner than its samples lie apart down the
    holes, and carried on through the other samples."""
    if np.ptp(heights) < SAME_PLACE:
        return np.array([heights[0] - 0.5, heights[0] + 0.5])
    own, holes = heights[main], holes[main]
    order, low, depth = np.lexsort((own, holes)), own.min(), np.ptp(own)
    gaps = np.diff(own[order])[np.diff(holes[order]) == 0]
    step = max(
        np.median(gaps) if len(gaps) else 0,
        depth / (_LEVELS_IN_A_CAMP - 1),
        np.ptp(heights) / _MOST_LEVELS,
    )
    count = round(depth / step) + 1
    bottom, height = low - step / 2, (depth + step) / count
    first, last = np.floor((np.array([heights.min(), heights.max()]) - bottom) / height)
    return np.asarray(bottom + height * np.arange(first, last + 2))
