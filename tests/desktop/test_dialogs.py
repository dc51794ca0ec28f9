import json
import os
import shutil
import subprocess
import sysconfig
from pathlib import Path

HERE = Path(__file__).parent


def test_every_dialog_opens_and_runs_with_its_required_inputs_alone(tmp_path):
    plugins = tmp_path / "profiles/default/python/plugins"
    plugins.mkdir(parents=True)
    (plugins / "orefield").symlink_to(HERE.parents[1])
    settings = {
        "DIALOGS_FOLDER": str(tmp_path),
        "PYTHONPATH": sysconfig.get_path("purelib"),
        "QT_QPA_PLATFORM": "xcb",
    }
    program = shutil.which("qgis.bin") or "qgis"
    command = [
        "xvfb-run",
        "--auto-servernum",
        "--server-args=-screen 0 1400x1000x24",
        program,
        "--nologo",
        "--noversioncheck",
        "--profiles-path",
        tmp_path,
        "--code",
        HERE / "dialogs_in_qgis.py",
    ]
    done = subprocess.run(
        command, env=os.environ | settings, capture_output=True, text=True, timeout=1200
    )
    assert (tmp_path / "seen.json").exists(), done.stderr[-2000:]
    seen = json.loads((tmp_path / "seen.json").read_text())
    assert {name: said for name, said in seen.items() if said not in ("ran", "opened")} == {}
    assert list(seen.values()).count("ran") == 25
