"""Growth from a tenth of a mine's largest job to all of it, each in a process of its own.

Usage: benchmarks/run scale [qgis]. With `qgis`, the largest job also goes through qgis_process.
"""

from __future__ import annotations

import contextlib
import sys
import tempfile
import threading
import time
import warnings
from pathlib import Path

import layers
import psutil
import standard_job as job
from measuring import alone, peak_gigabytes
from orefield import algorithms as core

# Holes of 50 composites, and blocks. The ground grows, and the drilling stays as dense.
SIZES = {"tenth": (2_000, (158, 158, 40)), "whole": (20_000, (500, 500, 40))}


def measure(name: str, size: str) -> None:
    holes, count = SIZES[size]
    rows = job.composites(holes, side=count[0] * job.SIZE[0])
    samples, model = core.Samples(rows[:, :3], rows[:, 3]), core.VariogramModel.parse(job.MODEL)

    def work(samples: core.Samples, count: tuple[int, ...]) -> None:
        if name == "kriging":
            core.krige(samples, core.BlockGrid(job.ORIGIN, job.SIZE, count), model)
        else:
            core.experimental_variogram(samples, job.LAG if name == "variogram" else None, job.LAGS)

    with warnings.catch_warnings(record=True) as said:
        work(core.Samples(rows[:500, :3], rows[:500, 3]), (4, 4, 4))
        start = time.perf_counter()
        work(samples, count)
    sampled = any("too many pairs" in str(each.message) for each in said)
    print(time.perf_counter() - start, peak_gigabytes(), int(sampled))


def through_qgis(folder: Path) -> None:
    holes, count = SIZES["whole"]
    parameters = layers.write_job(folder, count, holes, job.SIZE)
    peak, done = [0], threading.Event()

    def watch() -> None:
        while not done.wait(0.05):
            with contextlib.suppress(psutil.Error):
                own = psutil.Process().children(recursive=True)
                peak.append(sum(each.memory_info().rss for each in own))

    threading.Thread(target=watch, daemon=True).start()
    seconds = layers.process("kriging", **parameters, OUTPUT=folder / "blocks.gpkg")
    done.set()
    print(
        f"qgis_process: {seconds:.0f} s, {max(peak) / 1e9:.1f} GB for QGIS and the worker together"
    )


if __name__ == "__main__":
    if len(sys.argv) == 3:
        measure(*sys.argv[1:])
        sys.exit()
    for name in ("kriging", "variogram", "variogram of all the ground"):
        (small, _, _), (large, memory, sampled) = (alone(__file__, name, size) for size in SIZES)
        figures = f"{small:.2f} s to {large:.2f} s, {large / small:.1f} times, {memory:.2f} GB"
        print(f"{name}: {figures}{', says that it samples pairs' * bool(sampled)}", flush=True)
    if sys.argv[1:] == ["qgis"]:
        with tempfile.TemporaryDirectory() as temporary:
            through_qgis(Path(temporary))
