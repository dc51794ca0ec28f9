"""Keeping the probabilities of several cut-offs in order."""

from __future__ import annotations

import numpy as np

from .. import feedback
from ..arrays import Floats


def in_order(cutoffs: Floats, probability: Floats) -> Floats:
    """The chances of exceeding the cut-offs, a row each, made to fall as the cut-off rises.

    It is the mean of an upward and a downward correction (Deutsch and Journel 1998).
    """
    order = np.argsort(cutoffs)
    rising, result = probability[order], np.empty_like(probability)
    upward, downward = np.fmin.accumulate(rising), np.fmax.accumulate(rising[::-1])[::-1]
    result[order] = np.where(np.isnan(rising), np.nan, (upward + downward) / 2)
    change = np.nan_to_num(np.abs(result - probability)).max(axis=0)
    if count := int((change > 1e-9).sum()):
        feedback.note(
            f"Put the cut-offs' probabilities in order in {feedback.counted(count, 'block')}, "
            f"moving them by {change[change > 1e-9].mean():.2g} on average and {change.max():.2g} "
            "at most."
        )
    return result
