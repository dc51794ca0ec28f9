"""What the plugin does to the process that loads it."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
from orefield.processing_provider.compat import is_null

# An algorithm whose core compiles kernels, and what it needs.
KERNEL_RUN = (
    "kriging",
    {
        "SAMPLES": "samples.csv",
        "FIELD": "cu",
        "BLOCKS": "blocks.csv",
        "VARIOGRAM_TEXT": "1 sph(50)",
    },
)

SCRIPT = """
import json, os, sys
from qgis.core import QgsApplication
application = QgsApplication([], False)
application.initQgis()
before = set(sys.modules)
import orefield
plugin = orefield.classFactory(None)
plugin.initGui()
seen = {"loading": sorted({name.partition(".")[0] for name in set(sys.modules) - before})}

from in_qgis import run_algorithm
from orefield.processing_provider.worker.client import WORKER
name, parameters = json.loads(sys.argv[1])
result = run_algorithm(name, REPORT="report.html", **parameters)
seen["rows"] = result.layer().featureCount()
seen["numba"] = [name for name in sys.modules if name.startswith(("numba", "llvmlite"))]
worker = f"/proc/{WORKER.pid}"
with open(f"{worker}/maps") as libraries:
    seen["worker compiles"] = "llvmlite" in libraries.read()

plugin.unload()
seen["provider left"] = application.processingRegistry().providerById("orefield") is not None
seen["worker left"] = os.path.exists(worker)
print(json.dumps(seen), flush=True)
os._exit(0)
"""


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fresh")
    (folder / "samples.csv").write_text("x,y,cu\n0,0,1\n10,0,2\n0,10,3\n10,10,4\n5,20,2\n")
    (folder / "blocks.csv").write_text("x,y,dx,dy\n5,5,10,10\n15,5,10,10\n")
    script = f"import sys; sys.path.append({str(Path(__file__).parents[1])!r})\n{SCRIPT}"
    command = [sys.executable, "-c", script, json.dumps(KERNEL_RUN)]
    fresh = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert fresh.returncode == 0, fresh.stderr
    return json.loads(fresh.stdout.splitlines()[-1])


def test_loading_imports_only_the_standard_library_and_qgis(seen):
    assert set(seen["loading"]) - sys.stdlib_module_names <= {"orefield", "qgis", "PyQt5", "PyQt6"}


def test_running_an_algorithm_leaves_numba_out_of_qgis(seen):
    assert seen["rows"] and seen["worker compiles"]
    assert seen["numba"] == []


def test_unloading_leaves_no_provider_and_no_worker(seen):
    assert not seen["provider left"] and not seen["worker left"]


def test_every_algorithm_has_a_title_a_group_and_help(plugin):
    algorithms = plugin.provider.algorithms()
    assert "orefield:exportblocks" in [algorithm.id() for algorithm in algorithms]
    for algorithm in algorithms:
        assert algorithm.displayName() and algorithm.group(), algorithm.id()
        assert len(algorithm.shortHelpString()) > 80, algorithm.id()


def test_qgis_process_demands_no_parameter_that_has_a_default(plugin):
    for algorithm in plugin.provider.algorithms():
        for each in algorithm.parameterDefinitions():
            if not is_null(each.defaultValue()):
                assert each.checkValueIsAcceptable(None), (algorithm.id(), each.name())
