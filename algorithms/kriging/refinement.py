"""Choosing among variograms that fit the pairs about equally well, by held-out holes.

The pairs fix the variogram down the holes, but say little of how flat, how long and how tilted it
is between them. Each of those is varied, and moves as far as the held-out holes clearly ask.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from .. import feedback
from ..arrays import Floats
from ..errors import OrefieldError
from ..samples import Samples, in_three_columns
from ..spatial.preparation import merged, place_numbers
from ..variography.ellipsoid import Ellipsoid, angles_from_axes
from ..variography.evidence import Evidence
from ..variography.fitting import Fitted
from ..variography.hole_to_hole import plane_angles, poles_within
from ..variography.model import Structure, VariogramModel
from .crossvalidation import independent_holes
from .estimate import Estimator, estimate_domain
from .search import Search
from .support import POINT, Targets

_MOST_SAMPLES, _MOST_TARGETS = 60_000, 12_000
_LEAST_HOLES = 12
_STEPS = np.array([-1.0, 1.0])
_RATIO_STEP = math.log(1.6)
_MOST_TURN, _PLANE_STEP = math.radians(10), math.radians(23)
# A variant's log odds gain this much for each standard error by which it predicts better, and
# lose this much if it doubles the pairs' misfit. The model as it stands has log odds of 1.
_FOR_PREDICTING, _FOR_FITTING = 1.5, 1.7
# Where a disc in quite another plane fits within this multiple of the misfit, the pairs have not
# settled the axes. The best such disc is one of many, so it needs these log odds to be taken.
_CLOSE, _FOR_ANOTHER_PLANE = 1.25, 1.0

Change = Callable[[VariogramModel, float], VariogramModel]


def refined(fitted: Fitted, samples: Samples, evidence: Evidence) -> VariogramModel:
    """`samples` are those of the `evidence`, and have been through `usable`."""
    model = fitted.model
    if not (fitted.longest and model.structures):
        return model
    shaper, least_misfit = _Shaper(fitted, evidence), max(fitted.misfit(model), 1e-12)
    enough = evidence.hole_count >= _LEAST_HOLES
    errors = cache(_held_out_errors(samples, evidence) if enough else lambda _: np.zeros(1))

    def log_odds(variant: VariogramModel, against: VariogramModel) -> float:
        gains = errors(against) - errors(variant)
        standard_error = float(gains.std()) * math.sqrt(len(gains)) or math.inf
        worse = (fitted.misfit(variant) - fitted.misfit(against)) / least_misfit
        return float(_FOR_PREDICTING * gains.sum() / standard_error - _FOR_FITTING * worse)

    def total_error(variant: VariogramModel) -> float:
        return float(errors(variant).sum())

    def close(variant: VariogramModel) -> bool:
        return fitted.misfit(variant) < _CLOSE * least_misfit

    def best_disc() -> VariogramModel | None:
        """From planes of every dip, and then drawn out."""
        discs = list(filter(close, shaper.discs(fitted.plain or fitted.model)))
        best = sorted(discs, key=total_error)[:2]
        shoots = [each for disc in best for each in shaper.shoots(disc) if close(each)]
        return min(best + shoots, key=total_error, default=None)

    def tuned(model: VariogramModel) -> VariogramModel:
        for change in shaper.changes(len(model.structures)) if enough else []:
            odds = np.array([*(log_odds(change(model, step), model) for step in _STEPS), 1.0])
            # A blend by the odds, not the best alone, so that a few holes cannot flip the model.
            weights = np.exp(odds - odds.max())
            step = float(weights[:-1] @ _STEPS / weights.sum())
            model = change(model, step) if abs(step) > 0.1 else model
        return model

    try:
        model = tuned(model)
        feedback.progress(0.6)
        if enough and (disc := best_disc()) is not None:
            disc = tuned(disc)
            model = disc if log_odds(disc, model) > _FOR_ANOTHER_PLANE else model
        if fitted.zonal is not None and log_odds(zonal := tuned(fitted.zonal), model) > 0:
            model = zonal
    except OrefieldError:
        model = fitted.model
    return _longest_first(model).rounded()


def _longest_first(model: VariogramModel) -> VariogramModel:
    """The same model, with its axes in the order major, semi-major, minor."""
    shape = _shape(model)
    order = np.argsort(-np.array(shape.ranges), kind="stable")
    angles = _angles(shape.axes[order])
    turned = (
        replace(each, ellipsoid=Ellipsoid(tuple(np.take(each.ellipsoid.ranges, order)), angles))
        for each in model.structures
    )
    return replace(model, structures=tuple(turned))


def _shape(model: VariogramModel) -> Ellipsoid:
    return model.ellipsoid() or model.structures[0].ellipsoid


def _angles(axes: Floats) -> tuple[float, ...]:
    return tuple(angles_from_axes(axes).round(2))[: 3 if len(axes) == 3 else 1]


def _held_out_errors(samples: Samples, evidence: Evidence) -> Callable[[VariogramModel], Floats]:
    """A function that gives each hole's sum of squared errors when it is kriged from the others."""
    holes = np.unique(
        independent_holes(replace(samples, holes=evidence.holes)), return_inverse=True
    )[1]
    # Of a large job, a compact part keeps the spacing that thinning would lose.
    from_middle = np.linalg.norm(evidence.points, axis=1)
    used = from_middle <= np.quantile(from_middle, min(1, _MOST_SAMPLES / len(samples)))
    parts = []
    for group in np.unique(evidence.groups[used]):
        rows = np.flatnonzero(used & (evidence.groups == group))
        own = samples.take(rows)
        firsts = np.unique(place_numbers(own), return_index=True)[1]
        asked = rows[:: math.ceil(used.sum() / _MOST_TARGETS)]
        parts.append((merged(own), holes[rows][firsts], asked))

    def errors(model: VariogramModel) -> Floats:
        estimator, total = Estimator("ordinary", model, Search()), np.zeros(holes.max() + 1)
        for known, known_holes, asked in parts:
            targets = Targets(samples.points[asked], POINT)
            with feedback.stage(0, 0):
                found = estimate_domain(estimator, None, known, targets, known_holes, holes[asked])
            squares = np.nan_to_num(found.estimate - samples.values[asked]) ** 2
            total += np.bincount(holes[asked], squares, len(total))
        return total

    return errors


