"""Runs inside a QGIS desktop that lacks numba: installs the ZIP, presses the button, estimates."""

import os
from importlib.util import find_spec

import numpy
import processing
import pyplugin_installer
import qgis.utils
from qgis.core import QgsApplication, QgsProcessingException
from qgis.PyQt.QtWidgets import QPushButton
from user import FOLDER, click, pause, photograph, run_and_quit, seen, settle, wait_until


def estimate():
    files = processing.run("orefield:exampledeposit", {"OUTPUT_FOLDER": str(FOLDER / "data")})
    job = {"COLLAR": files["COLLAR"], "SURVEY": files["SURVEY"], "INTERVALS": files["ASSAY"]}
    job |= {"FIELD": "cu", "CUTOFF": 0.5, "OUTPUT": str(FOLDER / "blocks.gpkg")}
    return processing.run("orefield:resourceestimate", job)["TONNES"]


def main():
    seen["numba before"] = find_spec("numba") is not None
    pyplugin_installer.instance().installFromZipFile(os.environ["ZIP"])
    pause(0.3)
    provider = QgsApplication.processingRegistry().providerById("orefield")
    seen["algorithms"] = len(provider.algorithms())
    menu = qgis.utils.plugins["orefield"].menu
    try:
        estimate()
    except QgsProcessingException as error:
        seen["refusal"] = str(error)
    wait_until(lambda: menu.notice)
    (offer,) = (b for b in menu.notice.findChildren(QPushButton) if b.text() == "Install…")
    click(offer)
    (dialog,) = menu.windows.values()
    settle(dialog)
    seen["question"] = dialog.question.text()
    photograph(dialog, "install")
    steps = []
    dialog.background.progressed.connect(steps.append)
    click(dialog.install)
    settle(dialog)
    seen["answer"], seen["steps"] = dialog.status.label.text(), steps
    seen["numpy"], seen["numba"] = numpy.__file__, find_spec("numba")
    seen["check"] = processing.run("orefield:checkinstallation", {})
    seen["tonnes"] = estimate()


run_and_quit(main)
