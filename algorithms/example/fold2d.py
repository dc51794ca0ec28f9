"""The example deposit's 2D counterpart: folded bands of grade on a map."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import product

import numpy as np

from ..arrays import Floats
from ..blocks.grid import BlockGrid
from ..samples import Samples
from .deposit import lognormal, random_stream
from .random_field import RandomField

_SIDE = 600.0
_WAVENUMBER, _AMPLITUDE = 2 * math.pi / 400, 75.0
_RANGES = (300.0, 55.0)
_LOG_SPREAD, _ASSAY_ERROR = 0.6, 0.1


@dataclass(frozen=True)
class Fold2D:
    """The truth: a lognormal grade with a mean of 1, on 60 x 60 blocks of 10 m."""

    seed: int
    grid: BlockGrid
    _phase: float
    _field: RandomField

    @classmethod
    def generate(cls, seed: int = 1) -> Fold2D:
        rng = random_stream(seed, 3)
        field = RandomField.draw(rng, _RANGES, (_SIDE, _SIDE + 2 * _AMPLITUDE))
        grid = BlockGrid((0, 0), (_SIDE / 60, _SIDE / 60), (60, 60))
        return cls(seed, grid, rng.uniform(0, 2 * math.pi), field)

    def grade_at(self, xy: Floats) -> Floats:
        return lognormal(self._field.at(self.unfolded(xy)), _LOG_SPREAD)

    def unfolded(self, xy: Floats) -> Floats:
        """Where the points lay when the bands were straight."""
        x, y = xy[:, 0], xy[:, 1]
        return np.column_stack([x, y - _AMPLITUDE * np.sin(_WAVENUMBER * x + self._phase)])

    def azimuth_at(self, xy: Floats) -> Floats:
        """The direction of the bands, in degrees clockwise from north, from 0 to 180."""
        slope = _AMPLITUDE * _WAVENUMBER * np.cos(_WAVENUMBER * xy[:, 0] + self._phase)
        return np.asarray(np.degrees(np.arctan2(1, slope)))

    def true_grades(self) -> Floats:
        """The mean grade of every block of the grid, from 5 x 5 points."""
        centres = self.grid.centres()[:, :2]
        offsets = np.array(list(product(np.linspace(-0.4, 0.4, 5), repeat=2))) * self.grid.size[:2]
        return np.asarray(np.mean([self.grade_at(centres + step) for step in offsets], axis=0))

    def samples(self, per_side: int = 22) -> Samples:
        """One assay at a random place in each of `per_side` x `per_side` squares."""
        rng = random_stream(self.seed, 4)
        squares = np.array(list(product(range(per_side), repeat=2)))
        xy = (squares + rng.random(squares.shape)) * _SIDE / per_side
        error = lognormal(rng.standard_normal(len(xy)), _ASSAY_ERROR)
        return Samples(xy, self.grade_at(xy) * error)
