"""A sediment-hosted copper deposit in plunging folds, defined at every point.

Barren shale caps the ore sandstone at a hard contact. Downwards the sandstone passes into
leaner arkose at a soft one. Rock and grade are drawn in flat layers, which are then folded.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import product

import numpy as np

from .. import feedback
from ..arrays import Column, Floats, Integers
from ..blocks.grid import BlockGrid, Blocks
from ..blocks.topography import ElevationRaster
from ..errors import OrefieldError
from ..runtime.parallel import chunks
from .random_field import RandomField

CRS = "EPSG:32735"
DENSITY = 2.7
ROCKS = ("SHALE", "SANDSTONE", "ARKOSE")  # from the top down
GRID = BlockGrid(origin=(600_000, 8_600_000, 1000), size=(10, 10, 10), count=(56, 44, 24))

_CENTRE = GRID.to_map(np.array([GRID.count]) / 2)[0]
_AXIS_AZIMUTH = math.radians(15)
_WAVELENGTH, _AMPLITUDE, _PLUNGE = 380.0, 52.0, 0.08
_ALONG = np.array([math.sin(_AXIS_AZIMUTH), math.cos(_AXIS_AZIMUTH), 0.0])
_ACROSS = np.array([math.cos(_AXIS_AZIMUTH), -math.sin(_AXIS_AZIMUTH), 0.0])
# Lengths in the flat layers: across the folds, along their axes, and up.
_EXTENT = (680.0, 600.0, 400.0)
_GRADE_RANGES = (190.0, 240.0, 40.0)
_CONTACT_RANGES = (130.0, 160.0, 60.0)
_LOG_SPREAD = 0.6
_SHALE_GRADE, _SANDSTONE_GRADE, _ARKOSE_GRADE = 0.18, 1.3, 0.5
_SOFT_HALF_WIDTH = 28.0
_GROUND_CELL, _GROUND_MARGIN = 5.0, 100.0


def random_stream(seed: int, purpose: int) -> np.random.Generator:
    """Each part of a deposit has a stream of its own, so that it does not move the others."""
    if seed < 0:
        raise OrefieldError(f"The seed is {seed}. Give a whole number from 0.")
    return np.random.default_rng([seed, purpose])


@dataclass(frozen=True)
class TrueBlocks:
    """The mean grade of each block's rock, and its most common rock type."""

    blocks: Blocks
    grade: Floats
    rock: Column


