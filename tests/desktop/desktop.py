"""Starts the QGIS desktop on a virtual screen, with a profile of its own, to run a script."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

HERE = Path(__file__).parent
CHECKOUT = HERE.resolve().parents[1]
# Apart from the other packages, so that QGIS never loads a second Qt.
PYQT6 = Path(sys.prefix) / "pyqt6"


def link_plugin(folder):
    plugins = folder / "profiles/default/python/plugins"
    plugins.mkdir(parents=True)
    (plugins / "orefield").symlink_to(CHECKOUT)


def in_desktop(script, folder, packages=True, **settings):
    """What the script has put in `seen`. Without `packages`, QGIS has only the system's."""
    path = [HERE, HERE.parent, sysconfig.get_path("purelib")] if packages else [HERE]
    settings |= {
        "PATH": "/usr/bin:/bin",
        "PYTHONPATH": os.pathsep.join(map(str, path)),
        "QT_QPA_PLATFORM": "xcb",
    }
    # A number of its own, as tests that start at once would pick the same free one.
    screen = ["-a", "-n", str(100 + os.getpid() % 5000), "--server-args=-screen 0 1400x1000x24"]
    program = shutil.which("qgis.bin") or "qgis"
    options = ["--nologo", "--noversioncheck", "--profiles-path", folder, "--code", HERE / script]
    return _seen(["xvfb-run", *screen, program, *options], folder, settings)


def under_pyqt6(script, folder):
    """The same, under PyQt6 and with a stand-in for QGIS."""
    path = os.pathsep.join(map(str, (HERE / "without_qgis", PYQT6, HERE.parent)))
    settings = {"PYTHONPATH": path, "QT_QPA_PLATFORM": "offscreen"}
    return _seen([sys.executable, HERE / script], folder, settings)


def _seen(command, folder, settings):
    env = os.environ | settings | {"DESKTOP_FOLDER": str(folder)}
    done = subprocess.run(
        command, env=env, cwd=folder, capture_output=True, text=True, timeout=1200
    )
    assert (folder / "seen.json").exists(), done.stderr[-6000:]
    seen = json.loads((folder / "seen.json").read_text())
    assert "fault" not in seen, seen["fault"]
    return seen
