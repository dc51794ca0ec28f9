"""How smooth local proportions should be, by how well they predict held-out holes."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .. import feedback
from ..arrays import Floats, Integers
from ..variography.ellipsoid import Ellipsoid
from ..variography.model import Structure, VariogramModel
from .proportion_cells import means_by
from .proportion_trend import Pieces, Smoothing, Trend

FOLDS, _LEAST_HOLES = 5, 5
_MOST_HELD_OUT = 2000  # pieces, in all the folds
_WIDTHS = (0.5, 1.0, 2.0, 4.0, 8.0)  # levels
_NUGGETS = (0.2, 0.5, 0.8, 0.95)
_RANGES_IN_CELLS, _RANGES_IN_LEVELS = (3, 6), (4, 12)


@dataclass(frozen=True)
class HeldOut:
    """Brier scores in held-out holes, each with the smoothing that other holes chose: of the
    global proportions, of the vertical curve alone, and of the local proportions."""

    overall: float
    curve: float
    local: float


def chosen_smoothing(
    pieces: Pieces, trend_of: Callable[[Pieces], Trend], size: float, thickness: float
) -> tuple[Smoothing | None, HeldOut | None]:
    """No smoothing if the global proportions serve as well, and no scores if holes are too few.

    `size` is a cell's, and `thickness` a level's.
    """
    if pieces.holes.max() + 1 < _LEAST_HOLES:
        feedback.warn(
            f"With under {_LEAST_HOLES} holes, none can be held out to test the proportions. They "
            "follow the vertical curve alone."
        )
        return Smoothing(1.0), None
    models = [None, *(_variograms(size, thickness) if pieces.cells.any() else ())]
    trials = [Smoothing(width, model) for model in models for width in _WIDTHS]
    folds, holes = _folds(pieces), pieces.holes.max() + 1
    scored = np.random.default_rng(0).permutation(len(pieces.holes)) < _MOST_HELD_OUT
    parts = [
        (trend_of(pieces.take(folds[pieces.holes] != fold)), held)
        for fold in range(FOLDS)
        if len((held := pieces.take(scored & (folds[pieces.holes] == fold))).holes)
    ]
    errors, overall = np.zeros((len(parts), len(trials), holes)), np.zeros(holes)
    for number, (trend, held) in enumerate(parts):
        overall += _errors(trend.overall, held, holes)
        tables = trend.trials(held.places, _WIDTHS)
        with feedback.stage(*[0.8 * number / len(parts)] * 2):
            each = (table for model in models for table in trend.completed(tables(model)))
            errors[number] = [_errors(table, held, holes) for table in each]

    # Each fold is scored with what the others chose, so that the choosing does not flatter it.
    totals, (curve, plain, levelled) = errors.sum(axis=2), np.zeros((3, holes))
    for number, (trend, held) in enumerate(parts):
        others = totals.sum(axis=0) - totals[number]
        curve += errors[number, _best(others) % len(_WIDTHS)]
        plain += errors[number, _best(others)]
        with feedback.stage(*[0.8 + 0.2 * number / len(parts)] * 2):
            table = trend.at(held.places, replace(trials[_best(others)], levelled=True))
        levelled += _errors(table, held, holes)
    level = clearly_less(levelled, overall)
    local, samples = levelled if level else plain, pieces.counts[scored].sum()
    scores = HeldOut(*(float(each.sum() / samples) for each in (overall, curve, local)))
    if not clearly_less(local, overall):
        return None, scores
    return replace(trials[_best(totals.sum(axis=0))], levelled=level), scores


def _best(errors: Floats) -> int:
    """The width at which the curve alone does best, as far from the holes it is alone, and then
    the best variogram at that width."""
    table = errors.reshape(-1, len(_WIDTHS))
    width = int(table[0].argmin())
    return int(table[:, width].argmin()) * len(_WIDTHS) + width


def _variograms(size: float, thickness: float) -> list[VariogramModel]:
    shapes = [
        Ellipsoid((across * size, across * size, float(f"{down * thickness:.3g}")))
        for across in _RANGES_IN_CELLS
        for down in _RANGES_IN_LEVELS
    ]
    return [
        VariogramModel(nugget, (Structure(round(1 - nugget, 2), "cub", shape),))
        for nugget in _NUGGETS[::-1]
        for shape in shapes
    ]


def _folds(pieces: Pieces) -> Integers:
    """Each hole's fold. They are dealt out cell by cell, so that no fold empties a cell, and by
    position, so that their names do not matter."""
    cells = pieces.cells[np.unique(pieces.holes, return_index=True)[1]]
    order = np.lexsort((*means_by(pieces.holes, pieces.places).T, cells))
    return np.asarray(np.argsort(order) % FOLDS)


def _errors(table: Floats, held: Pieces, holes: int) -> Floats:
    """Each hole's squared errors, summed over its samples and the codes."""
    squares = held.counts.sum(axis=1) * (1 + (table**2).sum(axis=-1))
    squares -= 2 * (table * held.counts).sum(axis=1)
    return np.asarray(np.bincount(held.holes, squares, holes), dtype=np.float64)


def clearly_less(errors: Floats, than: Floats) -> bool:
    """By more than a standard error over the holes."""
    gains = than - errors
    return bool(gains.sum() > gains.std() * math.sqrt(len(gains)) + 1e-9)
