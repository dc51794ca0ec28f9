"""Landmark ISOMAP: coordinates in which straight lines are the field's shortest paths."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from ..arrays import Floats, Integers
from ..blocks.grid import BlockGrid
from ..runtime.parallel import in_parallel
from .lattice import LatticeField, interpolate

# Short edges would lock paths to a few directions. These reach so many cells, in 2D and in 3D.
_REACH = {2: 5, 3: 3}
_LANDMARKS = {2: 64, 3: 32}
_MOST_DIMENSIONS = 8


@dataclass(frozen=True)
class Embedding:
    """`stress` is the relative error of the embedded distances from the landmarks."""

    field: LatticeField
    coordinates: Floats
    stress: float

    def at(self, points: Floats) -> Floats:
        """Interpolated, not snapped to centres, so that samples in one block stay apart."""
        return interpolate(self.field.lattice, self.coordinates, points)

    def extended_to(self, points: Floats) -> Floats:
        """As `at`, but carried straight on for points beyond the lattice."""
        lattice, result = self.field.lattice, self.at(points)
        places = lattice.to_grid(points)
        edge = np.clip(places, 0.5, np.subtract(lattice.count, 0.5))
        off = (places != edge).any(axis=1)
        edge, way, at_edge = edge[off], (places - edge)[off], result[off]
        for axis in range(lattice.dimensions):
            back = min(3, lattice.count[axis] - 1)
            inside = edge - back * np.sign(way) * (np.arange(3) == axis)
            slope = (at_edge - self.at(lattice.to_map(inside))) / back
            result[off] += slope * np.abs(way[:, axis, None])
        return result


def embed(field: LatticeField) -> Embedding:
    from ._path_kernels import dijkstra

    lattice = field.lattice
    steps, lengths = _edges(field)
    landmarks = _landmarks(lattice)
    paths = np.empty((len(landmarks), len(lattice)))
    in_parallel(lambda n: dijkstra(lengths, steps, landmarks[n], paths[n]), range(len(landmarks)))

    # Classical scaling of the landmarks, then every node from its distances to them.
    between = paths[:, landmarks] ** 2
    mean = between.mean(axis=0)
    variances, axes = np.linalg.eigh((mean + mean[:, None] - mean.mean() - between) / 2)
    kept = np.flatnonzero(variances > 1e-9 * variances[-1])[::-1][:_MOST_DIMENSIONS]
    coordinates = (mean - paths.T**2) @ (axes[:, kept] / np.sqrt(variances[kept]) / 2)
    coordinates = coordinates[:, : _best_dimensions(coordinates, steps, lengths)].copy()

    some = slice(None, None, 1 + len(lattice) // 3000)
    embedded = np.linalg.norm(coordinates[landmarks, None] - coordinates[some], axis=2)
    stress = math.sqrt(((embedded - paths[:, some]) ** 2).sum() / (paths[:, some] ** 2).sum())
    return Embedding(field, coordinates, stress)


def _best_dimensions(coordinates: Floats, steps: Integers, lengths: Any) -> int:
    """As many as keep the edges' lengths best. Kriging rests on short distances, and the last
    dimensions, which polish the long ones, spoil them."""
    rng = np.random.default_rng(0)
    nodes, edges = rng.integers(0, lengths.shape, (20_000, 2)).T
    true = lengths[nodes, edges]
    nodes, edges, true = (each[np.isfinite(true)] for each in (nodes, edges, true))
    squared = np.cumsum((coordinates[nodes + steps[edges]] - coordinates[nodes]) ** 2, axis=1)
    return int(np.log(squared / true[:, None] ** 2 + 1e-6).var(axis=0).argmin()) + 1


def _edges(field: LatticeField) -> tuple[Integers, Any]:
    """Each step as a change of node number, and its anisotropic length from each node."""
    lattice, reach = field.lattice, _REACH[field.lattice.dimensions]
    steps = np.array(
        list(product(*(range(-min(reach, n - 1), min(reach, n - 1) + 1) for n in lattice.count)))
    )
    steps = steps[(np.gcd.reduce(steps, axis=1) == 1) & ((steps**2).sum(axis=1) <= reach**2 + 5)]
    metric = np.linalg.inv(field.tensors).reshape(-1, 9).T.astype(np.float32, order="C")
    lengths = np.full((len(steps), *lattice.shape), np.inf, dtype=np.float32)
    # The steps are in order, so the second half holds the opposites of the first.
    for s, step in enumerate(steps[: len(steps) // 2]):
        lag = (step * lattice.size) @ lattice.axes
        squared = np.einsum("k,kn->n", np.outer(lag, lag).ravel().astype(np.float32), metric)
        whole = np.sqrt(squared).reshape(lattice.shape)
        crossed, shares = np.unique(
            np.rint(np.outer(np.arange(0.5, 60) / 60, step)).astype(int), axis=0, return_counts=True
        )
        length = sum(
            whole[_starts(lattice, step, cell)] * np.float32(share / 60)
            for cell, share in zip(crossed, shares)
        )
        lengths[s][_starts(lattice, step, 0 * step)] = lengths[-1 - s][
            _starts(lattice, step, step)
        ] = length
    nx, ny, _ = lattice.count
    return steps @ np.array([1, nx, nx * ny]), np.ascontiguousarray(
        lengths.reshape(len(steps), -1).T
    )


def _starts(lattice: BlockGrid, step: Integers, shift: Integers) -> tuple[slice, ...]:
    """The cells from which `step` stays on the lattice, moved by `shift`."""
    spans = zip(step, shift, lattice.count)
    return tuple(slice(max(-s, 0) + by, n - max(s, 0) + by) for s, by, n in spans)[::-1]


def _landmarks(lattice: BlockGrid) -> Integers:
    """Nodes spread evenly: each the farthest from those before it."""
    places = (lattice.indices() * lattice.size).T.copy()
    chosen, nearest = [0], np.full(len(lattice), np.inf)
    while len(chosen) < min(_LANDMARKS[lattice.dimensions], len(lattice)):
        nearest = np.minimum(nearest, ((places - places[:, chosen[-1:]]) ** 2).sum(axis=0))
        chosen.append(int(nearest.round(6).argmax()))
    return np.array(chosen)
