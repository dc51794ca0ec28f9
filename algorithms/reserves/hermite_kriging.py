"""Kriging the Hermite factors of one domain, and turning them into distributions."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from .. import feedback
from ..arrays import Floats, Integers
from ..kriging.moments import Solved, solve_anywhere
from ..kriging.search import Neighbours, SampleIndex, Search
from ..kriging.support import Targets, own_covariance
from ..samples import Samples, in_three_columns
from ..spatial.preparation import hole_numbers
from ..statistics.declustering import sampled_ground
from ..statistics.hermite import step_coefficients
from ..variography.model import VariogramModel
from .anamorphosis import Anamorphosis
from .bigaussian import BiGaussianCheck
from .classes import Classes

_FLAT = 0.05  # standard deviations above the least grade


@dataclass(frozen=True)
class GaussianModel:
    """One domain's model. A domain whose samples are all equal has none."""

    samples: Samples
    anamorphosis: Anamorphosis
    correlogram: VariogramModel
    order: int
    explained: float  # the share of the points' variance within `order`
    support: float  # the discrete Gaussian model's r
    bigaussian: BiGaussianCheck


@dataclass(frozen=True)
class _Kriged:
    """H_k* for each order (rows, padded for the kernels), and what follows from them."""

    factors: Floats
    informed: Floats  # the share of the first order's variance that the samples explain
    estimate: Floats
    variance: Floats
    explained: Floats  # the share of each order's variance that the samples explain


class _System:
    """What every chunk of a domain's targets shares."""

    def __init__(
        self, model: GaussianModel, offsets: Floats, search: Search, groups: Integers | None = None
    ) -> None:
        samples, order = model.samples, model.order
        self.model, self.offsets, self.origin = model, offsets, samples.points.min(axis=0)
        self.points = samples.points - self.origin
        self.index = SampleIndex.build(
            self.points, search.shaped_by(model.correlogram), hole_numbers(samples), groups
        )
        self.factors = np.ascontiguousarray(model.anamorphosis.factors(samples.values, order))
        self.terms = model.anamorphosis.coefficients(order) * model.support ** np.arange(order + 1)
        self.classes = Classes.of(model.anamorphosis.of_blocks(model.support))
        self.means, self.variance = self.classes.means, self.classes.anamorphosis.variance
        self.steps = np.ascontiguousarray(step_coefficients(self.classes.edges, order).T)
        self.scale = 1 / math.sqrt(own_covariance(model.correlogram, offsets) or 1)

    def krige(self, centres: Floats, found: Neighbours) -> _Kriged:
        from ..kriging._systems import new_batch, reduced_offsets
        from ..runtime._lanes import lane_rows
        from ._kernels import krige_orders

        structures, width, total = self.model.correlogram.packed(), self.index.width, len(centres)
        kriged, explained = np.zeros((2, self.model.order, total + 8))
        krige_orders(
            new_batch(width, 2), lane_rows(width * (width + 3)), self.points, self.factors, centres,
            found.rows, found.count, structures, float(self.model.correlogram.nugget),
            reduced_offsets(structures, self.offsets), self.scale, kriged, explained,
        )  # fmt: skip
        estimate = self.terms[0] + np.einsum("k,kn->n", self.terms[1:], kriged[:, :total])
        variance = self.variance - np.einsum("k,kn->n", self.terms[1:] ** 2, explained[:, :total])
        estimate = estimate.clip(*self.means[[0, -1]])
        return _Kriged(kriged, explained[0], estimate, variance.clip(0), explained[:, :total])

    def indicator_terms(self, cutoff: float) -> Floats:
        """The expansion of 1(Z >= cut-off), whose first term is the overall chance of that."""
        whole = self.classes.anamorphosis
        edge = whole.edges[np.searchsorted(whole.values, [cutoff])]
        return step_coefficients(edge, self.model.order)[:, 0]

    def shares(self, kriged: _Kriged, lean: Floats) -> Floats:
        from ._kernels import class_shares

        shares = np.zeros((len(kriged.estimate), len(self.means)))
        class_shares(
            self.steps, kriged.factors, kriged.informed, lean, self.means, kriged.estimate, shares
        )
        return shares

    def unbiased_lean(self) -> Floats:
        """The weights on the classes that undo the bias of clipping.

        Unclipped probabilities have unbiased totals, and clipping only ever adds to the tails:
        a tenth too much at the 90th percentile is usual. The weights bring the totals back, over
        places among the samples, so that no block depends on which others are estimated.
        """
        from scipy.optimize import least_squares

        places = in_three_columns(sampled_ground(self.model.samples)[0]) - self.origin
        kriged, overall = self.krige(places, self.index.find(places)), self.steps[:, 0]
        wanted = overall + self.steps[:, 1:] @ kriged.factors[:, : len(places)].mean(axis=1)
        edges = np.concatenate([[-3], self.classes.edges.clip(-3, 3), [3]])
        basis = np.polynomial.legendre.legvander((edges[1:] + edges[:-1]) / 6, 5)[:, 1:]

        # Blocks within a spike of ties all have one grade, so no weights can tell them apart.
        flat = self.means[1:] - self.means[0] < _FLAT * math.sqrt(self.variance)
        tied = flat & (self.classes.edges < self.model.anamorphosis.edges[1])
        trust = ~tied / np.sqrt(overall * (1 - overall) + 1e-3)

        def misfit(terms: Floats) -> Floats:
            above = 1 - np.cumsum(self.shares(kriged, basis @ terms).mean(axis=0))[:-1]
            return np.append((above - wanted) * trust, 2e-3 * terms)

        return np.asarray(basis @ least_squares(misfit, np.zeros(5), ftol=1e-3, max_nfev=8).x)


def krige_hermite(
    model: GaussianModel,
    targets: Targets,
    search: Search,
    cutoffs: Floats,
    main: int = 0,
    groups: Integers | None = None,
    left_out: Integers | None = None,
) -> Solved:
    """Rows of estimate, variance, each cut-off's probability, each one's metal, and with any
    cut-offs, the estimation variance of the `main` one's probability.

    A target ignores the samples whose group it has `left_out`.
    """
    system = _System(model, targets.offsets, search, groups)
    centres, per_class = targets.centres - system.origin, np.vstack(system.classes.above(cutoffs))
    lean = system.unbiased_lean() if len(cutoffs) else None
    indicator = system.indicator_terms(cutoffs[main]) if len(cutoffs) else None

    solve, rows = partial(_solve, system, lean, per_class, indicator), moment_count(len(cutoffs))
    solved = solve_anywhere(system.index, centres, solve, rows, left_out, model.order / 4)
    if clipped := int(np.isin(solved.moments[0], system.means[[0, -1]]).sum()):
        feedback.note(f"Held {feedback.counted(clipped, 'estimate')} within the samples' range.")
    return solved


def moment_count(cutoffs: int) -> int:
    return 2 + 2 * cutoffs + bool(cutoffs)


def _solve(
    system: _System,
    lean: Floats | None,
    per_class: Floats,
    indicator: Floats | None,
    centres: Floats,
    found: Neighbours,
) -> Floats:
    kriged = system.krige(centres, found)
    if lean is None or indicator is None:
        return np.vstack([kriged.estimate, kriged.variance])
    above = np.einsum("cj,nj->cn", per_class, system.shares(kriged, lean))
    above[: len(above) // 2] = above[: len(above) // 2].clip(0, 1)
    known = np.einsum("k,kn->n", indicator[1:] ** 2, kriged.explained)
    doubt = (indicator[0] * (1 - indicator[0]) - known).clip(0)
    return np.vstack([kriged.estimate, kriged.variance, above, doubt])
