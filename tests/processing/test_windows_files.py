"""Locked files, long paths, shares and GDAL's own names, with stand-ins for Windows."""

import os
import sqlite3
import threading
import time
import zipfile
from contextlib import closing
from pathlib import Path, PureWindowsPath

import numpy as np
import pytest
from in_qgis import Log, columns_of, make_layer
from orefield.algorithms.runtime.folders import extended
from orefield.processing_provider.reading import sources
from orefield.processing_provider.reading.sql import read_only
from orefield.processing_provider.writing import geopackage, locks
from osgeo import gdal
from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsVectorLayer,
)

GRID = {"ORIGIN": "500000,7000000,0", "SIZE_X": 5, "SIZE_Y": 5, "SIZE_Z": 5, "CRS": "EPSG:32633"}


@pytest.fixture
def held(monkeypatch):
    """A set of files that are open. As MoveFileEx does, a move from or onto one then fails."""
    paths, replace = set(), os.replace

    def move(source, target):
        if paths & {Path(source), Path(target)}:
            raise PermissionError(13, "The file is being used by another process", str(source))
        replace(source, target)

    monkeypatch.setattr(os, "replace", move)
    monkeypatch.setattr(locks, "_PAUSES", (0, 0))
    return paths


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize(
    ("name", "part"), [("a.csv", "a.csv"), ("a.xlsx", "a.xlsx"), ("a.shp", "a.shx")]
)
def test_a_result_goes_beside_a_file_that_is_open(run, held, tmp_path, name, part):
    outputs = {"OUTPUT": tmp_path / name, "OUTPUT_RASTER": tmp_path / "a.tif"}
    run("blockgrid", **GRID, COUNT="2,2,2", **outputs)
    (tmp_path / "a_2.txt").write_text("somebody's notes")
    before = contents(tmp_path)
    held.add(tmp_path / part)
    result = run("blockgrid", **GRID, COUNT="3,3,3", **outputs)

    assert result["OUTPUT"] == str(tmp_path / name.replace("a.", "a_3."))
    assert result.layer().featureCount() == 27 and result["OUTPUT"] in result.warnings[-1]
    assert result["OUTPUT_RASTER"] == str(tmp_path / "a.tif")
    assert {n for n in before if contents(tmp_path)[n] != before[n]} == {"a.tif"}


def test_a_file_that_is_open_in_an_output_folder(run, held, tmp_path):
    first = run("exampledeposit", OUTPUT_FOLDER=tmp_path)
    held.add(Path(first["COLLAR"]))
    second = run("exampledeposit", OUTPUT_FOLDER=tmp_path, SEED=2)
    assert Path(second["COLLAR"]).stem == "collar_2" and second["SURVEY"] == first["SURVEY"]
    assert Path(second["COLLAR"]).read_bytes() != Path(first["COLLAR"]).read_bytes()


def test_a_scanners_brief_hold_is_waited_out(run, held, tmp_path, monkeypatch):
    path = run("blockgrid", **GRID, COUNT="2,2,2", OUTPUT=tmp_path / "a.csv")["OUTPUT"]
    held.add(Path(path))
    monkeypatch.setattr(locks.time, "sleep", lambda _: held.clear())
    assert run("blockgrid", **GRID, COUNT="3,3,3", OUTPUT=path)["OUTPUT"] == path


@pytest.mark.parametrize("lock", ["BEGIN IMMEDIATE", "BEGIN"], ids=["writer", "reader"])
def test_a_result_goes_beside_a_geopackage_that_is_locked(run, tmp_path, monkeypatch, lock):
    monkeypatch.setattr(geopackage, "_PATIENCE_MILLISECONDS", 50)
    path = tmp_path / "a.gpkg"
    run("blockgrid", **GRID, COUNT="2,2,2", OUTPUT=path)
    with closing(sqlite3.connect(path, isolation_level=None)) as other:
        other.execute(lock)
        other.execute("SELECT * FROM a").fetchall()
        result = run("blockgrid", **GRID, COUNT="3,3,3", OUTPUT=path)
    assert result["OUTPUT"] == str(tmp_path / "a_2.gpkg") and "a_2.gpkg" in result.warnings[-1]
    assert sorted(contents(tmp_path)) == ["a.gpkg", "a_2.gpkg"]
    assert (QgsVectorLayer(str(path)).featureCount(), result.layer().featureCount()) == (8, 27)


def test_a_layer_may_have_the_name_that_another_has_as_its_identifier(run, tmp_path):
    path = tmp_path / "mine.gpkg"
    run("blockgrid", **GRID, COUNT="2,2,2", OUTPUT=f"{path}|layername=old")
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.execute("UPDATE gpkg_contents SET identifier = 'blocks'")
    result = run("blockgrid", **GRID, COUNT="3,3,3", OUTPUT=f"{path}|layername=blocks")
    assert result.layer().featureCount() == 27


def test_long_paths_get_windows_prefix():
    deep = "\\".join(["a folder"] * 30)
    assert extended(r"C:\mine\a.gpkg") == r"C:\mine\a.gpkg"
    assert extended(r"C:\mine\a.gpkg", room=240) == r"\\?\C:\mine\a.gpkg"
    assert extended(rf"C:/x/../{deep}") == rf"\\?\C:\{deep}"
    shared = extended(rf"\\server\share\{deep}")
    assert shared == rf"\\?\UNC\server\share\{deep}" == extended(shared)


