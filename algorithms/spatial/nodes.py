"""The arrays of a k-d tree, as its builder and the kernels both know them."""

from __future__ import annotations

from typing import NamedTuple

from ..arrays import Floats, Integers


class Tree(NamedTuple):
    """Node i has the children 2i + 1 and 2i + 2, and holds `points[start[i]:end[i]]`."""

    points: Floats
    rows: Integers  # where each of `points` stood before the tree reordered them
    start: Integers
    end: Integers
    low: Floats
    high: Floats
