"""Estimating each sample without its own hole, to test a variogram and a search."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .. import feedback
from ..arrays import Floats, Integers
from ..errors import OrefieldError
from ..preparation import (
    domain_rows,
    flattened,
    hole_numbers,
    merged,
    place_numbers,
    usable_rows,
)
from ..samples import Samples
from ..variography.model import VariogramModel
from .estimate import Estimator, KrigingResult, check_reached, estimate_domain
from .search import Search
from .support import POINT, Targets


@dataclass(frozen=True)
class CrossValidation:
    """One value a sample, in the samples' order, and summaries over those with an estimate."""

    actual: Floats
    estimate: Floats
    variance: Floats

    @property
    def error(self) -> Floats:
        """Estimate less actual value."""
        return self.estimate - self.actual

    @property
    def bias(self) -> float:
        return float(np.nanmean(self.error))

    @property
    def rmse(self) -> float:
        return math.sqrt(np.nanmean(self.error**2))

    @property
    def correlation(self) -> float:
        matrix = self._covariances()
        scale = math.sqrt(matrix[0, 0] * matrix[1, 1])
        return float(matrix[0, 1] / scale) if scale else math.nan

    @property
    def slope(self) -> float:
        """Of the regression of actual on estimated values: 1 without conditional bias."""
        matrix = self._covariances()
        return float(matrix[0, 1] / matrix[0, 0]) if matrix[0, 0] else math.nan

    @property
    def standardised_error(self) -> Floats:
        """Error in kriging standard deviations: their variance is 1 if the variogram is right."""
        return self.error / np.sqrt(np.where(self.variance > 0, self.variance, np.nan))

    @property
    def variance_ratio(self) -> float:
        """The mean squared standardised error."""
        errors = self.standardised_error
        return float(np.nanmean(errors**2)) if np.isfinite(errors).any() else math.nan

    def _covariances(self) -> Floats:
        known = np.isfinite(self.error)
        return np.cov(self.estimate[known], self.actual[known], bias=True)


def cross_validate(
    samples: Samples,
    model: VariogramModel | None,
    search: Search | None = None,
    *,
    method: str = "ordinary",
    mean: float | None = None,
    cutoff: float | None = None,
    power: float = 2.0,
    transform: str = "none",
) -> CrossValidation:
    """Estimate every sample as `krige` would, from the other holes of its domain."""
    estimator = Estimator(method, model, search or Search(), mean, cutoff, power, transform)
    samples = flattened(samples)
    order = usable_rows(samples)
    samples = estimator.variable(samples)
    ordered = samples.take(order)
    if samples.holes is None:
        say = feedback.warn if samples.dimensions == 3 else feedback.note
        say(
            "The samples have no hole names, so each is left out alone. Down a drillhole, its "
            "neighbours then flatter the result."
        )
    groups = independent_holes(ordered)
    if not groups.max():
        raise OrefieldError("Cross-validation needs samples from at least two holes.")
    found, result = estimate_without(estimator, ordered, groups), KrigingResult.empty(len(samples))
    result.fill(order, found)
    check_reached(int((found.samples > 0).sum()), len(ordered))
    return CrossValidation(samples.values, result.estimate, result.variance)


def estimate_without(estimator: Estimator, ordered: Samples, groups: Integers) -> KrigingResult:
    """Estimate each sample from its domain's samples in other groups."""
    result, done = KrigingResult.empty(len(ordered)), 0
    for domain, rows in domain_rows(ordered).items():
        own = ordered.take(rows)
        first_at_place = np.unique(place_numbers(own), return_index=True)[1]
        with feedback.stage(done / len(ordered), (done + len(rows)) / len(ordered)):
            targets, left_out = Targets(own.points, POINT), groups[rows]
            part = estimate_domain(
                estimator, domain, merged(own), targets, left_out[first_at_place], left_out
            )
        result.fill(rows, part)
        done += len(rows)
    return result


def independent_holes(ordered: Samples) -> Integers:
    """Holes numbered from 0, with twins and wedges as one, since their samples get merged."""
    places, holes = place_numbers(ordered), hole_numbers(ordered)
    if holes is None:
        return places
    if places[-1] + 1 == len(places):
        return holes
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import connected_components

    twins = np.flatnonzero(np.diff(places) == 0)
    links = coo_matrix(
        (np.ones(len(twins)), (holes[twins], holes[twins + 1])), (holes.max() + 1,) * 2
    )
    return np.asarray(connected_components(links, directed=False)[1][holes], dtype=np.int64)
