"""Least-squares fits to the cells of lag space: one ellipsoid, then nested structures."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from .. import feedback
from ..arrays import Column, Floats
from ..errors import OrefieldError
from .ellipsoid import Ellipsoid, angles_from_axes
from .lag_cells import LagCells
from .model import Structure, VariogramModel, correlation

NO_VARIATION = (
    "The samples' values do not vary, so there is no variogram to fit. Check the field and any "
    "cut-off, or give a variogram as text."
)
# A further structure, or a shape other than the first, must take this share off the misfit, or
# chance would choose it. With more than a few holes, chance has less room.
_FURTHER_STRUCTURE, _OTHER_SHAPE, _FEW_HOLES = 0.1, 0.15, 150
_TOWARDS_COMMON_SHAPE = 0.08
# What an anisotropy must earn, for one hole; it falls with the root of their number. Ore is often
# far flatter than it is long, so the second ratio comes cheaper than the first.
_TOWARDS_ISOTROPY = (0.16, 0.04)
_MANY_HOLES = 400
_LONGEST_RANGE = 1.5  # in the longest lag along that axis


@dataclass(frozen=True)
class _Misfit:
    """Weighted differences from the cells' gamma, in units of its level."""

    gamma: Floats
    weights: Floats
    level: float
    sill: float | None = None
    nugget: tuple[float, float] = (0.0, math.inf)  # the least and the most

    @classmethod
    def of(cls, cells: LagCells, gamma: Floats, frame: Floats, levelling: float) -> _Misfit:
        distance, trust = cells.distance(frame.T @ frame), cells.trust(levelling)
        level = float(np.average(gamma, weights=cells.pairs * distance))
        if not level > 0:
            raise OrefieldError(NO_VARIATION)
        # Errors grow with gamma, and lags beyond the range say little about it.
        ring_gamma = np.bincount(cells.ring, gamma * cells.pairs) / np.maximum(
            np.bincount(cells.ring, cells.pairs), 1
        )
        expected = np.clip(ring_gamma[cells.ring] / level, 0.2, 1)
        weights = trust / expected / (1 + distance**2)
        return cls(gamma / level, np.sqrt(weights / weights.sum()), level)

    def sills(self, columns: Sequence[Column]) -> tuple[Floats, Floats]:
        """The best nugget and sills for structures with these gammas, and the differences left."""
        from scipy.optimize import nnls

        design = np.column_stack([np.ones(len(self.gamma)), *columns]) * self.weights[:, None]
        wanted = self.gamma * self.weights
        if self.sill is not None:
            design = np.vstack([design, np.full(design.shape[1], 100.0)])
            wanted = np.append(wanted, 100 * self.sill / self.level)
        sills = nnls(design, wanted, maxiter=100)[0]
        nugget = min(max(sills[0], self.nugget[0] / self.level), self.nugget[1] / self.level)
        if nugget != sills[0]:
            rest = nnls(design[:, 1:], wanted - nugget * design[:, 0], maxiter=100)[0]
            sills = np.append(nugget, rest)
        return sills, design @ sills - wanted


def _least_squares(
    residuals: Callable[[Floats], Floats], start: Floats, low: Floats, high: Floats
) -> tuple[float, Floats]:
    from scipy.optimize import least_squares

    feedback.check_cancelled()
    # The solver is slow to leave a bound that it starts on.
    inside = np.clip(start, low + 0.25, high - 0.25)
    best = least_squares(residuals, inside, bounds=(low, high), ftol=1e-5, xtol=1e-5, max_nfev=40)
    return float(best.cost), best.x


def fit_metric(
    cells: LagCells, gamma: Floats, frame: Floats, holes: int = _MANY_HOLES, short: float = 0.0
) -> Floats:
    """Fit one ellipsoid, as the logarithm of its matrix: unlike angles, that has no bad corners.

    The fewer the `holes`, the rounder it stays. A round structure of range `short` takes up what
    only shows down the holes, which would otherwise decide the axes.
    """
    size = len(frame)
    upper, misfit = np.triu_indices(size), _Misfit.of(cells, gamma, frame, 0.5)
    lengths = 1 / np.linalg.norm(frame, axis=1)
    axes = frame * lengths[:, None]
    reach = float(cells.distance(np.eye(size)).max())
    price = np.array(_TOWARDS_ISOTROPY[: size - 1]) / math.sqrt(min(holes, _MANY_HOLES))

    finer = [1 - correlation("exp", cells.distance(np.eye(size)) / short)] if short else []

    def spectrum(entries: Floats) -> tuple[Floats, Floats]:
        matrix = np.zeros((size, size))
        matrix[upper] = matrix.T[upper] = entries
        logs, turned = np.linalg.eigh(matrix)
        return logs[::-1], turned.T[::-1] @ axes

    def residuals(entries: Floats) -> Floats:
        logs, turned = spectrum(entries)
        scaled = turned / (reach * np.exp(logs))[:, None]
        distance = cells.distance(scaled.T @ scaled)
        # A blend of the two shapes serves while only the ellipsoid is sought.
        shape = 1 - (correlation("sph", distance) + correlation("exp", distance)) / 2
        return np.append(misfit.sills([shape, *finer])[1], price * np.diff(logs))

    high = np.where(upper[0] == upper[1], 2.0, 3.0)
    low = np.where(upper[0] == upper[1], -8.0, -3.0)
    starts = [np.diag(np.log(lengths * factor / reach))[upper] for factor in (1.0, 0.25)]
    logs, turned = spectrum(
        min((_least_squares(residuals, s, low, high) for s in starts), key=lambda fit: fit[0])[1]
    )
    return np.asarray(turned / (reach * np.exp(logs))[:, None])


