"""Which hole each sample belongs to, also where the table has no hole ids."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Floats, Integers, Mask
from ..labels import factorise
from ..runtime.parallel import thread_count
from ..samples import SAME_PLACE, Samples

_NEIGHBOURS = 7
_ENDS_TRIED = 32
_IN_LINE = np.cos(np.radians(12))
_ACROSS_A_GAP = np.cos(np.radians(3))
_TRIAL = 2000


def find_holes(samples: Samples) -> Integers:
    """Holes numbered from 0: by their ids, and else by the strings that 3D samples form.

    A sample with no id that lies in no string is a hole of its own, with any at its place.
    """
    numbers, blank = np.zeros(len(samples), dtype=np.int64), np.ones(len(samples), dtype=bool)
    if samples.holes is not None:
        names, numbers = factorise(samples.holes)
        blank = np.array([name is None or name != name for name in names], dtype=bool)[numbers]
    if blank.any():
        xyz = samples.xyz[blank]
        found = _strings(xyz - xyz.min(axis=0)) if samples.dimensions == 3 else None
        numbers[blank] = numbers.max() + 1 + (_places(xyz) if found is None else found)
    return np.unique(numbers, return_inverse=True)[1].astype(np.int64)


def along_holes(xyz: Floats, holes: Integers) -> Floats:
    """Each sample's distance along its hole's chord, from the hole's middle, in either sense."""
    offsets = xyz - group_means(xyz, holes)[holes]
    order = np.lexsort((np.einsum("ij,ij->i", offsets, offsets), holes))
    chords = unit(offsets[order[np.cumsum(np.bincount(holes)) - 1]])
    return np.asarray(np.einsum("ij,ij->i", offsets, chords[holes]))


@dataclass(frozen=True)
class HoleSteps:
    """The length of hole that each sample stands for, and the hole's direction there. Both are
    zero for a hole's only sample.

    `open` says whether unsampled ground lies behind it and ahead of it, in two columns, and `ends`
    whether no further sample does.
    """

    lengths: Floats
    directions: Floats
    open: Mask
    ends: Mask


def hole_steps(xyz: Floats, holes: Integers) -> HoleSteps:
    """A step of over two and a half times its hole's usual one is unsampled ground."""
    order = np.lexsort((along_holes(xyz, holes), holes))
    steps, owners = np.diff(xyz[order], axis=0), holes[order]
    apart = np.linalg.norm(steps, axis=1)
    joined = (np.diff(owners) == 0) & (apart > SAME_PLACE)
    usual = np.zeros(int(holes.max()) + 1)
    stepped, numbers = np.unique(owners[1:][joined], return_inverse=True)
    usual[stepped] = group_medians(apart[joined], numbers)
    # Two lone samples far apart say nothing of their own length.
    few = np.bincount(holes) < 4
    usual[few] = np.minimum(usual[few], np.median(apart[joined]) if joined.any() else 0)
    sampled = joined & (apart <= 2.5 * usual[owners[1:]])
    sides, total = (np.append(0, each) + np.append(each, 0) for each in (sampled, apart * sampled))
    lengths = np.where(sides, total / np.maximum(sides, 1), usual[owners])
    # Over several samples, as the step between two short ones is mostly rounding.
    rows, sizes = np.arange(len(xyz)), np.bincount(holes)
    first, last = (np.cumsum(sizes) - sizes)[owners], np.cumsum(sizes)[owners] - 1
    chords = xyz[order[np.minimum(rows + 4, last)]] - xyz[order[np.maximum(rows - 4, first)]]
    closed = sampled | ((np.diff(owners) == 0) & ~joined)
    gaps = ~np.column_stack([np.append(False, closed), np.append(closed, False)])
    back = np.argsort(order)
    ends = np.column_stack([rows == first, rows == last])
    return HoleSteps(lengths[back], unit(chords)[back], gaps[back], ends[back])


