"""What a colony is told, and what a run of it gives back."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Integers
from ...errors import OrefieldError

METHODS = ("conditioned", "published")
# The least and the most of each whole number.
_LIMITS = {
    "ants": (1, 10**7),
    "iterations": (1, 10**6),
    "taboo": (1, 1000),
    "repeats": (1, 1000),
    "sweeps": (0, 1000),
}
_MOST_IN_SWEEP = 200


@dataclass(frozen=True)
class AntSettings:
    """None leaves a setting to the method: its default, or for `conditioned` the tuned value."""

    ants: int | None = None
    iterations: int | None = None
    taboo: int | None = None
    repeats: int | None = None
    pheromone: float | None = None  # on every edge at the start
    evaporation: float = 0.05
    fluctuation: float | None = None  # `published`; in the image's standard deviations
    sweeps: int | None = None  # `conditioned`, as are the next two
    alignment: float | None = None  # the power of a step's inverse anisotropic length
    residual_range: float | None = None

    def check(self, method: str) -> None:
        if method not in METHODS:
            raise OrefieldError(f"'{method}' is no method. Use one of {', '.join(METHODS)}.")
        for name, (least, most) in _LIMITS.items():
            value = getattr(self, name)
            if value is not None and not (
                isinstance(value, (int, np.integer)) and least <= value <= most
            ):
                raise OrefieldError(
                    f"{name.upper()} is {value}. Give a whole number from {least} to {most:,}."
                )
        for name, valid, cure in (
            ("pheromone", lambda x: 0 < x <= 1000, "above 0 and at most 1,000"),
            ("evaporation", lambda x: 0 <= x <= 1, "from 0 to 1"),
            ("fluctuation", lambda x: 0 <= x < np.inf, "of 0 or more"),
            ("alignment", lambda x: 0 <= x <= 16, "from 0 to 16"),
            ("residual_range", lambda x: 0 < x < np.inf, "above 0"),
        ):
            value = getattr(self, name)
            if value is not None and not valid(value):
                raise OrefieldError(f"{name.upper()} is {value}. Give a number {cure}.")
        conditioned = method == "conditioned"
        for name in ("fluctuation",) if conditioned else ("sweeps", "alignment", "residual_range"):
            if getattr(self, name) is not None:
                raise OrefieldError(f"The {method} method has no {name.upper()}. Clear it.")
        if conditioned and (self.iterations or 0) > _MOST_IN_SWEEP:
            raise OrefieldError(
                f"For the conditioned method ITERATIONS counts the steps of one sweep, and the "
                f"limit is {_MOST_IN_SWEEP}. Lower or clear it, or choose the published method."
            )


@dataclass(frozen=True)
class Walk:
    """The image that ants leave, their visits to each cell, and how many moved at each step."""

    image: Floats
    visits: Integers
    active: Floats

    @classmethod
    def mean(cls, repeats: Sequence[Walk]) -> Walk:
        return cls(
            np.mean([each.image for each in repeats], axis=0),
            np.sum([each.visits for each in repeats], axis=0),
            added([each.active for each in repeats]) / len(repeats),
        )


def added(curves: Sequence[Floats]) -> Floats:
    """The sum of curves that are zero past their ends."""
    total = np.zeros(max(map(len, curves)))
    for curve in curves:
        total[: len(curve)] += curve
    return total


def release(cells: int, ants: int, rng: np.random.Generator) -> Integers:
    """A random cell of its own for each ant, in the cells' order, which suits the cache."""
    return np.sort(rng.choice(cells, ants, replace=False))
