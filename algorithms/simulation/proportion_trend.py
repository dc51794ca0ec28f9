"""Proportions at any point, from some holes and for a given smoothing."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers, Mask
from ..kriging.moment_rows import ESTIMATE
from ..kriging.moments import StationarySolver, solve_anywhere
from ..kriging.search import SampleIndex, Search
from ..samples import SAME_PLACE
from ..variography.model import VariogramModel
from .proportion_cells import holes_in, means_by

_LEAST_FOR_A_CURVE = 8  # holes in a camp
_FADE = 6  # cells, over which a camp's curve gives way to the global one
_GLOBAL_SHARE = 0.01  # so that the simulation finds no rock type impossible anywhere
_ROUNDS = 4  # of levelling. Many would chase, with ever larger shifts, what clipping forbids


@dataclass(frozen=True)
class Smoothing:
    """The curve is smoothed over `width` levels. `variogram` kriges the cells' departures from it,
    and `levelled` then shifts each level to its logged shares."""

    width: float
    variogram: VariogramModel | None = None
    levelled: bool = False


@dataclass(frozen=True)
class Pieces:
    """The logs cut at the levels and the cells. A piece is one hole's samples in one of each."""

    places: Floats
    counts: Floats  # (piece, code)
    holes: Integers
    cells: Integers
    levels: Integers
    camps: Integers

    @classmethod
    def of(cls, points: Floats, numbers: Integers, *labels: Integers) -> Pieces:
        """`labels` are the samples' holes, cells, levels and camps."""
        keys, pieces = np.unique(np.column_stack(labels), axis=0, return_inverse=True)
        counts = np.zeros((len(keys), numbers.max() + 1))
        np.add.at(counts, (pieces.ravel(), numbers), 1)
        return cls(means_by(pieces.ravel(), points), counts, *keys.T)

    def take(self, rows: Mask | Integers) -> Pieces:
        return Pieces(*(column[rows] for column in vars(self).values()))


