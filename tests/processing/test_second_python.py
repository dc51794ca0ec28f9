"""The main job with the worker in a Python of another version. It fetches from the package index
and compiles afresh, so it runs only with `scripts/test --install`."""

import os
import sys
import sysconfig
from pathlib import Path

import numpy as np
import pytest
from orefield.processing_provider.framework.packages import environment
from orefield.processing_provider.framework.packages.installer import worker_health
from orefield.processing_provider.worker.client import WORKER
from orefield.processing_provider.worker.pythons import RECORD

pytestmark = pytest.mark.install


def test_the_main_job_gives_the_same_blocks_with_no_file_of_qgiss(run, tmp_path, monkeypatch):
    if not (other := os.environ.get("OREFIELD_OTHER_PYTHON")):
        pytest.skip("set OREFIELD_OTHER_PYTHON to a Python of another minor version")
    files = run("exampledeposit", OUTPUT_FOLDER=tmp_path / "data")
    job = {"COLLAR": files["COLLAR"], "SURVEY": files["SURVEY"], "INTERVALS": files["ASSAY"]}
    job |= {"FIELD": "cu", "CUTOFF": 0.5}
    usual = run("resourceestimate", **job, OUTPUT=tmp_path / "usual.gpkg")

    monkeypatch.setattr(environment, "home", lambda: tmp_path)
    monkeypatch.setattr(environment, "candidates", lambda _: [Path(other)])
    monkeypatch.setattr(RECORD, "path", tmp_path / "workers/own.json")
    try:
        run("installdependencies", REPAIR=True)
        health = worker_health()
        # The worker leaves a compiled file there for every module that it imports.
        monkeypatch.setenv("PYTHONPYCACHEPREFIX", str(tmp_path / "imported"))
        monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
        second = run("resourceestimate", **job, OUTPUT=tmp_path / "second.gpkg")
        mapped = Path(f"/proc/{WORKER.pid}/maps").read_text()
    finally:
        WORKER.stop()

    print(health.version, {each.name: each.version for each in health.packages})
    assert not health.version.startswith(f"{sysconfig.get_python_version()}.")
    assert int(health.packages[0].version.split(".")[0]) >= 2
    compiled = (tmp_path / "imported").rglob("*.pyc")
    imported = "\n".join(f"/{path.relative_to(tmp_path / 'imported')}" for path in compiled)
    assert "numba" in mapped and "/kriging/" in imported
    own = [path for path in sys.path if "python3" in path]
    assert own and [path for path in own if f"{path}/" in mapped + imported] == []
    one, two = usual.columns()["estimate"], second.columns()["estimate"]
    print("greatest difference", np.abs(one - two).max(), usual["TONNES"], second["TONNES"])
    np.testing.assert_allclose(two, one, rtol=1e-6)
    assert second["TONNES"] == pytest.approx(usual["TONNES"], rel=1e-9)
