"""QGIS's side of the worker: starts it, keeps it warm, and relays what it says."""

from __future__ import annotations

import atexit
import os
import queue
import subprocess  # nosec B404
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import IO, Any

from ...algorithms import feedback
from ...algorithms.errors import Cancelled, OrefieldError
from .frames import Frame, read_frame, write_frame
from .health import Health, examine, worker_needs
from .last_words import ended_from_outside, how_it_ended, last_words
from .pythons import Python, worker_python

_POLL_SECONDS = 0.05
# How long a cancelled call has to stop by itself, which keeps the worker warm.
_GRACE_SECONDS = 0.5
# Otherwise glibc returns each tile's memory to the system, and faults it in again for the next.
_ALLOCATOR = {"MALLOC_MMAP_THRESHOLD_": str(32 << 20), "MALLOC_TRIM_THRESHOLD_": str(64 << 20)}
_RELAYED: dict[str, Callable[[Any], None]] = {
    "progress": feedback.progress,
    "compiling": feedback.compiling,
    "note": feedback.note,
    "warn": feedback.warn,
}


class WorkerFault(RuntimeError):
    """A fault in Orefield itself. The message is the worker's traceback."""


def _widen(*pipes: Any) -> None:
    """Linux's usual 64 kB makes the processes take turns a hundred times for one result."""
    if sys.platform == "linux":
        import fcntl

        for pipe in pipes:
            with suppress(OSError, AttributeError):
                fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, 1 << 20)


class _Process:
    """One life of the worker. Threads serve its pipes, so that no wait is deaf to Cancel."""

    def __init__(self, python: Python) -> None:
        self.python = python
        tuning = {name: os.environ.get(name, size) for name, size in _ALLOCATOR.items()}
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        self.popen = python.start(python.arguments(), tuning, bufsize=0, **pipes)
        _widen(self.popen.stdin, self.popen.stdout)
        self.requests: queue.SimpleQueue[Frame | None] = queue.SimpleQueue()
        self.replies: queue.SimpleQueue[Frame] = queue.SimpleQueue()
        self._printed: deque[bytes] = deque(maxlen=256)
        self._printer = self._serve(self._keep_printed, self.popen.stderr)
        self._serve(self._write, self.popen.stdin)
        self._serve(self._read, self.popen.stdout)

    @staticmethod
    def _serve(work: Callable[[Any], None], pipe: Any) -> threading.Thread:
        def serve() -> None:
            with suppress(OSError, EOFError), pipe:
                work(pipe)

        thread = threading.Thread(target=serve, name="orefield-pipe", daemon=True)
        thread.start()
        return thread

    def _write(self, pipe: IO[bytes]) -> None:
        while (frame := self.requests.get()) is not None:
            write_frame(pipe, frame)
            del frame

    def _read(self, pipe: IO[bytes]) -> None:
        try:
            while True:
                self.replies.put(read_frame(pipe))
        finally:
            self.replies.put(Frame("ended"))

    def _keep_printed(self, pipe: IO[bytes]) -> None:
        while piece := pipe.read(4096):
            self._printed.append(piece)

    def kill(self) -> None:
        self.popen.kill()
        self.requests.put(None)
        with suppress(subprocess.TimeoutExpired):
            self.popen.wait(2)

    def obituary(self) -> str:
        with suppress(subprocess.TimeoutExpired):
            self.popen.wait(2)
        self._printer.join(0.5)
        code = self.popen.returncode
        # A package that crashes as it loads is the likeliest cause, and has a cure.
        if not ended_from_outside(code):
            health = examine(self.python, worker_needs())
            if health.failure or any(each.state == "crashed" for each in health.packages):
                return health.message()
        cure = (
            "Run the algorithm again, with fewer blocks or samples if it recurs."
            if ended_from_outside(code)
            else "If it recurs, report it with the text from Orefield > Check installation."
        )
        said = (f"it {how_it_ended(code)}.", cure, last_words(b"".join(self._printed)))
        return f"Orefield's worker process ended unexpectedly: {' '.join(said)}".strip()

    def fault(self, traceback: str) -> Exception:
        """A fault that a bad package may have caused is the user's to cure."""
        error = traceback.strip().splitlines()[-1]
        health = examine(self.python, worker_needs("'distributed" in error or "'dask" in error))
        # The traceback passes through a package that is at fault, or ends by naming it.
        suspects = [
            each
            for each in health.faulty
            if each.name in error or (each.place and each.place in traceback)
        ]
        if not suspects and not (health.faulty and "ImportError" in traceback):
            return WorkerFault(traceback)
        return OrefieldError(health.message())


