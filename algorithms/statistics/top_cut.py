"""Lowering the highest grades to a top cut before they are estimated from."""

from __future__ import annotations

import numpy as np

from .. import feedback
from ..labels import naming_holes
from ..samples import Samples
from .describe import describe


def cut_high_grades(samples: Samples, cap: float) -> Samples:
    """A warning gives the metal that goes, as Statistics counts it."""
    with feedback.stage(0, 1, quiet=True):
        effect = describe(samples, cap=cap).overall.capping
    if effect is not None and effect.count:
        lost = f", which takes away {100 * effect.metal_lost:.1f} % of the metal"
        feedback.warn(
            f"Cut {feedback.counted(effect.count, 'sample')} to {cap:g}"
            f"{naming_holes(samples.holes, samples.values > cap)}"
            f"{lost if effect.metal_lost >= 0 else ''}."
        )
    return samples.with_values(np.minimum(samples.values, cap))
