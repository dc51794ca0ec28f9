"""The automatic fit of a nugget and nested structures, with their anisotropy."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations_with_replacement

import numpy as np

from .. import feedback
from ..arrays import Column, Floats, Integers
from ..errors import OrefieldError
from ..preparation import flattened, rows_by_domain, usable
from ..samples import Samples
from .ellipsoid import Ellipsoid, angles_from_axes
from .lag_cells import LagCells
from .model import SHAPES, Structure, VariogramModel, correlation
from .pairs import Pairs, domain_numbers, extent, sample_pairs

_LEAST_SAMPLES = 10
_LEAST_FOR_ANISOTROPY = 50
_LEAST_IN_DOMAIN = 100
_SECOND_STRUCTURE = 0.9  # is kept if it brings the misfit below this share of one structure's
_TOWARDS_ISOTROPY = 0.003
_TOWARDS_COMMON_SHAPE = 0.03


def fit_variogram(
    samples: Samples,
    *,
    structures: int = 2,
    shapes: Sequence[str] = ("sph", "exp"),
    anisotropic: bool = True,
) -> VariogramModel:
    """Fit a nugget and up to `structures` structures by weighted least squares.

    The axes come from the normal scores, whose variogram a few high grades cannot sway. Sills and
    ranges along them are then fitted to the values themselves. Samples with domains give a common
    model from the pairs within domains, and one for each domain that has enough samples.
    """
    if not 1 <= structures <= 3 or not shapes or set(shapes) - set(SHAPES):
        raise OrefieldError(f"Fit one to three structures, with shapes among {', '.join(SHAPES)}.")
    samples = usable(flattened(samples))
    parts = {} if samples.domains is None else rows_by_domain(samples.domains)
    steps, own = 1 + len(parts), {}
    with feedback.stage(0, 1 / steps):
        common = _fit(samples, structures, shapes, anisotropic)
    for step, (name, rows) in enumerate(parts.items(), start=1):
        part = samples.take(rows)
        if len(part) < _LEAST_IN_DOMAIN or np.ptp(part.values) == 0:
            feedback.warn(
                f"The domain {name} has {feedback.counted(len(part), 'sample')}, too few or too "
                "alike for a variogram of its own, so it takes the common one."
            )
        elif len(part) < len(samples):
            with feedback.stage(step / steps, (step + 1) / steps):
                own[name] = _fit(part, structures, shapes, anisotropic)
    return replace(common, domains=own)


def _fit(
    samples: Samples, structures: int, shapes: Sequence[str], anisotropic: bool
) -> VariogramModel:
    if len(np.unique(samples.xyz[:1000], axis=0)) < _LEAST_SAMPLES and len(samples) <= 1000:
        raise OrefieldError(
            f"A variogram cannot be fitted to samples at fewer than {_LEAST_SAMPLES} places. "
            "Give one as text, such as 0.1 nug + 0.9 sph(100)."
        )
    if anisotropic and len(samples) < _LEAST_FOR_ANISOTROPY:
        feedback.warn(f"With only {len(samples)} samples the fit is isotropic, and a rough guide.")
        anisotropic = False
    points, domains = samples.xyz - samples.xyz.mean(axis=0), domain_numbers(samples)
    if not anisotropic:
        return fit_isotropic(points, samples.values, structures, shapes, domains)
    frame, pairs, cells = find_frame(points, _scores(samples.values, domains), domains)
    gamma = cells.mean(pairs.semivariances(samples.values))
    return fit_structures(cells, gamma, frame, structures, shapes)


def fit_isotropic(
    points: Floats,
    values: Floats,
    structures: int,
    shapes: Sequence[str],
    domains: Integers | None = None,
) -> VariogramModel:
    """An isotropic model, for points in any number of dimensions."""
    pairs = _pairs(points, domains)
    cells = LagCells.pool(pairs.lags(points), None)
    gamma = cells.mean(pairs.semivariances(values))
    first = _fit_metric(cells, gamma, np.eye(1) * 4 / extent(points))
    return fit_structures(cells, gamma, first, structures, shapes)


def find_frame(points: Floats, scores: Floats, domains: Integers) -> tuple[Floats, Pairs, LagCells]:
    """The anisotropy's axes over their ranges, longest first, and pairs pooled evenly in them.

    Cells that are even in space blur a strong anisotropy, so the second round pools in the first
    round's frame. The first frame is the samples' own axes, which turn with the samples.
    """
    axes = np.linalg.eigh(np.cov(points.T))[1].T[::-1]
    frame = axes * 4 / extent(points)
    for step in range(2):
        pairs = _pairs(points @ frame.T, domains, 3.0 if step else math.inf)
        cells = LagCells.pool(pairs.lags(points), frame)
        frame = _fit_metric(cells, cells.mean(pairs.semivariances(scores)), frame)
        feedback.progress(0.35 * (step + 1))
    return frame, pairs, cells


def _pairs(points: Floats, domains: Integers | None, most: float = math.inf) -> Pairs:
    pairs = sample_pairs(points, min(extent(points) / 2, most), domains)
    if len(pairs.first) < _LEAST_SAMPLES:
        pairs = sample_pairs(points, 2 * extent(points), domains)
    if len(pairs.first) < _LEAST_SAMPLES:
        raise OrefieldError("Too few samples share a domain to fit a variogram. Give one as text.")
    return pairs


def _scores(values: Floats, domains: Integers) -> Floats:
    from scipy.special import ndtri

    scores = np.empty(len(values))
    for domain in np.unique(domains):
        _, rank, ties = np.unique(
            values[domains == domain], return_inverse=True, return_counts=True
        )
        scores[domains == domain] = ndtri((np.cumsum(ties) - ties / 2) / ties.sum())[rank]
    return scores


@dataclass(frozen=True)
class _Misfit:
    """Weighted differences from the cells' gamma, in units of its level."""

    gamma: Floats
    weights: Floats
    level: float

    @classmethod
    def of(cls, cells: LagCells, gamma: Floats, frame: Floats) -> _Misfit:
        distance, trust = cells.distance(frame.T @ frame), cells.trust()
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
        sills = nnls(design, self.gamma * self.weights, maxiter=100)[0]
        return sills, design @ sills - self.gamma * self.weights


