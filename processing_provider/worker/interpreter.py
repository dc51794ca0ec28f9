"""Finds the Python that QGIS embeds. On Windows and macOS, `sys.executable` is QGIS itself."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable
from pathlib import Path

from ...algorithms.errors import OrefieldError


def find_interpreter() -> Path:
    chosen = os.environ.get("OREFIELD_PYTHON")
    if chosen:
        return Path(chosen)
    prefixes = (sys.prefix, sys.exec_prefix, sys.base_prefix)
    return search(sys.executable or "", prefixes, sys.version_info[:2])


def search(executable: str, prefixes: Iterable[str], version: tuple[int, int]) -> Path:
    """Never looks on PATH: another Python could not load QGIS's packages."""
    program, homes = Path(executable), [Path(prefix) for prefix in prefixes]
    if not program.name.lower().startswith("python"):
        homes += [program.parent] if executable else []
    # On Linux, an embedded Python calls itself the first python3 on PATH, which may be pyenv's.
    elif program.is_file() and {program.parent, program.parent.parent} & set(homes):
        return program
    for name in (f"python{version[0]}.{version[1]}", "python.exe", "python3.exe", "python3"):
        for home in homes:
            for path in (home / name, home / "bin" / name):
                if path.is_file() and os.access(path, os.X_OK):
                    return path
    raise OrefieldError(
        f"Orefield cannot find QGIS's Python {version[0]}.{version[1]} program. Set the "
        "environment variable OREFIELD_PYTHON to its path, under Settings > Options > System."
    )
