"""One hard domain's share of the job: its samples, blocks and habitat."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ... import feedback
from ...arrays import Floats, Integers
from ...blocks.grid import Blocks
from ...kriging.estimate import Estimator, estimate_domain
from ...kriging.support import POINT, Targets, discretise
from ...samples import Samples
from ...variography.model import VariogramModel
from ..field import LvaField
from ..lattice import PatchedField
from .conditioned import Conditioning
from .habitat import Edges, Habitat, Scale
from .settings import AntSettings


@dataclass(frozen=True)
class Territory:
    domain: str | None
    samples: Samples  # merged
    blocks: Blocks
    rows: Integers  # of the blocks in the camp
    scale: Scale
    habitat: Habitat
    model: VariogramModel
    # The starting image at any points, if it is not plain kriging.
    starter: Callable[[Targets], Floats] | None = None

    def kriged_cells(self) -> Floats:
        """The starting image on the habitat's cells."""
        targets = Targets.of(self.habitat.cells, self.samples.dimensions)
        estimator = Estimator("ordinary", self.model, None)
        with feedback.stage(0, 1, quiet=True):
            if self.starter is not None:
                domains = None if self.domain is None else np.full(len(targets), self.domain)
                return self.starter(Targets(targets.centres, POINT, domains))
            return estimate_domain(estimator, self.domain, self.samples, targets).estimate

    def edges(self, field: LvaField | PatchedField) -> Edges:
        habitat, size = self.habitat, self.samples.dimensions
        if isinstance(field, PatchedField):
            tensors = field.at(habitat.cells.centres())
        elif self.scale.keeps_blocks:
            # Through tensors, the axes of equal ranges would be lost.
            return habitat.edges(field.take(self.rows[np.argsort(self.blocks.cells)]))
        else:
            tensors = habitat.from_blocks(field.take(self.rows).tensors(size))
        return habitat.edges(LvaField.from_tensors(tensors, size))

    def conditioning(self, settings: AntSettings) -> Conditioning:
        model = self.model.for_domain(self.domain)
        reach = settings.residual_range or math.nan
        return Conditioning.to(self.samples, self.habitat, reach, model.nugget / model.sill)

    def share(self, settings: AntSettings, cells: int) -> AntSettings:
        """The settings with this territory's share of the ants, by its part of all `cells`."""
        return replace(settings, ants=-(-(settings.ants or 0) * len(self.habitat) // cells))

    def on_blocks(self, image: Floats) -> Floats:
        """Each block's mean of an image of the habitat."""
        if (self.scale.joined == 1).all():
            return np.asarray(image[self.habitat.members].mean(axis=1))
        offsets = discretise(self.blocks.grid, self.scale.split.tolist(), self.samples.dimensions)
        centres = self.blocks.centres()
        return np.asarray(np.mean([self.habitat.reader(centres + o) @ image for o in offsets], 0))
