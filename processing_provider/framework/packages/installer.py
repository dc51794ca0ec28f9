"""Runs pip for QGIS's Python, into the private folder."""

from __future__ import annotations

import os
import queue
import re
import subprocess  # nosec B404
import sys
import sysconfig
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from importlib.metadata import distributions
from importlib.util import find_spec
from pathlib import Path

from ....algorithms import feedback
from ....algorithms.errors import OrefieldError
from ...worker.client import WORKER
from ...worker.interpreter import find_interpreter
from .required import activate, missing, private_folder

_VERSION = re.compile(r"\d+(\.\d+)*((a|b|rc|\.post|\.dev)\d+)*(\+[a-z0-9.]+)?")
_NO_NETWORK = re.compile("connection broken|ProxyError|SSLError|timed out|Max retries", re.I)
_one_at_a_time = threading.Lock()


def install(cluster: bool = False, wheels: Path | None = None) -> list[str]:
    """Install what is missing, from PyPI or a folder of `wheels`, and give its names."""
    with _one_at_a_time:
        wanted = missing(cluster)
        if not wanted:
            feedback.note("QGIS's Python has every package that Orefield needs.")
            return []
        folder = private_folder()
        folder.mkdir(parents=True, exist_ok=True)
        feedback.note(f"Installing {', '.join(wanted)} into {folder}")
        with tempfile.TemporaryDirectory(dir=folder) as staging:
            packages = _pip_install(list(wanted.values()), Path(staging), wheels)
            _check_imports(list(wanted), packages)
            packages.rename(folder / f"batch-{time.time_ns()}")
        activate()
        WORKER.stop()  # It has the old path.
        feedback.note("Installed. Orefield is ready.")
        return list(wanted)


def _pip_install(requirements: list[str], staging: Path, wheels: Path | None) -> Path:
    # With all that QGIS has pinned, pip picks releases that suit it, and replaces none of it.
    pins = staging / "pins.txt"
    pins.write_text("".join(f"{n}=={v}\n" for n, v in _installed().items()), encoding="utf-8")
    source = ["--no-index", "--find-links", str(wheels)] if wheels else ["--retries", "2"]
    options = ["--prefix", str(staging / "prefix"), "--constraint", str(pins), *source]
    plain = "--only-binary :all: --no-input --no-user --progress-bar off --no-warn-script-location"
    command = [*_pip(), "install", "--disable-pip-version-check", *plain.split(), *options]
    code, said = _run_python([*command, *requirements], sys.path)
    found = next((staging / "prefix").rglob("*.dist-info"), None)
    if code or found is None:
        raise OrefieldError(_failure(said, requirements, wheels))
    # Some Linux systems keep compiled packages in lib64, apart from the rest.
    for other in {each.parent for each in (staging / "prefix").rglob("*.dist-info")}:
        if not other.samefile(found.parent):
            for each in list(other.iterdir()):
                if not (found.parent / each.name).exists():
                    each.rename(found.parent / each.name)
    return found.parent


def _installed() -> dict[str, str]:
    versions: dict[str, str] = {}
    for each in distributions():
        name = re.sub(r"[-_.]+", "-", each.metadata["Name"] or "").lower()
        if re.fullmatch(r"[a-z0-9][a-z0-9-]*", name) and _VERSION.fullmatch(each.version or ""):
            versions.setdefault(name, each.version)
    return versions


def _pip() -> list[str]:
    if find_spec("pip"):
        return ["-m", "pip"]
    bundled = Path(sysconfig.get_path("stdlib")) / "ensurepip" / "_bundled"
    for folder in (sysconfig.get_config_var("WHEEL_PKG_DIR"), bundled):
        for wheel in Path(folder).glob("pip-*.whl") if folder else ():
            return [str(wheel / "pip")]
    raise OrefieldError(
        "QGIS's Python has no pip. Install the package python3-pip, with OSGeo4W Setup on Windows "
        "or the system's package manager on Linux, and try again."
    )


def _check_imports(names: list[str], packages: Path) -> None:
    code, said = _run_python(["-c", f"import {', '.join(names)}"], [*sys.path, str(packages)])
    if code:
        raise OrefieldError(
            f"The packages were fetched but do not load, so none was kept: {' '.join(said[-1:])} "
            "Update QGIS, and try again."
        )


def _failure(said: list[str], requirements: list[str], wheels: Path | None) -> str:
    errors = " ".join(line for line in said if line.startswith("ERROR")) or " ".join(said[-2:])
    numpy = f"numpy=={_installed().get('numpy', '')}".rstrip("=")
    download = (
        f"pip download --python-version {sysconfig.get_python_version()} --only-binary :all: "
        + " ".join(f'"{each}"' for each in (*requirements, numpy))
    )
    if wheels:
        return (
            f"The folder '{wheels}' lacks a wheel that suits this QGIS. Fill it on a connected "
            f"computer of the same kind with: {download} (pip said: {errors})"
        )
    offline = any(map(_NO_NETWORK.search, said))
    cause = "The package index cannot be reached" if offline else f"pip failed ({errors})"
    return (
        f"{cause}, so nothing was installed. Check the network; behind a proxy, set HTTPS_PROXY "
        "under Settings > Options > System. Or run this on a connected computer of the same kind, "
        f"and give its folder as WHEELS to orefield:installdependencies: {download}"
    )


def _run_python(arguments: Sequence[str], path: Sequence[str]) -> tuple[int, list[str]]:
    # The command is QGIS's own Python with this module's arguments, and no shell.
    process = subprocess.Popen(  # nosec B603
        [str(find_interpreter()), *arguments],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, map(str, path)))},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
    said: list[str] = []
    steps = 0
    try:
        for line in _lines(process):
            said.append(line)
            if line.startswith(("Collecting", "Downloading", "Processing", "Installing")):
                feedback.note(line.partition(" (from")[0])
                steps += 1
                feedback.progress(1 - 0.85**steps)
        return process.wait(), said
    finally:
        process.kill()
        process.wait()


def _lines(process: subprocess.Popen[str]) -> Iterator[str]:
    """A thread reads them, so that a slow download is not deaf to Cancel."""
    lines: queue.SimpleQueue[str | None] = queue.SimpleQueue()

    def read() -> None:
        if process.stdout is not None:
            with process.stdout as printed:
                for line in printed:
                    lines.put(line.strip())
        lines.put(None)

    threading.Thread(target=read, daemon=True).start()
    while True:
        feedback.check_cancelled()
        with suppress(queue.Empty):
            if (line := lines.get(timeout=0.1)) is None:
                return
            yield line
