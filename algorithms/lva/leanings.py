"""The global variogram, leaning in each of many directions.

The leanings are even in the space where the global ellipsoid is a sphere. Flat beds are so tilted
by fractions of a degree, and a rounder deposit is turned right round.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..variography.ellipsoid import Ellipsoid, angles_from_axes
from ..variography.model import VariogramModel

# How many times flatter than the global ellipsoid each leaning is, across its own plane.
_FLATTER = 3.0
_IN_PLAN = 10


def reducing(model: VariogramModel | None, dimensions: int) -> Floats:
    """The symmetric matrix that makes the model's ellipsoid a sphere, and keeps its major axis."""
    matrix, shape = np.eye(3), None if model is None else model.ellipsoid()
    if shape is not None:
        _, scales, axes = np.linalg.svd(shape.matrix[:, :dimensions])
        matrix[:dimensions, :dimensions] = axes.T * (scales / scales.min()) @ axes
    return matrix


def leanings(model: VariogramModel, dimensions: int) -> list[VariogramModel]:
    """The model itself, and then 13 leanings in 3D or 10 in 2D, each of the same volume."""
    if model.ellipsoid() is None:
        return [model]
    to_sphere = reducing(model, dimensions)
    flattenings = (np.eye(3) + (_FLATTER - 1) * np.outer(p, p) for p in _poles(dimensions))
    warps = (np.linalg.solve(to_sphere, each @ to_sphere) for each in flattenings)
    return [model, *(_warped(model, w / _FLATTER ** (1 / dimensions), dimensions) for w in warps)]


def _poles(dimensions: int) -> Floats:
    if dimensions == 2:
        angles = np.pi * np.arange(_IN_PLAN) / _IN_PLAN
        return np.column_stack([np.cos(angles), np.sin(angles), np.zeros(_IN_PLAN)])
    # Towards a cube's faces, edges and corners, one of each opposite pair.
    steps = np.array(list(np.ndindex(3, 3, 3)))[14:] - 1.0
    return np.asarray(steps / np.linalg.norm(steps, axis=1)[:, None])


def _warped(model: VariogramModel, warp: Floats, dimensions: int) -> VariogramModel:
    """The model whose gamma at a lag h is this one's at `warp` h."""
    structures = []
    for each in model.structures:
        _, scales, found = np.linalg.svd((each.ellipsoid.matrix @ warp)[:, :dimensions])
        axes = np.zeros((3, 3))
        axes[:dimensions, :dimensions] = found[::-1]
        # A zonal direction has a scale of nothing, but for rounding.
        ranges = tuple(1 / s if s > 1e-9 * scales[0] else np.inf for s in scales[::-1])
        angles = tuple(angles_from_axes(axes))[: 3 if dimensions == 3 else 1]
        structures.append(replace(each, ellipsoid=Ellipsoid(ranges, angles)))
    return VariogramModel(model.nugget, tuple(structures))


def tensor_of(model: VariogramModel, dimensions: int) -> Floats:
    """The model's ellipsoid, as `LvaField.tensors` has it."""
    inverse = np.linalg.inv(reducing(model, dimensions))
    return np.asarray(inverse @ inverse)
