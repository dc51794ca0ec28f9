"""The indicator variograms that a rock-type model implies, beside the logged ones."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .. import feedback
from ..arrays import Floats
from ..spatial.pattern import drill_pattern
from ..variography.directions import Direction
from ..variography.display import main_directions
from ..variography.pairs import sample_pairs
from .gaussian import stream
from .rock_types import RockModel
from .turning_bands import BATCH, Field

_LAGS, _LEAST_PAIRS = 12, 30


@dataclass(frozen=True)
class ImpliedVariograms:
    """Along one direction. `logged` and `implied` have a row for each code."""

    direction: Direction
    distance: Floats
    logged: Floats
    implied: Floats


def implied_variograms(model: RockModel) -> list[ImpliedVariograms]:
    """From unconditional realisations at the samples, so that both sides have the same pairs."""
    samples, codes = model.logs.samples, len(model.logs.codes)
    points, fields = samples.points - samples.points.min(axis=0), []
    for number, variogram in enumerate(model.variograms):
        rng = stream(0, number)
        drawn = np.hstack(
            [Field.draw(variogram, points.max(axis=0), rng).at(points) for _ in range(3)]
        )
        fields.append(drawn + math.sqrt(variogram.nugget) * rng.standard_normal(drawn.shape))
    types = np.column_stack(
        [model.logs.numbers, model.rule.truncate(fields, model.thresholds[..., 1])]
    ).astype(np.int8)
    pairs, found = sample_pairs(samples.xyz, drill_pattern(samples).reach), []
    lags = pairs.lags(points)
    distance = np.linalg.norm(lags, axis=1)
    for direction in main_directions(samples, model.variograms[0])[-samples.dimensions :]:
        feedback.check_cancelled()
        rows = np.flatnonzero(
            np.abs(lags @ direction.axis) >= distance * math.cos(math.radians(direction.tolerance))
        )
        if len(rows) < _LEAST_PAIRS:
            continue
        lag = np.minimum(distance[rows] / np.quantile(distance[rows], 0.9) * _LAGS, _LAGS).astype(
            np.int64
        )
        count, ends = (
            np.bincount(lag, minlength=_LAGS)[:_LAGS],
            (types[pairs.first[rows]], types[pairs.second[rows]]),
        )
        gamma = np.zeros((2, codes, _LAGS + 1))
        pair, column = np.nonzero(ends[0] != ends[1])
        for end in ends:
            np.add.at(gamma, (np.minimum(column, 1), end[pair, column], lag[pair]), 0.5)
        kept = np.flatnonzero(count >= _LEAST_PAIRS)
        logged, implied = gamma[..., kept] / count[kept]
        found.append(
            ImpliedVariograms(
                direction,
                np.bincount(lag, distance[rows])[kept] / count[kept],
                logged,
                implied / (3 * BATCH),
            )
        )
    return found
