"""Points whose triangles follow a set of contours."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Integers

_MOST_ADDED_POINTS = 500_000


def contour_points(xyz: Floats, segments: Integers) -> Floats:
    """The vertices, with more along long segments and down the middle of valleys and spurs."""
    xyz, segments = _divided(xyz, segments)
    xyz, places = np.unique(xyz, axis=0, return_inverse=True)
    return np.vstack([xyz, _off_terraces(xyz, places.reshape(-1)[segments])])


def _divided(xyz: Floats, segments: Integers) -> tuple[Floats, Integers]:
    """Segments short beside the contours' spacing, so that no triangle crosses one."""
    ends = xyz[segments]
    lengths = np.linalg.norm(ends[:, 1, :2] - ends[:, 0, :2], axis=1)
    if not lengths.any():
        return xyz, segments
    spacing = np.ptp(ends[:, :, :2], axis=(0, 1)).prod() / lengths.sum()
    parts = (lengths // max(spacing / 4, lengths.sum() / _MOST_ADDED_POINTS)).astype(np.int64) + 1
    own = np.repeat(np.arange(len(ends)), parts + 1)
    share = (np.arange(len(own)) - (np.cumsum(parts + 1) - parts - 1)[own]) / parts[own]
    points = ends[own, 0] + share[:, np.newaxis] * (ends[own, 1] - ends[own, 0])
    points[share == 1] = ends[:, 1]
    starts = len(xyz) + np.flatnonzero(share < 1)
    return np.vstack([xyz, points]), np.column_stack([starts, starts + 1])


def _off_terraces(xyz: Floats, segments: Integers) -> Floats:
    """Where a contour bends, triangles with every corner on it make a false terrace.

    Their edges get a middle point that leans to the level which the terrace opens onto. A summit
    or a floor that its contour closes opens onto none, and stays flat.
    """
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import dijkstra
    from scipy.spatial import Delaunay, QhullError

    try:
        mesh = Delaunay(xyz[:, :2] - xyz[0, :2])
    except (QhullError, ValueError):
        return np.empty((0, 3))  # The surface itself says why.
    corners, count = mesh.simplices.astype(np.int64), len(mesh.simplices)
    level = np.ptp(xyz[corners, 2], axis=1) == 0
    own, side = np.nonzero(level[:, np.newaxis] & (mesh.neighbors >= 0))
    edges = np.column_stack([corners[own, side - 1], corners[own, side - 2]])
    keys = [np.sort(pairs, axis=1) @ (len(xyz), 1) for pairs in (edges, segments)]
    drawn = np.isin(keys[0], keys[1])
    own, edges, beside = own[~drawn], edges[~drawn], mesh.neighbors[own, side][~drawn]
    if level[beside].all():
        return np.empty((0, 3))
    graph = coo_matrix((np.ones(len(own)), (beside, own)), (count, count)).tocsr()
    slopes = np.unique(beside[~level[beside]])
    slope = dijkstra(graph, indices=slopes, min_only=True, return_predecessors=True)[2][own]
    ends, far = xyz[edges[slope >= 0]], xyz[corners[slope[slope >= 0]]]
    middle = ends.mean(axis=1)
    far = far[np.arange(len(far)), np.abs(far[:, :, 2] - middle[:, 2:]).argmax(axis=1)]
    near, away = (np.linalg.norm((to - middle)[:, :2], axis=1) for to in (ends[:, 0], far))
    middle[:, 2] += (far[:, 2] - middle[:, 2]) * near / (near + away)
    return np.asarray(middle)
