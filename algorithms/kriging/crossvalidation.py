"""Estimating each sample without its own hole, to test a variogram and a search."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .. import feedback
from ..arrays import Column, Floats, Integers
from ..errors import OrefieldError
from ..feedback import counted
from ..frames import Tabular
from ..labels import to_labels
from ..samples import Samples
from ..spatial.holes import find_holes, linked
from ..spatial.preparation import domain_rows, flattened, merged, place_numbers, usable_rows
from ..variography.model import VariogramModel
from .estimate import Estimator, KrigingResult, check_reached, estimate_domain
from .search import Search
from .support import POINT, Targets


@dataclass(frozen=True)
class CrossValidation(Tabular):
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

    def columns(self) -> dict[str, Column]:
        return {**super().columns(), "error": self.error}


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
    say_how_held_out(ordered)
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
    """Holes numbered from 0, with twins and wedges as one, since their samples get merged.

    Samples with no hole id are grouped by the strings that they form.
    """
    holes, twins = find_holes(ordered), np.flatnonzero(np.diff(place_numbers(ordered)) == 0)
    return linked(holes[twins], holes[twins + 1], int(holes.max()) + 1)[holes]


def say_how_held_out(ordered: Samples) -> None:
    """Tell what stands for a hole where the samples have no ids."""
    blank = np.ones(len(ordered), dtype=bool)
    if ordered.holes is not None:
        blank = np.array([name is None for name in to_labels(ordered.holes)])
    if not blank.any():
        return
    sizes = np.bincount(find_holes(ordered)[blank])
    alone, holes = int((sizes == 1).sum()), int((sizes > 1).sum())
    if holes:
        feedback.note(
            f"Found {counted(holes, 'hole')} from the strings of samples that have no hole names. "
            "Each is held out whole."
        )
    if alone:
        say = feedback.warn if ordered.dimensions == 3 else feedback.note
        say(
            f"Single samples were held out: {alone:,} have no hole names and lie in no string, so "
            "each is left out alone. Down a drillhole, its neighbours then flatter the error."
        )
