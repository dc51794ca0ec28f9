"""The Gibbs sampler, for eight chains at once.

The model is a sparse factor B of the precision matrix B'B, by columns. `errors` is kept at B y.
"""

from __future__ import annotations

import math
from typing import Any

from ..arrays import Floats, Integers
from ..runtime._jit import inline, kernel
from ..runtime._lanes import WIDTH, Lanes, fma, if_less, load, spread, store


@inline
def _truncated_normal(low: float, high: float, rng: Any) -> float:
    """By rejection from a normal, a uniform or an exponential law, whichever fits (Robert 1995)."""
    side = 1.0
    if high <= 0:
        low, high, side = -high, -low, -1.0
    nearest = max(low, 0.0)
    rate = (nearest + math.sqrt(nearest * nearest + 4)) / 2
    while True:
        if (high - low) * rate < 2:
            value = low + (high - low) * rng.random()
            if value * value - nearest * nearest <= 2 * rng.standard_exponential():
                break
        elif low < 0.3:
            value = rng.standard_normal()
            if low <= value <= high:
                break
        else:
            value = low + rng.standard_exponential() / rate
            if value <= high and (value - rate) ** 2 <= 2 * rng.standard_exponential():
                break
    return float(side * value)


@inline
def _pull(starts: Integers, rows: Any, entries: Floats, errors: Floats, site: int) -> Lanes:
    total = spread(0.0)
    for at in range(starts[site], starts[site + 1]):
        total = fma(load(errors, rows[at]), entries[at], total)
    return total


@inline
def _move(
    starts: Integers, rows: Any, entries: Floats, errors: Floats, site: int, by: Lanes
) -> None:
    for at in range(starts[site], starts[site + 1]):
        store(errors, rows[at], fma(by, entries[at], load(errors, rows[at])))


@kernel
def draw_sweep(
    starts: Integers,
    rows: Any,
    entries: Floats,
    precision: Floats,
    bounds: Floats,
    values: Floats,
    errors: Floats,
    rng: Any,
    first: bool,
) -> None:
    """Draw each site from its law given all the others or, the `first` time, the earlier ones."""
    for site in range(len(values)):
        old = load(values, site)
        if first:
            # A site's own entry leads its column, as it depends on earlier sites alone.
            spread_ = 1 / entries[starts[site]]
            store(values, site, old - load(errors, site) * spread_)
        else:
            spread_ = 1 / math.sqrt(precision[site])
            store(
                values,
                site,
                old - _pull(starts, rows, entries, errors, site) * (1 / precision[site]),
            )
        for lane in range(WIDTH):
            mean = values[site, lane]
            low, high = (bounds[site, 0] - mean) / spread_, (bounds[site, 1] - mean) / spread_
            drawn = mean + spread_ * _truncated_normal(low, high, rng)
            values[site, lane] = min(max(drawn, bounds[site, 0]), bounds[site, 1])
        _move(starts, rows, entries, errors, site, load(values, site) - old)


@kernel
def reflect_sweeps(
    starts: Integers,
    rows: Any,
    entries: Floats,
    precision: Floats,
    bounds: Floats,
    values: Floats,
    errors: Floats,
    sweeps: int,
) -> None:
    """Over-relaxation: mirror each site about its conditional mean, if that keeps it in bounds.

    This leaves the law as it is, and carries broad features along far faster than random draws.
    """
    for _ in range(sweeps):
        for site in range(len(values)):
            old = load(values, site)
            new = fma(_pull(starts, rows, entries, errors, site), -2 / precision[site], old)
            new = if_less(bounds[site, 0], new, if_less(new, bounds[site, 1], new, old), old)
            store(values, site, new)
            _move(starts, rows, entries, errors, site, new - old)