def test_sqlite_is_given_an_address_that_it_takes(tmp_path):
    assert read_only(PureWindowsPath(r"C:\a b\#.gpkg")) == "file:///C:/a%20b/%23.gpkg?mode=ro"
    assert read_only(PureWindowsPath(r"\\?\C:\a.gpkg")) == "file:%5C%5C%3F%5CC:%5Ca.gpkg?mode=ro"
    with closing(sqlite3.connect(tmp_path / "a.gpkg")) as database:
        database.execute("PRAGMA user_version = 7")
    # Here //tmp/a is /tmp/a, so the first folder can stand in for a server.
    share = PureWindowsPath(f"/{tmp_path}/a.gpkg")
    assert share.drive.startswith("\\\\")
    with closing(sqlite3.connect(read_only(share), uri=True)) as database:
        assert database.execute("PRAGMA user_version").fetchone() == (7,)


def test_tables_and_variograms_are_read_from_a_zip(run, tmp_path):
    with zipfile.ZipFile(tmp_path / "holes.zip", "w") as archive:
        archive.writestr("s.csv", "x;y;z;cu\n500002,5;7000002,5;2,5;<0,5\n500100;7000000;0;3\n")
        archive.write(Path(__file__).parents[1] / "stored/v1/variogram.json", "v.json")
    blocks = run("blockgrid", **GRID, COUNT="1,1,1", OUTPUT=f"/vsizip/{tmp_path}/b.zip/b.shp")
    zipped = f"/vsizip/{tmp_path}/holes.zip"
    job = {
        "SAMPLES": f"{zipped}/s.csv",
        "VARIOGRAM": f"{zipped}/v.json",
        "BLOCKS": blocks["OUTPUT"],
    }
    result = run("kriging", **job, FIELD="cu", DISCRETISATION="1,1,1", MIN_SAMPLES=1)
    assert result["MEAN_ESTIMATE"] == pytest.approx(0.25)


def test_topography_may_be_a_subdataset_or_lie_in_a_zip(run, tmp_path):
    ground = gdal.GetDriverByName("GTiff").Create(str(tmp_path / "z.tif"), 6, 6, 2, gdal.GDT_Byte)
    ground.SetGeoTransform((499990, 5, 0, 7000020, 0, -5))
    ground.GetRasterBand(1).Fill(5)
    ground.GetRasterBand(2).Fill(10)
    gdal.Translate(str(tmp_path / "z.nc"), ground)
    del ground
    with zipfile.ZipFile(tmp_path / "z.zip", "w") as archive:
        archive.write(tmp_path / "z.tif", "z.tif")
    names = {f"/vsizip/{tmp_path}/z.zip/z.tif": 4, f'NETCDF:"{tmp_path}/z.nc":Band2': 8}
    for name, count in names.items():
        assert (
            run("blockgrid", **GRID, COUNT="2,2,4", TOPOGRAPHY=name).layer().featureCount() == count
        )


def test_outputs_may_be_virtual_files(run, refusal, tmp_path):
    outputs = {"OUTPUT": f"/vsizip/{tmp_path}/a.zip/a.shp", "OUTPUT_RASTER": "/vsimem/ore/a.tif"}
    result = run("blockgrid", **GRID, COUNT="2,2,3", **outputs)
    assert {name: result[name] for name in outputs} == outputs
    assert QgsVectorLayer(result["OUTPUT"]).featureCount() == 12
    assert gdal.Open("/vsimem/ore/a.tif").RasterCount == 3 and not Path("/vsimem").exists()
    assert "cannot be replaced there" in refusal("blockgrid", **GRID, COUNT="1,1,1", **outputs)


def test_a_ready_models_steps_leave_the_projects_layers_to_their_thread(run, tmp_path, monkeypatch):
    rng = np.random.default_rng(1)
    xyz = rng.uniform(0, 50, (80, 3)) + np.array([500000, 7000000, 0])
    samples = make_layer({"cu": rng.uniform(1, 2, 80) + 9 * (np.arange(80) >= 60)}, xyz)
    blocks = QgsVectorLayer(
        run("blockgrid", **GRID, COUNT="4,4,4", OUTPUT=tmp_path / "b.gpkg")["OUTPUT"]
    )
    QgsProject.instance().addMapLayers([samples, blocks])
    samples.selectByExpression("cu < 5")
    threads, capture = [], sources._vector

    def watched(*arguments):
        threads.append(threading.current_thread())
        return capture(*arguments)

    monkeypatch.setattr(sources, "_vector", watched)
    job = {"SAMPLES": QgsProcessingFeatureSourceDefinition(samples.id(), True), "BLOCKS": blocks}
    job |= {"FIELD": "cu", "CUTOFF": 0, "OUTPUT": str(tmp_path / "out.gpkg")}
    context, log, ended = QgsProcessingContext(), Log(), []
    context.setProject(QgsProject.instance())
    algorithm = QgsApplication.processingRegistry().algorithmById("orefield:reserveestimate")
    task = QgsProcessingAlgRunnerTask(algorithm, job, context, log)
    task.executed.connect(lambda succeeded, results: ended.append(succeeded and results))
    QgsApplication.taskManager().addTask(task)
    while not ended:
        QgsApplication.processEvents()
        time.sleep(0.01)
    assert ended[0] and 1 < ended[0]["GRADE"] < 2, log.errors
    assert len(columns_of(QgsVectorLayer(job["OUTPUT"]))["x"]) == 64
    assert set(threads) == {threading.main_thread()}
