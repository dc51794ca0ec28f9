"""Whether a variogram that the user brought belongs to these samples."""

from __future__ import annotations

import numpy as np

from .. import feedback
from ..labels import some
from ..samples import Samples
from ..spatial.preparation import rows_by_domain
from .model import VariogramModel

_FACTOR = 4


def check_suits(model: VariogramModel, samples: Samples) -> None:
    """Warn of a sill on another scale, and of domain models that will go unused."""
    parts = {} if samples.domains is None else rows_by_domain(samples.domains)
    present = {name.casefold() for name in parts}
    if unused := [name for name in model.domains if name.casefold() not in present]:
        feedback.warn(
            f"The variogram file has models for the domains {some(unused)}, which these samples "
            "do not have. Its common model is used; choose the domain fields to use them."
        )
    values = [samples.values[rows] for rows in parts.values()] or [samples.values]
    variance = np.average(
        [np.nanvar(each) for each in values], weights=[len(each) for each in values]
    )
    if variance > 0 and not 1 / _FACTOR < model.sill / variance < _FACTOR:
        feedback.warn(
            f"The variogram's sill is {model.sill:.4g}, but the data's variance is {variance:.4g}. "
            "Kriging variances follow the sill. Check that the variogram is of this variable."
        )
