"""Kriging with every leaning of the variogram, each trusted where it has predicted holes well."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from .. import feedback
from ..arrays import Floats, Integers
from ..kriging.estimate import Estimator, KrigingResult, estimate_domain
from ..kriging.moment_rows import ESTIMATE
from ..kriging.moments import StationarySolver, solve_anywhere, stabilised
from ..kriging.search import SampleIndex, Search, transformed
from ..kriging.spanning import spanned
from ..kriging.support import POINT, Targets
from ..runtime.parallel import chunks
from ..samples import Samples
from ..spatial.pattern import drill_pattern
from ..variography.model import VariogramModel
from .leanings import leanings, reducing
from .signs import by_continuity

# A leaning's weight goes as its mean squared error nearby, to minus this power.
_SHARPNESS = 10
# "Nearby" is a Gaussian window with this deviation, in drill spacings, cut off at three of them.
_WINDOW = 1.4
# The errors of all the holes count as this share of a usual window, and rule where it is empty.
_GLOBAL_SHARE = 0.02
# Leanings differ in which holes they reach, so a search must take in several.
_LEAST_HOLES_IN_SEARCH = 4
_LEAST_WEIGHT = 0.005
_LEAST_TESTED, _TESTED_A_HOLE, _MOST_TESTED = 4000, 20, 40_000


@dataclass(frozen=True)
class Leanings:
    """One domain's variograms, and the space in which its errors are near or far."""

    models: list[VariogramModel]
    to_windows: Floats  # turns map coordinates into deviations of the window
    search: Search | None

    @classmethod
    def of(cls, samples: Samples, model: VariogramModel, search: Search | None) -> Leanings:
        size = samples.dimensions
        to_sphere = reducing(model, size)
        reduced = transformed(samples.points - samples.points.min(axis=0), to_sphere)
        spacing = drill_pattern(replace(samples, xyz=reduced[:, :size])).spacing or 1.0
        return cls(leanings(stabilised(model), size), to_sphere / (_WINDOW * spacing), search)

    def tested_on(self, samples: Samples, signs: Floats) -> Mixture:
        """Kriges each hole from the others. The samples are merged, with holes numbered from 0.

        `signs` has a row for each thing that shows the direction, such as the normal scores.
        """
        holes, origin = np.asarray(samples.holes), samples.points.min(axis=0)
        most = np.clip(_TESTED_A_HOLE * len(np.unique(holes)), _LEAST_TESTED, _MOST_TESTED)
        tested = np.unique(np.linspace(0, len(holes) - 1, most).round().astype(np.int64))
        points, errors = samples.points - origin, []
        signs = by_continuity(signs, transformed(points, self.to_windows), holes)
        for number, model in enumerate(self.models):
            search = (self.search or _across_holes(Search())).shaped_by(model)
            index = SampleIndex.build(points, search, holes, holes)
            solver = StationarySolver(points, signs, POINT, model, True)
            with feedback.stage(number / len(self.models), (number + 1) / len(self.models)):
                outputs = ESTIMATE + len(signs)
                solved = solve_anywhere(index, points[tested], solver, outputs, holes[tested])
            errors.append(((solved.moments[ESTIMATE:] - signs[:, tested]) ** 2).sum(axis=0))
        known = np.isfinite(errors).all(axis=0)
        places = transformed(points[tested[known]], self.to_windows)
        return Mixture(self, samples, origin, *_pooled(places, np.transpose(errors)[known]))


