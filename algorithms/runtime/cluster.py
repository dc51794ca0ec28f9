"""Kriging tiles and realisations on a Dask cluster. Dask is imported only when one is named."""

from __future__ import annotations

import hashlib
import re
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from .. import feedback
from ..errors import OrefieldError
from .parallel import ahead, in_order

Item = TypeVar("Item")
Result = TypeVar("Result")

CONNECT_SECONDS = 5
WORKERLESS_SECONDS = 30.0
_ADDRESS = re.compile(r"((tcp|tls)://)?(\[[0-9a-fA-F:]+\]|[\w.-]+):\d{1,5}")
_SAME_VERSION = "Install this very Orefield there with pip, under the same Python, and restart it."

_client: ContextVar[Any] = ContextVar("orefield_cluster", default=None)


@contextmanager
def on_cluster(address: str) -> Iterator[None]:
    """Inside the block, kriging and simulation run on the workers of that Dask scheduler."""
    if not _ADDRESS.fullmatch(address := address.strip()):
        raise OrefieldError(f"'{address}' is no scheduler's address. Write it as tcp://HOST:8786.")
    import distributed

    try:
        with warnings.catch_warnings():
            # Orefield checks the one version that matters, and says so plainly.
            warnings.simplefilter("ignore")
            client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except Exception as error:  # Dask has no one error for this.
        raise OrefieldError(
            f"The Dask scheduler at {address} cannot be reached ({error}). Check that it is "
            "running and that its port is open, or set SCHEDULER to local."
        ) from None
    token = _client.set(client)
    try:
        with _explained(client):
            _check_versions(client)
        yield
    finally:
        _client.reset(token)
        with suppress(Exception):
            client.close(timeout=2)


def call_on_cluster(
    address: str, function: Callable[..., Result], /, *args: Any, **kwargs: Any
) -> Result:
    with on_cluster(address):
        return function(*args, **kwargs)


def has_cluster() -> bool:
    return _client.get() is not None


def shared_out(work: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """`work(item)` for each item, in order: on the cluster if there is one, else on threads.

    `work` goes to each worker once, so it may hold the samples. It must not be a closure.
    """
    client = _client.get()
    if client is None:
        yield from in_order(work, items)
        return
    with _explained(client):
        threads = sum(_wait_for_workers(client).values())
        # As a task and not scattered: the scheduler can then restore it if its holder dies.
        held = _submit(client, _same, _Sealed(work))
        futures = (_submit(client, _run, identity(), held, _Sealed(item)) for item in items)
        for future in ahead(futures, 2 * threads):
            yield _result(client, future)


@cache
def identity() -> str:
    """The version, with a digest of the core's code: two checkouts may share a version."""
    core, digest = Path(__file__).parents[1], hashlib.sha256()
    for path in sorted(core.rglob("*.py"), key=lambda each: each.relative_to(core).parts):
        digest.update(path.read_text(encoding="utf-8").encode())
    version = re.search("^version=(.*)", (core.parent / "metadata.txt").read_text("utf-8"), re.M)
    return f"{version[1] if version else 'unknown'} (code {digest.hexdigest()[:8]})"


class _Sealed:
    """Dask would otherwise search a list or a dataclass for tasks, and take it apart."""

    def __init__(self, content: Any) -> None:
        self.content = content


def _same(sealed: _Sealed) -> _Sealed:
    return sealed


def _run(wanted: str, work: _Sealed, item: _Sealed) -> Any:
    # A worker may have joined since the first check.
    if identity() != wanted:
        raise OrefieldError(_mismatch("A Dask worker", identity(), wanted))
    return work.content(item.content)


def _submit(client: Any, *task: Any) -> Any:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        return client.submit(*task, pure=False)


def _mismatch(who: str, found: object, wanted: str) -> str:
    has = f"has Orefield {found}" if isinstance(found, str) else f"cannot load Orefield ({found})"
    return f"{who} {has}, but this is Orefield {wanted}. {_SAME_VERSION}"


def _check_versions(client: Any) -> None:
    try:
        own = client.run_on_scheduler(identity)
    except (ImportError, AttributeError) as error:
        own = error
    workers = _wait_for_workers(client)
    answers = client.run(identity, on_error="return").items()
    # One that has just died will be given no work.
    found = {f"The Dask worker {a}": r for a, r in answers if not isinstance(r, OSError)}
    for who, theirs in {"The Dask scheduler": own, **found}.items():
        if theirs != identity():
            raise OrefieldError(_mismatch(who, theirs, identity()))
    feedback.note(
        f"Computing on {feedback.counted(len(workers), 'Dask worker')} with "
        f"{feedback.counted(sum(workers.values()), 'thread')}."
    )


def _wait_for_workers(client: Any) -> dict[str, int]:
    """Each one's number of threads."""
    deadline = time.monotonic() + WORKERLESS_SECONDS
    while not (workers := client.nthreads()):
        feedback.check_cancelled()
        if time.monotonic() > deadline:
            raise OrefieldError(
                f"The Dask scheduler has had no workers for {WORKERLESS_SECONDS:g} seconds. "
                "Start some, or set SCHEDULER to local."
            )
        time.sleep(0.2)
    return dict(workers)


def _result(client: Any, future: Any) -> Any:
    from distributed import TimeoutError as Unfinished

    while True:
        for _ in range(10):
            feedback.check_cancelled()
            with suppress(Unfinished):
                return future.result(timeout=0.2)
        if client.status != "running":
            raise ConnectionError("the connection to the scheduler was lost")
        _wait_for_workers(client)


@contextmanager
def _explained(client: Any) -> Iterator[None]:
    from distributed import KilledWorker

    try:
        yield
    except KilledWorker:
        raise OrefieldError(
            "Several Dask workers died on the same task, most often for lack of memory. Give them "
            "more, or fewer threads."
        ) from None
    except Exception as error:
        if client.status == "running" and isinstance(error, ImportError):
            raise OrefieldError(_mismatch("A Dask worker", error, identity())) from None
        if client.status == "running" and not isinstance(error, (OSError, CancelledError)):
            raise
        raise OrefieldError(
            f"The Dask cluster failed during the run ({error}). Check the scheduler and its "
            "workers, and run again."
        ) from None
