"""The ZIP, against the rules of QGIS's plugin repository."""

import configparser
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).resolve().parents[2]
TEXT = {".py", ".md", ".txt", ".svg", ".css", ".model3", ""}


@pytest.fixture
def unpacked(tmp_path):
    command = [sys.executable, CHECKOUT / "scripts" / "package", tmp_path]
    path = Path(subprocess.check_output(command, text=True).strip())
    assert path.stat().st_size <= 25_000_000
    with zipfile.ZipFile(path) as archive:
        assert all(name.startswith("orefield/") for name in archive.namelist())
        archive.extractall(tmp_path)
    return tmp_path / "orefield"


def test_the_zip_is_one_plugin_folder_whose_core_runs_by_itself(unpacked, tmp_path):
    unpacked.rename(tmp_path / "renamed")
    code = "from renamed.algorithms import BlockGrid; print(len(BlockGrid((0, 0), (1, 1), (2, 3))))"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path).strip() == b"6"


def test_it_has_the_required_metadata_and_no_binaries(unpacked):
    metadata = configparser.ConfigParser(interpolation=None)
    metadata.read(unpacked / "metadata.txt", encoding="utf-8")
    required = "name qgisMinimumVersion description about version author email repository tracker"
    assert all(metadata["general"][key] for key in required.split())
    assert (unpacked / metadata["general"]["icon"]).is_file() and (unpacked / "LICENSE").is_file()
    assert not (unpacked / "tests").exists()
    assert {path.suffix for path in unpacked.rglob("*")} <= TEXT | {".png", ".qm"}


def test_it_passes_bandit(unpacked):
    command = [sys.executable, "-m", "bandit", "--quiet", "--recursive", unpacked]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
