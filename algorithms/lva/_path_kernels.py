"""Shortest paths on a lattice whose every node has the same steps to its neighbours."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..arrays import Floats, Integers
from ..runtime._jit import inline, kernel


@kernel
def dijkstra(lengths: Any, steps: Integers, source: int, distance: Floats) -> None:
    """`lengths[node, s]` leads to `node + steps[s]`, and is infinite off the lattice."""
    nodes = len(distance)
    heap, place = np.empty(nodes, np.int64), np.full(nodes, -1, np.int64)
    distance[:] = np.inf
    distance[source], heap[0], size = 0.0, source, 1
    while size:
        node, size = heap[0], size - 1
        _sink(heap, place, distance, heap[size], size)
        here = distance[node]
        for s in range(len(steps)):
            other, through = (
                min(np.uint64(node + steps[s]), np.uint64(nodes - 1)),
                here + lengths[node, s],
            )
            if through < distance[other]:
                distance[other] = through
                at = place[other]
                if at < 0:
                    at, size = size, size + 1
                while at and distance[heap[(at - 1) >> 1]] > through:
                    heap[at] = heap[(at - 1) >> 1]
                    place[heap[at]] = at
                    at = (at - 1) >> 1
                heap[at], place[other] = other, at


@inline
def _sink(heap: Integers, place: Integers, distance: Floats, node: int, size: int) -> None:
    at = 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        child += distance[heap[child + 1]] < distance[heap[child]]
        if distance[heap[child]] >= distance[node]:
            break
        heap[at] = heap[child]
        place[heap[at]] = at
        at = child
    heap[at], place[node] = node, at
