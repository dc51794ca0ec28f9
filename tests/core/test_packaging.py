import subprocess
import sys
import zipfile
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[2]


def test_the_zip_is_one_plugin_folder_whose_core_runs_by_itself(tmp_path):
    command = [sys.executable, CHECKOUT / "scripts" / "package", tmp_path]
    with zipfile.ZipFile(subprocess.check_output(command, text=True).strip()) as archive:
        names = set(archive.namelist())
        archive.extractall(tmp_path)
    assert {"orefield/metadata.txt", "orefield/LICENSE", "orefield/plugin.py"} <= names
    assert not [name for name in names if "/tests/" in name or name.endswith(".pyc")]
    (tmp_path / "orefield").rename(tmp_path / "renamed")
    code = "from renamed.algorithms import BlockGrid; print(len(BlockGrid((0, 0), (1, 1), (2, 3))))"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path).strip() == b"6"