def group_medians(values: Floats, groups: Integers) -> Floats:
    """The middle value of each group, or the lower of two. No number from 0 may be unused."""
    sizes = np.bincount(groups)
    return values[np.lexsort((values, groups))][np.cumsum(sizes) - 1 - sizes // 2]


def group_means(xyz: Floats, groups: Integers) -> Floats:
    sizes = np.bincount(groups).clip(1)
    return np.column_stack([np.bincount(groups, own) / sizes for own in xyz.T])


def linked(first: Integers, second: Integers, count: int) -> Integers:
    """A number for each of `count` things, the same for those that a chain of links joins."""
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import connected_components

    links = coo_matrix((np.ones(len(first)), (first, second)), (count, count))
    return np.asarray(connected_components(links, directed=False)[1], dtype=np.int64)


def unit(vectors: Floats) -> Floats:
    """Vectors of length 1 along the last axis. A zero vector stays zero."""
    return np.asarray(vectors / np.linalg.norm(vectors, axis=-1, keepdims=True).clip(1e-300))


def _places(xyz: Floats) -> Integers:
    """A number for each distinct position."""
    order, numbers = np.lexsort(xyz.T), np.empty(len(xyz), dtype=np.int64)
    numbers[order] = np.append(0, np.cumsum(np.diff(xyz[order], axis=0).any(axis=1)))
    return numbers


def _strings(xyz: Floats) -> Integers | None:
    from scipy.spatial import cKDTree

    if len(xyz) > 10 * _TRIAL:
        # A large cloud with no strings is told from a few of its points, before any sorting.
        tree = cKDTree(xyz, balanced_tree=False)
        if _neighbours(tree, xyz[:: len(xyz) // _TRIAL])[2].mean() < 0.25:
            return None
    points, place = np.unique(xyz, axis=0, return_inverse=True)
    if len(points) < 4:
        return None
    near, towards, strung = _neighbours(cKDTree(points, balanced_tree=False), points)
    if strung.mean() < 0.6:
        return None
    along = towards[:, 0]
    # Both ends of a link must point along it, or the holes of a fan would join at their collar.
    ahead = np.einsum("ijk,ik->ij", towards, along)
    agreed = np.abs(np.einsum("ijk,ijk->ij", towards, along[near])) > _IN_LINE
    sides = [_first(near, agreed & (sign * ahead > _IN_LINE)) for sign in (1, -1)]
    first, second = np.concatenate(sides, axis=1)
    strings = linked(first, second, len(points))
    ends = np.setdiff1d(np.arange(len(points)), np.intersect1d(sides[0][0], sides[1][0]))
    alone = np.bincount(strings)[strings[ends]] == 1
    first, second = strings[ends[_bridges(points[ends], along[ends], strings[ends], alone)]]
    return linked(first, second, int(strings.max()) + 1)[strings][place.ravel()]


def _neighbours(tree: Any, points: Floats) -> tuple[Integers, Floats, Mask]:
    """Each point's nearest others, the directions to them, and whether it lies in a string."""
    distance, near = tree.query(points, min(_NEIGHBOURS, tree.n), workers=thread_count())
    distance, near = distance[:, 1:], near[:, 1:]
    towards = unit(tree.data[near] - points[:, None])
    in_line = np.abs(np.einsum("ijk,ik->ij", towards, towards[:, 0])) > _IN_LINE
    aside = np.where(in_line, np.inf, distance).min(axis=1)
    return near, towards, aside > np.where(in_line[:, 1], 1.1, 2.0) * distance[:, 0]


def _first(near: Integers, allowed: Mask) -> Integers:
    """Two rows: each point that has an allowed neighbour, and the nearest such."""
    rows = np.flatnonzero(allowed.any(axis=1))
    return np.array([rows, near[rows, allowed[rows].argmax(axis=1)]])


def _bridges(ends: Floats, along: Floats, strings: Integers, alone: Mask) -> Integers:
    """Pairs of strings' ends that face each other across an unsampled part of one hole."""
    from scipy.spatial import cKDTree

    if len(ends) < 2:
        return np.empty((2, 0), dtype=np.int64)
    near = cKDTree(ends).query(ends, min(_ENDS_TRIED, len(ends)))[1]
    towards = unit(ends[near] - ends[:, None])
    own = np.abs(np.einsum("ijk,ik->ij", towards, along)) > _ACROSS_A_GAP
    theirs = np.abs(np.einsum("ijk,ijk->ij", towards, along[near])) > _IN_LINE
    other = strings[near] != strings[:, None]
    return _first(near, own & other & (theirs | alone[near]) & ~alone[:, None])
