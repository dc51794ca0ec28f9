"""A balanced k-d tree as flat arrays, which kernels can walk. Any number of dimensions."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers


class Tree(NamedTuple):
    """Node i has the children 2i + 1 and 2i + 2, and holds `points[start[i]:end[i]]`."""

    points: Floats
    rows: Integers  # where each of `points` stood before the tree reordered them
    start: Integers
    end: Integers
    low: Floats
    high: Floats


def build_tree(points: Floats, leaf_size: int) -> Tree:
    """Halve `points` along their longest side until no leaf holds more than `leaf_size`."""
    from ._kernels import split_nodes

    depth = max(0, math.ceil(math.log2(max(len(points), 1) / leaf_size)))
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
    """The rows of `points` in groups of at most `size` that lie close together."""
    tree = build_tree(points, size)
    leaves = slice(len(tree.start) // 2, None)
    return [tree.rows[a:b] for a, b in zip(tree.start[leaves], tree.end[leaves]) if b > a]
