"""How each LVA method measures distance and kriges, behind one interface."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Union

import numpy as np

from ..arrays import Floats, Integers
from ..blocks.grid import BlockGrid, Blocks
from ..kriging.moments import Solved
from ..kriging.search import Search
from ..kriging.spanning import edges_of
from ..kriging.support import Targets
from ..samples import Samples
from ..variography.model import VariogramModel
from ..variography.pairs import Pairs
from .embedding import Embedding, embed
from .field import LvaField, tensors_at
from .kernel_method import Located, solve_by_kernel
from .lattice import LatticeField, lattice_over
from .path_method import solve_by_paths
from .searches import local_searches

_MOST_NODES = 100_000
_MOST_INFERRED_NODES = 12_000


@dataclass(frozen=True)
class BlockField:
    """A field that is given block by block."""

    blocks: Blocks
    tensors: Floats
    dimensions: int

    @classmethod
    def of(cls, blocks: Blocks, field: LvaField, dimensions: int) -> BlockField:
        field.check(len(blocks), dimensions)
        return cls(blocks, field.tensors(dimensions), dimensions)

    @property
    def is_constant(self) -> bool:
        return bool(np.ptp(self.tensors, axis=0).max() < 1e-9)

    def at(self, points: Floats) -> Floats:
        """A block's own tensor at its centre, and a blend of the nearest blocks' elsewhere."""
        grid, size = self.blocks.grid, self.dimensions
        order, cells = np.argsort(self.blocks.cells), grid.locate(points[:, :size])
        rows = order[
            np.searchsorted(self.blocks.cells, cells, sorter=order).clip(0, len(order) - 1)
        ]
        off_centre = np.abs(grid.to_grid(points[:, :size]) % 1 - 0.5).max(axis=1) > 1e-6
        between, result = off_centre | (self.blocks.cells[rows] != cells), self.tensors[rows]
        if between.any():
            result[between] = tensors_at(self.blocks, self.tensors, points[between], size)
        return result


Field = Union[BlockField, LatticeField]


@dataclass(frozen=True)
class KernelSpace:
    field: Field

    def distances(self, points: Floats, pairs: Pairs) -> Floats:
        return Located(points, self.field.at(points)).distances(pairs)

    def solve(
        self,
        points: Floats,
        holes: Integers | None,
        targets: Targets,
        model: VariogramModel,
        search: Search | None,
        values: Floats,
    ) -> Solved:
        origin = points.min(axis=0)
        known, wanted = (
            Located(xyz - origin, self.field.at(xyz)) for xyz in (points, targets.centres)
        )
        # An inferred field is the same at the samples whichever blocks are asked for.
        guide = wanted if isinstance(self.field, BlockField) else known
        edges = edges_of(targets, 3 if targets.offsets[:, 2].any() else 2)
        searches = local_searches(known, wanted, guide, model, search, edges)
        return solve_by_kernel(known, values, holes, wanted, targets.offsets, model, searches)


@dataclass(frozen=True)
class PathSpace:
    field: Field
    embedding: Embedding

    @classmethod
    def around(cls, field: Field, samples: Samples, targets: Targets) -> PathSpace:
        """The graph fills a box over the targets and the samples near them.

        It so joins the parts of a broken model, through the field of the nearest blocks.
        """
        own = field.blocks.grid if isinstance(field, BlockField) else field.lattice
        corners = _corners(own, targets, samples.points)
        most = _MOST_NODES if isinstance(field, BlockField) else _MOST_INFERRED_NODES
        lattice = lattice_over(own, corners, np.array(own.size), most, samples.dimensions)
        return cls(field, embed(LatticeField(lattice, field.at(lattice.centres()))))

    def distances(self, points: Floats, pairs: Pairs) -> Floats:
        return np.asarray(np.linalg.norm(pairs.lags(self.embedding.extended_to(points)), axis=1))

    def solve(
        self,
        points: Floats,
        holes: Integers | None,
        targets: Targets,
        model: VariogramModel,
        search: Search | None,
        values: Floats,
    ) -> Solved:
        return solve_by_paths(
            self.embedding, points, values, holes, targets, model, search or Search()
        )


Space = Union[KernelSpace, PathSpace]


def _corners(grid: BlockGrid, targets: Targets, samples: Floats) -> Floats:
    """Two opposite corners of the box, which reaches out by at most half its longest side."""
    centres, near = (grid.to_grid(each) * grid.size for each in (targets.centres, samples))
    half = np.abs(targets.offsets @ grid.axes.T).max(axis=0)
    low, high = centres.min(axis=0) - half, centres.max(axis=0) + half
    margin = max((high - low).max() / 2, 3 * max(grid.size))
    low = np.minimum(low, np.maximum(near.min(axis=0), low - margin))
    high = np.maximum(high, np.minimum(near.max(axis=0), high + margin))
    return grid.to_map(np.array([low, high]) / grid.size)