def longest_ranges(cells: LagCells, axes: Floats) -> Floats:
    """The longest range along each of `axes` that the lags can tell from no range at all."""
    filled = cells.pairs >= min(10, cells.pairs.max())
    seen = np.sqrt(
        np.einsum("ai,cij,aj->ca", axes, cells.moments[filled], axes).max(axis=0).clip(0)
    )
    # An axis with no lags, such as that across one fence of holes, borrows from the others.
    return np.asarray(_LONGEST_RANGE * np.where(seen > seen.max() / 1000, seen, seen.max()))


def misfit_of(cells: LagCells, gamma: Floats, frame: Floats) -> Callable[[VariogramModel], float]:
    """A function that gives a model's mean squared misfit, as `fit_structures` weighs it."""
    misfit, size = _Misfit.of(cells, gamma, frame, 1.0), len(frame)

    def measure(model: VariogramModel) -> float:
        curve = np.full(len(gamma), model.sill)
        for each in model.structures:
            matrix = each.ellipsoid.matrix[:, :size]
            curve -= each.sill * correlation(each.shape, cells.distance(matrix.T @ matrix))
        return float((((curve / misfit.level - misfit.gamma) * misfit.weights) ** 2).sum())

    return measure


def fit_structures(
    cells: LagCells,
    gamma: Floats,
    frame: Floats,
    most: int,
    shapes: Sequence[str],
    sill: float | None = None,
    nugget: bool | tuple[float, float] = True,
    least_range: float = 0.0,
    zonal: int = 0,
    holes: int = 0,
) -> VariogramModel:
    """Nested structures along the axes of `frame`, whose ranges stay near its proportions.

    `nugget` says whether there is one, or gives its least and most. No range is shorter than
    `least_range`, or longer than the lags can show. With `zonal`, there are `most` structures, and
    the last has no range at all along that many of the longest axes.
    """
    limits = nugget if isinstance(nugget, tuple) else (0.0, math.inf if nugget else 0.0)
    # The nugget rests on the nearest rings, which only the holes' own direction fills.
    misfit = replace(_Misfit.of(cells, gamma, frame, 1.0), sill=sill, nugget=limits)
    size, lengths = len(frame), 1 / np.linalg.norm(frame, axis=1)
    along = np.einsum("ai,cij,aj->ca", frame, cells.moments, frame).clip(0)
    distance = np.sqrt(along.sum(axis=1))
    longest = np.log(longest_ranges(cells, frame * lengths[:, None]) / lengths)
    # A range below the first well-filled cell could not be told from a nugget.
    first = math.log(1.5 * distance[cells.pairs >= min(30, cells.pairs.max())].min())
    shortest = np.minimum(np.maximum(first, np.log(least_range / lengths + 1e-12)), longest - 1)

    def with_zonal(logs: Floats) -> Floats:
        each = logs.reshape(-1, size).copy()
        each[-1, :zonal] = np.inf
        return each

    def gammas(kinds: Sequence[str], logs: Floats) -> list[Floats]:
        return [
            1 - correlation(kind, np.sqrt(along @ np.exp(-2 * own)))
            for kind, own in zip(kinds, with_zonal(logs))
        ]

    def fitted(kinds: Sequence[str]) -> tuple[float, Floats]:
        def residuals(logs: Floats) -> Floats:
            each = logs.reshape(-1, size) - np.minimum(longest, 0)
            uneven = np.tanh(each - each.mean(axis=1, keepdims=True))
            uneven[-1] *= not zonal
            return np.append(misfit.sills(gammas(kinds, logs))[1], _TOWARDS_COMMON_SHAPE * uneven)

        start = np.repeat(np.linspace(-2.0, 0.3, len(kinds)) if len(kinds) > 1 else 0.0, size)
        return _least_squares(
            residuals, start, *(np.tile(n, len(kinds)) for n in (shortest, longest))
        )

    chance = _FEW_HOLES / max(holes, _FEW_HOLES)
    further, other = (1 - gain * chance for gain in (_FURTHER_STRUCTURE, _OTHER_SHAPE))
    least_cost, kinds, logs = math.inf, tuple(shapes[:1]), np.zeros(size)
    for count in range(most if zonal else 1, most + 1):
        trials = [(*fitted(each), each) for each in product(shapes, repeat=count)]
        cost, own_logs, own_kinds = min(
            trials, key=lambda trial: trial[0] / other ** (set(trial[2]) != {shapes[0]})
        )
        if cost < further * least_cost:
            least_cost, kinds, logs = cost, own_kinds, own_logs
    jump, *sills = misfit.sills(gammas(kinds, logs))[0] * misfit.level
    structures = [
        Structure(own_sill, kind, Ellipsoid(tuple(own), _angles(frame)))
        for own_sill, kind, own in zip(sills, kinds, np.exp(with_zonal(logs)) * lengths)
        if own_sill > 1e-3 * misfit.level
    ]
    structures.sort(key=lambda each: each.ellipsoid.ranges[::-1])
    return VariogramModel(jump, tuple(structures)).rounded()


def _angles(frame: Floats) -> tuple[float, ...]:
    if len(frame) == 1:
        return ()
    axes = np.eye(3)
    axes[: len(frame), : len(frame)] = frame / np.linalg.norm(frame, axis=1, keepdims=True)
    angles = tuple(round(float(angle), 1) for angle in angles_from_axes(axes))
    return angles if len(frame) == 3 else angles[:1]
