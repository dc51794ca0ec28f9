"""A density for each block, from the samples that have one."""

from __future__ import annotations

import numpy as np

from .. import feedback
from ..arrays import Floats
from ..blocks.grid import Blocks
from ..samples import Samples
from ..spatial.holes import find_holes
from .estimate import krige
from .search import Search


def estimate_density(samples: Samples, blocks: Blocks) -> Floats:
    """By inverse distance from several holes, within domains, so never outside what was measured.

    Density is often measured on few samples, too few for a variogram of its own.
    """
    samples = Samples(samples.xyz, samples.values, find_holes(samples), None, samples.domains)
    with feedback.stage(0, 1, quiet=True):
        density = krige(samples, blocks, None, Search(24, max_per_hole=6), method="idw").estimate
    feedback.note(
        f"Density comes from {feedback.counted(len(samples), 'sample')} by inverse distance, and "
        f"runs from {np.nanmin(density):.3g} to {np.nanmax(density):.3g}."
    )
    return density
