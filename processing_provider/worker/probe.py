"""Imports packages in the worker's Python, and says what happened. Standard library only."""

from __future__ import annotations

import json
import platform
import sys
import sysconfig
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module, metadata, util
from typing import IO, Any

# The compiled parts, which an upgrade of numpy breaks while the package's top still loads.
_PARTS = {
    "numba": ("numba.core.registry",),
    "scipy": ("scipy.spatial", "scipy.special", "scipy.optimize"),
    "shapely": ("shapely.geometry",),
}


def probe(names: Sequence[str], replies: IO[bytes]) -> None:
    """A line of JSON for Python, and two for each package: a crash leaves only the first."""

    def say(**entries: Any) -> None:
        replies.write(json.dumps(entries).encode() + b"\n")

    say(version=platform.python_version(), platform=sysconfig.get_platform())
    for name in names:
        spec = util.find_spec(name)
        # A bare folder of that name is what an uninstall may leave.
        if spec is None or spec.origin is None:
            say(name=name, state="missing")
            continue
        found = {"name": name, "place": spec.origin, "version": ""}
        with suppress(Exception):
            found["version"] = metadata.version(name)
        say(**found, state="crashed")
        try:
            found["version"] = str(getattr(import_module(name), "__version__", found["version"]))
            for part in _PARTS.get(name, ()):
                import_module(part)
        except (Exception, SystemExit) as error:
            say(**found, state="broken", error=f"{type(error).__name__}: {error}")
        else:
            say(**found, state="loaded")
        sys.stderr.flush()
