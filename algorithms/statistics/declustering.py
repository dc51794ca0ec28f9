"""Cell declustering (Deutsch 1989): each occupied cell gets one share, split among its samples."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .. import feedback
from ..arrays import Floats, Integers, Mask
from ..errors import OrefieldError
from ..formats.labels import factorise
from ..samples import Samples

_ORIGINS = 32
_PROBES = 4000
# A cell's height as a share of its width. Cubes hold the tops and ends of holes with few other
# samples, and so overweight them.
_HEIGHT = 1 / 8
# Nine tenths of a square grid's area lie within this share of its spacing from a node.
_GRID_REACH = 0.5575


@dataclass(frozen=True)
class DeclusteringCurve:
    """The declustered mean for each cell size."""

    sizes: Floats
    means: Floats


def cell_weights(
    samples: Samples,
    cell_size: float | Sequence[float] | None = None,
    *,
    lengths: Floats | None = None,
) -> Floats:
    """Weights with a mean of 1, averaged over 32 grid origins. A missing value gets 0.

    `cell_size` is one width or a size for each axis; by default `sample_spacing`. With `lengths`, a
    cell's share is split by length. Domains and existing weights play no part.
    """
    known = has_value(samples)
    if not known.any():
        raise OrefieldError("No sample has a value. Choose another field.")
    if cell_size is None:
        cell_size = sample_spacing(samples)
        feedback.note(f"Declustering with cells of {cell_size:g}, the usual sample spacing.")
    size = np.asarray(cell_size, dtype=np.float64).ravel()
    if len(size) not in (1, samples.dimensions) or not (np.isfinite(size) & (size > 0)).all():
        raise OrefieldError(
            f"CELL_SIZE is {cell_size}. Give one size above 0, or one for each of the "
            f"{samples.dimensions} axes."
        )
    support = np.ones(int(known.sum())) if lengths is None else lengths[known]
    if not (support > 0).all():
        row = int(np.flatnonzero(known)[np.argmin(support > 0)]) + 1
        raise OrefieldError(f"Sample {row} has no length above 0. Correct it, or use no lengths.")
    weights = np.zeros(len(samples))
    weights[known] = _weights(samples.xyz[known], size, support, _ORIGINS)
    return weights


def declustering_curve(
    samples: Samples, around: float, lengths: Floats | None = None
) -> DeclusteringCurve:
    """Means for cells from an eighth of `around` to eight times it, to show how much it matters."""
    known = has_value(samples)
    xyz, values = samples.xyz[known], samples.values[known]
    support = np.ones(len(xyz)) if lengths is None else lengths[known]
    sizes = around * 2.0 ** np.linspace(-3, 3, 19)
    origins = _ORIGINS if len(xyz) <= 20_000 else 2
    means = []
    for done, size in enumerate(sizes):
        with feedback.stage(done / len(sizes), (done + 1) / len(sizes)):
            means.append(np.mean(values * _weights(xyz, np.array([size]), support, origins)))
    return DeclusteringCurve(sizes, np.array(means))


def sample_spacing(samples: Samples) -> float:
    """The spacing of the wide pattern: of a square grid that would leave gaps like the data's.

    It is measured from places in the ground to their nearest sample, so a cluster counts for its
    area and not for its many samples. Grades play no part: picking the cell that gives the lowest
    mean biases the mean low.
    """
    distance = sampled_ground(samples)[1]
    return (
        float(f"{np.percentile(distance, 90) / _GRID_REACH:.2g}") if len(distance) else 0
    ) or 1.0


def sampled_ground(samples: Samples) -> tuple[Floats, Floats]:
    """Places spread evenly among the samples, and each one's distance to the nearest."""
    from scipy.spatial import KDTree

    samples = samples.take(has_value(samples))
    origin = samples.xyz.min(axis=0)
    xyz = samples.xyz - origin
    probes = _inside_hull(xyz)
    if probes is None:
        return np.empty((0, samples.dimensions)), np.empty(0)
    distance = KDTree(xyz, balanced_tree=False).query(probes)[0]
    near = distance <= _reach(samples, xyz)
    near |= not near.any()
    return probes[near] + origin, distance[near]


def has_value(samples: Samples) -> Mask:
    if samples.values.dtype.kind == "f":
        return np.isfinite(samples.values)
    return np.array([value is not None for value in samples.values.tolist()], dtype=bool)


def _weights(xyz: Floats, size: Floats, support: Floats, origins: int) -> Floats:
    if len(size) == 1:
        size = size * np.array([1, 1, _HEIGHT])[: xyz.shape[1]]
    scaled = ((xyz - xyz.min(axis=0)) / size).T.copy()
    counts = np.floor(scaled.max(axis=1)) + 2
    if np.prod(counts) > 2.0**62:
        raise OrefieldError("CELL_SIZE is too small for the samples' extent. Choose a larger one.")
    weights = np.zeros(len(xyz))
    for done, shift in enumerate(_evenly_spread(origins, len(scaled)), 1):
        cells: Integers = np.zeros(len(xyz), dtype=np.int64)
        for along, offset, count in zip(scaled, shift, counts):
            cells = cells * int(count) + (along + offset).astype(np.int64)
        if np.prod(counts) > 20 * len(xyz):
            cells = np.unique(cells, return_inverse=True)[1]
        share = support / np.bincount(cells, support)[cells]
        weights += share / share.mean()
        feedback.progress(done / origins)
    return weights / origins


def _evenly_spread(count: int, dimensions: int) -> Floats:
    """Points that fill the unit cube evenly, the same at every call (Roberts's R sequence)."""
    ratio = (1.6180339887498949, 1.324717957244746, 1.2207440846057596)[dimensions - 1]
    steps = ratio ** -np.arange(1.0, dimensions + 1)
    return np.asarray((0.5 + np.arange(count)[:, None] * steps) % 1.0)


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
    probes = local.min(axis=0) + np.ptp(local, axis=0) * _evenly_spread(_PROBES, axes.shape[1])
    if axes.shape[1] > 1:
        for face in ConvexHull(local, qhull_options="QJ").equations:
            probes = probes[probes @ face[:-1] + face[-1] <= 0]
    return np.asarray(centre + probes @ axes.T)


def _reach(samples: Samples, xyz: Floats) -> float:
    """How far from a sample ground still counts as sampled, rather than between two deposits."""
    from scipy.spatial import KDTree

    if samples.holes is not None:
        hole = factorise(samples.holes)[1]
        xyz = np.column_stack([np.bincount(hole, own) / np.bincount(hole) for own in xyz.T])
    elif samples.dimensions == 3:
        return np.inf  # A sample's neighbours are those down its own hole.
    if len(xyz) < 8:
        return np.inf
    fourth = KDTree(xyz, balanced_tree=False).query(xyz, k=[5])[0]
    # In a square grid, no place is further from a node than half a diagonal.
    return float(np.percentile(fourth, 95) / np.sqrt(2))
