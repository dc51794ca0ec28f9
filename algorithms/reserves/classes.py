"""A block's distribution, as its share in each of some fixed classes of the global one.

Every cut-off is read from the same classes, so the answers agree with each other even when they
come from separate runs.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers
from .anamorphosis import Anamorphosis

_GAUSSIAN_EDGES = np.arange(-3.0, 4.25, 0.1)


@dataclass(frozen=True)
class Classes:
    """Class j runs from step `steps[j]` of the anamorphosis up to the next class."""

    anamorphosis: Anamorphosis
    steps: Integers

    @classmethod
    def of(cls, anamorphosis: Anamorphosis) -> Classes:
        edges = anamorphosis.edges
        above = np.searchsorted(edges, _GAUSSIAN_EDGES)
        # A step wider than a class, such as a spike, becomes a class of its own.
        wide = np.flatnonzero(np.diff(edges[1:-1]) > 0.1) + 1
        return cls(anamorphosis, np.unique(np.concatenate([[0, len(edges) - 1], above, wide])))

    @property
    def edges(self) -> Floats:
        """The Gaussian values between the classes."""
        return self.anamorphosis.edges[self.steps[1:-1]]

    @property
    def means(self) -> Floats:
        whole = self.anamorphosis
        return np.diff(whole.metals[self.steps]) / np.diff(whole.tonnages[self.steps])

    def above(self, cutoffs: Floats) -> tuple[Floats, Floats]:
        """What a unit of each class (a column) has at or above each cut-off: ore, and metal."""
        whole = self.anamorphosis
        first = np.searchsorted(whole.values, cutoffs)[:, None].clip(
            self.steps[:-1], self.steps[1:]
        )
        shares = -np.diff(whole.tonnages[self.steps])
        ore, metal = (
            (each[first] - each[self.steps[1:]]) / shares for each in (whole.tonnages, whole.metals)
        )
        return ore, np.maximum(metal, ore * cutoffs[:, None])
