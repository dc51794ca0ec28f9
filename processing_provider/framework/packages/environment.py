"""Builds the worker's private environment: a Python, and a folder with all of its packages.

It is no virtual environment, whose launcher on Windows would hide the worker from Cancel.
"""

from __future__ import annotations

import shutil
import time
import uuid
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from pathlib import Path

from ....algorithms import feedback
from ....algorithms.errors import OrefieldError
from ...worker.client import WORKER
from ...worker.health import examine, requirements
from ...worker.pythons import RECORD, Origin, Python
from .commands import Unfit, pip_install
from .other_pythons import FETCHED_VERSION, candidates, fetch_python
from .required import home

_ABANDONED_SECONDS = 24 * 3600


class NeedsPython(OrefieldError):
    """No Python on this computer will serve, and the user has not agreed to fetch one."""

    def __init__(self, why: str) -> None:
        self.reason = f"This computer has no Python that will serve. {why}"
        super().__init__(
            f"{self.reason} Orefield can download Python {FETCHED_VERSION} into the QGIS profile: "
            "tick FETCH_PYTHON to agree. Or install Python from python.org, and try again."
        )


def build_environment(needs: Mapping[str, str], wheels: Path | None, may_fetch: bool) -> None:
    """The old environment stays in use until the new one has been proved."""
    fetched, reasons = home() / "pythons", []
    for program in candidates(fetched):
        try:
            return _build_on(program, needs, wheels)
        except Unfit as unfit:
            reasons.append(f"'{program}' will not serve. {unfit}")
            feedback.note(reasons[-1])
    if not may_fetch:
        why = " ".join(reasons[:3]) or "QGIS's own Python cannot load compiled packages."
        raise NeedsPython(why)
    with ExitStack() as on_failure:
        with feedback.stage(0, 0.3):
            program = fetch_python(fetched, wheels)
        on_failure.callback(_remove, fetched / program.relative_to(fetched).parts[0])
        with feedback.stage(0.3, 1):
            _build_on(program, needs, wheels)
        on_failure.pop_all()
    return None


def _build_on(program: Path, needs: Mapping[str, str], wheels: Path | None) -> None:
    folder = home() / "workers" / f"env-{uuid.uuid4().hex[:8]}"
    bare = examine(Python(program, Origin.PRIVATE, folder), {})
    if bare.failure:
        raise Unfit(f"It does not start: {bare.failure}")
    version = ".".join(bare.version.split(".")[:2])
    python = Python(program, Origin.PRIVATE, folder, version)
    feedback.note(f"Installing {', '.join(needs)} for Python {bare.version} into {folder}")
    with ExitStack() as on_failure:
        folder.mkdir(parents=True)
        on_failure.callback(_remove, folder)
        with feedback.stage(0, 0.9):
            # Python compiles what is imported, which is a small part of it all.
            options = ["--target", str(folder), "--no-compile"]
            pip_install(python, options, requirements(needs), wheels, {}, version)
        feedback.note("Checking that the packages load.")
        if not (health := examine(python, needs)).sound:
            raise Unfit(f"The packages were fetched, but none was kept. {health.faults()[0]}")
        feedback.check_cancelled()
        old = RECORD.read()
        RECORD.write(python)
        on_failure.pop_all()
    WORKER.stop()  # It has the old packages open.
    if old is not None and old.packages is not None:
        _remove(old.packages)
    _remove_abandoned(folder.parent)


def _remove_abandoned(workers: Path) -> None:
    """What a power cut left, or Windows would not let go. A newer one may be being built."""
    named = "".join(each.read_text("utf-8", "replace") for each in workers.glob("*.json"))
    for folder in workers.glob("env-*"):
        with suppress(OSError):
            age = time.time() - folder.stat().st_mtime
            if folder.name not in named and age > _ABANDONED_SECONDS:
                _remove(folder)


def _remove(folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)
