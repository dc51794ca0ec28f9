"""Starts the worker: `python main.py SETUP_AS_JSON`, as `pythons.py` writes it."""

from __future__ import annotations

import json
import os
import sys

OLDEST = (3, 9)


def choose_packages(setup: dict[str, str]) -> None:
    version = ".".join(map(str, sys.version_info[:2]))
    if sys.version_info < OLDEST:
        sys.exit(f"This is Python {version}, and Orefield needs {OLDEST[0]}.{OLDEST[1]} or later.")
    if sys.maxsize < 2**32:
        sys.exit("This Python has 32 bits, and Orefield needs one of 64.")
    if setup.get("version") not in (None, "", version):
        sys.exit(f"The packages are for Python {setup['version']}, which is now {version}.")
    here = os.path.dirname(os.path.realpath(__file__))
    own = [path for path in sys.path if os.path.realpath(path) != here]
    if setup.get("site"):
        import site

        site.main()
    sys.path[:] = setup.get("path") or own
    if setup.get("packages"):
        sys.path.append(setup["packages"])


def main() -> None:
    setup = json.loads(sys.argv[1])
    choose_packages(setup)
    import faulthandler
    import signal
    from importlib import import_module, util
    from pathlib import Path

    # A crash in compiled code then leaves last words.
    faulthandler.enable(all_threads=False)
    # Ctrl+C in a terminal reaches this process too, but it is for QGIS to answer.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Whatever a library prints must not get into the replies.
    requests = os.fdopen(os.dup(0), "rb", buffering=0)
    replies = os.fdopen(os.dup(1), "wb", buffering=0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)

    # One name whatever the plugin's folder is called, as numba's cache holds module names.
    root = Path(__file__).resolve().parents[2]
    spec = util.spec_from_file_location("orefield", root / "__init__.py")
    if spec is None or spec.loader is None:
        raise ImportError(f"{root} is not a package")
    sys.modules["orefield"] = util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["orefield"])
    package = "orefield.processing_provider.worker"
    if setup["probe"] is None:
        import_module(f"{package}.server").Server(requests, replies).serve()
    else:
        import_module(f"{package}.probe").probe(setup["probe"], replies)


if __name__ == "__main__":
    main()
