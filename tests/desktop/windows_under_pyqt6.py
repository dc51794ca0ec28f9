"""Runs under PyQt6, with `without_qgis/` in place of QGIS: the windows, on an invented camp."""

import ast
import sys
from importlib import import_module
from operator import attrgetter
from types import SimpleNamespace
from urllib.request import urlopen

import numpy as np
import pandas as pd
from drilled import camp
from orefield.about import ROOT
from orefield.algorithms import BlockGrid, Blocks
from orefield.algorithms.formats.block_tables import block_columns
from orefield.algorithms.simulation.realisations import writing
from orefield.algorithms.variography.files import read_variogram
from qgis.core import QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QPoint
from qgis.PyQt.QtWidgets import QApplication
from user import FOLDER, click, run_and_quit, seen, settle
from window_steps import use_viewer, use_workbench

BLOCKS = Blocks.of(BlockGrid((0, 0, 0), (20, 20, 10), (18, 18, 6)))


def add_layer(name, columns):
    """Gives its rows."""
    frame = pd.DataFrame(columns)
    frame.to_csv(FOLDER / f"{name}.csv", index=False)
    QgsProject.instance().addMapLayer(QgsVectorLayer(FOLDER / f"{name}.csv"))
    return frame.to_dict("records")


def opened(kind):
    window = kind()
    window.show()
    window.suggest(None)
    return window


def windows():
    from orefield.ui.viewer.window import Viewer
    from orefield.ui.workbench.window import Workbench

    found, _ = camp(holes=9, spacing=40.0)
    columns = {"hole": found.holes, "depth_from": 57.5 - found.xyz[:, 2]}
    columns |= {**dict(zip("xyz", found.xyz.T)), "cu": found.values}
    samples = add_layer(
        "composites", {**columns, "rock": np.where(found.values > 1, "ore", "waste")}
    )
    use_workbench(opened(Workbench), lambda path: str(read_variogram(path)))

    x, y, z = BLOCKS.centres().T
    grades = np.exp(0.5 * np.sin(x / 50 + z / 15) + 0.3 * np.cos(y / 40)).round(4)
    field = {
        "lva_azimuth": x / 4,
        "lva_dip": 0,
        "lva_plunge": 0,
        "lva_ratio1": 0.5,
        "lva_ratio2": 0.2,
    }
    blocks = add_layer("blocks", {**block_columns(BLOCKS), "estimate": grades, **field})
    codes, rocks = ["waste", "ore"], np.array([grades > 0.8, grades > 1.2], np.int8)
    with writing(FOLDER / "rocks.nc", BLOCKS, 2, codes, "") as file:
        for realisation in rocks:
            file.add(realisation)

    def tonnes_above(cutoff):
        return (grades >= cutoff).sum() * 20 * 20 * 10 * 2.7

    use_viewer(opened(Viewer), samples, blocks, tonnes_above, [codes[n] for n in rocks[1]])


def level_slider():
    import qgis.gui

    qgis.gui.QgsLayerTreeEmbeddedWidgetProvider = object
    from orefield.processing_provider.styles import slider

    levels, shown = slider.Levels(0, 10, 6, 1), SimpleNamespace()
    slider.level_shown = lambda layer, levels: levels.first
    slider.show_level = lambda layer, levels, level: setattr(shown, "z", levels.elevation(level))
    widget = slider.LevelSlider(None, levels)
    widget.show()
    click(widget.slider, QPoint(widget.slider.width() - 4, widget.slider.height() // 2))
    seen["level"] = [shown.z, widget.label.text()]


def installation():
    from orefield.processing_provider.framework.packages.diagnosis import Diagnosis
    from orefield.ui import check_dialog, packages_dialog

    packages_dialog.home = lambda: FOLDER
    packages = packages_dialog.PackagesDialog(None, lambda _: None)
    check_dialog.diagnose = lambda: Diagnosis("numba is broken", ["numba is broken"])
    check = check_dialog.CheckDialog(None, packages.show)
    check.show()
    settle(check)
    click(check.copy)
    click(check.repair)
    settle(packages)
    seen["installation"] = [QApplication.clipboard().text(), packages.question.text()]


def manual():
    from orefield.processing_provider.framework.manual import help_url

    with urlopen(help_url("development")) as page:
        seen["manual"] = page.read().decode()


def qt_names(path):
    """Each name that a file takes from Qt, with what it reads from it: `Qt.PenStyle.DotLine`."""
    nodes, modules = list(ast.walk(ast.parse(path.read_text("utf-8")))), {}
    for node in nodes:
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("qgis.PyQt"):
            modules |= {each.name: node.module for each in node.names}
    yield from ((module, name) for name, module in modules.items())
    for text in (ast.unparse(node) for node in nodes if isinstance(node, ast.Attribute)):
        if (first := text.partition(".")[0]) in modules and "(" not in text:
            yield modules[first], text


def check_qt_names():
    paths = [
        *ROOT.glob("*.py"),
        *ROOT.glob("ui/**/*.py"),
        *ROOT.glob("processing_provider/**/*.py"),
    ]
    # compat.py reads this one only under Qt 5.
    names = {each for path in paths for each in qt_names(path)} - {
        ("qgis.PyQt", "QtCore.QVariant.Type")
    }
    seen["Qt names"], seen["unknown Qt names"] = len(names), []
    for module, name in sorted(names):
        try:
            attrgetter(name)(import_module(module))
        except AttributeError:
            seen["unknown Qt names"].append(name)


def main():
    for step in (windows, level_slider, installation, manual, check_qt_names):
        step()
    seen["bindings"] = [name for name in ("PyQt5", "PyQt6") if name in sys.modules]


application = QApplication([])
run_and_quit(main)
application.exec()
