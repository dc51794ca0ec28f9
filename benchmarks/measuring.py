"""Time and memory."""

from __future__ import annotations

import resource
import subprocess
import sys
import time
from collections.abc import Callable


def best_time(work: Callable[[], object], within: float = 2.0) -> float:
    """The least of as many runs as start `within` that many seconds."""
    times: list[float] = []
    while sum(times) < within:
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def peak_gigabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9


def alone(script: str, *arguments: str) -> list[float]:
    """The numbers that a script prints, from a process whose peak memory is its own."""
    printed = subprocess.run(
        [sys.executable, script, *arguments], stdout=subprocess.PIPE, check=True
    )
    return [float(word) for word in printed.stdout.split()]


def in_turns(job: str, ways: dict[str, Callable[[], object]], turns: int = 2) -> None:
    """Prints each way's least processor time, and its ratio to the first way's."""
    least = dict.fromkeys(ways, float("inf"))
    for _ in range(turns):
        for name, work in ways.items():
            start = time.process_time()
            work()
            least[name] = min(least[name], time.process_time() - start)
    print(job)
    for name, seconds in least.items():
        print(f"  {name:44}{seconds:8.3f} s{seconds / next(iter(least.values())):8.2f}", flush=True)
