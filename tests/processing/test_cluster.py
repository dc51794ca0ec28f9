"""Jobs on a real Dask cluster give the results of this computer."""

import shutil
import socket
from pathlib import Path

import numpy as np
import pytest
from in_qgis import make_layer
from loopback import Cluster
from orefield import algorithms as core
from orefield.algorithms.errors import Cancelled
from orefield.algorithms.feedback import Listener, listening
from orefield.algorithms.runtime import cluster as clustering
from qgis.core import QgsSettings

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.filterwarnings("ignore::orefield.algorithms.errors.OrefieldWarning")

ROOT = Path(__file__).resolve().parents[2]
RANDOM = np.random.default_rng(1)
XYZ = RANDOM.uniform(0, 400, (600, 3))
GRADES = core.Samples(XYZ, np.exp(np.sin(XYZ[:, 0] / 60) + 0.3 * RANDOM.normal(size=600)))
ROCKS = core.Samples(XYZ, np.where(XYZ[:, 2] + 40 * np.sin(XYZ[:, 0] / 50) > 200, "ox", "fresh"))
GRID = core.BlockGrid((0, 0, 0), (10, 10, 10), (40, 40, 40))
SMALL = core.BlockGrid((0, 0, 0), (20, 20, 20), (20, 20, 20))
MODEL = core.VariogramModel.parse("0.1 nug + 0.9 sph(200,120,80; 30,-10,15)")


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    started = Cluster(tmp_path_factory.mktemp("cluster"))
    yield started
    started.close()


class Midway(Listener):
    """Does something once, when a third of the work is done."""

    def __init__(self, act):
        self.act, self.done = act, False

    def progress(self, fraction):
        if 0.33 < fraction < 0.9 and not self.done:
            self.done = True
            self.act()


def kriging():
    result = core.krige(GRADES, GRID, MODEL, core.Search(32, max_per_octant=4))
    return result.estimate, result.variance, result.slope, result.samples


def disjunctive():
    result = core.disjunctive_krige(GRADES, SMALL, MODEL, cutoffs=[1])
    return result.estimate, result.probability


def grades():
    result = core.simulate_grades(GRADES, SMALL, MODEL, realisations=90, keep=90)
    return result.kept, result.p90


def rock_types():
    return (core.simulate_rock_types(ROCKS, SMALL, MODEL, realisations=80, keep=80).kept,)


def assert_same(found, expected):
    assert all(np.array_equal(a, b) for a, b in zip(found, expected))


@pytest.mark.parametrize("job", [kriging, disjunctive, grades, rock_types])
def test_both_workers_work_and_give_the_local_result_exactly(cluster, job):
    expected, before = job(), cluster.tasks_done()
    with core.on_cluster(cluster.address):
        assert_same(job(), expected)
    assert [count > before[worker] for worker, count in cluster.tasks_done().items()] == [True] * 2


@pytest.mark.parametrize("job", [kriging, grades])
def test_a_worker_that_is_ended_midway_changes_nothing(cluster, job):
    victim = cluster.workers.pop(0)
    with listening(ending := Midway(victim.kill)), core.on_cluster(cluster.address):
        found = job()
    assert ending.done and victim.wait() < 0
    assert_same(found, job())
    cluster.expect(1)
    cluster.workers.append(cluster.worker())
    cluster.expect(2)


def test_cancel_leaves_the_cluster_usable(cluster):
    stopping = Midway(lambda: None)
    stopping.cancelled = lambda: stopping.done
    with pytest.raises(Cancelled), listening(stopping), core.on_cluster(cluster.address):
        kriging()
    assert_same(clustering.call_on_cluster(cluster.address, kriging), kriging())


def test_algorithms_take_the_parameter_or_the_setting(cluster, run, tmp_path):
    grid = run(
        "blockgrid",
        ORIGIN="0,0,0",
        COUNT="8,8,8",
        SIZE_X=50,
        SIZE_Y=50,
        SIZE_Z=50,
        OUTPUT=tmp_path / "g.gpkg",
    )
    samples = make_layer({"cu": GRADES.values, "rock": ROCKS.values}, XYZ)
    job = {"SAMPLES": samples, "BLOCKS": grid["OUTPUT"], "VARIOGRAM_TEXT": str(MODEL)}
    rocks = {"CATEGORY_FIELD": "rock", "REALISATIONS": 16, "OUTPUT_REALISATIONS": tmp_path / "r.nc"}
    within = {"DOMAIN_FIELD": "rock", "ROCK_REALISATIONS": tmp_path / "r.nc", "REALISATIONS": 16}
    key = "Processing/Configuration/OREFIELD_SCHEDULER"
    QgsSettings().setValue(key, cluster.address)
    try:
        for name, own, column in (
            ("kriging", {"FIELD": "cu"}, "estimate"),
            ("reserves", {"FIELD": "cu", "CUTOFF": 1}, "metal"),
            ("truncatedgaussian", rocks, "entropy"),
            ("gradesimulation", {"FIELD": "cu", **within}, "mean"),
        ):
            there, here = run(name, **job, **own), run(name, **job, **own, SCHEDULER="local")
            assert "2 Dask workers" in there.log and "Dask" not in here.log
            assert np.array_equal(there.columns()[column], here.columns()[column])
    finally:
        QgsSettings().remove(key)
    assert "2 Dask workers" in run("kriging", **job, FIELD="cu", SCHEDULER=cluster.address).log


@pytest.mark.parametrize("kind", ["other version", "none"])
def test_a_worker_with_another_orefield_is_named(cluster, tmp_path, kind):
    (other := tmp_path / "orefield").mkdir()
    (other / "__init__.py").touch()
    if kind == "other version":
        shutil.copytree(ROOT / "algorithms", other / "algorithms")
        (other / "metadata.txt").write_text("version=0.0.7\n")
    stranger = cluster.worker(PYTHONPATH=str(tmp_path))
    try:
        cluster.expect(3)
        said = "has Orefield 0.0.7" if kind == "other version" else "cannot load Orefield"
        with pytest.raises(core.OrefieldError, match=f"worker tcp://127.0.0.1:.* {said}"):
            clustering.call_on_cluster(cluster.address, kriging)
    finally:
        stranger.kill()
        cluster.expect(2)


def test_an_unreachable_scheduler_and_a_bad_address_are_named(monkeypatch):
    monkeypatch.setattr(clustering, "CONNECT_SECONDS", 1)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(core.OrefieldError, match=f"{address} cannot be reached"):
            clustering.call_on_cluster(address, kriging)
    with pytest.raises(core.OrefieldError, match="no scheduler's address"):
        clustering.call_on_cluster("", kriging)


@pytest.mark.parametrize(("victim", "said"), [(1, "no workers"), (0, "failed during the run")])
def test_losing_the_last_worker_or_the_scheduler_is_an_error(tmp_path, monkeypatch, victim, said):
    monkeypatch.setattr(clustering, "WORKERLESS_SECONDS", 1)
    own = Cluster(tmp_path, workers=1)
    try:
        ending = Midway(own.started[victim].kill)
        with pytest.raises(core.OrefieldError, match=said), listening(ending):
            clustering.call_on_cluster(own.address, kriging)
    finally:
        own.close()
