"""A balanced k-d tree as flat arrays, which kernels can walk. Any number of dimensions."""

from __future__ import annotations

import math

import numpy as np

from .. import feedback
from ..arrays import Floats, Integers
from ..runtime.parallel import in_parallel
from .nodes import Tree


def build_tree(points: Floats, leaf_size: int) -> Tree:
    """Halve `points` along their longest side until no leaf holds more than `leaf_size`,
    rounded up to a multiple of eight."""
    return _tree_of_depth(points, max(0, math.ceil(math.log2(max(len(points), 1) / leaf_size))))


def _tree_of_depth(points: Floats, depth: int) -> Tree:
    from ._kernels import split_nodes

    nodes, dimensions = 2 ** (depth + 1) - 1, points.shape[1]
    tree = Tree(
        np.array(points, dtype=np.float64, order="C"),
        np.arange(len(points), dtype=np.int64),
        np.zeros(nodes, dtype=np.int64),
        np.zeros(nodes, dtype=np.int64),
        np.zeros((nodes, dimensions)),
        np.zeros((nodes, dimensions)),
    )
    split_nodes(tree)
    return tree


def compact_groups(points: Floats, size: int) -> list[Integers]:
    """The rows of `points` in groups of up to about `size` that lie close together."""
    if len(points) <= 64 * size:
        return _leaves(build_tree(points, size))

    def split(rows: Integers) -> list[Integers]:
        return [rows[leaf] for leaf in _leaves(build_tree(points[rows], size))]

    with feedback.stage(0, 0):
        quarters = in_parallel(split, _leaves(_tree_of_depth(points, 2)))
    return [group for quarter in quarters for group in quarter]


def _leaves(tree: Tree) -> list[Integers]:
    leaves = slice(len(tree.start) // 2, None)
    return [tree.rows[a:b] for a, b in zip(tree.start[leaves], tree.end[leaves]) if b > a]


class GraftedTree:
    """Joins a few changing points to a large fixed tree under a new root, without rebuilding it."""

    def __init__(self, fixed: Tree) -> None:
        self._fixed, nodes = fixed, np.arange(len(fixed.start))
        level_width = 2 ** np.floor(np.log2(nodes + 1)).astype(np.int64)
        # For each node of the joined tree, its place among the fixed, the new and the root's.
        self._sources = np.full(2 * len(nodes) + 1, 2 * len(nodes))
        self._sources[nodes + level_width], self._sources[nodes + 2 * level_width] = (
            nodes,
            nodes + len(nodes),
        )

    def with_points(self, points: Floats) -> Tree:
        """Their rows follow the fixed tree's."""
        old, before = self._fixed, len(self._fixed.points)
        new = _tree_of_depth(points, len(old.start).bit_length() - 1)
        start, end, low, high = (
            np.concatenate(parts).take(self._sources, axis=0)
            for parts in (
                (old.start, new.start + before, [0]),
                (old.end, new.end + before, [before + len(points)]),
                (old.low, new.low, np.minimum(old.low[:1], new.low[:1])),
                (old.high, new.high, np.maximum(old.high[:1], new.high[:1])),
            )
        )
        return Tree(
            np.vstack([old.points, new.points]),
            np.append(old.rows, new.rows + before),
            start,
            end,
            low,
            high,
        )