class Worker:
    """Runs functions of the core, one at a time, in a process that starts on demand."""

    def __init__(self) -> None:
        self._process: _Process | None = None
        self._state = threading.Lock()
        self._turn = threading.Lock()

    @property
    def pid(self) -> int | None:
        process = self._process
        return process.popen.pid if process and process.popen.poll() is None else None

    def warm_up(self, modules: Sequence[str] = ()) -> None:
        """Start the process and have it import `modules`, without waiting for it."""
        warming = ["orefield.algorithms.runtime._warm_up"] if "numba" in modules else []
        # If it cannot start, the first call says why.
        with suppress(OrefieldError):
            self._running().requests.put(Frame("import", ["numpy", *modules, *warming]))

    def call(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Any:
        """`function(*args, **kwargs)`, with its feedback passed to this thread's listener."""
        from .codec import decode, encode

        request = Frame("call", *encode((function, args, kwargs)))
        with self._my_turn():
            process = self._running()
            process.requests.put(request)
            reply = self._await_reply(process)
            if reply.kind == "ended":
                try:
                    raise OrefieldError(process.obituary())
                finally:
                    self.stop()
        if reply.kind == "result":
            return decode(reply.body, reply.buffers)
        if reply.kind == "cancelled":
            raise Cancelled
        raise OrefieldError(reply.body) if reply.kind == "error" else process.fault(reply.body)

    def stop(self) -> None:
        with self._state:
            process, self._process = self._process, None
        if process:
            process.kill()

    def _running(self) -> _Process:
        with self._state:
            if self._process and self._process.popen.poll() is not None:
                self._process.kill()
                self._process = None
            if self._process is None:
                python = worker_python()
                try:
                    self._process = _Process(python)
                except OSError as error:
                    failure = f"{error.strerror or error}."
                    raise OrefieldError(Health(python, failure=failure).message()) from error
            return self._process

    @contextmanager
    def _my_turn(self) -> Iterator[None]:
        if not self._turn.acquire(timeout=_POLL_SECONDS):
            feedback.note("Waiting for another Orefield algorithm to finish.")
            while not self._turn.acquire(timeout=_POLL_SECONDS):
                feedback.check_cancelled()
        try:
            yield
        finally:
            self._turn.release()

    def _await_reply(self, process: _Process) -> Frame:
        try:
            while True:
                feedback.check_cancelled()
                try:
                    frame = process.replies.get(timeout=_POLL_SECONDS)
                except queue.Empty:
                    continue
                if frame.kind not in _RELAYED:
                    return frame
                _RELAYED[frame.kind](frame.body)
        except BaseException:
            # Otherwise the next call would be handed this one's result.
            self._abandon(process)
            raise

    def _abandon(self, process: _Process) -> None:
        process.requests.put(Frame("cancel"))
        deadline = time.monotonic() + _GRACE_SECONDS
        with suppress(queue.Empty):
            while (left := deadline - time.monotonic()) > 0:
                kind = process.replies.get(timeout=left).kind
                if kind == "ended":
                    break
                if kind not in _RELAYED:
                    return
        self.stop()


WORKER = Worker()
atexit.register(WORKER.stop)
