"""The standard job beside boitata, krigekit and gstat: do the answers agree, and who is faster?

Usage: benchmarks/run peers [--one-thread] [JOB...]
It fails if answers disagree, never because of a time.
"""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import standard_job as job

HERE = Path(__file__).parent


def largest_difference(own: Any, other: Any) -> float:
    """As a share of each column's largest value."""
    return float((np.abs(own - other).max(axis=0) / np.abs(own).max(axis=0)).max())


def typical_difference(own: Any, other: Any) -> float:
    """The root mean square, as a share of the values' own spread."""
    return float(np.sqrt(np.mean((own - other) ** 2)) / own.std())


def grades_apart(own: Any, other: Any) -> float:
    """The means' difference, in conditional standard deviations. With 32 samples, each tool's mean
    is about 0.3 of those from the mean that 400 samples give, so two may differ by 0.45."""
    variance = np.mean(own[:, 1] ** 2 + other[:, 1] ** 2) / 2
    return float(np.sqrt(np.mean((own[:, 0] - other[:, 0]) ** 2) / variance))


def probabilities_apart(own: Any, other: Any) -> float:
    """As a multiple of what chance gives two runs of 10 realisations."""
    by_chance = np.mean(own * (1 - own) + other * (1 - other)) / 9
    return float(np.sqrt(np.mean((own - other) ** 2) / by_chance))


class Race(NamedTuple):
    peers: tuple[str, ...]
    target: float
    tolerance: float = 1e-6
    difference: Callable[[Any, Any], float] = largest_difference


RACES = {
    "point": Race(("boitata", "krigekit", "gstat"), 4),
    "block": Race(("boitata", "krigekit", "gstat"), 10),
    "octants": Race(("boitata",), 10),
    "variogram": Race(("boitata", "gstat"), 4),
    # boitata finds a sample's Gaussian value by inverting the truncated series, and we by its rank.
    "disjunctive": Race(("boitata",), 8, 1e-2, typical_difference),
    # Realisations are random, so only their summaries can agree, and only so far.
    "grades": Race(("boitata",), 2, 0.45, grades_apart),
    "rock_types": Race(("boitata",), 5, 1.5, probabilities_apart),
}


def write_job(folder: Path) -> None:
    tables = {"samples": job.composites(), "centres": job.centres(), "block": job.block_points()}
    for name, rows in tables.items():
        np.savetxt(folder / f"{name}.csv", rows, delimiter=",")
    names = ("nugget", "sill", "range", "neighbours", "lag", "lags")
    values = (str(getattr(job, name.upper())) for name in names)
    (folder / "settings.csv").write_text(f"{','.join(names)}\n{','.join(values)}\n")


def run(tool: str, name: str, folder: Path) -> tuple[float, Any]:
    python = sys.executable if tool == "orefield" else f"{os.environ['OREFIELD_PEERS']}/bin/python"
    command = [python, "-W", "ignore", HERE / "contender.py", tool]
    if tool == "gstat":
        command = ["Rscript", HERE / "gstat.R"]
    done = subprocess.run([*command, name, folder], capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{tool} failed at {name}:\n{done.stdout}{done.stderr}")
    return float((folder / "seconds").read_text()), np.loadtxt(folder / "answer.csv", delimiter=",")


def main(names: list[str]) -> None:
    if "--one-thread" in names:
        names.remove("--one-thread")
        # Every tool sizes its pool by the cores that it may use.
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    if unknown := set(names) - set(RACES):
        sys.exit(f"No such job: {', '.join(unknown)}. Choose from {', '.join(RACES)}.")
    disagreed = []
    with tempfile.TemporaryDirectory() as temporary:
        write_job(folder := Path(temporary))
        print(f"{'job':<12}{'tool':<10}{'seconds':>9}{'ratio':>8}{'difference':>12}")
        for name in names or RACES:
            race, ratios = RACES[name], []
            own_seconds, own = run("orefield", name, folder)
            print(f"{name:<12}{'orefield':<10}{own_seconds:9.3f}")
            for peer in race.peers:
                seconds, answer = run(peer, name, folder)
                ratios.append(seconds / own_seconds)
                difference = race.difference(own, answer)
                if not difference <= race.tolerance:
                    disagreed.append(f"{peer} ({name})")
                figures = f"{seconds:9.3f}{ratios[-1]:8.1f}{difference:12.1e}"
                print(f"{'':<12}{peer:<10}{figures}", flush=True)
            print(f"{'':<12}{min(ratios):.1f} times the fastest peer; the target is {race.target}")
    if disagreed:
        sys.exit(f"The answers disagree with {', '.join(disagreed)}.")


if __name__ == "__main__":
    main(sys.argv[1:])
