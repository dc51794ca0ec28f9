"""A deposit whose grade falls steadily through a wavy contact, under a barren cap."""

import numpy as np
from orefield.algorithms import BlockGrid, Samples
from orefield.algorithms.example.random_field import RandomField

GRID = BlockGrid((0, 0, 0), (20, 20, 4), (20, 20, 26))
CODES = ("CAP", "LEAN", "RICH")
STEPS = np.arange(-6, 6)  # in blocks above the contact, so that -1 and 0 touch it


class SoftDeposit:
    def __init__(self, seed):
        self._random = random = np.random.default_rng(seed)
        self._field = RandomField.draw(random, (80.0, 80.0, 24.0), (420.0, 420.0, 120.0))
        self._phases = random.uniform(0, 2 * np.pi, 2)

    def _height(self, xyz):
        return xyz[:, 2] - 46 - 7 * np.sin(xyz[:, :2] / 70 + self._phases).sum(axis=1)

    def rock_at(self, xyz):
        return np.where(xyz[:, 2] > 96, "CAP", np.where(self._height(xyz) > 0, "RICH", "LEAN"))

    def grade_at(self, xyz):
        mean = np.where(xyz[:, 2] > 96, 0.1, 1.25 + 0.75 * np.tanh(self._height(xyz) / 16))
        return mean * np.exp(0.4 * self._field.at(xyz - (200, 200, 52)) - 0.08)

    def samples(self):
        """49 vertical holes of 2 m samples."""
        collars = np.mgrid[:7, :7].reshape(2, -1).T * 57 + self._random.uniform(14, 44, (49, 2))
        xyz = np.column_stack([collars.repeat(52, axis=0), np.tile(np.arange(1.0, 104, 2), 49)])
        holes = np.arange(len(xyz)) // 52
        return Samples(xyz, self.grade_at(xyz), holes, domains=self.rock_at(xyz))


def contact_plot(rock, grades):
    """The mean grade at each of `STEPS`, counted in each column from its lowest rich block."""
    rock, grades = rock.reshape(GRID.count[2], -1), grades.reshape(GRID.count[2], -1)
    levels = ((rock == "LEAN").sum(axis=0) + STEPS[:, None]).clip(0, GRID.count[2] - 1)
    return np.take_along_axis(grades, levels, axis=0).mean(axis=1)
