"""The Pythons that a private environment could be built on, and fetching one with uv."""

from __future__ import annotations

import os
import re
import shutil
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from ....algorithms import feedback
from ....algorithms.errors import OrefieldError
from ...worker.interpreter import bundle_home, find_interpreter, is_qgis_python
from ...worker.pythons import Origin, Python, qgis_python
from .commands import Unfit, pip_install, run, scratch

# numba has wheels of this version for every system, Intel Macs included.
FETCHED_VERSION = "3.12"
# A program started from the Dock has next to nothing on its PATH.
_MAC_FOLDERS = (
    "Library/Frameworks/Python.framework/Versions/3.*/bin",
    "opt/homebrew/bin",
    "usr/local/bin",
    "opt/local/bin",
    "Library/Developer/CommandLineTools/usr/bin",
)
_NAME = re.compile(r"python(3(\.\d+)?|\.exe)")
ROOT = Path(os.sep)


def candidates(fetched: Path) -> Iterator[Path]:
    """QGIS's own first, then those in the folder `fetched`, then the computer's."""
    with suppress(OrefieldError):
        # Its signature lets it load no compiled package but those that QGIS ships.
        if not bundle_home(own := find_interpreter()):
            yield own
    yield from programs_in(fetched)
    seen = set()
    for program in _on_this_computer():
        if program.resolve() not in seen and not (is_qgis_python(program) or bundle_home(program)):
            seen.add(program.resolve())
            yield program


def programs_in(fetched: Path) -> list[Path]:
    found = (*fetched.glob("cpython-*/bin/python3"), *fetched.glob("cpython-*/python.exe"))
    return sorted(found, reverse=True)


def _on_this_computer() -> Iterator[Path]:
    folders = [Path(each) for each in os.get_exec_path() if os.path.isabs(each)]
    if sys.platform == "darwin":
        # The python3 in /usr/bin only offers to install Xcode's tools.
        usual = [f for each in _MAC_FOLDERS for f in sorted(ROOT.glob(each), reverse=True)]
        folders = [*usual, *(each for each in folders if each != Path("/usr/bin"))]
    elif local := os.environ.get("LOCALAPPDATA"):
        folders += sorted(Path(local).glob("Programs/Python/Python3*"), reverse=True)
    for folder in folders:
        # The one in WindowsApps opens the Store, and a shim may mean another Python tomorrow.
        if folder.name not in ("WindowsApps", "shims"):
            with suppress(OSError):
                named = (each for each in folder.iterdir() if _NAME.fullmatch(each.name))
                yield from sorted(each for each in named if os.access(each, os.X_OK))


def fetch_python(fetched: Path, wheels: Path | None) -> Path:
    """The program of a new Python in the folder `fetched`. Nothing outside it is changed."""
    feedback.note(f"Fetching Python {FETCHED_VERSION} with uv.")
    with scratch() as tools:
        with feedback.stage(0, 0.3):
            try:
                pip_install(qgis_python(), ["--target", str(tools)], ["uv>=0.8"], wheels, {})
            except Unfit as unfit:
                raise OrefieldError(f"QGIS's Python cannot fetch uv. {unfit}") from None
        uv = Python(next(f for f in tools.glob("*/uv*") if f.stem == "uv"), Origin.CHOSEN)
        command = ["python", "install", "--no-bin", "--no-registry", "--no-config", "--no-cache"]
        with feedback.stage(0.3, 1):
            code, said = run(uv, [*command, "--install-dir", str(tools), FETCHED_VERSION], {})
        # uv also links the minor version's name to the folder.
        programs = [p for p in programs_in(tools) if p.parent == p.parent.resolve()]
        if code or not programs:
            raise OrefieldError(
                f"uv could not fetch Python {FETCHED_VERSION}: {' '.join(said[-3:])} Install "
                "Python from python.org instead, and try again."
            )
        inner = programs[0].relative_to(tools)
        fetched.mkdir(parents=True, exist_ok=True)
        shutil.rmtree(fetched / inner.parts[0], ignore_errors=True)
        shutil.move(tools / inner.parts[0], fetched)
    return fetched / inner
