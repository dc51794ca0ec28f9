"""How each LVA method measures distance and kriges, behind one interface."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Union

import numpy as np

from .. import feedback
from ..arrays import Floats, Integers
from ..blocks.grid import BlockGrid, Blocks
from ..kriging.moment_rows import ESTIMATE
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
from .lattice import LatticeField, PatchedField, lattice_over
from .patches import Camp, camp_numbers, camps_of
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


Field = Union[BlockField, PatchedField]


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
    """Each camp that has targets has a graph. Ground outside them is left to the kernel method."""

    field: Field
    camps: list[Camp]
    embeddings: dict[int, Embedding]  # by camp

    @classmethod
    def around(cls, field: Field, samples: Samples, targets: Targets) -> PathSpace:
        """A graph fills a box over a camp's targets and the samples near them.

        It so joins the parts of a broken model, through the field of the nearest blocks.
        """
        camps, embeddings = camps_of(samples), {}
        numbers = camp_numbers(camps, targets.centres)
        for number in np.unique(numbers[numbers >= 0]).tolist():
            points, part = camps[number].points, targets.take(np.flatnonzero(numbers == number))
            if isinstance(field, BlockField):
                own, most = field.blocks.grid, _MOST_NODES
            else:
                own, most = field.lattice_at(points[0]), _MOST_INFERRED_NODES
            corners = _corners(own, part, points)
            lattice = lattice_over(own, corners, np.array(own.size), most, samples.dimensions)
            with feedback.stage(number / len(camps), (number + 1) / len(camps)):
                embeddings[number] = embed(LatticeField(lattice, field.at(lattice.centres())))
        return cls(field, camps, embeddings)

    def distances(self, points: Floats, pairs: Pairs) -> Floats:
        numbers = camp_numbers(self.camps, points)
        shared = np.where(numbers[pairs.first] == numbers[pairs.second], numbers[pairs.first], -1)
        result, rest = np.empty(len(shared)), ~np.isin(shared, list(self.embeddings))
        others = Pairs(pairs.first[rest], pairs.second[rest])
        result[rest] = KernelSpace(self.field).distances(points, others)
        for number, embedding in self.embeddings.items():
            own = Pairs(pairs.first[shared == number], pairs.second[shared == number])
            result[shared == number] = np.linalg.norm(
                own.lags(embedding.extended_to(points)), axis=1
            )
        return result

    def solve(
        self,
        points: Floats,
        holes: Integers | None,
        targets: Targets,
        model: VariogramModel,
        search: Search | None,
        values: Floats,
    ) -> Solved:
        numbers = camp_numbers(self.camps, targets.centres)
        numbers[~np.isin(numbers, list(self.embeddings))] = -1
        solved, done = Solved.empty(ESTIMATE + len(values) + 1, len(targets)), 0
        for number in np.unique(numbers).tolist():
            rows = np.flatnonzero(numbers == number)
            part, own = targets.take(rows), search or Search()
            with feedback.stage(done / len(targets), (done + len(rows)) / len(targets)):
                if number < 0:
                    found = KernelSpace(self.field).solve(points, holes, part, model, own, values)
                else:
                    embedding = self.embeddings[number]
                    found = solve_by_paths(embedding, points, values, holes, part, model, own)
            solved.fill(rows, found)
            done += len(rows)
        return solved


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
