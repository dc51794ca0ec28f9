"""Starts the worker: `python main.py SYS_PATH_AS_JSON`."""

from __future__ import annotations

import json
import os
import signal
import sys


def main() -> None:
    sys.path[:] = json.loads(sys.argv[1])
    from importlib import import_module, util
    from pathlib import Path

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
    import_module("orefield.processing_provider.worker.server").Server(requests, replies).serve()


if __name__ == "__main__":
    main()
