"""The variogram of a hidden Gaussian, from the indicator variograms that it must give."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .. import feedback
from ..arrays import Floats, Integers
from ..errors import OrefieldError
from ..samples import Samples
from ..spatial.pattern import DrillPattern, drill_pattern, extent
from ..variography.fitting import LEAST_FOR_ANISOTROPY, LEAST_SAMPLES, pairs_to_fit
from ..variography.lag_cells import LagCells
from ..variography.least_squares import fit_metric, fit_structures, misfit_of
from ..variography.model import VariogramModel
from ..variography.pairs import Pairs, sample_pairs
from .range_limits import within_lags
from .rule import Rule

# The correlation is the sine of these, from 1 down to -0.6.
_ANGLES = math.pi / 2 - 2.2 * np.linspace(0, 1, 15) ** 1.5
_SHAPES = ("cub", "sph", "exp")
_MOST_PAIRS = 300_000
_LEAST_PAIRS, _LEAST_HOLES = 50, 5
_LEAST_CORRELATION, _CLEAR_CORRELATION = 0.1, 0.3


@dataclass(frozen=True)
class _Cut:
    """One of the rule's edges: the samples on each side (-1, 1, or 0 if unknown), and its
    threshold at each."""

    side: Integers
    threshold: Floats

    def without_trend(self) -> _Cut:
        from scipy.special import ndtr, ndtri

        overall = ndtri(ndtr(self.threshold).mean())
        return _Cut(self.side, np.full(len(self.side), overall))


def fit_hidden_variogram(
    points: Floats,
    numbers: Integers,
    thresholds: Floats,
    rule: Rule,
    gaussian: int,
    pattern: DrillPattern | None = None,
) -> VariogramModel:
    """`numbers` are the samples' places in the rule, and `thresholds` each sample's Gaussian
    boxes. In each cell of lag space the correlation is found at which the samples would lie on
    opposite sides of the rule's edges as often as they do. Those are fitted as usual, with a sill
    of 1 and no nugget, since logged rock is continuous."""
    pattern = pattern or drill_pattern(Samples(points, numbers))
    cuts = list(_cuts(rule, gaussian, 0, numbers, thresholds))
    used = np.logical_or.reduce([cut.side != 0 for cut in cuts])
    if used.sum() < LEAST_SAMPLES or not telling_samples(numbers, thresholds, rule, gaussian):
        raise OrefieldError(
            f"Too few samples tell of Gaussian {gaussian + 1} to fit its variogram. Give one as "
            "text."
        )
    cuts = [_Cut(cut.side[used], cut.threshold[used]) for cut in cuts]
    camp, reach = points[pattern.camps == 0], pattern.reach or 1.0
    points, camp = points[used] - camp.mean(axis=0), camp - camp.mean(axis=0)
    round_ = len(points) < LEAST_FOR_ANISOTROPY
    frame = np.linalg.eigh(camp.T @ camp)[1].T[::-1] * 2 / reach
    # Local proportions come from these same samples, and so hide the layering that shows the axes.
    plain = [cut.without_trend() for cut in cuts]
    for step in range(1 if round_ else 2):
        pairs = _pairs(points, frame, min(extent(camp @ frame.T) / 2, 3) if step else 2, 2 * reach)
        cells = LagCells.pool(pairs.lags(points), None if round_ else frame)
        gamma = _hidden_gamma(plain, pairs, cells)
        frame = fit_metric(cells, gamma, np.eye(1) * 2 / reach if round_ else frame)
        feedback.progress(0.4 * (step + 1))
    if any(np.ptp(cut.threshold) for cut in cuts):
        gamma = _hidden_gamma(cuts, pairs, cells)
    # No shape is favoured, as it sets how rough the contacts are.
    fits = [fit_structures(cells, gamma, frame, 2, [s], sill=1.0, nugget=False) for s in _SHAPES]
    model = min(fits, key=misfit_of(cells, gamma, frame)).with_sill(1)
    model = within_lags(model, cells, gamma, 2 * reach).rounded()
    _check_between_holes(model, plain, points, pattern.holes[used], reach, gaussian)
    return model


def telling_samples(numbers: Integers, thresholds: Floats, rule: Rule, gaussian: int) -> int:
    """How many samples lie on the rarer side of the best-sampled of a Gaussian's edges."""
    sides = [cut.side for cut in _cuts(rule, gaussian, 0, numbers, thresholds)]
    return int(max(min((side < 0).sum(), (side > 0).sum()) for side in sides))


