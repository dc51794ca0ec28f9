"""Unconditional Gaussian fields at any points, by turning bands."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats
from ..variography.model import Structure, VariogramModel, correlation

BATCH = (
    8  # realisations that are made together. They share the lines' directions, and nothing else.
)
_LINES = 512
_STEPS_IN_RANGE = 48
_LONGEST_TABLE = 2048
# Beyond so many practical ranges, a shape's correlation is nil.
_REACH = {"sph": 1.0, "cub": 1.0, "gau": 2.0, "exp": 3.5}


@dataclass(frozen=True)
class Bands:
    """One structure's lines and their processes."""

    lines: Floats
    tables: NDArray[np.float32]
    smooth: bool

    @classmethod
    def draw(cls, structure: Structure, span: Floats, rng: np.random.Generator) -> Bands:
        """For points in a box of size `span`. A line's covariance is d(r C(r)) / dr."""
        from scipy import fft

        matrix, reach = structure.ellipsoid.matrix, _REACH[structure.shape]
        corners = np.array([(1, 1, 1), (1, 1, -1), (1, -1, 1), (-1, 1, 1)]) * span
        period = max(float(np.linalg.norm(corners @ matrix.T, axis=1).max()), reach) + reach
        length = int(
            np.clip(2 ** math.ceil(math.log2(period * _STEPS_IN_RANGE)), 256, _LONGEST_TABLE)
        )
        # In a field of very many ranges a line repeats, but each at other points than the rest.
        step = min(period / length, 1 / _STEPS_IN_RANGE)
        r = np.abs(np.fft.fftfreq(length, 1 / length)) * step
        ahead, behind = (
            (r + d) * correlation(structure.shape, np.abs(r + d)) for d in (1e-7, -1e-7)
        )
        power = np.maximum(fft.rfft((ahead - behind) / 2e-7).real, 0) * structure.sill / _LINES
        power[[0, -1]] *= 2  # These two have no imaginary part.
        # Uniform noise is much quicker than normal, and a sum of some 10,000 terms is Gaussian.
        noise = rng.random((_LINES, BATCH, 2 * len(power)), dtype=np.float32)
        noise -= 0.5
        noise *= np.sqrt(6 * length * power).astype(np.float32).repeat(2)
        tables = np.empty((_LINES, length + 1, BATCH), dtype=np.float32)
        tables[:, :-1] = fft.irfft(noise.view(np.complex64), length).transpose(0, 2, 1)
        tables[:, -1] = tables[:, 0]
        lines = np.column_stack([_directions(rng) @ matrix / step, rng.uniform(0, length, _LINES)])
        return cls(lines, tables, structure.shape in ("cub", "gau"))


def _directions(rng: np.random.Generator) -> Floats:
    """A spiral that covers half the sphere evenly, turned at random."""
    up, angle = (np.arange(_LINES) + 0.5) / _LINES, np.arange(_LINES) * math.pi * (3 - math.sqrt(5))
    spiral = np.column_stack(
        [np.sqrt(1 - up**2) * np.cos(angle), np.sqrt(1 - up**2) * np.sin(angle), up]
    )
    return np.asarray(spiral @ np.linalg.qr(rng.standard_normal((3, 3)))[0])


@dataclass(frozen=True)
class Field:
    """A batch of realisations of a model's structures. The nugget is left to the caller."""

    bands: tuple[Bands, ...]

    @classmethod
    def draw(cls, model: VariogramModel, span: Floats, rng: np.random.Generator) -> Field:
        return cls(tuple(Bands.draw(each, span, rng) for each in model.structures if each.sill))

    def at(self, points: Floats) -> Floats:
        """A row of `BATCH` values for each point. Points near each other should be in a row."""
        from ..runtime._lanes import lane_rows
        from ._kernels import add_bands

        values, columns = lane_rows(len(points)), np.ascontiguousarray(points.T)
        for each in self.bands:
            add_bands(columns, each.lines, each.tables, each.smooth, values)
        return values
