"""Least-squares fits to the cells of lag space: one ellipsoid, then nested structures."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations_with_replacement

import numpy as np

from .. import feedback
from ..arrays import Column, Floats
from ..errors import OrefieldError
from .ellipsoid import Ellipsoid, angles_from_axes
from .lag_cells import LagCells
from .model import Structure, VariogramModel, correlation

_FURTHER_STRUCTURE = 0.9  # is kept if it brings the misfit below this share
_TOWARDS_ISOTROPY = 0.003
_TOWARDS_COMMON_SHAPE = 0.08


@dataclass(frozen=True)
class _Misfit:
    """Weighted differences from the cells' gamma, in units of its level."""

    gamma: Floats
    weights: Floats
    level: float
    sill: float | None = None
    nugget: bool = True

    @classmethod
    def of(cls, cells: LagCells, gamma: Floats, frame: Floats, levelling: float) -> _Misfit:
        distance, trust = cells.distance(frame.T @ frame), cells.trust(levelling)
        level = float(np.average(gamma, weights=cells.pairs * distance))
        if not level > 0:
            raise OrefieldError(
                "The samples' values do not vary, so there is no variogram to fit. Check the field "
                "and any cut-off, or give a variogram as text."
            )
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
        design[:, 0] *= self.nugget
        sills = nnls(design, wanted, maxiter=100)[0]
        return sills, design @ sills - wanted


def _least_squares(
    residuals: Callable[[Floats], Floats], start: Floats, low: Floats, high: Floats
) -> tuple[float, Floats]:
    from scipy.optimize import least_squares

    feedback.check_cancelled()
    inside = np.clip(start, low + 1e-6, high - 1e-6)
    best = least_squares(residuals, inside, bounds=(low, high), ftol=1e-5, xtol=1e-5, max_nfev=40)
    return float(best.cost), best.x


def fit_metric(cells: LagCells, gamma: Floats, frame: Floats) -> Floats:
    """Fit one ellipsoid, as the logarithm of its matrix: unlike angles, that has no bad corners."""
    size = len(frame)
    upper, misfit = np.triu_indices(size), _Misfit.of(cells, gamma, frame, 0.5)
    lengths = 1 / np.linalg.norm(frame, axis=1)
    axes = frame * lengths[:, None]
    reach = float(cells.distance(np.eye(size)).max())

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
        uneven = (turned.T * (logs - logs.mean())) @ turned
        return np.append(misfit.sills([shape])[1], _TOWARDS_ISOTROPY * uneven)

    high = np.where(upper[0] == upper[1], 1.0, 3.0)
    low = np.where(upper[0] == upper[1], -8.0, -3.0)
    starts = [np.diag(np.log(lengths * factor / reach))[upper] for factor in (1.0, 0.25)]
    logs, turned = spectrum(
        min((_least_squares(residuals, s, low, high) for s in starts), key=lambda fit: fit[0])[1]
    )
    return np.asarray(turned / (reach * np.exp(logs))[:, None])


def fit_structures(
    cells: LagCells,
    gamma: Floats,
    frame: Floats,
    most: int,
    shapes: Sequence[str],
    sill: float | None = None,
    stiff: bool = False,
    nugget: bool = True,
) -> VariogramModel:
    """Nested structures along the axes of `frame`, whose ranges stay near its proportions or, if
    `stiff`, at them."""
    # The nugget rests on the nearest rings, which only the holes' own direction fills.
    size, misfit = (
        len(frame),
        replace(_Misfit.of(cells, gamma, frame, 1.0), sill=sill, nugget=nugget),
    )
    lengths = 1 / np.linalg.norm(frame, axis=1)
    along = np.einsum("ai,cij,aj->ca", frame, cells.moments, frame).clip(0)
    distance = np.sqrt(along.sum(axis=1))
    # A range below the first well-filled cell could not be told from a nugget.
    shortest = math.log(1.5 * distance[cells.pairs >= min(30, cells.pairs.max())].min())
    longest = max(math.log(2 * distance.max()), shortest + 1)

    def gammas(kinds: Sequence[str], logs: Floats) -> list[Floats]:
        return [
            1 - correlation(kind, np.sqrt(along @ np.exp(-2 * own)))
            for kind, own in zip(kinds, logs.reshape(-1, size))
        ]

    def fitted(kinds: Sequence[str]) -> tuple[float, Floats]:
        def residuals(logs: Floats) -> Floats:
            each = logs.reshape(-1, size)
            uneven = each - each.mean(axis=1, keepdims=True)
            return np.append(
                misfit.sills(gammas(kinds, logs))[1],
                (1.0 if stiff else _TOWARDS_COMMON_SHAPE) * uneven,
            )

        start = np.repeat(np.linspace(-1.2, 0.3, len(kinds)) if len(kinds) > 1 else 0.0, size)
        return _least_squares(
            residuals, start, *(np.full(len(start), n) for n in (shortest, longest))
        )

    least_cost, kinds, logs = math.inf, tuple(shapes[:1]), np.zeros(size)
    for count in range(1, most + 1):
        trials = [(*fitted(each), each) for each in combinations_with_replacement(shapes, count)]
        cost, own_logs, own_kinds = min(trials, key=lambda trial: trial[0])
        if cost < _FURTHER_STRUCTURE * least_cost:
            least_cost, kinds, logs = cost, own_kinds, own_logs
    jump, *sills = misfit.sills(gammas(kinds, logs))[0] * misfit.level
    ranges = np.exp(logs.reshape(-1, size)) * lengths
    structures = [
        Structure(own_sill, kind, Ellipsoid(tuple(own), _angles(frame)))
        for own_sill, kind, own in zip(sills, kinds, ranges)
        if own_sill > 1e-3 * misfit.level
    ]
    structures.sort(key=lambda each: each.ellipsoid.ranges[0])
    return VariogramModel(jump, tuple(structures)).rounded()


def _angles(frame: Floats) -> tuple[float, ...]:
    if len(frame) == 1:
        return ()
    axes = np.eye(3)
    axes[: len(frame), : len(frame)] = frame / np.linalg.norm(frame, axis=1, keepdims=True)
    angles = tuple(round(float(angle), 1) for angle in angles_from_axes(axes))
    return angles if len(frame) == 3 else angles[:1]
