"""Simulated annealing over the holes' collars and angles."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from .. import feedback
from ..arrays import Floats
from ..errors import OrefieldError
from .drilling import Hole
from .layout import Layout, Move

MOVES = ("fast", "boltzmann")
COOLINGS = ("exponential", "linear", "logarithmic")
_JUMPS = 0.15  # the share of moves that try a hole somewhere else altogether
# The shares of the iterations that anneal, and that polish the best plan. Those between relocate.
_HOT, _POLISH = 0.5, 0.15
_TRIES, _CLIMB = 12, 14
# Small jobs get more iterations, up to this much work, counted in blocks solved.
_WORK, _WORK_A_MOVE = 2e6, 200
_PROBES = 20


@dataclass(frozen=True)
class Annealing:
    """A step's size follows the temperature (`fast`) or its root (`boltzmann`). By default there
    are 120 iterations a hole, at least 600, and up to 10,000 in small jobs."""

    iterations: int | None = None
    moves: str = "fast"
    cooling: str = "exponential"

    def __post_init__(self) -> None:
        if self.moves not in MOVES or self.cooling not in COOLINGS or (self.iterations or 0) < 0:
            raise OrefieldError(
                f"Give iterations from 0, moves among {', '.join(MOVES)}, and cooling among "
                f"{', '.join(COOLINGS)}."
            )

    def heat(self, step: int, steps: int) -> float:
        """The temperature, as a share of the first."""
        if self.cooling == "linear":
            return 1 - 0.98 * step / steps
        return (
            0.02 ** (step / steps) if self.cooling == "exponential" else 1 / math.log(math.e + step)
        )


def anneal(
    layout: Layout,
    candidates: Sequence[Hole],
    budget: float,
    stride: float,
    settings: Annealing,
    rng: np.random.Generator,
) -> Floats:
    """Improve the layout in place, with first steps of about `stride`. Gives rows of the current
    and of the best objective, by iteration."""
    walk = _Walk(layout, candidates, budget, stride, rng)
    # At first, a typical step for the worse is taken about one time in twenty.
    probes = [move for _ in range(_PROBES) if (move := walk.step(walk.any_hole(), 1))]
    start = float(np.median([abs(each.rise) for each in probes] or [0])) / 3
    total = settings.iterations
    if total is None:
        blocks = np.mean([len(each.change.places) for each in probes] or [0])
        total = max(600, 120 * len(layout.holes), round(_WORK / (_WORK_A_MOVE + blocks)))
    hot, cool = round(total * _HOT), round(total * (1 - _POLISH))
    for step in range(hot):
        heat, key = settings.heat(step, hot), walk.any_hole()
        scale = max(heat if settings.moves == "fast" else math.sqrt(heat), 0.1)
        move = walk.jump(key) if rng.random() < _JUMPS else walk.step(key, scale)
        walk.settle(move, start * heat * rng.standard_exponential())
        feedback.progress(step / total)
    # A hole that jumps lands off its new peak, and would lose to a settled one. So it may climb.
    while len(walk.history) + _TRIES + _CLIMB < cool:
        walk.go_back()
        key = walk.any_hole()
        jumps = [walk.settle(walk.jump(key), -math.inf) for _ in range(_TRIES)]
        walk.settle(min(filter(None, jumps), key=lambda move: move.rise, default=None), math.inf)
        for _ in range(_CLIMB):
            walk.settle(walk.step(key, 0.7 * 0.1 ** rng.random()), 0)
        feedback.progress(len(walk.history) / total)
    walk.go_back()
    while len(walk.history) <= total:
        walk.settle(walk.step(walk.any_hole(), 0.3 * 0.1 ** rng.random()), 0)
        feedback.progress(len(walk.history) / (total + 1))
    return np.array(walk.history).T


class _Walk:
    """Proposes moves that keep to every limit, and remembers the best layout."""

    def __init__(
        self,
        layout: Layout,
        candidates: Sequence[Hole],
        budget: float,
        stride: float,
        rng: np.random.Generator,
    ) -> None:
        self._layout, self._candidates, self._budget = layout, candidates, budget
        self._stride, self._random, self._best = stride, rng, dict(layout.holes)
        self._now = layout.objective
        self.history = [(self._now, self._now)]

    def any_hole(self) -> int:
        return int(self._random.integers(len(self._layout.holes)))

    def jump(self, key: int) -> Move | None:
        return self._first_allowed(
            key, lambda: self._candidates[int(self._random.integers(len(self._candidates)))]
        )

    def step(self, key: int, scale: float) -> Move | None:
        old, site = self._layout.holes[key], self._layout.site
        return self._first_allowed(key, lambda: site.near(old, self._stride, scale, self._random))

    def _first_allowed(self, key: int, draw: Callable[[], Hole | str]) -> Move | None:
        layout, others = self._layout, self._layout.others(key)
        for hole in (draw() for _ in range(20)):
            if (
                isinstance(hole, Hole)
                and layout.site.clear_of(hole, others)
                and layout.cost([*others, hole]) <= self._budget
            ):
                return layout.trial(key, hole)
        return None

    def settle(self, move: Move | None, greatest_rise: float) -> Move | None:
        """One iteration: take the move unless it raises the objective by more than that."""
        best = self.history[-1][1]
        if move is not None and move.rise <= greatest_rise:
            self._layout.accept(move)
            self._now += move.rise
            if self._now < best:
                best, self._best = self._now, dict(self._layout.holes)
        self.history.append((self._now, best))
        return move

    def go_back(self) -> None:
        self._layout.become([self._best[key] for key in sorted(self._best)])
        self._now = self.history[-1][1]
