"""The one way to compile a kernel. Only `_kernels.py` modules and their parts import this."""

from __future__ import annotations

import hashlib
import re
import sys
import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

from .. import feedback
from .folders import cache_folder, reachable

Function = TypeVar("Function", bound=Callable[..., Any])

# How many characters numba's folder and file names add to the cache's path.
_NUMBAS_NAMES = 160
_CORE = __name__.rsplit(".", 2)[0]
_cache_lock = threading.Lock()

# An older one may compile the kernels without complaint, and has never been checked.
if tuple(map(int, re.findall(r"\d+", numba.__version__)[:2])) < (0, 57):
    raise ImportError(f"numba {numba.__version__} is too old: Orefield needs 0.57 or later.")


class _Announcer(event.Listener):  # type: ignore[misc]
    def on_start(self, started: Any) -> None:
        dispatcher = started.data["dispatcher"]
        if dispatcher.py_func.__module__.startswith(_CORE) and dispatcher.targetoptions.get(
            "nogil"
        ):
            feedback.compiling(dispatcher.py_func.__name__)

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Announcer())


def kernel(function: Function) -> Function:
    """Compile on first use, without the GIL, and keep the machine code in the user's cache."""
    folder = _folder_for(function.__module__)
    with _cache_lock:
        previous = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = folder
        try:
            compiled = numba.njit(nogil=True, cache=True, error_model="numpy")(function)
        finally:
            numba.config.CACHE_DIR = previous
    return cast(Function, compiled)


def inline(function: Function) -> Function:
    """A small helper that is compiled into the kernels that call it."""
    return cast(Function, numba.njit(forceinline=True, error_model="numpy")(function))


@cache
def _folder_for(module_name: str) -> str:
    # numba notices edits to a kernel's own file only, not to the helpers that it imports,
    # and its cache holds the module's name. Both therefore go into the folder's name.
    # So do the releases, or two environments would spoil each other's kernels.
    digest = hashlib.sha256(f"{module_name} {numba.__version__} {np.__version__}".encode())
    for name in sorted(_sources(module_name, set())):
        digest.update(Path(str(sys.modules[name].__file__)).read_bytes())
    return str(reachable(cache_folder() / "kernels" / digest.hexdigest()[:16], room=_NUMBAS_NAMES))


def _sources(module_name: str, seen: set[str]) -> set[str]:
    seen.add(module_name)
    for value in list(vars(sys.modules[module_name]).values()):
        name = value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", "")
        private = isinstance(name, str) and name.startswith(_CORE) and "._" in name
        if private and name not in seen:
            _sources(name, seen)
    return seen
