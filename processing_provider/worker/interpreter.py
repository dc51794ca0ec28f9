"""Finds the Python that QGIS embeds. On Windows and macOS, `sys.executable` is QGIS itself."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from ...algorithms.errors import OrefieldError


def find_interpreter() -> Path:
    """QGIS's own Python program. OREFIELD_PYTHON may say where it is."""
    chosen = os.environ.get("OREFIELD_PYTHON")
    return Path(chosen) if chosen and is_qgis_python(Path(chosen)) else _searched()


def _searched() -> Path:
    prefixes = (sys.prefix, sys.exec_prefix, sys.base_prefix)
    return search(sys.executable or "", prefixes, sys.version_info[:2])


def search(executable: str, prefixes: Iterable[str], version: tuple[int, int]) -> Path:
    """Never looks on PATH: another Python could not load QGIS's packages."""
    program, homes = Path(executable), [Path(prefix) for prefix in prefixes]
    if not program.name.lower().startswith("python"):
        homes += [program.parent] if executable else []
        # macOS keeps qgis_process in a bundle of its own, and Python beside Frameworks.
        homes += [home.with_name("MacOS") for home in homes if home.name == "Frameworks"]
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


def is_qgis_python(program: Path) -> bool:
    """A virtual environment made from it is another Python, with packages of its own."""
    for folder in (program.parent, program.parent.parent):
        if (folder / "pyvenv.cfg").is_file():
            return _same(folder, Path(sys.prefix))
    with suppress(OrefieldError):
        if _same(program, _searched()):
            return True
    # The installers also put a launcher beside QGIS's own program.
    qgis = Path(sys.executable or "")
    is_bundled = qgis.parent.name == "MacOS" or qgis.suffix.lower() == ".exe"
    return is_bundled and any(_same(program.parent, f) for f in (qgis.parent, qgis.parent / "bin"))


def bundle_home(program: Path) -> Path | None:
    """The PYTHONHOME that the Python in QGIS's macOS bundle needs, from QGIS 3.44 on."""
    home = program.parent.parent / "Frameworks"
    found = program.parent.name == "MacOS" and any(home.glob("lib/python3*"))
    return home if found else None


def _same(one: Path, other: Path) -> bool:
    with suppress(OSError):
        return one.samefile(other)
    return False
