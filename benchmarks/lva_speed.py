"""The LVA methods' time as a multiple of block kriging's, and how time and memory grow.

Usage: benchmarks/run lva_speed. Each job has 13,000 samples and a process of its own.
"""

from __future__ import annotations

import sys
import warnings
from functools import partial
from typing import Any

import standard_job
from measuring import alone, best_time, peak_gigabytes
from orefield.algorithms import BlockGrid, Samples, VariogramModel, ant_colony, krige, lva_krige

COUNTS = {"Miduk": (50, 35, 17), "100,000": (50, 50, 40), "1,000,000": (125, 100, 80)}
METHODS: dict[str, Any] = {
    "kriging": partial(krige, model=VariogramModel.parse(standard_job.MODEL)),
    "blend": lva_krige,
    "kernel": partial(lva_krige, method="kernel"),
    "path": partial(lva_krige, method="path"),
    "conditioned": partial(ant_colony, method="conditioned"),
    "published": partial(ant_colony, method="published"),
}


def measure(method: str, size: str) -> None:
    warnings.simplefilter("ignore")
    rows, count = standard_job.composites(), COUNTS[size]
    samples = Samples(rows[:, :3], rows[:, 3], rows[:, 4])
    grid = BlockGrid((0, 0, 0), [side / n for side, n in zip((1000, 1000, 300), count)], count)
    METHODS[method](
        samples.take(rows[:, 4] < 12), BlockGrid((0, 0, 0), (100, 100, 50), (10, 10, 6))
    )
    # For the ratio, a slow method too gets the best of several runs.
    within = 15 if size == "Miduk" else 2
    print(best_time(lambda: METHODS[method](samples, grid), within), peak_gigabytes())


def main() -> None:
    print("| Method | Miduk size | Times kriging | 100,000 blocks | 1,000,000 | Growth | Memory |")
    print("|---" * 7 + "|")
    for method in METHODS:
        (small, _), (middle, _), (large, memory) = (
            alone(__file__, method, size) for size in COUNTS
        )
        if method == "kriging":
            base = small
        print(
            f"| `{method}` | {small:.2f} s | {small / base:.0f} | {middle:.1f} s | {large:.1f} s "
            f"| {large / middle:.1f} | {memory:.1f} GB |",
            flush=True,
        )


if __name__ == "__main__":
    measure(*sys.argv[1:]) if sys.argv[1:] else main()
