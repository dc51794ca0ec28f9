"""The covariance shapes inside kernels, for eight lags at a time."""

from __future__ import annotations

from ..runtime._jit import inline
from ..runtime._lanes import Lanes, exp, fma, if_less, sqrt

# Positions in `model.SHAPES`.
SPHERICAL, EXPONENTIAL, GAUSSIAN, CUBIC = range(4)


@inline
def correlation(shape: int, squared: Lanes) -> Lanes:
    """The correlation at a squared distance that is counted in practical ranges."""
    if shape == EXPONENTIAL:
        return exp(sqrt(squared) * -3.0)
    if shape == GAUSSIAN:
        return exp(squared * -3.0)
    h2 = if_less(squared, 1.0, squared, 1.0)
    h = sqrt(h2)
    if shape == SPHERICAL:
        return fma(h, fma(h2, 0.5, -1.5), 1.0)
    return fma(h2, fma(h, fma(h2, fma(h2, 0.75, -3.5), 8.75), -7.0), 1.0)
