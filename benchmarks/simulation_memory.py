"""Time and peak memory at the Golgohar paper's size: 4,081 samples and 500,000 blocks.

Usage: benchmarks/run simulation_memory. Rules and variograms are fitted, and files are written.
"""

from __future__ import annotations

import sys
import tempfile
import warnings
from functools import partial

import numpy as np
import standard_job
from measuring import alone, best_time, peak_gigabytes
from orefield.algorithms import BlockGrid, Samples, simulate_grades, simulate_rock_types

GRID = BlockGrid((0, 0, 0), (10, 10, 6), (100, 100, 50))


def measure(job: str, realisations: str, folder: str) -> None:
    warnings.simplefilter("ignore")
    rows = standard_job.composites(holes=82)[:4081]
    codes = np.searchsorted(np.quantile(rows[:, 3], [0.3, 0.7]), rows[:, 3])
    settings = {"grid": GRID, "realisations": int(realisations), "path": f"{folder}/{job}.nc"}
    work = partial(simulate_rock_types, Samples(rows[:, :3], codes, rows[:, 4]), **settings)
    if job != "rock":
        graded = Samples(rows[:, :3], rows[:, 3], rows[:, 4], domains=codes)
        work = partial(simulate_grades, graded, rock_types=f"{folder}/rock.nc", **settings)
    print(best_time(work), peak_gigabytes())


def main() -> None:
    print("| Job | Realisations | Time | Peak memory |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for job, title in (("rock", "Rock types"), ("grade", "Point grades within them")):
            for realisations in ("32", "100"):
                seconds, memory = alone(__file__, job, realisations, folder)
                print(
                    f"| {title} | {realisations} | {seconds:.0f} s | {memory:.2f} GB |", flush=True
                )


if __name__ == "__main__":
    measure(*sys.argv[1:]) if sys.argv[1:] else main()