def _least_squares(
    residuals: Callable[[Floats], Floats], start: Floats, low: Floats, high: Floats
) -> tuple[float, Floats]:
    from scipy.optimize import least_squares

    feedback.check_cancelled()
    inside = np.clip(start, low + 1e-6, high - 1e-6)
    best = least_squares(residuals, inside, bounds=(low, high), ftol=1e-5, xtol=1e-5, max_nfev=40)
    return float(best.cost), best.x


def _fit_metric(cells: LagCells, gamma: Floats, frame: Floats) -> Floats:
    """Fit one ellipsoid, as the logarithm of its matrix: unlike angles, that has no bad corners."""
    size = len(frame)
    upper, misfit = np.triu_indices(size), _Misfit.of(cells, gamma, frame)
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
    cells: LagCells, gamma: Floats, frame: Floats, most: int, shapes: Sequence[str]
) -> VariogramModel:
    """Nested structures along the axes of `frame`, whose ranges stay near its proportions."""
    size, misfit = len(frame), _Misfit.of(cells, gamma, frame)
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
            return np.append(misfit.sills(gammas(kinds, logs))[1], _TOWARDS_COMMON_SHAPE * uneven)

        start = np.repeat(np.linspace(-1.2, 0.3, len(kinds)) if len(kinds) > 1 else 0.0, size)
        return _least_squares(
            residuals, start, *(np.full(len(start), n) for n in (shortest, longest))
        )

    least_cost, kinds, logs = math.inf, tuple(shapes[:1]), np.zeros(size)
    for count in range(1, most + 1):
        trials = [(*fitted(each), each) for each in combinations_with_replacement(shapes, count)]
        cost, own_logs, own_kinds = min(trials, key=lambda trial: trial[0])
        if cost < _SECOND_STRUCTURE * least_cost:
            least_cost, kinds, logs = cost, own_kinds, own_logs
    nugget, *sills = misfit.sills(gammas(kinds, logs))[0] * misfit.level
    ranges = np.exp(logs.reshape(-1, size)) * lengths
    structures = [
        Structure(_round(sill), kind, Ellipsoid(tuple(map(_round, own)), _angles(frame)))
        for sill, kind, own in zip(sills, kinds, ranges)
        if sill > 1e-3 * misfit.level
    ]
    structures.sort(key=lambda each: each.ellipsoid.ranges[0])
    return VariogramModel(_round(nugget), tuple(structures))


def _angles(frame: Floats) -> tuple[float, ...]:
    if len(frame) == 1:
        return ()
    axes = np.eye(3)
    axes[: len(frame), : len(frame)] = frame / np.linalg.norm(frame, axis=1, keepdims=True)
    angles = tuple(round(float(angle), 1) for angle in angles_from_axes(axes))
    return angles if len(frame) == 3 else angles[:1]


def _round(value: float) -> float:
    """Four digits, so that the logged text is the very model that was used."""
    return float(f"{value:.4g}")
