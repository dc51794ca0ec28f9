"""Building the k-d tree, and distances to its nodes."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Integers
from ..runtime._jit import inline, kernel
from .nodes import Tree


@kernel
def split_nodes(tree: Tree) -> None:
    points, rows, start, end, low, high = tree
    end[0] = len(points)
    for node in range(len(start)):
        longest = 0
        for axis in range(points.shape[1]):
            least, most = np.inf, -np.inf
            for i in range(start[node], end[node]):
                least, most = min(least, points[i, axis]), max(most, points[i, axis])
            low[node, axis], high[node, axis] = least, most
            if most - least > high[node, longest] - low[node, longest]:
                longest = axis
        left = 2 * node + 1
        if left < len(start):
            # In eights, which fill the lanes of the kernels that take the leaves.
            middle = min(start[node] + (end[node] - start[node] + 15) // 16 * 8, end[node])
            if middle < end[node]:
                _select(points, rows, longest, start[node], end[node] - 1, middle)
            start[left], end[left] = start[node], middle
            start[left + 1], end[left + 1] = middle, end[node]


@inline
def _select(points: Floats, rows: Integers, axis: int, first: int, last: int, middle: int) -> None:
    """Hoare's selection: afterwards nothing before `middle` is above anything from it on."""
    while first < last:
        a, b, c = points[first, axis], points[(first + last) // 2, axis], points[last, axis]
        pivot = max(min(a, b), min(max(a, b), c))
        i, j = first, last
        while i <= j:
            while points[i, axis] < pivot:
                i += 1
            while points[j, axis] > pivot:
                j -= 1
            if i <= j:
                for each in range(points.shape[1]):
                    points[i, each], points[j, each] = points[j, each], points[i, each]
                rows[i], rows[j] = rows[j], rows[i]
                i, j = i + 1, j - 1
        if j < middle:
            first = i
        if middle < i:
            last = j


@kernel
def leaves_near(tree: Tree, low: Floats, high: Floats, reach: float, leaves: Integers) -> int:
    """Write the leaves within `reach` of the box `low`..`high`, in order; give their number."""
    first_leaf, found, node = len(tree.start) // 2, 0, 0
    while True:
        squared = 0.0
        for axis in range(len(low)):
            gap = max(tree.low[node, axis] - high[axis], low[axis] - tree.high[node, axis], 0.0)
            squared += gap * gap
        if squared <= reach * reach:
            if node < first_leaf:
                node = 2 * node + 1
                continue
            leaves[found] = node
            found += 1
        while node % 2 == 0:
            if node == 0:
                return found
            node = (node - 1) // 2
        node += 1
