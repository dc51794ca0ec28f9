"""All that is shown of a variable's continuity: variograms, their model's curves, and maps."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .. import feedback
from ..arrays import Floats
from ..samples import Samples
from ..spatial.holes import find_holes
from ..spatial.preparation import usable
from .directions import Direction
from .ellipsoid import axes_from_angles
from .experimental import ExperimentalVariogram, experimental_variogram
from .model import VariogramModel
from .pairs import domain_numbers, sample_pairs

_CELLS = 10  # from a map's centre to its edge
_LEAST_PAIRS = 5


@dataclass(frozen=True)
class VariogramMap:
    """Gamma by lag vector in a plane. Row 0 is at the bottom, and the lags span +-`reach`."""

    across: str
    up: str
    reach: float
    gamma: Floats


@dataclass(frozen=True)
class Picture:
    """What a report draws of one variogram. `curves` holds distances and gammas by direction."""

    experimental: ExperimentalVariogram
    curves: dict[str, Floats]
    maps: list[VariogramMap]
    variance: float


def picture(
    samples: Samples,
    model: VariogramModel | None,
    lag: float | None = None,
    lags: int = 15,
    directions: Sequence[Direction] | None = None,
    *,
    maps: bool = True,
) -> Picture:
    directions = directions or main_directions(samples, model)
    with feedback.stage(0, 1, quiet=True):
        experimental = experimental_variogram(samples, lag, lags, directions)
        curves = {} if model is None else model_curves(samples, model, directions, experimental)
        planes = variogram_maps(samples, float(np.nanmax(experimental.distance))) if maps else []
    return Picture(experimental, curves, planes, float(np.nanvar(samples.values)))


def variogram_maps(samples: Samples, reach: float) -> list[VariogramMap]:
    """The plan, and in 3D both sections, from the pairs within 15 degrees of each plane."""
    samples = usable(samples)
    pairs = sample_pairs(samples.xyz, reach, domain_numbers(samples))
    lags, halves = pairs.lags(samples.points), pairs.semivariances(samples.values)
    names, side, maps = ("East", "North", "Up"), 2 * _CELLS + 1, []
    for across, up in ((0, 1), (0, 2), (1, 2))[: 3 if samples.dimensions == 3 else 1]:
        near = np.abs(lags[:, 3 - across - up]) <= 0.26 * np.linalg.norm(lags, axis=1)
        index = np.rint(lags[near][:, [up, across]] / reach * (side / 2 - 1e-9)).astype(np.int64)
        cells = (index[:, 0] + _CELLS) * side + index[:, 1] + _CELLS
        count, total = (np.bincount(cells, each, side**2) for each in (None, halves[near]))
        count, total = count + count[::-1], total + total[::-1]
        gamma = np.where(count >= _LEAST_PAIRS, total / np.maximum(count, 1), np.nan)
        maps.append(VariogramMap(names[across], names[up], reach, gamma.reshape(side, side)))
        feedback.check_cancelled()
    return maps


def main_directions(
    samples: Samples,
    model: VariogramModel | None,
    tolerance: float = 22.5,
    bandwidth: float = np.inf,
) -> list[Direction]:
    """All directions, down the holes if there are any, and the model's axes."""
    shape = None if model is None else model.ellipsoid()
    *along, last = axis_directions(samples, shape.angles if shape else (0,), tolerance, bandwidth)
    return list(dict.fromkeys([Direction(), last, *along]))


def axis_directions(
    samples: Samples, angles: Sequence[float], tolerance: float, bandwidth: float = np.inf
) -> list[Direction]:
    """Along each axis, and last down the holes, or in all directions if there are no holes."""
    axes, directions = axes_from_angles(*angles)[: samples.dimensions], []
    for east, north, up in axes * np.where(axes[:, 2:] > 0, -1, 1):
        dip = round(np.degrees(np.arcsin(up))) if samples.dimensions == 3 else 0
        azimuth = round(np.degrees(np.arctan2(east, north))) % (360 if dip else 180)
        directions.append(Direction(azimuth, dip, tolerance, bandwidth))
    drilled = bool(np.bincount(find_holes(samples)).max() > 2)
    return [*directions, Direction(downhole=drilled)]


def model_curves(
    samples: Samples,
    model: VariogramModel,
    directions: Sequence[Direction],
    experimental: ExperimentalVariogram,
) -> dict[str, Floats]:
    """For each direction, rows of distance and of the model's gamma averaged as the pairs are.

    A cone holds lags off its axis, and all directions are seldom sampled evenly, so the model
    along the axis alone would seem to miss points that it fits.
    """
    samples = usable(samples)
    reach = float(np.nanmax(experimental.distance))
    pairs = sample_pairs(samples.xyz, 1.1 * reach, domain_numbers(samples))
    lags, holes = pairs.lags(samples.points), find_holes(samples)
    distance = np.linalg.norm(lags, axis=1)
    curves = {}
    for direction in directions:
        shown = experimental.distance[experimental.direction == str(direction)]
        shown = shown[np.isfinite(shown)]
        taken = np.ones(len(lags), dtype=bool)
        if direction.azimuth is not None:
            along = np.abs(lags @ direction.axis)
            taken = along >= distance * np.cos(np.radians(direction.tolerance))
            taken &= distance**2 - along**2 <= direction.bandwidth**2
        elif direction.downhole:
            taken = holes[pairs.first] == holes[pairs.second]
        if not taken.any() or not len(shown):
            continue
        rows = np.flatnonzero(taken)[:: 1 + taken.sum() // 20_000]
        steps = np.linspace(1e-6, 1, 60) * shown.max()
        gamma = np.empty(len(steps))
        for step, length in enumerate(steps):
            apart = np.log(distance[rows] / length) ** 2
            alike = np.exp((apart.min() - apart) / 0.1)
            stretched = lags[rows] * (length / distance[rows])[:, None]
            gamma[step] = np.average(model.gamma(stretched), weights=alike)
        curves[str(direction)] = np.array([steps, gamma])
    return curves
