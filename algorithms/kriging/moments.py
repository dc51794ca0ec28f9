"""Solving many kriging systems, and what is kept of each."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .. import feedback
from ..arrays import Floats, Integers
from ..errors import OrefieldError
from ..parallel import in_parallel
from ..spatial.tree import compact_groups
from ..variography.model import VariogramModel
from .search import Neighbours, SampleIndex, transformed

# Rows of a kernel's output. With weights w, covariances c to the target and C between samples:
# w'c, w'Cw, c'C^-1 c, the samples skipped as redundant, and from ESTIMATE on w'z for each variable.
SHARED, SPREAD, EXPLAINED, SKIPPED, ESTIMATE = range(5)

MOST_NEIGHBOURS = 2000
_LEAST_GAUSSIAN_NUGGET = 1e-6

# Gives the moments of the targets at some rows, one column a target.
Solver = Callable[[Integers, Neighbours], Floats]


@dataclass(frozen=True)
class Solved:
    """One column of `moments` a target, NaN where it has no samples."""

    moments: Floats
    samples: Integers
    search_pass: Integers

    @classmethod
    def empty(cls, outputs: int, targets: int) -> Solved:
        return cls(np.empty((outputs, targets)), *np.empty((2, targets), dtype=np.int64))

    def fill(self, rows: Integers, part: Solved) -> None:
        self.moments[:, rows] = part.moments
        self.samples[rows], self.search_pass[rows] = part.samples, part.search_pass


def search_and_solve(
    index: SampleIndex,
    centres: Floats,
    solve: Solver,
    outputs: int,
    left_out: Integers | None = None,
    cost: float = 1.0,
) -> Solved:
    """Find each target's neighbours and pass them to `solve`, in compact chunks on all threads.

    `cost` is that of a target, in ordinary kriging systems.
    """
    if index.width > MOST_NEIGHBOURS:
        raise OrefieldError(
            f"The search takes up to {index.width:,} samples for each estimate, and the limit is "
            f"{MOST_NEIGHBOURS:,}. Lower the most samples; 24 to 64 is usual."
        )
    solved = Solved.empty(outputs, len(centres))

    def work(rows: Integers) -> None:
        found = index.find(centres[rows], None if left_out is None else left_out[rows])
        moments = solve(rows, found)[:, : len(rows)]
        moments[:, found.count == 0] = np.nan
        solved.fill(rows, Solved(moments, found.count, found.search_pass))

    # Chunks shrink as systems grow, so that Cancel is heard between them.
    size = int(np.clip(4096 * (48 / index.width) ** 2 / cost, 64, 4096))
    in_parallel(work, compact_groups(transformed(centres, index.matrix), size))
    return solved


def room_for(outputs: int, targets: int) -> Floats:
    """An output array that a last, part-filled batch of eight can write to."""
    return np.empty((outputs, targets + 8))


def stationary_solver(
    points: Floats,
    values: Floats,
    centres: Floats,
    offsets: Floats,
    model: VariogramModel,
    ordinary: bool,
) -> Solver:
    """Kriges each row of `values` with one variogram. Simple kriging takes the mean as zero."""
    from ._kernels import krige_chunk
    from ._systems import new_batch, reduced_offsets

    structures = model.packed()
    reduced = reduced_offsets(structures, offsets)
    points, values = np.ascontiguousarray(points), np.ascontiguousarray(values)

    def solve(rows: Integers, found: Neighbours) -> Floats:
        moments = room_for(ESTIMATE + len(values), len(rows))
        batch = new_batch(found.rows.shape[1], 2 + len(values))
        krige_chunk(
            batch, points, values, centres[rows], found.rows, found.count,
            structures, float(model.nugget), reduced, ordinary, moments,
        )  # fmt: skip
        return moments

    return solve


def stabilised(model: VariogramModel) -> VariogramModel:
    """A purely Gaussian model gets a trace of nugget, without which its systems are singular."""
    rough = sum(each.sill for each in model.structures if each.shape != "gau")
    least = _LEAST_GAUSSIAN_NUGGET * model.sill
    if model.nugget + rough >= least:
        return model
    feedback.warn(
        "A Gaussian variogram with no nugget is unstable, so a nugget of one millionth of the "
        "sill was added. Grades nearly always need a larger one."
    )
    return replace(model, nugget=least)
