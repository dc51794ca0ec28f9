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
from ..kriging.moment_rows import ESTIMATE
from ..kriging.moments import StationarySolver, solve_anywhere
from ..kriging.search import SampleIndex, Search
from ..kriging.support import Target, place_targets
from ..samples import SAME_PLACE, Samples
from ..spatial.pattern import drill_pattern
from ..variography.ellipsoid import Ellipsoid
from ..variography.model import Structure, VariogramModel
from .logs import Logs
from .proportion_cells import cells_by_camp, means_by, usual_cell_size

_LEVELS_IN_A_CAMP, _MOST_LEVELS = 30, 300
_LEAST_FOR_A_CURVE = 8  # holes in a camp
_NUGGETS = (0.2, 0.4, 0.6, 0.8, 0.95)
_RANGES_IN_CELLS = (3, 6)
_RANGE_IN_LEVELS = 8
_GLOBAL_SHARE = 0.01  # so that the simulation finds no rock type impossible anywhere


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
    trend. `explained` is the share of a cell's squared departure that the other cells predict.
    """

    proportions: dict[str, Floats]
    matrix: ProportionMatrix
    variogram: VariogramModel | None
    explained: float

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
    against height, and these are kriged simply, about the global curve. The cells decluster the
    samples, whose own weights are not used.
    """
    if cell_size is not None and not 0 < cell_size < math.inf:
        raise OrefieldError(f"CELL_SIZE is {cell_size:g}. Give a size above 0, or leave it empty.")
    if min_holes < 1:
        raise OrefieldError(f"MIN_HOLES is {min_holes}. Give 1 or more.")
    samples, targets = place_targets(samples, target, (1, 1, 1))
    logs = Logs.of(samples)
    points, centres = _flattened(logs.samples, targets.centres, reference)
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

    # A node is one level of one cell, and lies at the centre of its samples.
    _, first, nodes = np.unique(cells * len(edges) + levels, return_index=True, return_inverse=True)
    places, logged = means_by(nodes, points), means_by(nodes, np.eye(len(logs.codes))[logs.numbers])
    # Below the end of a cell's other holes, one hole must not speak for all.
    trust = np.minimum(_holes_in(nodes, holes) / min_holes, 1)
    overall = np.average(logged, axis=0, weights=trust)
    curve = _global_curve(places[:, 2], logged, trust, edges, overall)
    # The same elevation is other rock in another camp, so each is kriged about its own curve.
    large = np.flatnonzero(_holes_in(pattern.camps + 1, holes)[1:] >= _LEAST_FOR_A_CURVE)
    camps = [pattern.camps[first] == camp for camp in large]
    nodes_of_camps = [(places[rows], logged[rows], trust[rows]) for rows in camps]
    expected = partial(_expected, curve, edges, nodes_of_camps, _RANGES_IN_CELLS[-1] * size)
    departures = (logged - expected(places)) * trust[:, None]

    with feedback.stage(0, 0.3):
        model, explained = _best_variogram(places, departures, cells[first], size, edges)
    table = expected(centres)
    if model is not None:
        with feedback.stage(0.3, 1):
            table += _kriged(places, departures, centres, model)
    table = table.clip(0)
    table = (1 - _GLOBAL_SHARE) * table / table.sum(axis=1, keepdims=True) + _GLOBAL_SHARE * overall

    curves = np.full((cells.max() + 1, *curve.shape), np.nan)
    curves[cells[first], levels[first]] = logged
    matrix = ProportionMatrix(
        size, means_by(cells, points[:, :2]), _holes_in(cells, holes), edges, curves, curve, overall
    )
    by_code = dict(zip(logs.codes, np.ascontiguousarray(table.clip(0, 1).T)))
    return LocalProportions(by_code, matrix, model, explained)


def _flattened(
    samples: Samples, centres: Floats, reference: Topography | None
) -> tuple[Floats, Floats]:
    """The samples and the targets, with heights for elevations."""
    points, centres = samples.points.copy(), centres.copy()
    if samples.dimensions == 2:
        centres[:, 2] = 0
        if reference is not None:
            feedback.warn("The job is 2D, so the reference surface is not used.")
    elif reference is not None:
        surface = reference.interpolator()
        for noun, xyz in (("sample", points), ("block", centres)):
            xyz[:, 2] -= surface(xyz[:, :2])
            if (outside := np.isnan(xyz[:, 2])).any():
                x, y = xyz[outside.argmax(), :2]
                raise OrefieldError(
                    f"The reference surface has no elevation at {counted(int(outside.sum()), noun)}"
                    f" (the first is at {x:.10g}, {y:.10g}). Extend it or fill its gaps, and check "
                    "its coordinate system."
                )
    return points, centres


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


