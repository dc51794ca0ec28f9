"""What is estimated: points, or blocks that a few points stand for."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Union

import numpy as np

from ..arrays import Column, Floats, Integers
from ..blocks.grid import BlockGrid, Blocks
from ..errors import OrefieldError
from ..samples import Samples, in_three_columns
from ..spatial.preparation import flattened
from ..variography.model import VariogramModel

Target = Union[BlockGrid, Blocks, Floats]
POINT = np.zeros((1, 3))
USUAL_POINTS = (4, 4, 2)
_MOST_POINTS = 4096


@dataclass(frozen=True)
class Targets:
    centres: Floats
    offsets: Floats  # of the discretisation points from a centre
    domains: Column | None = None
    grid: BlockGrid | None = None  # None for points
    given: tuple[int, ...] | None = None  # the discretisation, if the caller stated one

    @classmethod
    def of(cls, blocks: Blocks, dimensions: int, counts: Sequence[int] | None = None) -> Targets:
        offsets = discretise(blocks.grid, USUAL_POINTS if counts is None else counts, dimensions)
        centres = blocks.centres()
        centres[:, dimensions:] = 0
        given = None if counts is None else tuple(counts)
        return cls(centres, offsets, blocks.domains, blocks.grid, given)

    def take(self, rows: Integers) -> Targets:
        domains = None if self.domains is None else self.domains[rows]
        return replace(self, centres=self.centres[rows], domains=domains)

    def __len__(self) -> int:
        return len(self.centres)


def place_targets(
    samples: Samples, target: Target, discretisation: Sequence[int] | None
) -> tuple[Samples, Targets]:
    """The samples and targets of a job, both with z = 0 if it is 2D."""
    if isinstance(target, (BlockGrid, Blocks)):
        blocks = Blocks.of(target)
        samples = flattened(samples, blocks.grid)
        return samples, Targets.of(blocks, samples.dimensions, discretisation)
    points = np.asarray(target, dtype=np.float64)
    if points.ndim != 2 or points.shape[1] != samples.dimensions or not np.isfinite(points).all():
        raise OrefieldError(
            f"Give each target {samples.dimensions} finite coordinates, as the samples have."
        )
    return samples, Targets(in_three_columns(points), POINT)


def discretise(grid: BlockGrid, counts: Sequence[int], dimensions: int) -> Floats:
    """The centres of equal parts of a block, from its own centre."""
    if len(counts) not in (2, 3) or not all(1 <= n < math.inf and n == int(n) for n in counts):
        raise OrefieldError(
            f"The discretisation is {tuple(counts)}. Give whole numbers from 1, such as 4,4,2."
        )
    parts = (*map(int, counts[:dimensions]), 1)[:3]
    if math.prod(parts) > _MOST_POINTS:
        raise OrefieldError(
            f"The discretisation has {math.prod(parts):,} points, and the limit is "
            f"{_MOST_POINTS:,}. 4,4,2 is enough for most blocks."
        )
    steps = [((np.arange(n) + 0.5) / n - 0.5) * size for n, size in zip(parts, grid.size)]
    return np.asarray(
        np.stack(np.meshgrid(*steps, indexing="ij"), axis=-1).reshape(-1, 3) @ grid.axes
    )


def own_covariance(model: VariogramModel, offsets: Floats) -> float:
    """The variance of a point, or of a block, in which the nugget averages out."""
    if len(offsets) == 1:
        return model.sill
    return float(
        np.mean([model.covariance(offsets - each, nugget=False).mean() for each in offsets])
    )
