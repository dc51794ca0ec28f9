"""How far a model's histogram is from the control's."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Floats

_MOST_BINS = 20


def bin_edges(control_values: Floats) -> Floats:
    """The inner edges of up to 20 bins that hold equal shares of the control.

    Equal widths would put most of a skewed grade in one or two bins. Fewer than 400 values get
    the square root of their number. Equal values share a bin, so that no bin is empty.
    """
    distinct, counts = np.unique(control_values[np.isfinite(control_values)], return_counts=True)
    if len(distinct) < 2:
        return np.empty(0)
    total = int(counts.sum())
    bins = min(max(math.isqrt(total), 2), _MOST_BINS)
    above = np.searchsorted(np.cumsum(counts), np.arange(1, bins) * total // bins, side="right")
    above = np.unique(np.maximum(above, 1))
    # Halfway between values, so that rounding cannot move a value to another bin.
    return np.asarray((distinct[above - 1] + distinct[above]) / 2)


def divergences(model_values: Floats, control_values: Floats) -> tuple[float, float]:
    """Kullback-Leibler and Jensen-Shannon divergence, in natural logarithms, on `bin_edges`.

    With p the control's shares, q the model's and m their mean, KL = sum p ln(p / q) and
    JS = (sum p ln(p / m) + sum q ln(q / m)) / 2, which is at most ln 2. The end bins are open,
    and take what lies beyond the control's range. For KL alone, which an empty bin would make
    infinite, q is at least the share of half a control value.

    NaN values are left out. Both are NaN if the model has no values or the control does not vary.
    """
    model, control = (values[np.isfinite(values)] for values in (model_values, control_values))
    edges = bin_edges(control)
    if not len(edges) or not len(model):
        return math.nan, math.nan
    p, q = (
        np.bincount(np.searchsorted(edges, values), minlength=len(edges) + 1) / len(values)
        for values in (control, model)
    )
    floored, mean = np.maximum(q, 0.5 / len(control)), (p + q) / 2
    kl = _relative_entropy(p, floored / floored.sum())
    return kl, (_relative_entropy(p, mean) + _relative_entropy(q, mean)) / 2


def _relative_entropy(p: Floats, q: Floats) -> float:
    held = p > 0
    return max(float(p[held] @ np.log(p[held] / q[held])), 0.0)
