"""Where Orefield keeps files of its own, and how Windows reaches long paths."""

from __future__ import annotations

import ntpath
import os
import sys
import tempfile
from functools import cache
from pathlib import Path

# Windows ends a file's path at 260 characters, and a folder's 12 sooner.
_LONGEST_FOLDER = 248
_EXTENDED = "\\\\?\\"


@cache
def cache_folder() -> Path:
    """A writable folder of this user's: `OREFIELD_CACHE`, the system's cache, or a new one."""
    try:
        folder = Path(os.environ.get("OREFIELD_CACHE") or _system_cache() / "orefield")
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except (OSError, RuntimeError):
        return Path(tempfile.mkdtemp(prefix="orefield-"))
    return folder


def _system_cache() -> Path:
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA") or Path.home() / "AppData" / "Local")
    if sys.platform == "darwin":
        return Path.home() / "Library" / "Caches"
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")


def reachable(path: Path, room: int = 0) -> Path:
    """The absolute `path`, in a form that Windows opens even with `room` more characters."""
    return Path(extended(str(path), room)) if sys.platform == "win32" else path


def extended(path: str, room: int = 0) -> str:
    """Windows lifts its limit on length for a path with this prefix, but no longer tidies it."""
    if len(path) + room < _LONGEST_FOLDER or path.startswith(_EXTENDED):
        return path
    path = ntpath.normpath(path)
    return _EXTENDED + ("UNC" + path[1:] if path.startswith("\\\\") else path)
