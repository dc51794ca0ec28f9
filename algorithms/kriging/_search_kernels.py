"""The neighbour search.

`_walk` visits the tree nearest first and is exact for any limits. It runs once for the centre of
a tile of targets. The tile then shares one list of candidates, among which each target chooses
with vector instructions; a target that the list cannot satisfy resumes the walk.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from .._jit import inline, kernel
from .._lanes import WIDTH, count_up_to, load_at, spread, store_at
from ..arrays import Floats, Integers
from ..spatial._kernels import leaves_near
from ..spatial.tree import Tree

ON_PLANE = -1e-7  # a sample this near an octant's face counts as on its positive side
_FAR = 1e150
_BUCKETS = 128


class Limits(NamedTuple):
    samples: int
    per_hole: int
    per_octant: int
    squared_reach: float
    plain: bool  # nothing but distance decides


class _Choice(NamedTuple):
    """The samples taken so far, as places in the tree, with their squared distances."""

    places: Integers
    keys: Floats
    in_hole: Integers
    in_octant: Integers


@inline
def _rounded(squared: Any) -> Any:
    """Keep 31 bits, so that rounding errors do not decide between equal distances."""
    split = squared * 4194305.0
    return split - (split - squared)


@kernel
def find_in_tiles(
    tree: Tree,
    holes: Integers,
    groups: Integers,
    limits: Limits,
    tiles: Tree,
    barred: Integers,
    rows: Any,
    count: Integers,
) -> None:
    dimensions = tree.points.shape[1]
    room = (min(max(2048, 16 * limits.samples), len(holes)) // WIDTH + 2) * WIDTH
    listed, columns, keys = np.empty(room, np.int64), np.empty((dimensions, room)), np.empty(room)
    order, buckets = np.empty(room, np.int64), np.empty(_BUCKETS + 2, np.int64)
    leaves = np.empty(len(tree.start), np.int64)
    heap_keys = np.empty(len(holes) + len(tree.start))
    heap_items = np.empty(len(heap_keys), np.int64)
    choice = _Choice(
        np.empty(room, np.int64),
        np.empty(room),
        np.zeros(holes.max() + 1, np.int64),
        np.zeros(8, np.int64),
    )
    centre, target = np.empty(dimensions), np.empty(dimensions)

    for tile in range(len(tiles.start) // 2, len(tiles.start)):
        first, last = tiles.start[tile], tiles.end[tile]
        if first == last:
            continue
        squared = 0.0
        for axis in range(dimensions):
            centre[axis] = (tiles.low[tile, axis] + tiles.high[tile, axis]) / 2
            squared += (tiles.high[tile, axis] - centre[axis]) ** 2
        tile_radius, left_out = math.sqrt(squared), barred[tiles.rows[first]]
        taken = _walk(
            tree,
            holes,
            groups,
            limits,
            centre,
            left_out,
            -1.0,
            choice,
            np.int64(0),  # type: ignore[arg-type]  # a plain 0 would compile a second copy
            heap_keys,
            heap_items,
        )
        guess = choice.keys[taken - 1] if taken else 0.0
        # Twice the tile's radius would be sure to serve all; less serves nearly all, sooner.
        radius = math.sqrt(guess) + 1.5 * tile_radius
        if limits.per_octant < limits.samples:
            # An octant that faces away from the data would stretch the list over all of them.
            radius = (
                min(radius, 2 * math.sqrt(choice.keys[taken // 2]) + 2 * tile_radius)
                if taken
                else radius
            )
        elif taken < limits.samples:
            radius = _FAR
        radius = min(radius, math.sqrt(limits.squared_reach) + tile_radius) * (1 + 1e-7)
        _clear(choice, taken, holes)
        size = _list_candidates(tree, centre, radius, leaves, listed, columns)

        for i in range(first, last):
            row, squared = tiles.rows[i], 0.0
            for axis in range(dimensions):
                target[axis] = tiles.points[i, axis]
                squared += (target[axis] - centre[axis]) ** 2
            # The list holds every sample up to this squared distance from the target.
            covered, taken = -1.0, 0
            if size >= 0:
                covered = min((radius - math.sqrt(squared)) ** 2 * (1 - 1e-8), limits.squared_reach)
                _measure(target, columns, size, keys)
                if limits.plain:
                    taken, guess = _nearest(
                        tree, listed, keys, size, covered, limits.samples, guess, choice
                    )
                else:
                    for j in range(_sort(tree, listed, keys, size, covered, order, buckets)):
                        place = listed[order[j]]
                        if groups[place] != barred[row]:
                            taken = _offer(tree, holes, limits, target, place, 0.0, choice, taken)
                            if taken == limits.samples:
                                break
            if (
                taken < limits.samples and covered < limits.squared_reach and radius < _FAR
            ) or size < 0:
                taken = _walk(
                    tree,
                    holes,
                    groups,
                    limits,
                    target,
                    barred[row],
                    covered,
                    choice,
                    taken,
                    heap_keys,
                    heap_items,
                )
                _clear(choice, taken, holes)
            elif not limits.plain:
                _clear(choice, taken, holes)
            count[row] = taken
            for j in range(taken):
                rows[row, j] = tree.rows[choice.places[j]]


@kernel
def _list_candidates(
    tree: Tree, centre: Floats, radius: float, leaves: Integers, listed: Integers, columns: Floats
) -> int:
    """List the samples within `radius`, and give their number, or -1 if there is no room."""
    size = 0
    for leaf in range(leaves_near(tree, centre, centre, radius, leaves)):
        for place in range(tree.start[leaves[leaf]], tree.end[leaves[leaf]]):
            squared = 0.0
            for axis in range(len(centre)):
                columns[axis, size] = tree.points[place, axis]
                squared += (tree.points[place, axis] - centre[axis]) ** 2
            listed[size] = place
            size += squared <= radius * radius
            if size + WIDTH > len(listed):
                return -1
    for axis in range(len(centre)):
        store_at(columns, axis * columns.shape[1] + size, 0.0)
    return size


@inline
def _measure(target: Floats, columns: Floats, size: int, keys: Floats) -> None:
    for j in range(0, size, WIDTH):
        squared = spread(0.0)
        for axis in range(len(target)):
            lag = load_at(columns, axis * columns.shape[1] + j) - target[axis]
            squared += lag * lag
        store_at(keys, j, _rounded(squared))
    store_at(keys, size, np.nan)


@inline
def _count(keys: Floats, size: int, limit: float) -> int:
    total = 0
    for j in range(0, size, WIDTH):
        total += count_up_to(load_at(keys, j), limit)
    return total


@inline
def _nearest(
    tree: Tree,
    listed: Integers,
    keys: Floats,
    size: int,
    covered: float,
    wanted: int,
    guess: float,
    choice: _Choice,
) -> tuple[int, float]:
    """Take the `wanted` nearest without sorting: close in on the distance that holds so many."""
    low, below, high, above = 0.0, 0, covered, _count(keys, size, covered)
    for _ in range(10):
        if above <= wanted + 1:
            break
        if not low < guess < high:
            guess = low + (high - low) * (wanted + 0.5 - below) / (above - below)
        within = _count(keys, size, guess)
        if within < wanted:
            low, below = guess, within
        else:
            high, above = guess, within
    places, near, taken = choice.places, choice.keys, 0
    for j in range(size):
        places[taken], near[taken] = listed[j], keys[j]
        taken += keys[j] <= high
    while taken > wanted:
        most = 0.0
        for j in range(taken):
            most = max(most, near[j])
        worst = -1
        for j in range(taken):
            if near[j] == most and (worst < 0 or tree.rows[places[j]] > tree.rows[places[worst]]):
                worst = j
        taken -= 1
        places[worst], near[worst] = places[taken], near[taken]
    return taken, high


@inline
def _sort(
    tree: Tree,
    listed: Integers,
    keys: Floats,
    size: int,
    covered: float,
    order: Integers,
    buckets: Integers,
) -> int:
    """Order the candidates up to `covered` by buckets of distance, then by insertion."""
    most = 0.0
    for j in range(size):
        most = max(most, keys[j])
    scale = (_BUCKETS - 1) / max(min(most, covered), 1e-300)
    for bucket in range(len(buckets)):
        buckets[bucket] = 0
    for j in range(size):
        buckets[(int(keys[j] * scale) if keys[j] <= covered else _BUCKETS) + 1] += 1
    for bucket in range(_BUCKETS):
        buckets[bucket + 1] += buckets[bucket]
    total = buckets[_BUCKETS]
    for j in range(size):
        bucket = int(keys[j] * scale) if keys[j] <= covered else _BUCKETS
        order[buckets[bucket]] = j
        buckets[bucket] += 1
    for end in range(1, total):
        j, at = order[end], end
        while at and keys[j] <= keys[order[at - 1]]:
            other = order[at - 1]
            if keys[j] == keys[other] and tree.rows[listed[j]] > tree.rows[listed[other]]:
                break
            order[at] = other
            at -= 1
        order[at] = j
    return int(total)


@inline
def _octant(tree: Tree, place: int, target: Floats) -> int:
    octant = 0
    for axis in range(min(3, len(target))):
        octant += (tree.points[place, axis] - target[axis] > ON_PLANE) << axis
    return octant


@inline
def _offer(
    tree: Tree,
    holes: Integers,
    limits: Limits,
    target: Floats,
    place: int,
    key: float,
    choice: _Choice,
    taken: int,
) -> int:
    hole, octant = holes[place], _octant(tree, place, target)
    fits = (choice.in_hole[hole] < limits.per_hole) & (choice.in_octant[octant] < limits.per_octant)
    choice.in_hole[hole] += fits
    choice.in_octant[octant] += fits
    choice.places[taken], choice.keys[taken] = place, key
    return int(taken + fits)


@inline
def _clear(choice: _Choice, taken: int, holes: Integers) -> None:
    for j in range(taken):
        choice.in_hole[holes[choice.places[j]]] = 0
    for octant in range(8):
        choice.in_octant[octant] = 0


# For each axis, the octants on its negative side, as bits.
_NEGATIVE_SIDE = (0b01010101, 0b00110011, 0b00001111)


@kernel
def _walk(
    tree: Tree,
    holes: Integers,
    groups: Integers,
    limits: Limits,
    target: Floats,
    left_out: int,
    covered: float,
    choice: _Choice,
    taken: int,
    keys: Floats,
    items: Integers,
) -> int:
    """Go on choosing among the samples beyond `covered`, nearest first.

    The heap holds nodes as negative numbers, and samples as their row above their place, so
    that at equal distances nodes open first and samples come by row.
    """
    first_leaf = len(tree.start) // 2
    keys[0], items[0], size = 0.0, -1, 1
    while size and taken < limits.samples:
        key, item = keys[0], items[0]
        size = _pop(keys, items, size)
        if item >= 0:
            taken = _offer(tree, holes, limits, target, item & 0xFFFFFFFF, key, choice, taken)
            continue
        node, unfilled = -item - 1, 0
        for octant in range(8):
            unfilled |= (choice.in_octant[octant] < limits.per_octant) << octant
        if not unfilled & _octants_of(tree, node, target):
            continue
        if node < first_leaf:
            for child in range(2 * node + 1, 2 * node + 3):
                key = 0.0
                for axis in range(len(target)):
                    gap = max(
                        tree.low[child, axis] - target[axis],
                        target[axis] - tree.high[child, axis],
                        0.0,
                    )
                    key += gap * gap
                if _rounded(key) <= limits.squared_reach and unfilled & _octants_of(
                    tree, child, target
                ):
                    size = _push(keys, items, size, _rounded(key), -child - 1)
            continue
        for place in range(tree.start[node], tree.end[node]):
            key = 0.0
            for axis in range(len(target)):
                lag = tree.points[place, axis] - target[axis]
                key += lag * lag
            key = _rounded(key)
            if (
                covered < key <= limits.squared_reach
                and groups[place] != left_out
                and choice.in_hole[holes[place]] < limits.per_hole
                and unfilled >> _octant(tree, place, target) & 1
            ):
                size = _push(keys, items, size, key, tree.rows[place] << 32 | place)
    return taken


@inline
def _octants_of(tree: Tree, node: int, target: Floats) -> int:
    """The octants that a node's box touches, as bits."""
    touched = 0xFF
    for axis in range(min(3, len(target))):
        if tree.low[node, axis] - target[axis] > ON_PLANE:
            touched &= ~_NEGATIVE_SIDE[axis]
        if tree.high[node, axis] - target[axis] <= ON_PLANE:
            touched &= _NEGATIVE_SIDE[axis]
    return touched


@inline
def _before(key: float, item: int, other_key: float, other_item: int) -> bool:
    return (key < other_key) | ((key == other_key) & (item < other_item))


@inline
def _push(keys: Floats, items: Integers, size: int, key: float, item: int) -> int:
    at = size
    while at:
        parent = (at - 1) >> 1
        if not _before(key, item, keys[parent], items[parent]):
            break
        keys[at], items[at] = keys[parent], items[parent]
        at = parent
    keys[at], items[at] = key, item
    return size + 1


@inline
def _pop(keys: Floats, items: Integers, size: int) -> int:
    size -= 1
    key, item, at = keys[size], items[size], 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        child += _before(keys[child + 1], items[child + 1], keys[child], items[child])
        if not _before(keys[child], items[child], key, item):
            break
        keys[at], items[at] = keys[child], items[child]
        at = child
    keys[at], items[at] = key, item
    return size
