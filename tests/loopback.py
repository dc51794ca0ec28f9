"""A real Dask scheduler and its workers on loopback, each a process of its own."""

import os
import socket
import subprocess
import sys
import time

import pytest

distributed = pytest.importorskip("distributed")

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Cluster:
    def __init__(self, folder, workers=2):
        with socket.socket() as free:
            free.bind(("127.0.0.1", 0))
            port = free.getsockname()[1]
        self.address, self.folder, self.started = f"tcp://127.0.0.1:{port}", folder, []
        self.scheduler = self.start("scheduler", "--port", str(port))
        self.workers = [self.worker() for _ in range(workers)]
        try:
            self.expect(workers)
        except BaseException:
            self.close()
            raise

    def start(self, role, *options, **settings):
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *options, *LOOPBACK]
        log = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        process = subprocess.Popen(command, cwd=self.folder, env=os.environ | settings, **log)
        self.started.append(process)
        return process

    def worker(self, **settings):
        return self.start("worker", self.address, "--nthreads", "1", "--no-nanny", **settings)

    def expect(self, count):
        with distributed.Client(self.address, timeout=60, set_as_default=False) as client:
            deadline = time.monotonic() + 60
            while len(client.nthreads()) != count:
                assert time.monotonic() < deadline
                time.sleep(0.05)

    def tasks_done(self):
        with distributed.Client(self.address, set_as_default=False) as client:
            return client.run(lambda dask_worker: dask_worker.state.executed_count)

    def close(self):
        for process in self.started:
            process.kill()
            process.wait()
