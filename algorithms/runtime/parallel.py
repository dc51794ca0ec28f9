"""Run `nogil` kernels in chunks on a thread pool, with progress and Cancel between chunks."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from typing import TypeVar

from .. import feedback
from ..errors import OrefieldError

Item = TypeVar("Item")
Result = TypeVar("Result")


def thread_count() -> int:
    """`OREFIELD_THREADS`, or else every core that this process may use."""
    setting = os.environ.get("OREFIELD_THREADS", "").strip()
    if setting:
        if not setting.isdecimal() or int(setting) < 1:
            raise OrefieldError(f"OREFIELD_THREADS is '{setting}'. Set it to 1 or more.")
        return int(setting)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def chunks(total: int, size: int) -> list[slice]:
    """Consecutive slices of at most `size` that cover `total` rows."""
    return [slice(start, min(start + size, total)) for start in range(0, total, size)]


def in_parallel(work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """`work(item)` for each item, in the items' order whatever the number of threads."""
    threads = min(thread_count(), len(items))
    if threads <= 1:
        return _collect(map(work, items), len(items))
    pool = ThreadPoolExecutor(threads)
    try:
        futures = [pool.submit(copy_context().run, work, item) for item in items]
        return _collect((future.result() for future in futures), len(items))
    finally:
        pool.shutdown(cancel_futures=True)


def in_order(work: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """As `in_parallel`, but holding only a few results at a time, and with no progress."""
    threads = thread_count()
    if threads == 1:
        yield from map(work, items)
        return
    pool = ThreadPoolExecutor(threads)
    try:
        futures = (pool.submit(copy_context().run, work, item) for item in items)
        yield from (future.result() for future in ahead(futures, threads))
    finally:
        pool.shutdown(cancel_futures=True)


def ahead(items: Iterable[Item], count: int) -> Iterator[Item]:
    """The items, with `count` more already drawn."""
    drawn: deque[Item] = deque()
    for item in items:
        drawn.append(item)
        if len(drawn) > count:
            yield drawn.popleft()
    while drawn:
        yield drawn.popleft()


def _collect(results: Iterator[Result], total: int) -> list[Result]:
    done = []
    for result in results:
        done.append(result)
        feedback.progress(len(done) / total)
    return done
