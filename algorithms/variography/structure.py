"""Whether samples show any spatial structure, or a variogram would be fitted to noise."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Floats
from .hole_to_hole import poles_within
from .pairs import Pairs

_FLATNESS = 4.0
# In standard deviations of chance. The more directions are tried, the more it takes.
_IN_ALL_DIRECTIONS, _ALONG_BANDS, _ALONG_BEDS = 2.5, 2.75, 3.25


def shows_structure(pairs: Pairs, distances: Floats, scores: Floats) -> bool:
    """Whether close samples are more alike than chance would make them."""
    order = np.argsort(distances, kind="stable")
    for count in (len(scores) // 4 + 1, len(scores), 4 * len(scores)):
        close = pairs.take(order[:count])
        products = scores[close.first] * scores[close.second]
        if products.sum() > _IN_ALL_DIRECTIONS * scores.var() * math.sqrt(len(products)):
            return True
    return False


def shows_layers(pairs: Pairs, lags: Floats, scores: Floats) -> bool:
    """The same question for layers thinner than the spacing, where only pairs along them agree."""
    if lags.shape[1] == 2:
        angles = np.arange(8) * math.pi / 8
        poles, needed = np.column_stack([np.cos(angles), np.sin(angles)]), _ALONG_BANDS
    else:
        poles, needed = poles_within(math.radians(23), math.pi / 2), _ALONG_BEDS
    # Taking out the mean leaves any two scores a slight negative correlation.
    likeness = scores[pairs.first] * scores[pairs.second] / scores.var() + 1 / (len(scores) - 1)
    squares = (lags**2).sum(axis=1)
    for pole in poles:
        distances = np.sqrt(squares + (_FLATNESS**2 - 1) * (lags @ pole) ** 2)
        counts = np.minimum([len(scores), 4 * len(scores)], len(distances) - 1)
        for reach in np.partition(distances, counts)[counts]:
            weights = np.maximum(reach - distances, 0)
            if weights @ likeness > needed * np.linalg.norm(weights):
                return True
    return False
