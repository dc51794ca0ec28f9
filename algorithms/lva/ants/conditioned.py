"""Ants that keep to the field, and an image that is tied back to the samples after each sweep."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ... import feedback
from ...arrays import Floats
from ...kriging.search import Search
from ...kriging.support import Targets, discretise
from ...kriging.weights import simple_weights
from ...runtime.parallel import in_parallel
from ...samples import Samples
from ...variography.ellipsoid import Ellipsoid
from ...variography.model import Structure, VariogramModel
from .habitat import Edges, Habitat
from .settings import AntSettings, Walk, release

_HALF_WINDOW = 2
# The nugget damps each correction, so that many sweeps close in on the samples without ringing.
_LEAST_NUGGET = 0.35
_NEIGHBOURS = 12


@dataclass(frozen=True)
class Conditioning:
    """Simple kriging of the residuals at the samples, with its weights solved once."""

    values: Floats
    reader: Any
    weights: Any
    limits: tuple[float, float]

    @classmethod
    def to(cls, samples: Samples, habitat: Habitat, reach: float, nugget: float) -> Conditioning:
        """`samples` are merged, and `nugget` is a share of the sill."""
        limits = float(samples.values.min()), float(samples.values.max())
        samples = samples.take(habitat.holds(samples.points))
        if not len(samples):
            return cls(samples.values, None, None, limits)
        nugget, size = min(max(nugget, _LEAST_NUGGET), 0.9), habitat.dimensions
        model = VariogramModel(nugget, (Structure(1 - nugget, "sph", Ellipsoid((reach,))),))
        centres = habitat.cells.centres()
        centres[:, size:] = 0
        targets = Targets(centres, discretise(habitat.cells.grid, (2, 2, 2), size))
        weights = simple_weights(samples.points, targets, model, Search(_NEIGHBOURS, reach))
        return cls(samples.values, habitat.reader(samples.points), weights, limits)

    def applied(self, image: Floats) -> Floats:
        if len(self.values):
            image = image + self.weights @ (self.values - self.reader @ image)
        return np.asarray(np.clip(image, *self.limits))


def completed(given: AntSettings, cells: int) -> AntSettings:
    """The settings that are not tuned."""
    return replace(
        given,
        ants=given.ants or -(-cells // 2),
        iterations=given.iterations or 8,
        taboo=given.taboo or 8,
        repeats=given.repeats or 2,
        pheromone=given.pheromone or 1.0,
    )


def sweeps(
    start: Floats,
    edges: Edges,
    conditioning: Conditioning,
    settings: AntSettings,
    key: tuple[int, ...],
) -> Iterator[Walk]:
    """The walk so far, at the start and after each sweep, without end."""
    from ._kernels import average_paths, step_together

    settings, rng = completed(settings, len(start)), np.random.default_rng(key)
    ants, steps, unit = settings.ants or 0, settings.iterations or 0, float(start.std()) or 1.0
    state = rng.integers(2**63, size=1, dtype=np.uint64)
    # Only the odds within a row count. From the row's cheapest edge, powers cannot overflow.
    nearness = edges.costs[:, :1] / edges.costs
    appeal = edges.appeal * nearness ** np.float32(settings.alignment or 0)
    walk = Walk(start, np.zeros(len(start), dtype=np.int64), np.zeros(0))
    while True:
        yield walk
        paths = np.full((steps + 1, ants), -1, dtype=np.int32)
        taboo = np.full((ants, min(settings.taboo or 0, steps) + 1), -1, dtype=np.int32)
        paths[0] = taboo[:, 0] = release(len(start), ants, rng)
        attraction, walked, active = appeal.copy(), np.zeros(ants), np.zeros(steps)
        scaled = walk.image / unit
        for step in range(1, steps + 1):
            feedback.check_cancelled()
            # Larger deposits give the same odds as evaporating what is there.
            left = max((1 - settings.evaporation) ** step * (settings.pheromone or 0), 1e-20)
            active[step - 1] = step_together(
                step, scaled, edges.neighbours, appeal, edges.lengths, attraction,
                taboo, paths, walked, 1 / left, state,
            )  # fmt: skip
        totals, visits = np.zeros(len(start)), np.zeros_like(walk.visits)
        average_paths(walk.image, paths, _HALF_WINDOW, totals, visits)
        image = np.where(visits > 0, totals / np.maximum(visits, 1), walk.image)
        walk = Walk(
            conditioning.applied(image), walk.visits + visits, np.append(walk.active, active)
        )


def sweep(
    start: Floats,
    edges: Edges,
    conditioning: Conditioning,
    settings: AntSettings,
    key: tuple[int, ...],
) -> Walk:
    """The mean of the repeats, each with a random stream made of `key` and its number."""

    def repeat(number: int) -> Walk:
        walks = sweeps(start, edges, conditioning, settings, (*key, number))
        return next(itertools.islice(walks, settings.sweeps, None))

    return Walk.mean(in_parallel(repeat, range(settings.repeats or 1)))
