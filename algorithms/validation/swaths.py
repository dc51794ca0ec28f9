"""Mean grades in slices through a model, which show where it drifts from the data."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers
from ..blocks.grid import Blocks
from ..samples import Samples

_MOST_SLICES = 25


@dataclass(frozen=True)
class Swath:
    """Each model's mean and the samples' mean at `positions` along one of the grid's axes."""

    axis: str
    positions: Floats
    models: dict[str, Floats]
    samples: Floats


def swaths(blocks: Blocks, models: Mapping[str, Floats], samples: Samples) -> list[Swath]:
    """Along each axis with several blocks. Only blocks that every model estimates count, by
    volume, and only the samples inside them."""
    grid = blocks.grid
    known = np.logical_and.reduce([np.isfinite(values) for values in models.values()])
    cells, volumes = blocks.cells[known], blocks.volumes()[known]
    held = grid.locate(samples.xyz)
    inside = np.isin(held, cells) & np.isfinite(samples.values)
    weights = None if samples.weights is None else samples.weights[inside]
    index, sample_index = grid.indices(cells), grid.indices(held[inside])
    names = (
        ("Easting", "Northing")
        if not grid.bearing
        else ("Along the grid's x", "Along the grid's y")
    )
    result = []
    for axis, name in enumerate((*names, "Elevation")):
        if grid.count[axis] == 1:
            continue
        thick = -(-grid.count[axis] // _MOST_SLICES)
        total = -(-grid.count[axis] // thick)
        start = grid.origin[axis] if axis == 2 or not grid.bearing else 0
        positions = start + (np.arange(total) + 0.5) * thick * grid.size[axis]
        means = {
            model: _means(index[:, axis] // thick, values[known], volumes, total)
            for model, values in models.items()
        }
        own = _means(sample_index[:, axis] // thick, samples.values[inside], weights, total)
        result.append(Swath(name, positions.astype(np.float64), means, own))
    return result


def _means(slices: Integers, values: Floats, weights: Floats | None, total: int) -> Floats:
    weights = np.ones(len(values)) if weights is None else weights
    sums = np.bincount(slices, weights, total)
    return np.asarray(
        np.bincount(slices, weights * values, total) / np.where(sums > 0, sums, np.nan)
    )
