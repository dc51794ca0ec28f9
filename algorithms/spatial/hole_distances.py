"""How far each sample lies from the holes around its own."""

from __future__ import annotations

import numpy as np

from .. import feedback
from ..arrays import Floats, Integers
from ..runtime.parallel import chunks, thread_count
from ..samples import SAME_PLACE
from .holes import group_means


def to_other_holes(xyz: Floats, holes: Integers, depth: Floats, nth: int) -> Floats:
    """Two columns: the distances to the nearest other hole and to the `nth` nearest.

    `depth` is a distance along each hole. With one hole alone, both are 0.
    """
    from scipy.spatial import cKDTree

    middles = group_means(xyz, holes)
    nth = min(nth, len(middles) - 1)
    if not nth:
        return np.zeros((len(xyz), 2))
    tree = cKDTree(middles, balanced_tree=False)
    # In the tree's own order, the queries find their nodes in the cache.
    rough = np.empty((len(middles), 2))
    rough[tree.indices] = tree.query(middles[tree.indices], [2, nth + 1], workers=thread_count())[0]
    if len(middles) == len(xyz):
        return rough[holes]
    # Holes are thinned to stations, or a sample's neighbours would all be of its own hole.
    # Where they still are, the holes are far apart, and wider stations will do.
    step = max(float(np.quantile(rough[:, 1], 0.25)) / 4, float(np.ptp(depth)) / 1000, SAME_PLACE)
    probes, own, probe_of = _stations(xyz, holes, depth, step)
    found, waiting = np.empty((len(probes), 2)), np.arange(len(probes))
    while len(waiting):
        stations, owners, _ = _stations(xyz, holes, depth, step)
        tree = cKDTree(stations, balanced_tree=False)
        for part in chunks(len(waiting), 50_000):
            rows = waiting[part]
            distance, near = tree.query(probes[rows], min(32, tree.n), workers=thread_count())
            found[rows] = _first_and_nth(distance, owners[near], own[rows], nth)
            feedback.check_cancelled()
        waiting, step = waiting[np.isinf(found[waiting, 1])], 3 * step
    return np.asarray(found[probe_of])


def _stations(
    xyz: Floats, holes: Integers, depth: Floats, step: float
) -> tuple[Floats, Integers, Integers]:
    """Points `step` apart down each hole, their holes, and the station of each sample."""
    steps = np.rint(depth / step).astype(np.int64)
    keys = holes * (int(np.ptp(steps)) + 1) + steps - steps.min()
    _, first, station = np.unique(keys, return_index=True, return_inverse=True)
    return group_means(xyz, station), holes[first], station


def _first_and_nth(distance: Floats, holes: Integers, own: Integers, nth: int) -> Floats:
    """From rows of neighbours. A distance is infinite where they hold too few holes."""
    left = np.where(holes == own[:, None], np.inf, distance)
    first = left.min(axis=1)
    for _ in range(nth - 1):
        nearest = np.take_along_axis(holes, left.argmin(axis=1)[:, None], axis=1)
        left[holes == nearest] = np.inf
    return np.column_stack([first, left.min(axis=1)])
