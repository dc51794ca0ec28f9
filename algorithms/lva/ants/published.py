"""The colony of Moeini and Mohammad Torab (2019)."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ... import feedback
from ...arrays import Floats
from ...runtime.parallel import in_parallel
from .habitat import Edges
from .settings import AntSettings, Walk, release


def completed(given: AntSettings, blocks: int) -> AntSettings:
    """The Choghart paper's settings where none is given, and its least advised number of ants."""
    return replace(
        given,
        ants=given.ants or math.ceil(math.sqrt(blocks)),
        iterations=given.iterations or 20_000,
        taboo=given.taboo or 30,
        repeats=given.repeats or 2,
        pheromone=given.pheromone or 0.01,
        fluctuation=0.001 if given.fluctuation is None else given.fluctuation,
    )


def forage(start: Floats, edges: Edges, settings: AntSettings, key: tuple[int, ...]) -> Walk:
    """The mean of the repeats, each with a random stream made of `key` and its number."""
    from . import _kernels

    settings = completed(settings, len(start))
    ants, limit, unit = settings.ants or 0, settings.iterations or 0, float(start.std()) or 1.0

    def repeat(number: int) -> Walk:
        rng = np.random.default_rng([*key, number])
        trails = np.column_stack([release(len(start), ants, rng), np.full(ants, -1)])
        state = rng.integers(2**63, size=1, dtype=np.uint64)
        taboo = np.full((ants, (settings.taboo or 0) + 1), -1, dtype=np.int32)
        taboo[:, 0] = trails[:, 0]
        image, visits = start / unit, np.bincount(trails[:, 0], minlength=len(start))
        pheromone, dated = np.full_like(edges.appeal, settings.pheromone), np.zeros_like(visits)
        walked, steps = np.zeros(ants), np.zeros(ants, dtype=np.int64)
        active, span = np.zeros(limit, dtype=np.int64), max(200_000 // ants, 1)
        for first in range(0, limit, span):
            feedback.check_cancelled()
            _kernels.forage(
                first, image, edges.neighbours, edges.appeal, edges.lengths, pheromone, dated,
                taboo, trails, walked, steps, 1.0 - settings.evaporation,
                float(settings.fluctuation or 0), state, visits, active[first : first + span],
            )  # fmt: skip
            if not active[first : first + span].all():
                active = active[: np.argmin(active) + 1]
                break
        return Walk(start + (image - start / unit) * unit, visits, active.astype(np.float64))

    return Walk.mean(in_parallel(repeat, range(settings.repeats or 0)))
