"""A run as a whole: failure, Cancel, staging, reports, models and background tasks."""

import numpy as np
import pytest
from in_qgis import Log, make_layer
from orefield.algorithms import feedback
from orefield.algorithms.blocks.grid import BlockGrid, Blocks
from orefield.algorithms.errors import OrefieldError
from orefield.algorithms.runtime.parallel import in_parallel
from orefield.processing_provider.framework import parameters as p
from orefield.processing_provider.framework.algorithm import Algorithm
from orefield.processing_provider.reports import plots
from orefield.processing_provider.reports.report import formatted
from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProject,
    QgsVectorLayer,
)

NASTY = "<b>a'b $x^$"


class Everything(Algorithm):
    """Writes every kind of output, and may then fail."""

    key, title = "everything", "Everything"

    def declare(self):
        return [
            p.enum("END", "End", ["well", "badly"]),
            p.integer("LEVELS", "Levels", 3, minimum=1),
            p.seed(),
            p.output_blocks(),
            p.optional(p.output_layer("OUTPUT_TRACES", "Traces", "lines")),
            p.optional(p.output_folder("OUTPUT_FOLDER", "Folder")),
            p.report(),
            p.output_number("MEAN", "Mean"),
        ]

    def run(self, inputs, outputs):
        feedback.note("started")
        grid = BlockGrid((500_000, 7_000_000, 0), (10, 10, 5), (12, 9, inputs.integer("LEVELS")))
        blocks = self.compute(Blocks.of, grid)
        for _ in range(2):
            self.compute(in_parallel, feedback.warn, [NASTY] * 4)
        grade = np.random.default_rng(inputs.integer("SEED")).lognormal(size=len(blocks))
        outputs.blocks(blocks, grade=grade)
        outputs.lines([np.eye(3), np.eye(3)[:2] * 2], {"hole": [NASTY, None]})
        outputs.number("MEAN", grade.mean())
        if outputs.wanted("OUTPUT_FOLDER"):
            outputs.table({"a": [1, None]}, outputs.folder() / "table.csv")
            (outputs.folder() / "note.txt").write_text("new")
        report = outputs.report
        report.headline(NASTY, grade.mean(), "%")
        report.table(NASTY, {NASTY: [NASTY, None], "tonnes": np.array([1234567.8, np.nan])})
        report.plot("Blocks", plots.plan_and_section, blocks, grade, NASTY)
        report.plot("Grades", side_by_side, grade)
        if inputs.enum("END") == "badly":
            raise OrefieldError("It went badly.")


def side_by_side(figure, grade):
    left, right = figure.subplots(1, 2)
    plots.histogram(left, grade, NASTY)
    plots.scatter(right, grade, np.sqrt(grade), NASTY, "root")
    right.set(xscale="log", yscale="log")


def every_output(folder):
    return {
        "OUTPUT": folder / "mine.gpkg",
        "OUTPUT_TRACES": folder / "traces.shp",
        "OUTPUT_RASTER": folder / "grade.tif",
        "OUTPUT_MESH": folder / "grade.ply",
        "OUTPUT_FOLDER": folder / "more" / "tables",
    }


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


class CancelAt(Log):
    def __init__(self, percent):
        super().__init__()
        self.progressChanged.connect(lambda done: done >= percent and self.cancel())


def test_a_run_writes_all_its_outputs_with_steady_progress(run, tmp_path):
    result = run(Everything, **every_output(tmp_path))
    assert result["MEAN"] == pytest.approx(result.columns()["grade"].mean())
    assert result.columns("OUTPUT_TRACES")["hole"].tolist() == [NASTY, None]
    assert result.points("OUTPUT_TRACES").tolist() == [[1, 0, 0], [2, 0, 0]]
    assert (tmp_path / "more/tables/note.txt").read_text() == "new"
    assert result.warnings == [NASTY]
    assert result.progress == sorted(result.progress) and result.progress[-1] == 100
    assert not list(tmp_path.rglob(".*"))


@pytest.mark.parametrize("earlier", [False, True])
def test_a_failed_or_cancelled_run_changes_nothing(run, refusal, tmp_path, earlier):
    outputs = every_output(tmp_path)
    if earlier:
        run(Everything, LEVELS=1, **outputs)
    before = contents(tmp_path)
    assert refusal(Everything, END="badly", **outputs).strip() == "It went badly."
    assert contents(tmp_path) == before
    # While computing, and then while writing.
    for percent in (10, 97, 99.5):
        assert "Cancelled" in refusal(Everything, log=CancelAt(percent), **outputs)
        assert contents(tmp_path) == before


def test_a_file_that_cannot_be_replaced_takes_the_others_back(run, refusal, tmp_path):
    outputs = every_output(tmp_path)
    run(Everything, LEVELS=1, **outputs)
    blocked = tmp_path / "more/tables/table.csv"
    blocked.unlink()
    (blocked / "in the way").mkdir(parents=True)
    before = contents(tmp_path)
    assert "table.csv' cannot be written" in refusal(Everything, **outputs)
    assert contents(tmp_path) == before


