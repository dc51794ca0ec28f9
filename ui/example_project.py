"""Builds a project from the example deposit: its tables, composites and a kriged model."""

from __future__ import annotations

from collections.abc import Callable
from itertools import count
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)

from ..translation import tr

_TABLES = ("COLLAR", "SURVEY", "ASSAY", "LITHOLOGY", "BLAST_HOLES", "TRUE_BLOCKS")


class ExampleProject:
    """Runs as QGIS tasks, into the open project, which should be empty."""

    def __init__(self, iface: Any) -> None:
        self._iface, self.running = iface, True
        home = Path(QgsApplication.qgisSettingsDirPath()) / "orefield"
        # A new folder each time, as the user may have worked in the last.
        self.folder = next(f for n in count(1) if not (f := home / f"example-{n}").exists())
        home.mkdir(exist_ok=True)
        iface.messageBar().pushInfo("Orefield", tr("Building the example project…"))
        self._run("exampledeposit", {"OUTPUT_FOLDER": str(self.folder)}, self._estimate)

    def cancel(self) -> None:
        if self.running:
            self.running = False
            self._task.cancel()
            self._task.waitForFinished(5000)

    def _run(self, name: str, parameters: dict[str, Any], then: Callable[[Any], None]) -> None:
        self._algorithm = QgsApplication.processingRegistry().algorithmById(f"orefield:{name}")
        context, feedback = QgsProcessingContext(), QgsProcessingFeedback()
        context.setProject(QgsProject.instance())

        def ended(succeeded: bool, results: Any) -> None:
            if self.running and succeeded:
                then(results)
            elif self.running:
                self.running = False
                last = feedback.textLog().strip().rpartition("\n")[2]
                self._iface.messageBar().pushWarning("Orefield", last)

        self._context = context
        self._task = QgsProcessingAlgRunnerTask(self._algorithm, parameters, context, feedback)
        self._task.executed.connect(ended)
        QgsApplication.taskManager().addTask(self._task)

    def _estimate(self, files: dict[str, str]) -> None:
        from ..algorithms.example.deposit import CRS

        project = QgsProject.instance()
        project.setCrs(QgsCoordinateReferenceSystem(CRS))
        group = project.layerTreeRoot().addGroup(tr("Example data"))
        layers = [QgsVectorLayer(files[name], Path(files[name]).stem) for name in _TABLES]
        for layer in (*layers, QgsRasterLayer(files["TOPOGRAPHY"], "topography")):
            node = group.addLayer(project.addMapLayer(layer, False))
            node.setItemVisibilityChecked(False)
            node.setExpanded(False)
        outputs = {
            name: QgsProcessingOutputLayerDefinition(str(self.folder / f"{file}.gpkg"), project)
            for name, file in (
                ("OUTPUT", "blocks"),
                ("OUTPUT_COMPOSITES", "composites"),
                ("OUTPUT_TRACES", "traces"),
            )
        }
        settings = {"FIELD": "cu", "CUTOFF": 0.5, "DENSITY": 2.7, "GRADE_UNIT": "%", "LENGTH": 5}
        settings |= {"SIZE_X": 20, "SIZE_Y": 20, "SIZE_Z": 10, "CRS": CRS}
        tables = {name: files[name] for name in ("COLLAR", "SURVEY", "LITHOLOGY", "TOPOGRAPHY")}
        tables["INTERVALS"] = files["ASSAY"]
        self._run("resourceestimate", {**tables, **settings, **outputs}, self._show)

    def _show(self, results: dict[str, Any]) -> None:
        project, root = QgsProject.instance(), QgsProject.instance().layerTreeRoot()
        for name in ("OUTPUT", "OUTPUT_TRACES", "OUTPUT_COMPOSITES"):
            details = self._context.layerToLoadOnCompletionDetails(results[name])
            layer = QgsVectorLayer(results[name], details.name)
            details.postProcessor().postProcessLayer(layer, self._context, None)
            node = root.insertLayer(0, project.addMapLayer(layer, False))
            # The panel follows only a change of state, and a new node counts as expanded.
            node.setExpanded(False)
            node.setExpanded(name == "OUTPUT")
        self._iface.mapCanvas().setExtent(layer.extent().buffered(60))
        self._iface.mapCanvas().refresh()
        project.write(str(self.folder / "example.qgz"))
        self._iface.messageBar().clearWidgets()
        self._iface.messageBar().pushSuccess(
            "Orefield", tr("The example project is in {}").format(self.folder)
        )
        self.running = False
