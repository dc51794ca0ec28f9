"""The worker process, and what passes to and from it."""

import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from orefield.algorithms import feedback
from orefield.algorithms.blocks.grid import BlockGrid, Blocks
from orefield.algorithms.errors import Cancelled, OrefieldError
from orefield.algorithms.runtime.parallel import chunks, in_parallel
from orefield.algorithms.samples import Samples
from orefield.algorithms.table import Table
from orefield.processing_provider.worker import codec
from orefield.processing_provider.worker.client import Worker, WorkerFault

# Keeps the worker talking until it is stopped.
ENDLESS = (in_parallel, feedback.note, ["working"] * 20_000)


@pytest.fixture
def worker():
    worker = Worker()
    yield worker
    worker.stop()


class Hearing(feedback.Listener):
    def __init__(self, on_note=lambda: None, cancel=False):
        self.heard, self.on_note, self.cancel = [], on_note, cancel

    def note(self, message):
        self.heard.append(message)
        if len(self.heard) == 1:
            self.on_note()

    warn = progress = note

    def cancelled(self):
        return self.cancel and bool(self.heard)


def copied(value):
    tree, buffers = codec.encode(value)
    return codec.decode(tree, [bytearray(buffer) for buffer in buffers])


@pytest.mark.parametrize(
    "value",
    [
        [None, True, 2**70, 0.1, np.inf, "ü", b"\0", Path("a b"), {1, 2}, slice(1, 2)],
        {("list", 1): ["array", ()], 2: {"a": [[]]}},
        np.arange(12.0).reshape(3, 4).T[::2],
        np.array(["a", None, "=1"], dtype=object),
        np.array(["ab", "c"]),
        np.array([True, False]),
        np.empty((0, 3)),
        np.array(np.nan),
        BlockGrid((1, 2), (3, 4), (5, 6), 30),
    ],
)
def test_values_come_back_the_same(value):
    assert repr(copied(value)) == repr(value) or copied(value) == value
    assert type(copied(value)) is type(value)


def test_only_the_cores_names_pass():
    for value in (os.getcwd, outsider, lambda: 1, threading.Lock(), Hearing):
        with pytest.raises(TypeError):
            codec.encode(value)
    with pytest.raises(TypeError, match="of the core"):
        codec.decode(["name", "runtime.folders:tempfile.mkdtemp"], [])


def outsider():
    """A function from outside the core."""


def test_calls_share_one_warm_process(worker):
    samples = Samples(np.zeros((2, 3)), [1.0, np.nan], holes=np.array(["007", None]))
    taken = worker.call(Samples.take, samples, rows=np.array([1, 0]))
    pid = worker.pid
    assert taken.holes.tolist() == [None, "007"] and taken.xyz.flags.writeable
    assert len(worker.call(Blocks.of, BlockGrid((0, 0, 0), (1, 1, 1), (100, 100, 100)))) == 10**6
    with pytest.raises(OrefieldError, match="no column 'b'"):
        worker.call(Table.__getitem__, Table("t", {}), "b")
    with pytest.raises(WorkerFault, match="Traceback"):
        worker.call(chunks, 1, 0)
    assert worker.pid == pid != os.getpid()


def test_warnings_and_progress_come_back_within_their_stage(worker):
    hearing = Hearing()
    with feedback.listening(hearing), feedback.stage(0.5, 1):
        worker.call(in_parallel, feedback.warn, ["careful"])
    assert hearing.heard == ["careful", 1.0]


def test_cancel_stops_a_call_and_the_next_gets_its_own_answer(worker):
    with feedback.listening(Hearing(cancel=True)), pytest.raises(Cancelled):
        worker.call(*ENDLESS)
    assert worker.call(feedback.counted, 2, "hole") == "2 holes"


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGSTOP")
def test_a_worker_that_ignores_cancel_is_killed(worker):
    hearing = Hearing(lambda: os.kill(worker.pid, signal.SIGSTOP), cancel=True)
    with feedback.listening(hearing), pytest.raises(Cancelled):
        worker.call(*ENDLESS)
    assert worker.pid is None
    assert worker.call(feedback.counted, 2, "hole") == "2 holes"


def test_a_killed_worker_gives_an_error_and_is_replaced(worker):
    hearing = Hearing(lambda: os.kill(worker.pid, signal.SIGTERM))
    with feedback.listening(hearing), pytest.raises(OrefieldError, match="ended unexpectedly"):
        worker.call(*ENDLESS)
    assert worker.call(feedback.counted, 2, "hole") == "2 holes"


def test_calls_from_several_threads_get_their_own_answers(worker):
    with ThreadPoolExecutor(4) as pool:
        answers = list(pool.map(lambda n: worker.call(feedback.counted, n, "a"), range(2, 60)))
    assert answers == [f"{n} as" for n in range(2, 60)]


def test_a_missing_package_is_named(worker, monkeypatch):
    monkeypatch.setattr(sys, "path", [p for p in sys.path if "-packages" not in p])
    with pytest.raises(OrefieldError, match="package 'numpy'"):
        worker.call(feedback.counted, 2, "hole")


def test_a_missing_interpreter_is_named(worker, monkeypatch, tmp_path):
    monkeypatch.setenv("OREFIELD_PYTHON", str(tmp_path / "python"))
    with pytest.raises(OrefieldError, match="OREFIELD_PYTHON"):
        worker.call(feedback.counted, 2, "hole")


def test_the_worker_serves_any_folder_name_and_ends_with_its_parent(tmp_path):
    (tmp_path / "orefield-main").symlink_to(Path(codec.__file__).resolve().parents[2])
    script = """
import importlib, os, sys
sys.stderr = None
client = importlib.import_module("orefield-main.processing_provider.worker.client")
grid = importlib.import_module("orefield-main.algorithms.blocks.grid")
blocks = client.WORKER.call(grid.Blocks.of, grid.BlockGrid((0, 0), (1, 1), (2, 2)))
print(type(blocks) is grid.Blocks, client.WORKER.pid, flush=True)
os._exit(0)
"""
    parent = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    same, pid = parent.stdout.split()
    assert same == b"True"
    status = Path(f"/proc/{int(pid)}/cmdline")
    for _ in range(600):
        try:
            if not status.read_bytes():
                return
        except OSError:
            return
        threading.Event().wait(0.05)
    pytest.fail("the worker outlived its parent")