def _pairs(points: Floats, frame: Floats, most: float, longest: float) -> Pairs:
    """Up to `most` apart in the `frame`, and `longest` on the ground."""
    pairs = sample_pairs(points @ frame.T, most)
    kept = np.flatnonzero(np.linalg.norm(pairs.lags(points), axis=1) <= longest)
    if len(kept) < LEAST_SAMPLES:
        return pairs_to_fit(points, np.zeros(len(points), dtype=np.int64))
    kept = kept[:: 1 + len(kept) // _MOST_PAIRS]
    return Pairs(pairs.first[kept], pairs.second[kept])


def _check_between_holes(
    model: VariogramModel,
    cuts: list[_Cut],
    points: Floats,
    holes: Integers,
    reach: float,
    gaussian: int,
) -> None:
    """Contacts down the holes fit some model whatever lies between them, so look there."""
    shape = model.ellipsoid()
    frame = shape.matrix[: points.shape[1], : points.shape[1]] if shape else None
    pairs = sample_pairs(points, 2 * reach)
    across = np.flatnonzero(holes[pairs.first] != holes[pairs.second])
    if len(across) < _LEAST_PAIRS or len(np.unique(holes)) < _LEAST_HOLES:
        feedback.warn(
            f"Too few pairs of samples in different holes tell of Gaussian {gaussian + 1}, so its "
            "ranges between holes are a guess, as are the shapes of the simulated bodies and the "
            "spread of their tonnes. Give a variogram as text."
        )
        return
    lags = pairs.lags(points)[across]
    distance = np.linalg.norm(lags if frame is None else lags @ frame.T, axis=1)
    nearest = np.argsort(distance, kind="stable")[: max(len(points), _LEAST_PAIRS)]
    close = Pairs(pairs.first[across[nearest]], pairs.second[across[nearest]])
    seen = 1 - _hidden_gamma(cuts, close, LagCells.pool(np.ones((len(nearest), 1)), None))[0]
    # The pairs between two holes see the same few beds, so chance goes by the pairs of holes.
    independent = np.unique(np.sort([holes[close.first], holes[close.second]], axis=0), axis=1)
    if seen < min(_LEAST_CORRELATION + 2 / math.sqrt(independent.shape[1]), _CLEAR_CORRELATION):
        feedback.warn(
            f"The rock types show no continuity from hole to hole in Gaussian {gaussian + 1}. "
            "Between the holes the realisations follow the proportions alone, in small scattered "
            "bodies, so the tonnes look surer than they are. If the beds do run between holes, "
            "give a variogram as text."
        )


def _cuts(
    rule: Rule, gaussian: int, first: int, numbers: Integers, thresholds: Floats
) -> Iterator[_Cut]:
    """The outermost edges along `gaussian`. Which samples lie beside them depends on the other
    Gaussian alone, so they are a fair sample."""
    end, at = first + len(rule.codes), first
    for n, part in enumerate(rule.parts):
        if rule.gaussian != gaussian:
            yield from _cuts(part, gaussian, at, numbers, thresholds)
        elif n:
            side = np.where(numbers < at, -1, 1) * ((first <= numbers) & (numbers < end))
            yield _Cut(side, thresholds[:, first:at, gaussian, 1].max(axis=1).clip(-5, 5))
        at += len(part.codes)


def _hidden_gamma(cuts: list[_Cut], pairs: Pairs, cells: LagCells) -> Floats:
    from scipy.special import ndtr

    total = len(cells.pairs)
    seen, expected = np.zeros(total), np.zeros((len(_ANGLES), total))
    for cut in cuts:
        feedback.check_cancelled()
        product = cut.side[pairs.first] * cut.side[pairs.second]
        cell = cells.cell_of_pair[product != 0]
        a, b = (
            cut.threshold.astype(np.float32)[rows[product != 0]]
            for rows in (pairs.first, pairs.second)
        )
        seen += np.bincount(cell, product[product != 0] < 0, total)
        # The chance of opposite sides at a correlation of 1, and its growth as that falls.
        expected[0] += np.bincount(cell, np.abs(ndtr(a) - ndtr(b)), total)
        for step, (high, low) in enumerate(zip(_ANGLES, _ANGLES[1:]), start=1):
            sine = math.sin((high + low) / 2)
            density = np.exp((a - b) ** 2 * (-0.5 / (1 - sine**2)) - a * b * (1 / (1 + sine)))
            expected[step] += np.bincount(cell, density, total) * (high - low) / math.pi
    expected = np.cumsum(expected, axis=0)
    angles = [
        np.interp(count, curve, _ANGLES) if curve[-1] > curve[0] else 0
        for count, curve in zip(seen, expected.T)
    ]
    return np.asarray(1 - np.sin(angles))
