"""Runs inside the QGIS desktop: the example project, both windows, and a reload."""

import os

import processing
import qgis.utils
from qgis.core import QgsApplication, QgsExpressionContextUtils, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QPoint
from qgis.PyQt.QtWidgets import QApplication, QSlider
from user import (
    choose,
    click,
    menus,
    pause,
    photograph,
    run_and_quit,
    seen,
    start_plugin,
    wait_until,
)
from window_steps import use_viewer, use_workbench

iface = qgis.utils.iface


def layer(ending):
    return next(
        e for e in QgsProject.instance().mapLayers().values() if e.name().lower().endswith(ending)
    )


def level_shown():
    return QgsExpressionContextUtils.layerScope(layer("kriged blocks")).variable("orefield_level")


def example_project():
    iface.mainWindow().resize(1300, 850)
    choose("Load example project")
    example = qgis.utils.plugins["orefield"].menu.example
    wait_until(lambda: not example.running)
    seen["layers"] = sorted(each.name() for each in QgsProject.instance().mapLayers().values())
    seen["project saved"] = os.path.exists(QgsProject.instance().fileName())
    pause(0.3)
    photograph(iface.mainWindow(), "desktop")
    (slider,) = iface.layerTreeView().findChildren(QSlider)
    assert slider.isVisible()
    levels = [level_shown()]
    click(slider, QPoint(slider.width() - 4, slider.height() // 2))
    seen["levels"] = [*levels, level_shown()]


def workbench():
    def model_used(path):
        job = {"SAMPLES": layer("composites"), "FIELD": "cu", "BLOCKS": layer("kriged blocks")}
        job |= {"VARIOGRAM": str(path), "OUTPUT": "memory:", "PREFIX": "new_"}
        return processing.run("orefield:kriging", job)["MODEL_TEXT"]

    use_workbench(choose("Variogram workbench"), model_used)


def viewer():
    job = {"SAMPLES": layer("composites"), "BLOCKS": layer("kriged blocks")}
    field = processing.run("orefield:lvafield", {**job, "FIELD": "cu", "OUTPUT": "field.gpkg"})
    blocks = QgsProject.instance().addMapLayer(QgsVectorLayer(field["OUTPUT"], "cu blocks"))
    job |= {"CATEGORY_FIELD": "rock", "REALISATIONS": 2, "OUTPUT_REALISATIONS": "rocks.nc"}
    rocks = processing.run("orefield:truncatedgaussian", {**job, "OUTPUT": "memory:"})["OUTPUT"]
    iface.setActiveLayer(blocks)

    def tonnes_above(cutoff):
        totals = {"BLOCKS": blocks, "BLOCK_FIELDS": ["estimate"], "CUTOFF": cutoff}
        return processing.run("orefield:gradetonnage", {**totals, "OUTPUT": "memory:"})["TONNES"]

    rows = (list(each.getFeatures()) for each in (layer("composites"), blocks))
    second_rocks = [f["real_2"] for f in rocks.getFeatures()]
    use_viewer(choose("Model viewer"), *rows, tonnes_above, second_rocks)


def designer():
    from processing.gui.ProviderActions import ProviderContextMenuActions
    from processing.modeler.ModelerDialog import ModelerDialog

    (action,) = (a for a in ProviderContextMenuActions.actions if "orefield" in type(a).__module__)
    model = QgsApplication.processingRegistry().algorithmById("orefield:resourceestimate")
    action.setData(model, None)
    action.execute()
    (dialog,) = (w for w in QApplication.topLevelWidgets() if isinstance(w, ModelerDialog))
    seen["designer"] = [
        action.isEnabled(),
        dialog.isVisible(),
        len(dialog.model().childAlgorithms()),
    ]
    dialog.hide()


def reload():
    from orefield.processing_provider.worker.client import WORKER

    def state():
        windows = [w for w in QApplication.topLevelWidgets() if "orefield" in type(w).__module__]
        provider = QgsApplication.processingRegistry().providerById("orefield")
        return [len(menus()), provider is not None, len(windows), os.path.exists(worker)]

    from orefield.processing_provider.framework import scheduler, values
    from processing.core.ProcessingConfig import ProcessingConfig

    ProcessingConfig.setSettingValue(scheduler.SETTING, "tcp://127.0.0.1:1")
    kriging = QgsApplication.processingRegistry().algorithmById("orefield:kriging")
    seen["scheduler"] = scheduler.address(values.Values(kriging, {}, None))
    worker = f"/proc/{WORKER.pid}"
    seen["loaded"] = state()
    qgis.utils.unloadPlugin("orefield")
    seen["unloaded"] = state()
    start_plugin()
    seen["reloaded"] = state()
    seen["reopened"] = choose("Model viewer").isVisible()


def main():
    start_plugin()
    for step in (example_project, workbench, viewer, designer, reload):
        step()


run_and_quit(main)
