"""A Gaussian random field that has a value at any point."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from ..arrays import Floats

_NODES_IN_RANGE = 14


@dataclass(frozen=True)
class RandomField:
    """Mean 0 and variance 1: filtered noise on a periodic lattice, linear between its nodes."""

    nodes: Floats
    spacing: Floats

    @classmethod
    def draw(
        cls, rng: np.random.Generator, ranges: Sequence[float], extent: Sequence[float]
    ) -> RandomField:
        """A spherical variogram with `ranges` along the axes. It repeats only beyond `extent`."""
        spacing = np.array(ranges) / _NODES_IN_RANGE
        shape = (np.ceil(np.add(extent, ranges) / spacing / 8) * 8).astype(int)
        lags = np.ix_(*(np.fft.fftfreq(n, 1 / n) / _NODES_IN_RANGE for n in shape))
        h = np.minimum(np.sqrt(sum(lag**2 for lag in lags)), 1)
        spectrum = np.maximum(np.fft.rfftn(1 - 1.5 * h + 0.5 * h**3).real, 0)
        noise = np.fft.rfftn(rng.standard_normal(h.shape))
        nodes = np.fft.irfftn(noise * np.sqrt(spectrum), h.shape, range(h.ndim))
        # One more node along each axis closes the period.
        return cls(np.pad(nodes, (0, 1), mode="wrap"), spacing)

    def at(self, points: Floats) -> Floats:
        strides = np.array(self.nodes.strides) // self.nodes.itemsize
        first, weights = np.zeros(len(points), dtype=np.int64), []
        for axis, nodes in enumerate(self.nodes.shape):
            position = points[:, axis] / self.spacing[axis]
            below = np.floor(position)
            first += below.astype(np.int64) % (nodes - 1) * strides[axis]
            weights.append(position - below)
        flat = self.nodes.ravel(order="K")
        values = [flat[first + strides @ step] for step in product((0, 1), repeat=len(strides))]
        for weight in reversed(weights):
            values = [low + weight * (high - low) for low, high in zip(values[::2], values[1::2])]
        return np.asarray(values[0])
