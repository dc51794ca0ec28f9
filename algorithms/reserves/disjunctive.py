"""Disjunctive kriging of points and blocks."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from .. import feedback
from ..arrays import Column, Floats, Integers
from ..errors import OrefieldError
from ..frames import Tabular, by_cutoff
from ..kriging.estimate import check_reached
from ..kriging.gaussian import domain_correlograms, joined, no_samples, weighed_and_placed
from ..kriging.moments import Solved
from ..kriging.search import Search
from ..kriging.spanning import spanned
from ..kriging.support import Target
from ..samples import Samples
from ..spatial.preparation import matched_domains, merged
from ..variography.model import VariogramModel
from .anamorphosis import Anamorphosis
from .bigaussian import check_bigaussian
from .hermite_kriging import GaussianModel, krige_hermite, moment_count

MOST_ORDER = 100
_LEAST_DEFAULT, _MOST_DEFAULT, _ENOUGH_VARIANCE = 20, 60, 0.99


@dataclass(frozen=True)
class DisjunctiveResult(Tabular):
    """`probability` and `metal` have a row for each cut-off. `metal` is E[Z 1(Z >= cut-off)]."""

    estimate: Floats
    variance: Floats
    samples: Integers
    cutoffs: Floats
    probability: Floats
    metal: Floats
    models: dict[str, GaussianModel]  # by domain; "" without domains
    used: Samples = field(default_factory=no_samples)  # declustered, and only those that counted
    p_variance: Floats | None = None  # the estimation variance of the main cut-off's probability

    @property
    def grade_above(self) -> Floats:
        """The mean grade if it reaches the cut-off: NaN where it will not."""
        sure = np.where(self.probability > 1e-9, self.probability, np.nan)
        return np.maximum(self.metal / sure, self.cutoffs[:, None])

    def columns(self) -> dict[str, Column]:
        return {
            "estimate": self.estimate,
            "variance": self.variance,
            "samples": self.samples,
            **by_cutoff("prob", self.cutoffs, self.probability),
            **by_cutoff("grade", self.cutoffs, self.grade_above),
            **({} if self.p_variance is None else {"p_variance": self.p_variance}),
        }


def disjunctive_krige(
    samples: Samples,
    grid: Target,
    model: VariogramModel | None = None,
    search: Search | None = None,
    order: int | None = None,
    discretisation: Sequence[int] | None = None,
    *,
    cutoffs: Sequence[float] = (),
    what: str = "the grade",
    checked: Sequence[float] | None = None,
) -> DisjunctiveResult:
    """Expand Z = sum f_k H_k(Y), and krige each H_k simply with the correlation rho^k.

    `model` is the variogram of the normal scores, and is fitted if it is None. Samples without
    weights are declustered. Blocks follow the discrete Gaussian model. By default `order` is the
    least from 20 that explains 99 % of the variance. `what` names the variable in messages, and
    `checked` are the cut-offs to warn about, if not all; the first of those is the main one. With
    no `search` or `discretisation`, the default grows to span a block.
    """
    levels = np.array(cutoffs, dtype=np.float64).ravel()
    if not np.isfinite(levels).all():
        raise OrefieldError("Give the cut-offs as numbers, such as 0.5,1.")
    if order is not None and not 1 <= order <= MOST_ORDER:
        raise OrefieldError(f"The order is {order}. Give 1 to {MOST_ORDER}, or leave it empty.")
    samples, targets = weighed_and_placed(samples, grid, discretisation)
    matched = matched_domains(samples, targets.domains, len(targets))
    parts = [(domain, merged(own)) for domain, own, _ in matched]
    used = joined([own for _, own, _ in matched])
    _check_cutoffs(used, levels.tolist() if checked is None else checked, what)
    main = int(np.abs(levels - checked[0]).argmin()) if checked and len(levels) else 0
    with feedback.stage(0.02, 0.2):
        correlograms = domain_correlograms(parts, model, what)
    solved, models, done = Solved.empty(moment_count(len(levels)), len(targets)), {}, 0
    solved.moments[:], solved.samples[:] = np.nan, 0
    for (domain, own), (_, _, rows), correlogram in zip(parts, matched, correlograms):
        title = f"{what} in {domain}" if domain else what
        with feedback.stage(*(0.2 + 0.8 * n / len(targets) for n in (done, done + len(rows)))):
            if correlogram is None:
                solved.fill(rows, _constant(own, title, levels, len(rows)))
            else:
                where = f" in {domain}" if domain else ""
                wide, part = spanned(own, targets.take(rows), correlogram, search, where)
                fitted = models[domain or ""] = _model(own, correlogram, order, part.offsets, title)
                solved.fill(rows, krige_hermite(fitted, part, wide, levels, main))
        done += len(rows)
    check_reached(int((solved.samples > 0).sum()), done)
    probability, metal = solved.moments[2 : 2 + 2 * len(levels)].reshape(
        2, len(levels), len(targets)
    )
    estimate, variance = solved.moments[:2]
    doubt = solved.moments[-1] if len(levels) else None
    return DisjunctiveResult(
        estimate, variance, solved.samples, levels, probability, metal, models, used, doubt
    )


def anamorphosis_curves(model: GaussianModel) -> Floats:
    """Rows of Gaussian values, and of the samples', the series' and the blocks' grades there."""
    points, y = model.anamorphosis, np.linspace(-3, 3, 601)
    data, blocks = (each.at(y) for each in (points, points.of_blocks(model.support)))
    return np.array([y, data, points.series(y, model.order), blocks])


