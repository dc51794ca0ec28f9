"""Holes grouped into cells on the map, each of which gives one proportion curve."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Integers
from ..errors import OrefieldError
from ..spatial.pattern import DrillPattern, extent

_MOST_CELLS_ACROSS = 20
_MOST_CELLS = 5000


def usual_cell_size(xy: Floats, pattern: DrillPattern) -> float:
    """Two drill spacings, which hold about four holes; more in a camp of very many holes."""
    size = max(2 * pattern.spacing, extent(xy[pattern.camps == 0]) / _MOST_CELLS_ACROSS) or 1.0
    while len(np.unique(xy // size, axis=0)) > _MOST_CELLS / 2:
        size *= 1.5
    return float(f"{size:.2g}")


def cells_by_camp(xy: Floats, pattern: DrillPattern, size: float, min_holes: int) -> Integers:
    """Each sample's cell. Scouts join no camp's cells, whose centres they would drag away."""
    cells, total = np.empty(len(xy), dtype=np.int64), 0
    for camp in np.unique(pattern.camps):
        rows = np.flatnonzero(pattern.camps == camp)
        own = group_in_cells(xy[rows], pattern.holes[rows], size, min_holes if camp >= 0 else 1)
        cells[rows], total = own + total, total + own.max() + 1
    return cells


def group_in_cells(xy: Floats, holes: Integers, size: float, min_holes: int) -> Integers:
    """Each sample's cell. A cell that too few holes enter joins the nearest."""
    squares = np.floor((xy - xy.min(axis=0)) / size)
    cells = np.unique(squares, axis=0, return_inverse=True)[1].ravel()
    if cells.max() >= _MOST_CELLS:
        raise OrefieldError(
            f"A CELL_SIZE of {size:g} gives {cells.max() + 1:,} cells, and the limit is "
            f"{_MOST_CELLS:,}. Choose a size that holds several holes, or leave it empty."
        )
    members: list[set[int]] = [set() for _ in range(cells.max() + 1)]
    for cell, hole in zip(cells.tolist(), holes.tolist()):
        members[cell].add(hole)
    sizes, centres = np.bincount(cells), means_by(cells, xy)
    counts, joined = np.array([len(each) for each in members], float), np.arange(len(members))
    for _ in range(len(members) - 1):
        poorest = int(counts.argmin())
        if counts[poorest] >= min_holes:
            break
        counts[poorest] = np.inf
        distance = np.hypot(*(centres - centres[poorest]).T)
        nearest = int(np.where(np.isfinite(counts), distance, np.inf).argmin())
        pair = [poorest, nearest]
        centres[nearest] = np.average(centres[pair], axis=0, weights=sizes[pair])
        sizes[nearest] += sizes[poorest]
        members[nearest] |= members[poorest]
        counts[nearest], joined[joined == poorest] = len(members[nearest]), nearest
    return np.asarray(np.unique(joined, return_inverse=True)[1][cells])


def holes_in(groups: Integers, holes: Integers) -> Integers:
    return np.bincount(np.unique(np.column_stack([groups, holes]), axis=0)[:, 0])


def means_by(groups: Integers, columns: Floats) -> Floats:
    """The mean row of each group. The groups are numbered from 0, and none is empty."""
    totals = np.column_stack([np.bincount(groups, column) for column in columns.T])
    return np.asarray(totals / np.bincount(groups)[:, None])
