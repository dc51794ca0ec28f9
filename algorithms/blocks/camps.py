"""The blocks of each camp, found without visiting the empty ground between camps."""

from __future__ import annotations

import numpy as np

from .. import feedback
from ..arrays import Floats, Integers
from ..errors import OrefieldError
from ..labels import naming_holes
from ..samples import Samples
from ..spatial.pattern import DrillPattern, drill_pattern
from .drilled import DrilledGround, drilled_shares
from .grid import BlockGrid
from .layout import refuse_if_too_large
from .reach import touching_hull


def camp_cells(
    grid: BlockGrid, samples: Samples, lengths: Floats | None, drilled: bool
) -> tuple[Integers, Floats]:
    """The cells in each camp's `drilled` ground, or else touching its hull; and their shares."""
    dimensions = min(samples.dimensions, grid.dimensions)
    samples = samples.in_plan() if dimensions == 2 else samples
    pattern = drill_pattern(samples)
    if drilled and not pattern.spacing:
        raise OrefieldError(
            "The samples come from one hole or one place, so they have no drill spacing. "
            "Give a DISTANCE from the samples."
        )
    _warn_of_scouts(samples, pattern)
    camps, found = int(pattern.camps.max()) + 1, [(np.empty(0, np.int64), np.empty(0))]
    for camp in range(camps):
        own = pattern.camps == camp
        around = _window(grid, samples.xyz[own], drilled * pattern.own_spacing[own].max() / 2)
        if around is None:
            continue
        window, corner = around
        refuse_if_too_large(window)
        with feedback.stage(camp / camps, (camp + 1) / camps):
            if drilled:
                ground = DrilledGround(samples.xyz, pattern, camp, lengths, grid.size[2])
                shares = drilled_shares(window, ground, dimensions)
            else:
                shares = touching_hull(window, samples.xyz[own]).astype(np.float64)
        inner = np.flatnonzero(shares)
        index = window.indices(inner) + corner
        found.append((np.ravel_multi_index(index.T[::-1], grid.shape), shares[inner]))
    cells, place = np.unique(np.concatenate([own for own, _ in found]), return_inverse=True)
    total = np.bincount(place, np.concatenate([own for _, own in found]))
    return cells.astype(np.int64), np.minimum(total, 1.0)


def _window(grid: BlockGrid, xyz: Floats, margin: float) -> tuple[BlockGrid, Integers] | None:
    """The part of the grid within `margin` of the points' box, and the index of its corner."""
    positions, reach = grid.to_grid(xyz), margin / np.array(grid.size) + 1e-3
    first = np.floor(positions.min(axis=0) - reach).clip(0).astype(np.int64)
    last = np.minimum(np.ceil(positions.max(axis=0) + reach), grid.count).astype(np.int64)
    if xyz.shape[1] == 2:
        first[2], last[2] = 0, grid.count[2]
    return (grid.part(first, last), first) if (last > first).all() else None


def _warn_of_scouts(samples: Samples, pattern: DrillPattern) -> None:
    if (scouts := ~pattern.in_camps).any():
        feedback.warn(
            f"No blocks were laid around {feedback.counted(int(scouts.sum()), 'sample')} of scout "
            f"holes{naming_holes(samples.holes, scouts)}, which lie too far from other holes for "
            "an estimate. Check their coordinates if that is a surprise, or give a DISTANCE."
        )
