"""The ants' steps. A cell's edges are a row, with -1 where it has no neighbour."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ...arrays import Floats, Integers
from ...runtime._jit import inline, kernel

# Pheromone that has all but gone must not round to zero, which would close its edge.
_TRACE = 1e-30


@kernel
def rate_edges(
    first: int,
    last: int,
    around: Any,
    lags: Floats,
    discounts: Floats,
    axes: Floats,
    ratios: Floats,
    dimensions: int,
    edges: Any,
) -> None:
    """Keep each cell's cheapest edges, and rate them. An edge's cost is its anisotropic length
    in the cell that it leaves, times its direction's discount."""
    neighbours, appeal, lengths, costs = edges
    angles, scale = (3, 3 * math.pi) if dimensions == 3 else (1, 2 * math.pi)
    width = neighbours.shape[1]
    for i in range(first, last):
        for direction in range(len(lags)):
            if around[i, direction] < 0:
                continue
            x, y, z, squared = lags[direction, 0], lags[direction, 1], lags[direction, 2], 0.0
            for a in range(dimensions):
                squared += (
                    (x * axes[i, a, 0] + y * axes[i, a, 1] + z * axes[i, a, 2]) / ratios[i, a]
                ) ** 2
            length = math.sqrt(squared)
            cost, edge = np.float32(length * discounts[direction]), width - 1
            if cost >= costs[i, edge]:
                continue
            while edge and cost < costs[i, edge - 1]:
                neighbours[i, edge] = neighbours[i, edge - 1]
                lengths[i, edge], costs[i, edge] = lengths[i, edge - 1], costs[i, edge - 1]
                edge -= 1
            neighbours[i, edge], lengths[i, edge], costs[i, edge] = (
                around[i, direction],
                length,
                cost,
            )
        for edge in range(width):
            j, turn = neighbours[i, edge], 0.0
            if j < 0:
                break
            for a in range(angles):
                x, y, z = axes[i, a, 0], axes[i, a, 1], axes[i, a, 2]
                cosine = abs(x * axes[j, a, 0] + y * axes[j, a, 1] + z * axes[j, a, 2])
                turn += math.acos(min(cosine, 1.0))
            appeal[i, edge] = ((2 - turn / scale) * (2 - ratios[j, 1])) ** 2


@inline
def _uniform(state: Any) -> float:
    """SplitMix64, so that a run's stream belongs to no thread."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    z = state[0]
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float((z ^ (z >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53


@inline
def _choose(odds: Floats, neighbours: Any, cell: int, paths: Any, ant: int, state: Any) -> int:
    """An edge in proportion to its odds, among those to cells not on the ant's path; or -1."""
    while True:
        total = 0.0
        for edge in range(len(odds)):
            total += odds[edge]
        if not total > 0:
            return -1
        left, chosen = _uniform(state) * total, 0
        for edge in range(len(odds)):
            if odds[edge] > 0:
                chosen = edge
                left -= odds[edge]
                if left < 0:
                    break
        taboo = False
        for k in range(paths.shape[1]):
            taboo |= paths[ant, k] == neighbours[cell, chosen]
        if not taboo:
            return chosen
        odds[chosen] = 0.0


@kernel
def forage(
    first: int,
    image: Floats,
    neighbours: Any,
    appeal: Any,
    lengths: Any,
    pheromone: Any,
    dated: Integers,
    taboo: Any,
    trails: Integers,
    walked: Floats,
    steps: Integers,
    kept: float,
    fluctuation: float,
    state: Any,
    visits: Integers,
    active: Integers,
) -> None:
    """The published iterations from `first` on, one for each entry of `active`.

    `image` is in standard deviations. `trails` has each ant's last two cells, newest first.
    """
    odds, moves = np.empty(neighbours.shape[1]), np.empty(len(trails), dtype=np.int64)
    for iteration in range(first, first + len(active)):
        for ant in range(len(trails)):
            cell, rise, relief = trails[ant, 0], -math.inf, 0.0
            for edge in range(len(odds)):
                odds[edge] = np.float64(pheromone[cell, edge]) * appeal[cell, edge]
                if neighbours[cell, edge] >= 0:
                    difference = image[neighbours[cell, edge]] - image[cell]
                    rise, relief = max(rise, difference), max(relief, abs(difference))
            if relief < fluctuation:
                for edge in range(len(odds)):
                    odds[edge] = neighbours[cell, edge] >= 0
            elif rise < 0:
                odds[:] = 0.0
            moves[ant] = _choose(odds, neighbours, cell, taboo, ant, state)
        # All choose before any moves, so that they step together.
        for ant in range(len(trails)):
            cell, behind, edge = trails[ant, 0], trails[ant, 1], moves[ant]
            if edge < 0:
                continue
            ahead = neighbours[cell, edge]
            steps[ant] += 1
            walked[ant] += lengths[cell, edge]
            taboo[ant, steps[ant] % taboo.shape[1]] = ahead
            trails[ant, 0], trails[ant, 1] = ahead, cell
            # Evaporation leaves the odds within a row as they are, so it can wait for a deposit.
            left = kept ** float(iteration + 1 - dated[cell])
            for other in range(len(odds)):
                pheromone[cell, other] = max(pheromone[cell, other] * left, _TRACE)
            dated[cell] = iteration + 1
            pheromone[cell, edge] += max(image[ahead] - image[cell], 0.0) / walked[ant]
            if behind >= 0:
                image[cell] = (image[behind] + image[cell] + image[ahead]) / 3
            visits[ahead] += 1
            active[iteration - first] += 1
        if active[iteration - first] == 0:
            return


@kernel
def step_together(
    step: int,
    image: Floats,
    neighbours: Any,
    appeal: Any,
    lengths: Any,
    attraction: Any,
    taboo: Any,
    paths: Any,
    walked: Floats,
    gain: float,
    state: Any,
) -> int:
    """One iteration of a sweep. `attraction` is pheromone x appeal. Gives the ants that moved."""
    odds, moves = np.empty(neighbours.shape[1]), np.full(paths.shape[1], -1)
    for ant in range(len(moves)):
        cell = paths[step - 1, ant]
        if cell >= 0:
            for edge in range(len(odds)):
                odds[edge] = attraction[cell, edge]
            moves[ant] = _choose(odds, neighbours, cell, taboo, ant, state)
    moved = 0
    for ant in range(len(moves)):
        cell, edge = paths[step - 1, ant], moves[ant]
        if edge >= 0:
            ahead = neighbours[cell, edge]
            paths[step, ant] = taboo[ant, step % taboo.shape[1]] = ahead
            walked[ant] += lengths[cell, edge]
            deposit = gain * max(image[ahead] - image[cell], 0.0) / walked[ant]
            attraction[cell, edge] += deposit * appeal[cell, edge]
            moved += 1
    return moved


@kernel
def average_paths(image: Floats, paths: Any, half: int, totals: Floats, visits: Integers) -> None:
    """Add to each cell of each path the mean of the path from `half` steps before to as many on."""
    sums = np.zeros(len(paths) + 1)
    for ant in range(paths.shape[1]):
        count = 0
        while count < len(paths) and paths[count, ant] >= 0:
            sums[count + 1] = sums[count] + image[paths[count, ant]]
            count += 1
        for step in range(count):
            low, high = max(step - half, 0), min(step + half + 1, count)
            totals[paths[step, ant]] += (sums[high] - sums[low]) / (high - low)
            visits[paths[step, ant]] += 1
