"""How long the viewer takes to change slice on a million blocks, painting included.

Usage: benchmarks/run viewer_speed
"""

from __future__ import annotations

import os
import tempfile
import time
from pathlib import Path
from typing import Any

import layers
import numpy as np


def longest_pause(window: Any) -> float:
    """Between two turns of the event loop, while the window works."""
    from qgis.core import QgsApplication

    times = [time.perf_counter()]
    while window.background.busy:
        time.sleep(0.002)
        QgsApplication.processEvents()
        times.append(time.perf_counter())
    return float(np.diff(times).max(initial=0))


def measure(folder: Path) -> None:
    from orefield.ui.viewer.window import Viewer
    from qgis.core import QgsApplication, QgsProject, QgsVectorLayer

    for name in ("blocks", "samples"):
        QgsProject.instance().addMapLayer(QgsVectorLayer(str(folder / f"{name}.gpkg"), name))
    window, start = Viewer(), time.perf_counter()
    window.show()
    window.suggest(None)
    window.hole_layer.setLayer(QgsProject.instance().mapLayersByName("samples")[0])
    window.hole_field.setField("cu")
    pause = longest_pause(window)
    print(f"Opening: {time.perf_counter() - start:.1f} s, longest pause {1000 * pause:.0f} ms")
    for pane, name in zip(window.panes, ("North-south", "East-west", "Plan")):
        times = []
        for number in range(pane.slider.maximum() + 1):
            start = time.perf_counter()
            pane.slider.setValue(number)
            window.repaint()
            QgsApplication.processEvents()
            times.append(1000 * (time.perf_counter() - start))
        print(f"{name}: median {np.median(times):.0f} ms, worst {max(times):.0f} ms", flush=True)


if __name__ == "__main__":
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    from qgis.core import QgsApplication

    with tempfile.TemporaryDirectory() as temporary:
        job = layers.write_job(folder := Path(temporary), layers.MILLION)
        layers.process("kriging", **job, OUTPUT=folder / "blocks.gpkg")
        application = QgsApplication([], True)
        application.initQgis()
        measure(folder)
    os._exit(0)  # QGIS can crash while Python takes it apart.
