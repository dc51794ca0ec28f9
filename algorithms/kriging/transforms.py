"""The normal scores or logarithms of skewed grades, which are kriged in their place."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from ..errors import OrefieldError
from ..samples import Samples
from ..spatial.preparation import domain_rows
from ..statistics.normal_scores import NormalScores

TRANSFORMS = ("none", "normal_score", "log")


def transform_of(samples: Samples, kind: str) -> Floats:
    if kind not in TRANSFORMS:
        raise OrefieldError(f"'{kind}' is no transform. Use one of {', '.join(TRANSFORMS)}.")
    if kind == "normal_score":
        return NormalScores.fit(samples.values, samples.weights).forward(samples.values)
    if kind == "none":
        return samples.values
    if low := int((samples.values <= 0).sum()):
        raise OrefieldError(
            f"The log transform needs values above zero, and there are {low:,} that are not. "
            "Use normal_score, which takes any values."
        )
    return np.log(samples.values)


def transformed_samples(samples: Samples, kind: str) -> Samples:
    """Each domain in its own transform: the values whose variogram is needed."""
    values = np.full(len(samples), np.nan) if kind != "none" else samples.values.copy()
    for rows in domain_rows(samples).values():
        values[rows] = transform_of(samples.take(rows), kind)
    return samples.with_values(values)
