"""Statistics of the values in some of a grid's blocks, alike for realisations and for data."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Column, Floats, Integers
from ..blocks.grid import BlockGrid

LAGS = 20
_MOST_STARTS = 30_000


class Measure(NamedTuple):
    """A curve: its `value` at each of `at`, from `counts` blocks, pairs or rows of blocks."""

    check: str
    code: str | None
    axis: str | None
    at: Floats
    value: Floats
    counts: Column


class Support:
    """Some blocks, in rising order, and the rows that they form along `axes`, or the grid's."""

    def __init__(
        self, grid: BlockGrid, cells: Integers, axes: dict[str, Floats] | None = None
    ) -> None:
        self.cells, self._grid = cells, grid
        levels, self._level = np.unique(
            cells // (grid.count[0] * grid.count[1]), return_inverse=True
        )
        self._elevations = grid.origin[2] + (levels + 0.5) * grid.size[2]
        starts = cells
        if len(cells) > _MOST_STARTS:
            starts = np.sort(np.random.default_rng(0).choice(cells, _MOST_STARTS, replace=False))
        # (step, start): places in `cells`, with -1 where there is no block.
        self._rows: dict[str, Integers] = {}
        self._lags: dict[str, Floats] = {}
        index, strides = grid.indices(starts), (1, grid.count[0], grid.count[0] * grid.count[1])
        for name, axis in (axes or dict(zip("xyz", grid.axes))).items():
            if len(steps := _steps_along(grid, axis)) > 1:
                ahead = starts + (steps @ strides)[:, None]
                places = np.searchsorted(cells, ahead).clip(0, len(cells) - 1)
                reached = index + steps[:, None]
                inside = ((reached >= 0) & (reached < grid.count)).all(axis=2)
                self._rows[name] = np.where(inside & (cells[places] == ahead), places, -1)
                self._lags[name] = np.linalg.norm(steps[1:] * grid.size, axis=1)

    def of_rock_types(self, types: Column, codes: Sequence[str]) -> Iterator[Measure]:
        """`types` has a place in `codes` for each block, or -1."""
        for number, code in enumerate(codes):
            yield from self._means("proportion", code, types == number, types >= 0)
        padded = np.append(types, -1).astype(np.int16)
        for name, places in self._rows.items():
            rows, distance = padded[places], self._lags[name]
            steps, known = np.arange(len(rows), dtype=np.float64), rows >= 0
            paired = known[1:] & known[0]
            pairs, whole = paired.sum(axis=1), np.logical_and.accumulate(known).sum(axis=1)
            for number, code in enumerate(codes):
                own = rows == number
                gamma = _ratio(((own[1:] != own[0]) & paired).sum(axis=1) / 2, pairs)
                yield Measure("variogram", code, name, distance, gamma, pairs)
                unbroken = np.logical_and.accumulate(own[:, own[0]]).sum(axis=1)
                yield Measure("connectivity", code, name, steps + 1, _ratio(unbroken, whole), whole)

    def of_grades(self, grades: Floats, edges: Floats) -> Iterator[Measure]:
        """The histogram's classes start at `edges`. The first and the last are open-ended."""
        known = np.isfinite(grades)
        yield from self._means("mean", None, np.where(known, grades, 0), known)
        counts = np.bincount(np.searchsorted(edges[1:], grades[known], "right"), None, len(edges))
        total = np.full(len(edges), known.sum())
        yield Measure("histogram", None, None, edges, _ratio(counts, total), total)
        padded = np.append(grades, np.nan)
        for name, places in self._rows.items():
            squares = (padded[places[1:]] - padded[places[0]]) ** 2
            pairs = np.isfinite(squares).sum(axis=1)
            gamma = _ratio(np.nansum(squares, axis=1) / 2, pairs)
            yield Measure("variogram", None, name, self._lags[name], gamma, pairs)

    def _means(
        self, check: str, code: str | None, values: Column, known: Column
    ) -> Iterator[Measure]:
        sums, counts = (np.bincount(self._level, each) for each in (values, known))
        total = counts.sum(keepdims=True)
        yield Measure(check, code, None, np.array([np.nan]), _ratio(sums.sum(), total), total)
        if self._grid.count[2] > 1:
            by_level = _ratio(sums, counts)
            yield Measure(f"{check} by level", code, None, self._elevations, by_level, counts)


def _steps_along(grid: BlockGrid, axis: Floats) -> Integers:
    """The chain of touching blocks that lies nearest to a line, as far as the grid can hold it:
    each one's column, row and level, counted from the first's."""
    slope = grid.axes @ axis / grid.size
    steps = np.rint(np.arange(LAGS + 1)[:, None] * slope / np.abs(slope).max()).astype(np.int64)
    return np.asarray(steps[(np.abs(steps) < grid.count).all(axis=1)])


def _ratio(sums: Column, counts: Column) -> Floats:
    return np.asarray(sums / np.where(counts, counts, np.nan))
