"""What shows the direction of continuity: the grades, and any logged rock types."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .. import feedback
from ..arrays import Column, Floats, Integers
from ..errors import OrefieldError
from ..kriging.search import SampleIndex, Search
from ..spatial.preparation import rows_by_domain
from ..statistics.normal_scores import NormalScores

_MOST_TYPES, _LEAST_SHARE = 4, 0.05
_NEIGHBOURS, _LEAST_LIKENESS = 4, 0.02


def codes_in_order(rocks: ArrayLike | None, total: int, order: Integers) -> Column | None:
    """The codes of `total` samples, for the rows that `usable_rows` gave."""
    if rocks is None:
        return None
    if np.shape(rocks) != (total,):
        raise OrefieldError(f"There are {total} samples but {np.size(rocks)} rock codes.")
    return np.asarray(rocks)[order]


def rock_indicators(codes: Column | None, total: int) -> Floats:
    """A row for each main rock type, about its mean. Together they vary as normal scores do.

    A blank is a rock type too, as often only the ore is coded.
    """
    if codes is None:
        return np.empty((0, total))
    named = sorted(rows_by_domain(codes).values(), key=len, reverse=True)
    main = [rows for rows in named if _LEAST_SHARE <= len(rows) / total <= 1 - _LEAST_SHARE]
    # Of two types, each is the other's complement.
    main = main[: 1 if sum(map(len, main[:2])) == total else _MOST_TYPES]
    if not main:
        feedback.warn("The rock types hardly change from sample to sample, so they steer nothing.")
        return np.empty((0, total))
    indicators = np.zeros((len(main), total))
    for row, rows in zip(indicators, main):
        row[rows] = 1
    indicators -= indicators.mean(axis=1, keepdims=True)
    return np.asarray(indicators / np.sqrt(indicators.var(axis=1).sum()))


def signs_of(grades: Floats, rocks: Floats) -> Floats:
    """The grades' normal scores, which a few high ones cannot sway, above the rows of `rocks`."""
    scores = NormalScores.fit(grades).forward(grades) if np.ptp(grades) else np.zeros(len(grades))
    return np.vstack([scores, rocks])


def by_continuity(signs: Floats, points: Floats, holes: Integers) -> Floats:
    """The rows after the first, scaled by how alike they are from hole to hole beside it.

    Noise shows no direction, so erratic grades must not drown clear logs, nor the other way round.
    """
    if len(signs) == 1:
        return signs
    points = points - points.min(axis=0)
    found = SampleIndex.build(points, Search(_NEIGHBOURS), holes, holes).find(points, holes)
    full = found.count == found.rows.shape[1]
    if full.sum() < 3:
        return signs
    centred = signs - signs.mean(axis=1, keepdims=True)
    shared = (centred[:, full] * centred[:, found.rows[full]].mean(axis=2)).mean(axis=1)
    likeness = np.clip(shared / (centred.var(axis=1) + 1e-12), _LEAST_LIKENESS, 1)
    return np.asarray(signs * (likeness / likeness[0])[:, None])
