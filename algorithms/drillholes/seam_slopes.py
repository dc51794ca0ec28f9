"""How a seam lies, from the positions of its intercepts."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Floats

_NEIGHBOURS = 12


def seam_slopes(xyz: Floats) -> Floats:
    """The rise to the east and to the north at each of three or more intercepts. Each is that of
    a plane through its neighbours, so a fold shows too."""
    from scipy.spatial import cKDTree

    near = xyz[cKDTree(xyz[:, :2]).query(xyz[:, :2], min(_NEIGHBOURS, len(xyz)))[1]]
    near -= near.mean(axis=1, keepdims=True)
    return np.asarray(np.linalg.pinv(near[..., :2], 0.05) @ near[..., 2:])[..., 0]


def usual_dip(slopes: Floats) -> float:
    return math.degrees(math.atan(np.median(np.linalg.norm(slopes, axis=1))))
