"""Keeping a fitted correlogram's ranges within what its lags can show."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .. import feedback
from ..arrays import Floats
from ..variography.lag_cells import LagCells
from ..variography.model import Structure, VariogramModel, correlation


def within_lags(
    model: VariogramModel, cells: LagCells, gamma: Floats, longest: float
) -> VariogramModel:
    """Refitted so that each range is at most `longest`, or else zonal: whichever fits better."""
    ranges = np.array([each.ellipsoid.ranges for each in model.structures])
    beyond = ranges > longest
    if not (beyond & np.isfinite(ranges)).any():
        return model
    held = np.minimum(ranges, longest)
    zonal = np.where(beyond & ~beyond.all(axis=1, keepdims=True), np.inf, held)
    # Near lags set the shapes of the bodies, so they count for most.
    weights = np.sqrt(cells.trust(1.0) / np.maximum(_gamma(model, cells), 0.2))
    trials = [_refitted(model, start, cells, gamma, weights, longest) for start in (held, zonal)]
    feedback.note(
        f"The rock types stay alike beyond {longest:.5g}, the longest distance that the drilling "
        "shows, so longer ranges are held there or written as inf."
    )
    return min(trials, key=lambda trial: trial[0])[1]


def _gamma(model: VariogramModel, cells: LagCells) -> Floats:
    size, total = cells.moments.shape[1], np.ones(len(cells.pairs))
    for each in model.structures:
        metric = each.ellipsoid.matrix.T @ each.ellipsoid.matrix
        total -= each.sill * correlation(each.shape, cells.distance(metric[:size, :size]))
    return total


def _refitted(
    model: VariogramModel,
    start: Floats,
    cells: LagCells,
    gamma: Floats,
    weights: Floats,
    longest: float,
) -> tuple[float, VariogramModel]:
    from scipy.optimize import least_squares

    finite, count = np.isfinite(start), len(start)

    def trial(logs: Floats) -> VariogramModel:
        ranges = start.copy()
        ranges[finite] = np.exp(logs[count:])
        structures = (
            Structure(float(sill), each.shape, replace(each.ellipsoid, ranges=tuple(own)))
            for each, sill, own in zip(model.structures, np.exp(logs), ranges)
        )
        return VariogramModel(0.0, tuple(structures)).with_sill(1)

    first = np.log(np.append([each.sill for each in model.structures], start[finite] * 0.999))
    high = np.minimum(first + 1.5, np.where(np.arange(len(first)) < count, np.inf, np.log(longest)))
    best = least_squares(
        lambda logs: np.append(
            weights * (_gamma(trial(logs), cells) - gamma), 0.05 * (logs - first)
        ),
        first,
        bounds=(first - 1.5, high),
        max_nfev=30,
    )
    return float(best.cost), trial(best.x)