def _holes_in(groups: Integers, holes: Integers) -> Integers:
    return np.bincount(np.unique(np.column_stack([groups, holes]), axis=0)[:, 0])


def _global_curve(
    heights: Floats, logged: Floats, trust: Floats, edges: Floats, overall: Floats
) -> Floats:
    """The mean of the cells, smoothed over a level. Where holes are few it nears `overall`."""
    lags = ((edges[:-1] + edges[1:])[:, None] / 2 - heights) / (edges[1] - edges[0])
    weights = np.exp(-(lags**2)) * trust
    totals = weights @ logged + 0.5 * overall
    return np.asarray(totals / totals.sum(axis=1, keepdims=True))


def _expected(
    curve: Floats,
    edges: Floats,
    camps: list[tuple[Floats, Floats, Floats]],
    fade: float,
    points: Floats,
) -> Floats:
    """The nearest camp's curve at each point, fading to the global one away from its nodes."""
    from scipy.spatial import cKDTree

    table = _at_heights(curve, edges, points[:, 2])
    if not camps:
        return table
    owners = np.repeat(np.arange(len(camps)), [len(places) for places, _, _ in camps])
    tree = cKDTree(np.vstack([places[:, :2] for places, _, _ in camps]))
    distance, node = tree.query(points[:, :2], eps=0.1)
    for number, (places, logged, trust) in enumerate(camps):
        rows, heights = np.flatnonzero(owners[node] == number), places[:, 2]
        low, high = np.searchsorted(edges[1:-1], [heights.min(), heights.max()])
        levels, overall = edges[low : high + 2], np.average(logged, axis=0, weights=trust)
        own = _global_curve(heights, logged, trust, levels, overall)
        share = np.exp(-((distance[rows, None] / fade) ** 4))
        table[rows] += share * (_at_heights(own, levels, points[rows, 2]) - table[rows])
    return table


def _at_heights(curve: Floats, edges: Floats, heights: Floats) -> Floats:
    middles = (edges[:-1] + edges[1:]) / 2
    return np.column_stack([np.interp(heights, middles, column) for column in curve.T])


def _best_variogram(
    places: Floats, departures: Floats, cells: Integers, size: float, edges: Floats
) -> tuple[VariogramModel | None, float]:
    """The model by which the other cells best predict each one, so that noise is not a trend."""
    if not cells.any():
        feedback.warn(
            "The holes make one cell, so the proportions do not vary across the map. Lower "
            "CELL_SIZE or MIN_HOLES."
        )
        return None, 0.0
    vertical = _RANGE_IN_LEVELS * (edges[1] - edges[0])
    shapes = [Ellipsoid((n * size, n * size, float(f"{vertical:.3g}"))) for n in _RANGES_IN_CELLS]
    models = [
        VariogramModel(nugget, (Structure(round(1 - nugget, 2), "cub", shape),))
        for shape in shapes
        for nugget in _NUGGETS
    ]
    errors = []
    for number, model in enumerate(models):
        with feedback.stage(number / len(models), (number + 1) / len(models)):
            kriged = _kriged(places, departures, places, model, cells)
        errors.append(float(((kriged - departures) ** 2).sum()))
    without = float((departures**2).sum())
    if min(errors) >= without - 1e-12:
        feedback.note("The cells show no trend across the map, so the global curve is used.")
        return None, 0.0
    best = models[int(np.argmin(errors))]
    feedback.note(f"The cells' departures from the global curve are kriged with {best}.")
    return best, 1 - min(errors) / without


def _kriged(
    places: Floats,
    departures: Floats,
    centres: Floats,
    model: VariogramModel,
    left_out: Integers | None = None,
) -> Floats:
    """(target, code). One set of weights serves every code, so the departures still sum to 0."""
    # Off the targets by a hair, as the nugget is noise that a target on a node must not copy.
    places = places + np.array([0, 0, 100 * SAME_PLACE])
    index = SampleIndex.build(places, Search(48).shaped_by(model), groups=left_out)
    solve = StationarySolver(places, departures.T, np.zeros((1, 3)), model, False)
    solved = solve_anywhere(index, centres, solve, ESTIMATE + departures.shape[1], left_out)
    return np.asarray(solved.moments[ESTIMATE:].T)
