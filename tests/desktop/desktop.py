"""Starts the QGIS desktop on a virtual screen, with a profile of its own, to run a script."""

import json
import os
import shutil
import subprocess
import sysconfig
from pathlib import Path

HERE = Path(__file__).parent
CHECKOUT = HERE.resolve().parents[1]


def link_plugin(folder):
    plugins = folder / "profiles/default/python/plugins"
    plugins.mkdir(parents=True)
    (plugins / "orefield").symlink_to(CHECKOUT)


def in_desktop(script, folder, packages=True, **settings):
    """What the script has put in `seen`. Without `packages`, QGIS has only the system's."""
    path = [HERE, HERE.parent, sysconfig.get_path("purelib")] if packages else [HERE]
    settings |= {
        "DESKTOP_FOLDER": str(folder),
        "PATH": "/usr/bin:/bin",
        "PYTHONPATH": os.pathsep.join(map(str, path)),
        "QT_QPA_PLATFORM": "xcb",
    }
    # A number of its own, as tests that start at once would pick the same free one.
    screen = ["-a", "-n", str(100 + os.getpid() % 5000), "--server-args=-screen 0 1400x1000x24"]
    program = shutil.which("qgis.bin") or "qgis"
    options = ["--nologo", "--noversioncheck", "--profiles-path", folder, "--code", HERE / script]
    done = subprocess.run(
        ["xvfb-run", *screen, program, *options],
        env=os.environ | settings,
        cwd=folder,
        capture_output=True,
        text=True,
        timeout=1200,
    )
    assert (folder / "seen.json").exists(), done.stderr[-6000:]
    seen = json.loads((folder / "seen.json").read_text())
    assert "fault" not in seen, seen["fault"]
    return seen