def _across_holes(search: Search) -> Search:
    return replace(search, max_per_hole=search.max_samples // _LEAST_HOLES_IN_SEARCH)


def _pooled(places: Floats, errors: Floats) -> tuple[Floats, Floats]:
    """In cells of half a window: their centroids, and the sums of 1 and of the errors."""
    cell = np.unique(np.floor(2 * places), axis=0, return_inverse=True)[1].ravel()
    columns = np.column_stack([places, np.ones(len(places)), errors]).T
    sums = np.column_stack([np.bincount(cell, each) for each in columns]).astype(np.float64)
    return sums[:, :3] / sums[:, 3:4], sums[:, 3:]


@dataclass(frozen=True)
class Mixture:
    """What one domain's holes have shown. A row of `sums` is a count, and each leaning's errors."""

    leanings: Leanings
    samples: Samples
    origin: Floats
    places: Floats
    sums: Floats

    def weights(self, points: Floats) -> Floats:
        """A row a point, a column a leaning. They do not depend on which points are asked for."""
        count = len(self.leanings.models)
        if not len(self.places):
            return np.tile(np.eye(count)[0], (len(points), 1))
        # They are found at the nodes of an endless lattice, which is much coarser than blocks.
        place = 2 * transformed(points - self.origin, self.leanings.to_windows)
        low = np.floor(place)
        cells, cell = _distinct(low)
        corners = np.array(list(product((0.0, 1.0), repeat=3)))
        nodes, node = _distinct((cells[:, None] + corners).reshape(-1, 3))
        at_nodes, node = self._at(nodes / 2).astype(np.float32), node.reshape(-1, 8)
        weights = np.zeros((len(points), count), dtype=np.float32)
        for number, corner in enumerate(corners):
            share = np.abs(1 - corner - (place - low)).prod(axis=1).astype(np.float32)
            weights += share[:, None] * at_nodes[node[cell, number]]
        weights[weights < _LEAST_WEIGHT] = 0
        return np.asarray(weights / weights.sum(axis=1, dtype=np.float64)[:, None])

    def _at(self, places: Floats) -> Floats:
        usual = np.median(self._nearby(self.places[:: 1 + len(self.places) // 200])[:, 0])
        everywhere = self.sums.sum(axis=0)
        sums = self._nearby(places) + _GLOBAL_SHARE * usual * everywhere / everywhere[0]
        errors = sums[:, 1:] / sums[:, :1] + 1e-12
        odds = (errors.min(axis=1, keepdims=True) / errors) ** _SHARPNESS
        return np.asarray(odds / odds.sum(axis=1, keepdims=True))

    def _nearby(self, places: Floats) -> Floats:
        from scipy.sparse import csr_matrix
        from scipy.spatial import cKDTree

        tree, sums = cKDTree(self.places), np.empty((len(places), self.sums.shape[1]))
        for part in chunks(len(places), 5000):
            feedback.check_cancelled()
            near = cKDTree(places[part]).sparse_distance_matrix(tree, 3, output_type="ndarray")
            bell = np.exp(-(near["v"] ** 2) / 2) - np.exp(-4.5)
            shape = part.stop - part.start, len(self.places)
            sums[part] = csr_matrix((bell, (near["i"], near["j"])), shape) @ self.sums
        return sums

    def estimate(self, targets: Targets, weights: Floats) -> KrigingResult:
        models, given, parts = self.leanings.models, self.leanings.search, []
        for number, model in enumerate(models):
            rows = np.flatnonzero(weights[:, number])
            if not len(rows):
                continue
            with feedback.stage(number / len(models), (number + 1) / len(models), quiet=True):
                search, own = spanned(self.samples, targets.take(rows), model, given)
                estimator = Estimator("ordinary", model, given or _across_holes(search))
                # `spanned` has settled the discretisation.
                found = estimate_domain(estimator, None, self.samples, replace(own, grid=None))
            parts.append((rows, weights[rows, number], found))
        return pooled_results(parts, len(targets))


def pooled_results(
    parts: list[tuple[Integers, Floats, KrigingResult]], total: int
) -> KrigingResult:
    """The weighted mean of estimates at some rows each. Their disagreement adds to the variance."""
    result = KrigingResult.empty(total)
    weight, mean, squares = np.zeros((3, total))
    for rows, weights, found in parts:
        known = np.isfinite(found.estimate)
        at, own, estimate = rows[known], weights[known], found.estimate[known]
        weight[at] += own
        step = estimate - mean[at]
        mean[at] += step * own / weight[at]
        squares[at] += own * (found.variance[known] + step * (estimate - mean[at]))
        result.samples[at] = np.maximum(result.samples[at], found.samples[known])
    reached = weight > 0
    result.estimate[reached] = mean[reached]
    result.variance[reached] = squares[reached] / weight[reached]
    return result


def _distinct(steps: Floats) -> tuple[Floats, Integers]:
    """As `np.unique` over rows of whole numbers, but by one key, which is far faster."""
    shifted = (steps - steps.min(axis=0)).astype(np.int64)
    sizes = shifted.max(axis=0) + 1
    if np.prod(sizes, dtype=np.float64) > 2.0**62:
        rows, inverse = np.unique(steps, axis=0, return_inverse=True)
        return rows, inverse.ravel()
    keys = np.ravel_multi_index(tuple(shifted.T), tuple(sizes))
    _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
    return steps[first], inverse