@dataclass(frozen=True)
class Deposit:
    """The truth. Points are rows of map coordinates in metres, and grade is % copper."""

    seed: int
    grid: BlockGrid
    _phase: float
    _ore: RandomField
    _shale: RandomField
    _contacts: RandomField
    _relief: RandomField

    @classmethod
    def generate(cls, seed: int = 1) -> Deposit:
        rng = random_stream(seed, 0)
        return cls(
            seed,
            GRID,
            rng.uniform(0, 2 * math.pi),
            RandomField.draw(rng, _GRADE_RANGES, _EXTENT),
            RandomField.draw(rng, _GRADE_RANGES, _EXTENT),
            RandomField.draw(rng, _CONTACT_RANGES, _EXTENT),
            RandomField.draw(rng, (500.0, 500.0), (1000.0, 1000.0)),
        )

    def grade_at(self, xyz: Floats) -> Floats:
        """Without the nugget, which belongs to the assays."""
        return self._rock_and_grade(xyz)[1]

    def rock_at(self, xyz: Floats) -> Column:
        return np.array(ROCKS, dtype=object)[self._stratigraphy(self.unfolded(xyz))[0]]

    def normal_at(self, xyz: Floats) -> Floats:
        """The upward unit normal of the layering."""
        slope = self._fold((xyz - _CENTRE) @ _ACROSS)[1]
        normal = (0.0, 0.0, 1.0) - slope[:, None] * _ACROSS + _PLUNGE * _ALONG
        return np.asarray(normal / np.linalg.norm(normal, axis=1, keepdims=True))

    def elevation_at(self, xy: Floats) -> Floats:
        """The ground: low hills, always below the top of the grid."""
        relief = np.tanh(0.6 * self._relief.at(xy[:, :2] - _CENTRE[:2]))
        return np.asarray(1218 + 20 * relief)

    def topography(self) -> ElevationRaster:
        west, south = np.subtract(self.grid.origin[:2], _GROUND_MARGIN)
        width, height = np.multiply(self.grid.size, self.grid.count)[:2] + 2 * _GROUND_MARGIN
        x, y = np.meshgrid(
            west + np.arange(_GROUND_CELL / 2, width, _GROUND_CELL),
            south + np.arange(_GROUND_CELL / 2, height, _GROUND_CELL)[::-1],
        )
        z = self.elevation_at(np.column_stack([x.ravel(), y.ravel()])).reshape(x.shape)
        return ElevationRaster(z, (west, _GROUND_CELL, 0, south + height, 0, -_GROUND_CELL))

    def true_blocks(self) -> TrueBlocks:
        """The blocks whose centres are below the ground, each averaged over 3 x 3 x 4 points."""
        centres = self.grid.centres()
        cells = np.flatnonzero(centres[:, 2] < self.elevation_at(centres))
        steps = ((np.arange(n) + 0.5) / n - 0.5 for n in (3, 3, 4))
        offsets = np.array(list(product(*steps))) * self.grid.size
        grade, rock = np.empty(len(cells)), np.empty(len(cells), dtype=np.int64)
        for part in chunks(len(cells), 500):
            feedback.progress(part.start / len(cells))
            points = (centres[cells[part], None] + offsets).reshape(-1, 3)
            rocks, grades = (a.reshape(-1, len(offsets)) for a in self._rock_and_grade(points))
            grade[part] = grades.mean(axis=1)
            rock[part] = np.argmax([(rocks == n).sum(axis=1) for n in range(len(ROCKS))], axis=0)
        return TrueBlocks(Blocks(self.grid, cells), grade, np.array(ROCKS, dtype=object)[rock])

    def _fold(self, across: Floats) -> tuple[Floats, Floats]:
        """A layer's height and slope. The second harmonic makes one limb the steeper."""
        wavenumber = 2 * math.pi / _WAVELENGTH
        angle = wavenumber * across + self._phase
        height = np.sin(angle) + 0.1 * np.sin(2 * angle)
        slope = np.cos(angle) + 0.2 * np.cos(2 * angle)
        return _AMPLITUDE * height, _AMPLITUDE * wavenumber * slope

    def unfolded(self, xyz: Floats) -> Floats:
        """In the flat layers: across the folds, along their axes, and up."""
        local = xyz - _CENTRE
        across, along = local @ _ACROSS, local @ _ALONG
        up = local[:, 2] - self._fold(across)[0] + _PLUNGE * along
        return np.column_stack([across, along, up])

    def _stratigraphy(self, flat: Floats) -> tuple[Integers, Floats]:
        """The place in `ROCKS`, and the height above the soft contact."""
        across, along, up = flat.T
        level = up + 13 * self._contacts.at(flat)
        # The sandstone thickens to the east and north, mostly at the arkose's expense.
        above_soft = level + 45 + 0.07 * across + 0.04 * along
        in_shale = level > 52 + 0.02 * across
        return np.where(in_shale, 0, np.where(above_soft > 0, 1, 2)), above_soft

    def _rock_and_grade(self, xyz: Floats) -> tuple[Integers, Floats]:
        flat = self.unfolded(xyz)
        rock, above_soft = self._stratigraphy(flat)
        sandy = (1 + np.tanh(above_soft / _SOFT_HALF_WIDTH)) / 2
        mean = _ARKOSE_GRADE + sandy * (_SANDSTONE_GRADE - _ARKOSE_GRADE)
        gaussian, shale = self._ore.at(flat), rock == 0
        mean[shale], gaussian[shale] = _SHALE_GRADE, self._shale.at(flat[shale])
        return rock, mean * lognormal(gaussian, _LOG_SPREAD)


def lognormal(gaussian: Floats, spread: float) -> Floats:
    """Factors with a mean of 1, whose logarithms have the standard deviation `spread`."""
    return np.asarray(np.exp(spread * gaussian - spread**2 / 2))
