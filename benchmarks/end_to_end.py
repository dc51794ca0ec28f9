"""What a user waits for, against the core's own time: qgis_process, the worker, a first run.

Usage: benchmarks/run end_to_end
"""

from __future__ import annotations

import os
import tempfile
import time
from functools import partial
from pathlib import Path
from statistics import median
from timeit import timeit

import layers
import standard_job as job
from measuring import best_time
from orefield.algorithms import BlockGrid, Samples, Search, VariogramModel, krige
from orefield.processing_provider.worker.client import WORKER


def arguments(count: tuple[int, ...]) -> tuple[Samples, BlockGrid, VariogramModel, Search]:
    rows, grid = job.composites(), BlockGrid(job.ORIGIN, layers.block_size(count), count)
    model, search = VariogramModel.parse(job.MODEL), Search(job.NEIGHBOURS, job.RADIUS)
    return Samples(rows[:, :3], rows[:, 3]), grid, model, search


def through_qgis(folder: Path) -> None:
    parameters = layers.write_job(folder, layers.MILLION)
    start = best_time(partial(layers.process, "installdependencies"), 4)
    whole = min(
        layers.process("kriging", **parameters, OUTPUT=folder / f"{n}.gpkg") for n in range(3)
    )
    core = best_time(partial(krige, *arguments(layers.MILLION)), 5)
    print(
        f"A million blocks: qgis_process {whole:.2f} s, its start {start:.2f} s, core {core:.2f} s"
    )
    print(f"  {(whole - start) / core:.1f} times the core, beyond the start; the target is 4")


def through_worker(folder: Path) -> None:
    standard = arguments(job.COUNT)
    # In turns, so that both meet the same noise. The first turn warms the worker.
    calls = partial(krige, *standard), partial(WORKER.call, krige, *standard)
    turns = [[timeit(call, number=1) for call in calls] for _ in range(61)][1:]
    direct, sent = map(median, zip(*turns))
    print(f"The standard job: {direct:.3f} s, and {sent:.3f} s through a warm worker")
    print(
        f"  {median(b / a for a, b in turns) - 1:.0%} more in the median turn; the target is 10 %"
    )
    WORKER.stop()
    os.environ["OREFIELD_CACHE"], start = str(folder / "cache"), time.perf_counter()
    WORKER.call(krige, *standard)
    print(f"A first run, with nothing compiled: {time.perf_counter() - start:.1f} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        through_qgis(Path(temporary))
        through_worker(Path(temporary))