class Trend:
    """A node is one level of one cell, and lies at the centre of its samples."""

    def __init__(self, pieces: Pieces, edges: Floats, size: float, min_holes: int) -> None:
        self._pieces, self._edges, self._fade = pieces, edges, _FADE * size
        keys, sizes = pieces.cells * len(edges) + pieces.levels, pieces.counts.sum(axis=1)
        _, first, nodes = np.unique(keys, return_index=True, return_inverse=True)
        self.cells, self.levels = pieces.cells[first], pieces.levels[first]
        usual = means_by(nodes, sizes[:, None])
        self._places = means_by(nodes, pieces.places * sizes[:, None]) / usual
        self.logged = means_by(nodes, pieces.counts) / usual
        # Below the end of a cell's other holes, one hole must not speak for all.
        self._trust = np.minimum(holes_in(nodes, pieces.holes) / min_holes, 1)
        self.overall = np.average(self.logged, axis=0, weights=self._trust)
        # The same elevation is other rock in another camp, so each has its own curve.
        self._large = np.flatnonzero(
            holes_in(pieces.camps + 1, pieces.holes)[1:] >= _LEAST_FOR_A_CURVE
        )
        self._camps = pieces.camps[first]

    def curve(self, width: float) -> Floats:
        """(level, code)."""
        return self._curve(np.ones(len(self.cells), dtype=bool), self._edges, width)

    def at(self, points: Floats, smoothing: Smoothing) -> Floats:
        """(point, code)."""
        tables = self.trials(points, [smoothing.width])
        table = tables(smoothing.variogram)[0]
        if smoothing.levelled:
            table = _shifted(table, self._levelling(points, smoothing))
        return self.completed(table)

    def trials(
        self, points: Floats, widths: Sequence[float]
    ) -> Callable[[VariogramModel | None], Floats]:
        """For a variogram, the unscaled proportions (width, point, code)."""
        both, nodes = np.vstack([self._places, points]), len(self._places)
        camps = self._in_camps(both)
        curves = np.array([self._expected(both[:, 2], camps, width) for width in widths])
        departures = (self.logged - curves[:, :nodes]) * self._trust[:, None]

        def tables(model: VariogramModel | None) -> Floats:
            if model is None:
                return curves[:, nodes:].copy()
            kriged = _kriged(self._places, np.hstack(list(departures)), points, model)
            return np.asarray(curves[:, nodes:] + np.hsplit(kriged, len(widths))).clip(0)

        return tables

    def completed(self, table: Floats) -> Floats:
        shares = table / table.sum(axis=-1, keepdims=True)
        return np.asarray((1 - _GLOBAL_SHARE) * shares + _GLOBAL_SHARE * self.overall)

    def _curve(self, nodes: Mask, edges: Floats, width: float) -> Floats:
        """The mean of the cells. Where holes are few it nears the overall shares."""
        logged, trust = self.logged[nodes], self._trust[nodes]
        lags = (_middles(edges)[:, None] - self._places[nodes, 2]) / (edges[1] - edges[0])
        weights = np.exp(-((lags / width) ** 2)) * trust
        totals = weights @ logged + 0.5 * np.average(logged, axis=0, weights=trust)
        return np.asarray(totals / totals.sum(axis=1, keepdims=True))

    def _in_camps(self, points: Floats) -> list[tuple[int, Integers, Floats]]:
        """Each large camp, the points that lie nearest to it, and how far it holds at each."""
        from scipy.spatial import cKDTree

        nodes = np.flatnonzero(np.isin(self._camps, self._large))
        if not len(nodes):
            return []
        distance, nearest = cKDTree(self._places[nodes, :2]).query(points[:, :2], eps=0.1)
        shares = np.exp(-((distance[:, None] / self._fade) ** 4))
        own = (np.flatnonzero(self._camps[nodes[nearest]] == camp) for camp in self._large)
        return [(int(camp), rows, shares[rows]) for camp, rows in zip(self._large, own)]

    def _expected(
        self, heights: Floats, camps: list[tuple[int, Integers, Floats]], width: float
    ) -> Floats:
        """The nearest camp's curve, fading to the global one away from its holes."""
        table = _at_heights(self.curve(width), _middles(self._edges), heights)
        for camp, rows, share in camps:
            nodes = self._camps == camp
            edges = self._edges[self.levels[nodes].min() : self.levels[nodes].max() + 2]
            own = _at_heights(self._curve(nodes, edges, width), _middles(edges), heights[rows])
            table[rows] += share * (own - table[rows])
        return table

    def _levelling(self, points: Floats, smoothing: Smoothing) -> Floats:
        """The shifts by which, on each level of a camp, the proportions at the samples
        average to the logged shares. Smoothing and clipping both spoil that."""
        tables = self.trials(self._pieces.places, [smoothing.width])(smoothing.variogram)[0]
        shifts = np.zeros((len(points), len(self.overall)))
        for camp, rows, share in self._in_camps(points):
            own = self._pieces.camps == camp
            pieces, table = self._pieces.take(own), tables[own]
            used, levels = np.unique(pieces.levels, return_inverse=True)
            middles, sizes = _middles(self._edges)[used], pieces.counts.sum(axis=1, keepdims=True)
            logged, given = (
                means_by(levels, c) for c in (pieces.counts, sizes * self.completed(table))
            )
            # A level that few holes reach keeps more of its smoothing.
            reached = holes_in(levels, pieces.holes)[:, None] / _LEAST_FOR_A_CURVE
            wanted = logged + (given - logged) / (1 + reached**2)
            curve, usual = np.zeros(wanted.shape), means_by(levels, sizes)
            for _ in range(_ROUNDS):
                moved = _shifted(table, _at_heights(curve, middles, pieces.places[:, 2]))
                curve += (wanted - means_by(levels, sizes * self.completed(moved))) / usual
            shifts[rows] = share * _at_heights(curve, middles, points[rows, 2])
        return shifts


def _shifted(table: Floats, shifts: Floats) -> Floats:
    return np.asarray(table / table.sum(axis=1, keepdims=True) + shifts).clip(0)


def _middles(edges: Floats) -> Floats:
    return np.asarray((edges[:-1] + edges[1:]) / 2)


def _at_heights(curve: Floats, middles: Floats, heights: Floats) -> Floats:
    return np.column_stack([np.interp(heights, middles, column) for column in curve.T])


def _kriged(places: Floats, departures: Floats, centres: Floats, model: VariogramModel) -> Floats:
    """(target, column). One set of weights serves every code, so the departures still sum to 0."""
    # Off the targets by a hair, as the nugget is noise that a target on a node must not copy.
    places = places + np.array([0, 0, 100 * SAME_PLACE])
    index = SampleIndex.build(places, Search(48).shaped_by(model))
    solve = StationarySolver(places, departures.T, np.zeros((1, 3)), model, False)
    solved = solve_anywhere(index, centres, solve, ESTIMATE + departures.shape[1])
    return np.asarray(solved.moments[ESTIMATE:].T)
