"""The Python that the worker runs in, and how a process is started in it."""

from __future__ import annotations

import json
import os
import subprocess  # nosec B404
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from pathlib import Path
from typing import Any

from .interpreter import bundle_home, find_interpreter, is_qgis_python

# Each would lead another Python to QGIS's files.
_QGIS_SETTINGS = ("PYTHONHOME", "PYTHONPATH", "PYTHONEXECUTABLE", "__PYVENV_LAUNCHER__")


class Origin(Enum):
    """Whose packages the worker imports. The values are what messages call them."""

    QGIS = "QGIS's Python"
    PRIVATE = "Orefield's own environment"
    CHOSEN = "the Python that OREFIELD_PYTHON names"


@dataclass(frozen=True)
class Python:
    """A private environment is a folder of `packages`, built for the `version` of `program`."""

    program: Path
    origin: Origin
    packages: Path | None = None
    version: str = ""

    def settings(self) -> dict[str, str]:
        """The environment variables to start it with."""
        kept = dict(os.environ)
        if not is_qgis_python(self.program):
            return {name: kept[name] for name in kept if name not in _QGIS_SETTINGS}
        if home := bundle_home(self.program):
            kept["PYTHONHOME"] = str(home)
        if self.origin is Origin.PRIVATE:
            kept.pop("PYTHONPATH", None)
        return kept

    def arguments(self, probe: Sequence[str] | None = None) -> list[str]:
        """Those that start the worker, or else a trial import of the packages `probe`."""
        setup: dict[str, Any] = {"probe": probe}
        if self.origin is Origin.QGIS:
            setup["path"] = [path for path in sys.path if path and isinstance(path, str)]
        elif self.origin is Origin.PRIVATE:
            setup |= {"packages": str(self.packages), "version": self.version}
            # OSGeo4W's Python finds its own DLLs only once its site module has run.
            setup["site"] = sys.platform == "win32" and is_qgis_python(self.program)
        alone = ["-S"] if self.origin is Origin.PRIVATE else []
        return [*alone, str(Path(__file__).with_name("main.py")), json.dumps(setup)]

    def start(
        self, arguments: Sequence[str], settings: Mapping[str, str], **options: Any
    ) -> subprocess.Popen[Any]:
        """`settings` are added to its environment."""
        # The command is a Python with this plugin's own arguments, and no shell.
        return subprocess.Popen(  # nosec B603
            [str(self.program), *arguments],
            env={**self.settings(), **settings},
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            **options,
        )


class Record:
    """The file that names the private environment. Writing it is an install's last step."""

    path: Path | None = None

    def read(self) -> Python | None:
        if self.path is None:
            return None
        try:
            entries = json.loads(self.path.read_text(encoding="utf-8"))
            packages = self.path.with_name(entries["packages"])
            # QGIS's own is looked up afresh, as each update of QGIS moves it.
            program = Path(entries["program"]) if entries["program"] else find_interpreter()
            version = str(entries["version"])
        except (OSError, ValueError, KeyError, TypeError):
            return None
        return Python(program, Origin.PRIVATE, packages, version) if packages.is_dir() else None

    def write(self, python: Python) -> None:
        if self.path is None or python.packages is None:
            raise ValueError("Only a private environment in a profile can be recorded.")
        program = None if is_qgis_python(python.program) else str(python.program)
        entries = {"program": program, "version": python.version, "packages": python.packages.name}
        new = python.packages / "environment.json"
        new.write_text(json.dumps(entries), encoding="utf-8")
        new.replace(self.path)


RECORD = Record()


def qgis_python() -> Python:
    return Python(find_interpreter(), Origin.QGIS)


def worker_python() -> Python:
    """The user's choice, or else the private environment, or else QGIS's own."""
    chosen = os.environ.get("OREFIELD_PYTHON")
    if chosen and not is_qgis_python(Path(chosen)):
        return Python(Path(chosen), Origin.CHOSEN)
    return RECORD.read() or qgis_python()
