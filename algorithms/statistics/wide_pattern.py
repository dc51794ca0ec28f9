"""The ground that the samples cover, and the spacing of the widest pattern in it."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..arrays import Floats, Integers, Mask
from ..samples import Samples
from ..spatial.holes import group_means
from ..spatial.pattern import drill_pattern
from ..spatial.spread import evenly_spread

_PROBES = 4000
# Nine tenths of a square grid's area lie within this share of its spacing from a node.
_GRID_REACH = 0.5575
# A camp with less than this share of the main camp's samples has no say in the cell.
_LEAST_CAMP = 0.2


def sample_spacing(samples: Samples) -> float:
    """The spacing of the wide pattern: of a square grid that would leave gaps like the data's.

    It is measured from places in the ground to their nearest sample, so a cluster counts for its
    area and not for its many samples. Grades play no part: picking the cell that gives the lowest
    mean biases the mean low.
    """
    gaps = [np.percentile(distance, 90) for _, distance in _ground_of_camps(samples)]
    return float(f"{max(gaps, default=0) / _GRID_REACH:.2g}") or 1.0


def sampled_ground(samples: Samples) -> tuple[Floats, Floats]:
    """Places spread evenly through each large camp, and each one's distance to a sample."""
    places, distances = zip((np.empty((0, samples.dimensions)), []), *_ground_of_camps(samples))
    return np.concatenate(places), np.concatenate(distances)


def _ground_of_camps(samples: Samples) -> Iterator[tuple[Floats, Floats]]:
    from scipy.spatial import KDTree

    samples = samples.take(has_value(samples))
    pattern = drill_pattern(samples)
    sizes = np.bincount(pattern.camps[pattern.in_camps])
    for camp in np.flatnonzero(sizes >= _LEAST_CAMP * sizes[0]):
        own = pattern.camps == camp
        origin = samples.xyz[own].min(axis=0)
        xyz = samples.xyz[own] - origin
        if (probes := _inside_hull(xyz)) is not None and len(probes):
            distance = KDTree(xyz, balanced_tree=False).query(probes)[0]
            near = distance <= _reach(xyz, pattern.holes[own])
            near |= not near.any()
            yield probes[near] + origin, distance[near]


def has_value(samples: Samples) -> Mask:
    if samples.values.dtype.kind == "f":
        return np.isfinite(samples.values)
    return np.array([value is not None for value in samples.values.tolist()], dtype=bool)


def _inside_hull(xyz: Floats) -> Floats | None:
    """Points spread through the convex hull, which may be a plane or a line; None for a point."""
    from scipy.spatial import ConvexHull

    centre = xyz.mean(axis=0)
    variance, axes = np.linalg.eigh((xyz - centre).T @ (xyz - centre))
    if not np.ptp(xyz, axis=0).any():
        return None
    axes = axes[:, variance > 1e-10 * variance.max()]
    # An axis's sign is arbitrary, and must not depend on the order of the rows.
    axes = axes * np.sign(axes[np.abs(axes).argmax(axis=0), np.arange(axes.shape[1])])
    local = (xyz - centre) @ axes
    probes = local.min(axis=0) + np.ptp(local, axis=0) * evenly_spread(_PROBES, axes.shape[1])
    if axes.shape[1] > 1:
        for face in ConvexHull(local, qhull_options="QJ").equations:
            probes = probes[probes @ face[:-1] + face[-1] <= 0]
    return np.asarray(centre + probes @ axes.T)


def _reach(xyz: Floats, holes: Integers) -> float:
    """How far from a sample ground still counts as sampled, rather than as a bay in the camp."""
    from scipy.spatial import KDTree

    xyz = group_means(xyz, np.unique(holes, return_inverse=True)[1])
    if len(xyz) < 8:
        return np.inf
    fourth = KDTree(xyz, balanced_tree=False).query(xyz, k=[5])[0]
    # In a square grid, no place is further from a node than half a diagonal.
    return float(np.percentile(fourth, 95) / np.sqrt(2))
