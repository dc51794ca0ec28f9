"""Installing as users do. These fetch from the package index and compile afresh, so they run
only with `scripts/test --install`."""

import os
import subprocess
import sys

import numpy as np
import pytest
from desktop import CHECKOUT, in_desktop

pytestmark = pytest.mark.install

KRIGE = """
import importlib.util, sys
import numpy as np
from orefield.algorithms import BlockGrid, Samples, fit_variogram, krige
assert not importlib.util.find_spec("qgis")
known = np.genfromtxt(sys.argv[1], delimiter=",", names=True)
samples = Samples(np.column_stack([known["X"], known["Y"]]), known["V"])
grid = BlockGrid((0.5, 0.5), (10, 10), (26, 30))
np.save("estimate.npy", krige(samples, grid, fit_variogram(samples)).estimate)
"""


def test_the_zip_in_a_new_profile_without_numba(tmp_path):
    package = [sys.executable, CHECKOUT / "scripts/package", tmp_path]
    archive = subprocess.check_output(package, text=True).strip()
    seen = in_desktop("install_in_qgis.py", tmp_path, packages=False, ZIP=archive)
    assert not seen["numba before"] and seen["algorithms"] >= 31
    assert "orefield:installdependencies" in seen["refusal"]
    assert "numba" in seen["question"] and "ready" in seen["answer"] and seen["steps"]
    assert not seen["check"]["FAULTS"] and "Orefield's own environment" in seen["check"]["TEXT"]
    assert seen["numba"] is None and seen["numpy"].startswith("/usr/lib")
    assert not list(tmp_path.glob("profiles/default/orefield/packages/*/*/numpy"))
    assert seen["tonnes"] > 1e6


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_pip_installs_the_core_without_qgis(tmp_path, public_data, source):
    def call(*command):
        clean = {k: v for k, v in os.environ.items() if k != "PYTHONPATH"}
        subprocess.run(command, cwd=tmp_path, env=clean, check=True)

    call("/usr/bin/python3", "-m", "venv", "clean")
    python, target = tmp_path / "clean/bin/python", f"git+{CHECKOUT.as_uri()}"
    if source == "wheel":
        call(python, "-m", "pip", "wheel", "--quiet", "--no-deps", CHECKOUT)
        (target,) = tmp_path.glob("*.whl")
    call(python, "-m", "pip", "install", "--quiet", target)
    call(python, "-c", KRIGE, public_data / "walker-lake/samples.csv")
    true = np.genfromtxt(public_data / "walker-lake/exhaustive.csv", delimiter=",", names=True)
    cells = ((true["Y"] - 1) // 10 * 26 + (true["X"] - 1) // 10).astype(int)
    blocks = np.bincount(cells, true["V"]) / 100
    assert np.corrcoef(np.load(tmp_path / "estimate.npy"), blocks)[0, 1] > 0.85