def _check_cutoffs(samples: Samples, cutoffs: Sequence[float], what: str) -> None:
    least, most = np.nanmin(samples.values), np.nanmax(samples.values)
    for cutoff in cutoffs:
        reach = int((samples.values >= cutoff).sum())
        if cutoff > most or 0 != cutoff < least:
            feedback.warn(
                f"The cut-off {cutoff:g} lies outside the samples of {what}, {least:g} to "
                f"{most:g}, so {'no' if cutoff > most else 'every'} block passes. Check its unit."
            )
        elif reach < 10:
            feedback.warn(
                f"Only {feedback.counted(reach, 'sample')} of {what} reach the cut-off {cutoff:g}, "
                "so the figures above it are very uncertain."
            )


def _constant(samples: Samples, what: str, levels: Floats, total: int) -> Solved:
    value = float(np.average(samples.values, weights=samples.weights))
    feedback.warn(f"Every sample of {what} is {value:g}, so every block is given that value.")
    passes = (value >= levels - 1e-12 * np.abs(levels)).astype(np.float64)
    moments = np.concatenate([[value, 0], passes, passes * value, np.zeros(min(len(levels), 1))])
    return Solved(np.tile(moments[:, None], total), *np.ones((2, total), dtype=np.int64))


def _model(
    samples: Samples, model: VariogramModel, order: int | None, offsets: Floats, what: str
) -> GaussianModel:
    anamorphosis = Anamorphosis.fit(samples.values, samples.weights)
    explained = anamorphosis.explained(MOST_ORDER)
    if order is None:
        order = int(
            np.clip(np.searchsorted(explained, _ENOUGH_VARIANCE), _LEAST_DEFAULT, _MOST_DEFAULT)
        )
    support = anamorphosis.support_coefficient(model, offsets)
    say = feedback.warn if explained[order] < 0.95 else feedback.note
    say(
        f"{order} Hermite terms explain {100 * explained[order]:.1f} % of the variance of {what}. "
        f"Its declustered mean is {anamorphosis.mean:.5g}, and the support coefficient "
        f"{support:.3f}."
    )
    check = check_bigaussian(samples, model, what)
    return GaussianModel(
        samples, anamorphosis, model, order, float(explained[order]), support, check
    )
