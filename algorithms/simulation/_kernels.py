"""Turning bands and conditioning, for eight realisations at once: one in each lane."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..arrays import Floats
from ..runtime._jit import kernel
from ..runtime._lanes import fma, load, load_single, spread, store, sum_of_four

_TILE = 1024


@kernel
def add_bands(points: Floats, lines: Floats, tables: Any, smooth: bool, values: Floats) -> None:
    """Add to `values` each line's process where the `points` (a row an axis) project onto it.

    A line is a vector and an offset, in steps of its table. Tables repeat, and have a spare
    last row. `smooth` interpolates between steps, at twice the cost.
    """
    length, total = tables.shape[1] - 1, points.shape[1]
    places, shares = np.empty((4, _TILE), np.int32), np.empty((4, _TILE))
    for start in range(0, total, _TILE):
        size = min(_TILE, total - start)
        xs, ys, zs = points[0, start:], points[1, start:], points[2, start:]
        for first in range(0, len(lines), 4):
            for n in range(4):
                a, b, c, offset = (
                    lines[first + n, 0],
                    lines[first + n, 1],
                    lines[first + n, 2],
                    lines[first + n, 3],
                )
                top = (first + n) * (length + 1)
                for p in range(size):
                    whole = np.floor(xs[p] * a + ys[p] * b + zs[p] * c + offset)
                    places[n, p] = top + (np.int32(whole) & (length - 1))
                for p in range(size if smooth else 0):
                    along = xs[p] * a + ys[p] * b + zs[p] * c + offset
                    shares[n, p] = along - np.floor(along)
            if smooth:
                for p in range(size):
                    value = load(values, start + p)
                    for n in range(4):
                        below = load_single(tables, places[n, p])
                        above = load_single(tables, places[n, p] + 1)
                        value += fma(above - below, shares[n, p], below)
                    store(values, start + p, value)
            else:
                for p in range(size):
                    added = sum_of_four(
                        tables, places[0, p], places[1, p], places[2, p], places[3, p]
                    )
                    store(values, start + p, load(values, start + p) + added)


@kernel
def add_kriged(rows: Any, weights: Any, residuals: Floats, values: Floats) -> None:
    """Add the kriged `residuals` at each target's points. `weights` is (target, point,
    neighbour)."""
    targets, parts, width = weights.shape
    for target in range(targets):
        for part in range(parts):
            even, odd = load(values, target * parts + part), spread(0.0)
            for i in range(0, width - 1, 2):
                even = fma(load(residuals, rows[target, i]), weights[target, part, i], even)
                odd = fma(load(residuals, rows[target, i + 1]), weights[target, part, i + 1], odd)
            if width % 2:
                odd = fma(
                    load(residuals, rows[target, width - 1]), weights[target, part, width - 1], odd
                )
            store(values, target * parts + part, even + odd)


@kernel
def mean_by_table(values: Floats, table: Floats, reach: float, means: Floats) -> None:
    """The mean over each target's points of a function tabulated evenly from -reach to reach."""
    targets, parts, lanes = values.shape
    scale = (len(table) - 1) / (2 * reach)
    for target in range(targets):
        for lane in range(lanes):
            total = 0.0
            for part in range(parts):
                at = min(
                    max((values[target, part, lane] + reach) * scale, 0.0), len(table) - 1.000001
                )
                below = math.floor(at)
                total += table[below] + (table[below + 1] - table[below]) * (at - below)
            means[target, lane] = total / parts
