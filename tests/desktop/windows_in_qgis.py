"""Runs inside the QGIS desktop: the example project, both windows, and a reload."""

import os
from itertools import count

import processing
import qgis.utils
from qgis.core import QgsApplication, QgsExpressionContextUtils, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QPoint, Qt, QTimer
from qgis.PyQt.QtGui import QImage
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QSlider
from user import (
    FOLDER,
    choose,
    click,
    click_and_name_file,
    drag,
    hover,
    menus,
    pause,
    photograph,
    pixel,
    run_and_quit,
    seen,
    settle,
    start_plugin,
    wait_until,
)

iface = qgis.utils.iface


def layer(ending):
    return next(
        e for e in QgsProject.instance().mapLayers().values() if e.name().lower().endswith(ending)
    )


def numbers(model):
    last = model.structures[-1].ellipsoid
    return {"nugget": model.nugget, "sill": model.sill, "ranges": last.ranges, "text": str(model)}


def drag_handle(plot, number, x, y):
    at = plot.handles[number].pos()
    drag(plot.plot.viewport(), pixel(plot.plot, at.x(), at.y()), pixel(plot.plot, x, y))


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
    window = choose("Variogram workbench")
    window.field.setField("cu")
    settle(window)
    seen["guess"], ticks, timer = numbers(window.model), count(), QTimer()
    timer.timeout.connect(lambda: window.background.busy and next(ticks))
    timer.start(1)
    click(window.fit)
    settle(window)
    timer.stop()
    seen["ticks while fitting"], seen["fitted"] = next(ticks), numbers(window.model)
    seen["pair counts"] = [each.textItem.toPlainText() for each in window.axes[0].counts]
    photograph(window, "workbench")

    sill, reach = window.model.sill, window.axes[0].reach
    drag_handle(window.axes[0], -1, 0.8 * reach, 1.05 * sill)
    settle(window)
    seen["aimed at"], seen["dragged"] = [0.8 * reach, 1.05 * sill], numbers(window.model)
    drag_handle(window.downhole, 0, 0, 0.3 * sill)
    settle(window)
    seen["nugget dragged"] = numbers(window.model)
    click(window.map.plot.viewport(), pixel(window.map.plot, 150, 150))
    settle(window)
    seen["azimuth"] = window.model.structures[0].ellipsoid.angles[0]

    click_and_name_file(window.save, FOLDER / "model.json")
    job = {"SAMPLES": layer("composites"), "FIELD": "cu", "BLOCKS": layer("kriged blocks")}
    job |= {"VARIOGRAM": str(FOLDER / "model.json"), "OUTPUT": "memory:", "PREFIX": "new_"}
    seen["saved"] = [str(window.model), processing.run("orefield:kriging", job)["MODEL_TEXT"]]
    window.editor.text.setText("1 sph(")
    QTest.keyClick(window.editor.text, Qt.Key.Key_Return)
    seen["bad text"] = [window.status.label.text(), str(window.model)]
    click_and_name_file(window.open, FOLDER / "model.json")
    settle(window)
    seen["opened"] = window.editor.text.text()

    window.domain_field.setField("rock")
    settle(window)
    QTest.keyClick(window.domain, Qt.Key.Key_Down)
    settle(window)
    common = str(window.whole)
    drag_handle(window.downhole, 0, 0, 0.5 * window.model.sill)
    settle(window)
    seen["domains"] = [list(window.whole.domains), str(window.whole) == common]
    window.close()


def viewer():
    job = {"SAMPLES": layer("composites"), "BLOCKS": layer("kriged blocks")}
    field = processing.run("orefield:lvafield", {**job, "FIELD": "cu", "OUTPUT": "field.gpkg"})
    blocks = QgsProject.instance().addMapLayer(QgsVectorLayer(field["OUTPUT"], "cu blocks"))
    job |= {"CATEGORY_FIELD": "rock", "REALISATIONS": 2, "OUTPUT_REALISATIONS": "rocks.nc"}
    rocks = processing.run("orefield:truncatedgaussian", {**job, "OUTPUT": "memory:"})["OUTPUT"]
    iface.setActiveLayer(blocks)
    window = choose("Model viewer")
    window.hole_field.setField("cu")
    settle(window)
    plan, slices = window.panes[2], window.model.slices

    before, image = plan.slider.value(), plan.image.image.copy()
    click(plan.slider, QPoint(plan.slider.width() - 4, plan.slider.height() // 2))
    seen["slider"] = [plan.slider.value() - before, bool((plan.image.image != image).any())]
    elevation = slices.position(2, plan.slider.value())
    near = [f for f in layer("composites").getFeatures() if abs(f["z"] - elevation) <= 10]
    seen["in slab"] = [len(plan.marks.data), len(near)]
    level = [f for f in blocks.getFeatures() if f["z"] == elevation]
    block = level[len(level) // 2]
    at = pixel(plan.plot, block["x"], block["y"])
    hover(plan.plot.viewport(), at)
    seen["cursor"] = [window.readout.text(), f"estimate: {block['estimate']:.6g}"]
    click(plan.plot.viewport(), at)
    cuts = [slices.position(axis, window.panes[axis].slider.value()) for axis in (0, 1)]
    seen["sections"] = [cuts, [block["x"], block["y"]]]

    curve = window.tonnage
    height = curve.plot.getViewBox().viewRect().center().y()
    drag(
        curve.plot.viewport(),
        pixel(curve.plot, curve.line.value(), height),
        pixel(curve.plot, 1, height),
    )
    totals = {"BLOCKS": blocks, "BLOCK_FIELDS": ["estimate"], "CUTOFF": curve.cutoff}
    tonnes = processing.run("orefield:gradetonnage", {**totals, "OUTPUT": "memory:"})["TONNES"]
    seen["cut-off"] = [curve.cutoff, curve.figures.text(), f"{tonnes:,.0f} t"]
    strokes = plan.strokes.getPath().elementCount()
    click(window.directions, QPoint(8, window.directions.height() // 2))
    seen["strokes"] = [strokes, plan.strokes.getPath().elementCount()]
    hover(plan.plot.viewport(), at)
    photograph(window, "viewer")
    click(window.hide_waste, QPoint(8, window.hide_waste.height() // 2))
    ore = sum(f["estimate"] >= curve.cutoff for f in level)
    seen["ore drawn"] = [int((plan.image.image[..., 3] > 0).sum()), ore]
    click_and_name_file(window.export, FOLDER / "view.png")
    seen["png"] = [QImage(str(FOLDER / "view.png")).width(), window.stage.width()]

    click_and_name_file(window.open, FOLDER / "rocks.nc")
    settle(window)
    click(window.number, QPoint(window.number.width() - 6, 5))
    settle(window)
    shown = window.colours.variable
    seen["realisation"] = [
        shown.name,
        [shown.text(row) for row in range(len(shown.values))]
        == [f["real_2"] for f in rocks.getFeatures()],
    ]
    photograph(window, "viewer-rocks")
    QgsProject.instance().removeMapLayer(blocks.id())
    settle(window)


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
    for step in (example_project, workbench, viewer, reload):
        step()


run_and_quit(main)