class _Shaper:
    """Changes a model's shape, and leaves its ranges down the holes as they are."""

    def __init__(self, fitted: Fitted, evidence: Evidence) -> None:
        self._longest, self._size = fitted.longest, len(fitted.longest)
        self._shortest = 2 * evidence.sample_length
        down = evidence.drilled_along()
        self._down = None if down is None else in_three_columns(down[None])[0]

    def changes(self, structures: int) -> list[Change]:
        def stretch(axes: tuple[float, ...], which: int | None = None) -> Change:
            return lambda own, step: self._stretched(own, np.array(axes) * step, which)

        def turn(first: int, second: int) -> Change:
            return lambda own, step: self._turned(own, first, second, step)

        if self._size == 2:
            return [stretch((0.5, -0.5)), turn(0, 1)] * 2
        flatter = [stretch((0, 0, -1), which) for which in range(structures)]
        tilts = [turn(1, 2), turn(0, 2)]
        return [*tilts, *flatter, stretch((0.5, -0.5, 0)), turn(0, 1)] * 2 + tilts

    def discs(self, model: VariogramModel) -> list[VariogramModel]:
        """The model as a disc, five times as wide as thick, in planes of every dip."""
        if self._down is None or self._size == 2:
            return []
        shapes = (
            Ellipsoid((5, 5, 1), plane_angles(pole)) for pole in poles_within(_PLANE_STEP, 1.5)
        )
        return [
            replace(model, structures=tuple(self._reshaped(s, shape) for s in model.structures))
            for shape in shapes
        ]

    def shoots(self, disc: VariogramModel) -> list[VariogramModel]:
        """The disc drawn out to twice its length: along its strike, and down its dip."""
        return [
            self._stretched(disc, np.array(steps), None) for steps in ((1.5, 0, 0), (0, 1.5, 0))
        ]

    def _stretched(self, model: VariogramModel, steps: Floats, which: int | None) -> VariogramModel:
        structures = list(model.structures)
        for n in range(len(structures)) if which is None else [which]:
            old = structures[n].ellipsoid
            ranges = tuple(old.ranges * np.exp(_RATIO_STEP * steps))
            structures[n] = self._reshaped(structures[n], replace(old, ranges=ranges))
        return replace(model, structures=tuple(structures))

    def _turned(
        self, model: VariogramModel, first: int, second: int, step: float
    ) -> VariogramModel:
        shape = _shape(model)
        ratio = min(shape.ranges[first], shape.ranges[second]) / max(
            shape.ranges[first], shape.ranges[second]
        )
        # A flat ellipsoid misses its own bed if it is turned by much more than its ratio.
        angle, axes = step * min(ratio, _MOST_TURN * (2 if second == 1 else 1)), shape.axes
        cos, sin = math.cos(angle), math.sin(angle)
        axes[[first, second]] = np.array([[cos, sin], [-sin, cos]]) @ axes[[first, second]]
        angles = _angles(axes[: self._size])
        turned = (self._reshaped(s, replace(s.ellipsoid, angles=angles)) for s in model.structures)
        return replace(model, structures=tuple(turned))

    def _reshaped(self, structure: Structure, new: Ellipsoid) -> Structure:
        ranges = np.array(new.ranges)
        if self._down is not None:
            was, now = (np.linalg.norm(e.matrix @ self._down) for e in (structure.ellipsoid, new))
            ranges *= now / was if was and now else 1
        ranges = np.where(np.isinf(ranges), ranges, ranges.clip(self._shortest, self._longest))
        return replace(structure, ellipsoid=replace(new, ranges=tuple(ranges)))
