"""Holes grouped into cells on the map, each of which gives one proportion curve."""

from __future__ import annotations

import math

import numpy as np

from .. import feedback
from ..arrays import Floats, Integers
from ..errors import OrefieldError
from ..feedback import counted
from ..preparation import hole_numbers
from ..samples import Samples

_HOLES_IN_A_CELL = 4
_MOST_CELLS_ACROSS = 20
_MOST_CELLS = 5000


def holes_of(samples: Samples) -> Integers:
    """Holes numbered from 0. Without names, a string of close samples is taken as a hole."""
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import cKDTree

    named, total = hole_numbers(samples), len(samples)
    if named is not None:
        return np.asarray(np.unique(named, return_inverse=True)[1])
    if samples.dimensions == 2 or total < 3:
        return np.arange(total)
    distance, rows = cKDTree(samples.xyz).query(samples.xyz, [2, 3])
    own, other = np.nonzero(distance <= 3 * np.median(distance[:, 0]))
    links = coo_matrix((np.ones(len(own)), (own, rows[own, other])), (total, total))
    count, strings = connected_components(links, directed=False)
    if count < 2 * _HOLES_IN_A_CELL:
        # Points on a lattice, such as blast holes, all join up.
        strings = np.unique(samples.xyz[:, :2], axis=0, return_inverse=True)[1].ravel()
    feedback.note(
        "The samples have no hole names, and by their positions are taken as "
        f"{counted(int(strings.max()) + 1, 'hole')}."
    )
    return np.asarray(strings, dtype=np.int64)


def usual_cell_size(xy: Floats, holes: Integers) -> float:
    """The side of a square that holds about four holes, be they spread out or on one line."""
    from scipy.spatial import ConvexHull, QhullError

    length, share = float(np.hypot(*np.ptp(xy, axis=0))), _HOLES_IN_A_CELL / (holes.max() + 1)
    try:
        area = ConvexHull(xy - xy[0]).volume
    except QhullError:
        area = 0.0
    size = max(math.sqrt(area * share), length * share, length / _MOST_CELLS_ACROSS)
    return float(f"{size:.2g}") or 1.0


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


def means_by(groups: Integers, columns: Floats) -> Floats:
    """The mean row of each group. The groups are numbered from 0, and none is empty."""
    totals = np.column_stack([np.bincount(groups, column) for column in columns.T])
    return np.asarray(totals / np.bincount(groups)[:, None])
