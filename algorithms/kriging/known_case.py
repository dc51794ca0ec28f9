"""A small kriging whose answer can be had without the kernels, to check an installation."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from ..samples import Samples
from ..variography.model import VariogramModel
from .estimate import krige
from .search import Search

_RANGE, _NUGGET = 120.0, 0.2


def known_case_error() -> tuple[float, str]:
    """The kernels' greatest error against a plain dense solution, and their processor's name."""
    from llvmlite.binding import get_host_cpu_name

    # More points than a vector has lanes, and no multiple of it.
    xyz, points = np.split(100 * (np.linspace(1, 61, 61)[:, None] * np.sqrt([2, 3, 5]) % 1), [24])
    grades = 1 + np.sin(xyz @ [0.03, 0.02, 0.05])
    model = VariogramModel.parse(f"{_NUGGET} nug + {1 - _NUGGET} sph({_RANGE})")
    found = krige(Samples(xyz, grades), points, model, Search(len(xyz), radius=1000))

    system = np.pad(_covariance(xyz, xyz), (0, 1), constant_values=1)
    system[-1, -1] = 0
    sides = np.vstack([_covariance(xyz, points), np.ones(len(points))])
    weights = np.linalg.solve(system, sides)
    errors = found.estimate - grades @ weights[:-1], found.variance - 1 + (weights * sides).sum(0)
    return float(np.abs(errors).max()), str(get_host_cpu_name())


def _covariance(one: Floats, other: Floats) -> Floats:
    lag = np.minimum(np.linalg.norm(one[:, None] - other, axis=2) / _RANGE, 1)
    return np.asarray(_NUGGET * (lag == 0) + (1 - _NUGGET) * (1 - 1.5 * lag + 0.5 * lag**3))
