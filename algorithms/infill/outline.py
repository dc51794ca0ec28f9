"""Where the block model lies: its parts in plan, and its top and base from place to place."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Floats, Integers
from ..blocks.grid import Blocks
from ..lva.patches import parts_of

_NEAREST_HOLES = 4
_STEPS = 48


class Outline:
    """A place beside the model takes the nearest column of blocks."""

    def __init__(self, blocks: Blocks, old_tops: Floats) -> None:
        """`old_tops` are the highest samples of the old holes, if any."""
        from scipy.spatial import cKDTree

        grid, centres = blocks.grid, blocks.centres()
        _, first, column = np.unique(
            blocks.cells % (grid.count[0] * grid.count[1]), return_index=True, return_inverse=True
        )
        self.columns, self.parts = centres[first, :2], parts_of(blocks.take(first))
        self.tops, self.bases = np.full(len(first), -np.inf), np.full(len(first), np.inf)
        np.maximum.at(self.tops, column, centres[:, 2] + grid.size[2] / 2)
        np.minimum.at(self.bases, column, centres[:, 2] - grid.size[2] / 2)
        self._highest, self._lowest = np.empty((2, len(first)))
        for rows in self.parts:
            self._highest[rows], self._lowest[rows] = self.tops[rows].max(), self.bases[rows].min()
        self._tree, self._old = cKDTree(self.columns), old_tops
        self._old_tree = cKDTree(old_tops[:, :2]) if len(old_tops) else None
        self._level_base = bool((self.bases == self._lowest).all())

    def ground(self, x: float, y: float) -> float:
        """A guess for want of topography: the model's top, or where that dips under the old holes'
        tops, as at the rim of a model that is cut to the drilling, their level."""
        column = self._tree.query((x, y))[1]
        top, highest = float(self.tops[column]), float(self._highest[column])
        if self._old_tree is None or top == highest:
            return top
        count = min(_NEAREST_HOLES, len(self._old))
        distance, rows = self._old_tree.query((x, y), range(1, count + 1))
        level = np.average(self._old[rows, 2], weights=(distance + 1e-6) ** -2)
        return min(max(top, float(level)), highest)

    def length_to_base(self, collar: Floats, direction: Floats) -> float:
        """Down a straight hole to where it leaves the model's base; not above 0 if it never can."""
        column, fall = self._tree.query(collar[:2])[1], -direction[2]
        if self._level_base or math.isclose(fall, 1):
            return float((collar[2] - self.bases[column]) / fall)
        depths = np.linspace(0, (collar[2] - self._lowest[column]) / fall, _STEPS + 1)
        passed: Integers = self._tree.query(collar[:2] + np.outer(depths, direction[:2]))[1]
        ends = (collar[2] - self.bases[passed]) / fall
        return float(np.minimum(ends, depths + depths[1])[ends >= depths].max(initial=0))

    def misfit(self) -> float:
        """How far most old holes start from the guessed ground, or how uneven that is."""
        gaps = [abs(self.ground(x, y) - z) for x, y, z in self._old[:: 1 + len(self._old) // 200]]
        return max(float(np.quantile(gaps or [0], 0.75)), float(np.ptp(self.tops[self.parts[0]])))
