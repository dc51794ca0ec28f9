"""An LVA field from the samples alone."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .. import feedback
from ..arrays import Floats
from ..blocks.grid import BlockGrid
from ..kriging.estimate import krige
from ..samples import Samples
from ..statistics.declustering import sample_spacing
from ..statistics.normal_scores import NormalScores
from ..variography.model import VariogramModel
from .lattice import interpolate, lattice_over
from .tensors import clearest, ellipsoids, gradient_tensors


@dataclass(frozen=True)
class LatticeField:
    """The field's tensors at a lattice's centres, in map axes."""

    lattice: BlockGrid
    tensors: Floats

    def at(self, points: Floats) -> Floats:
        return interpolate(self.lattice, self.tensors, points)


def infer_lattice(samples: Samples) -> LatticeField:
    """The field around samples that have been through `usable`. Domains play no part."""
    spacing, size = sample_spacing(samples), samples.dimensions
    unit = BlockGrid((0,) * size, (1,) * size, (1,) * size)
    lattice = lattice_over(unit, samples.points, np.full(3, spacing / 4), 30_000, size)
    scores = Samples(samples.xyz, NormalScores.fit(samples.values).forward(samples.values))
    with feedback.stage(0, 1, quiet=True):
        model = VariogramModel.parse(f"0.05 nug + 1 exp({4 * spacing})")
        image = krige(scores, lattice, model, None, (1, 1, 1)).estimate
    windows = [n * spacing / lattice.size[0] for n in (0.7, 1, 1.5)]
    change = clearest(gradient_tensors(image.reshape(lattice.shape[-size:]), windows, 0.7), windows)
    tensors = np.tile(np.eye(3), (len(lattice), 1, 1))
    tensors[:, :size, :size] = ellipsoids(change, 0.25).reshape(-1, size, size)
    return LatticeField(lattice, tensors)