def test_bad_destinations_fail_before_the_work(run, refusal, tmp_path):
    (tmp_path / "text.gpkg").write_text("not a database, but somebody's file")
    cases = {
        "cannot be written": {"OUTPUT": tmp_path / "text.gpkg" / "a.gpkg"},
        "not a database": {"OUTPUT": tmp_path / "text.gpkg"},
        "End the name in .gpkg": {"OUTPUT": tmp_path / "a.nonsense"},
        "is a folder": {"REPORT": tmp_path},
        "are both": {"OUTPUT": tmp_path / "a.gpkg", "OUTPUT_TRACES": tmp_path / "a.gpkg"},
    }
    for message, outputs in cases.items():
        log = Log()
        assert message in refusal(Everything, log=log, **outputs)
        assert "started" not in log.notes
    assert sorted(path.name for path in tmp_path.iterdir()) == ["text.gpkg"]


def test_bad_values_are_refused_with_what_would_do(run, refusal):
    assert "Choose one of: well, badly" in refusal(Everything, END="Well")
    for levels in (0, "2,5", 2.5, "nan"):
        assert "a whole number from 1" in refusal(Everything, LEVELS=levels)


def test_two_outputs_share_a_new_geopackage(run, tmp_path):
    path = tmp_path / "a.gpkg"
    result = run(Everything, OUTPUT=path, OUTPUT_TRACES=f"{path}|layername=traces")
    assert result.layer().featureCount() == 324
    assert result.layer("OUTPUT_TRACES").featureCount() == 2


def test_an_open_layer_shows_the_result_that_replaced_it(run, tmp_path):
    path = tmp_path / "a.gpkg"
    layer = QgsProject.instance().addMapLayer(make_layer({"old": [1]}, [(0, 0)], path=path))
    assert len(list(layer.getFeatures())) == 1
    run(Everything, OUTPUT=path)
    for shown in (layer, QgsVectorLayer(str(path))):
        assert shown.featureCount() == len(list(shown.getFeatures())) == 324
        assert "grade" in shown.fields().names()


def test_results_are_offered_to_the_project(run, tmp_path):
    def loaded(value):
        return QgsProcessingOutputLayerDefinition(str(value), QgsProject.instance())

    outputs = {
        "OUTPUT": loaded(tmp_path / "a"),
        "OUTPUT_TRACES": loaded("TEMPORARY_OUTPUT"),
        "OUTPUT_RASTER": loaded("TEMPORARY_OUTPUT"),
        "OUTPUT_MESH": "TEMPORARY_OUTPUT",
    }
    result = run(Everything, **outputs)
    offered = result.context.layersToLoadOnCompletion()
    assert set(offered) == {result[name] for name in outputs}
    for address, details in offered.items():
        hint = details.layerTypeHint
        assert QgsProcessingUtils.mapLayerFromString(address, result.context, True, hint).isValid()


def test_the_report_is_one_file_in_which_text_stays_text(run, tmp_path):
    run(Everything, SEED=77, REPORT=tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<b>" not in page and page.count("&lt;b&gt;a&#x27;b") == 5
    assert page.count("src=") == page.count('src="data:image/png') == 2
    assert "<td>SEED</td><td>77</td>" in page and "1,234,568" in page and "Orefield 0." in page


def test_report_numbers():
    values = [0.0, 2.5, 0.00123456, 1234.56, 1e-9, np.int64(1200), np.nan, np.inf]
    shown = ["0", "2.5", "0.001235", "1,235", "1e-09", "1,200", "\u2013", "inf"]
    assert [formatted(value) for value in values] == shown


def test_algorithms_chain_in_a_model(run, tmp_path):
    source = QgsProcessingModelChildParameterSource
    blocks = run(Everything, OUTPUT=tmp_path / "a.gpkg")["OUTPUT"]
    steps = {
        "native:extractbyexpression": {
            "INPUT": source.fromStaticValue(blocks),
            "EXPRESSION": source.fromStaticValue("z > 10"),
        },
        "orefield:exportblocks": {
            "BLOCKS": source.fromChildOutput("native:extractbyexpression", "OUTPUT"),
            "OUTPUT_FILE": source.fromStaticValue(str(tmp_path / "top.dat")),
        },
    }
    model = QgsProcessingModelAlgorithm("chain")
    for name, sources in steps.items():
        child = QgsProcessingModelChildAlgorithm(name)
        child.setChildId(name)
        for parameter, value in sources.items():
            child.addParameterSources(parameter, [value])
        model.addChildAlgorithm(child)
    log, context = Log(), QgsProcessingContext()
    assert model.run({}, context, log)[1], log.errors
    assert "nz zmn zsiz = 1 12.5 5" in (tmp_path / "top.dat").read_text()


def test_two_algorithms_run_at_once_in_the_background(run, tmp_path):
    blocks = run(Everything, OUTPUT=tmp_path / "a.gpkg")["OUTPUT"]
    algorithm = QgsApplication.processingRegistry().algorithmById("orefield:exportblocks")
    finished, held = [], []
    for name in ("one.dat", "two.dat"):
        context, log = QgsProcessingContext(), Log()
        parameters = {"BLOCKS": blocks, "OUTPUT_FILE": str(tmp_path / name)}
        task = QgsProcessingAlgRunnerTask(algorithm, parameters, context, log)
        task.executed.connect(lambda succeeded, results: finished.append((succeeded, results)))
        held.append((context, log, task))
        QgsApplication.taskManager().addTask(task)
    while len(finished) < 2:
        QgsApplication.processEvents()
    assert all(succeeded and "OUTPUT_FILE" in results for succeeded, results in finished)
    assert (tmp_path / "one.dat").read_text() == (tmp_path / "two.dat").read_text()
