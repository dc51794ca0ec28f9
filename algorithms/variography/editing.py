"""Changes to a variogram model, one handle at a time."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Floats
from .ellipsoid import Ellipsoid
from .model import Structure, VariogramModel


def first_guess(variance: float, reach: float, dimensions: int) -> VariogramModel:
    sill = variance or 1.0
    structure = Structure(0.9 * sill, "sph", Ellipsoid((reach / 2,) * dimensions))
    return VariogramModel(0.1 * sill, (structure,)).rounded()


def levels(model: VariogramModel) -> Floats:
    """The nugget, and the height that each structure then brings the variogram to."""
    return np.cumsum([model.nugget, *(each.sill for each in model.structures)])


def with_level(model: VariogramModel, number: int, height: float) -> VariogramModel:
    """Move one of the `levels` as far as its neighbours allow. The others stay."""
    heights = levels(model)
    last = number == len(heights) - 1
    low = max(heights[number - 1] if number else 0.0, 1e-6 * model.sill if last else 0.0)
    heights[number] = min(max(height, low), np.inf if last else heights[number + 1])
    sills = np.diff(heights).tolist()
    structures = (replace(each, sill=sill) for each, sill in zip(model.structures, sills))
    return replace(model, nugget=float(heights[0]), structures=tuple(structures))


def with_range(
    model: VariogramModel, number: int, axis: int, length: float, dimensions: int
) -> VariogramModel:
    old = model.structures[number].ellipsoid
    ranges = old.three_ranges[: max(dimensions, len(old.ranges))]
    ranges[axis] = length
    return _with_structure(model, number, ellipsoid=Ellipsoid(tuple(ranges), old.angles))


def with_shape(model: VariogramModel, number: int, shape: str) -> VariogramModel:
    return _with_structure(model, number, shape=shape)


def with_angles(model: VariogramModel, angles: tuple[float, ...]) -> VariogramModel:
    """Turn every structure to the same axes."""
    for number, each in enumerate(model.structures):
        turned = Ellipsoid(each.ellipsoid.ranges, angles)
        model = _with_structure(model, number, ellipsoid=turned)
    return model


def with_count(model: VariogramModel, count: int, spare: Structure) -> VariogramModel:
    """Split or join the last structures, keeping the total sill. A pure nugget takes `spare`."""
    structures = list(model.structures) or [spare]
    while len(structures) > count:
        dropped = structures.pop()
        structures[-1] = replace(structures[-1], sill=structures[-1].sill + dropped.sill)
    while len(structures) < count:
        half = replace(structures[-1], sill=structures[-1].sill / 2)
        longer = replace(half.ellipsoid, ranges=tuple(1.5 * r for r in half.ellipsoid.ranges))
        structures[-1:] = half, replace(half, ellipsoid=longer)
    return replace(model, structures=tuple(structures))


def main_angles(model: VariogramModel) -> tuple[float, ...]:
    shape = model.ellipsoid()
    return (0.0, 0.0, 0.0) if shape is None else shape.angles


def _with_structure(model: VariogramModel, number: int, **changes: object) -> VariogramModel:
    structures = list(model.structures)
    structures[number] = replace(structures[number], **changes)  # type: ignore[arg-type]
    return replace(model, structures=tuple(structures))
