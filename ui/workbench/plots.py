"""A direction's variogram with its handles, and the variogram map."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import numpy as np
import pyqtgraph as pg
from qgis.PyQt.QtCore import QRectF, Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QVBoxLayout, QWidget

from ...algorithms.arrays import Floats
from ...algorithms.variography.display import Picture, VariogramMap
from ...algorithms.variography.editing import levels
from ...algorithms.variography.model import VariogramModel
from ...translation import tr
from ..plotting import DATA, INK, MODEL, grade_colours, new_plot, set_title


class DirectionPlot(QWidget):
    """Handle 0 is the nugget, and each further one a structure's range and sill."""

    dragged, dropped = pyqtSignal(int, float, float), pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.plot, self.reach = new_plot(), 1.0
        self.plot.setLabels(left="\N{GREEK SMALL LETTER GAMMA}", bottom=tr("Distance"))
        self.plot.hideButtons()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.plot)
        dashed = Qt.PenStyle.DashLine
        self._variance = self.plot.addLine(y=0, pen=pg.mkPen("#9aa4ad", style=Qt.PenStyle.DotLine))
        self.as_sampled = self.plot.plot(pen=pg.mkPen(MODEL, style=dashed))
        self.curve = self.plot.plot(pen=pg.mkPen(MODEL, width=2))
        self.points = pg.ScatterPlotItem(pen=None, brush=DATA)
        self.plot.addItem(self.points)
        self.counts: list[Any] = []
        self.handles: list[Any] = []

    def show_points(self, title: str, picture: Picture, direction: str) -> None:
        found = picture.experimental
        rows = (found.direction == direction) & (found.pairs > 0)
        distance, gamma, pairs = found.distance[rows], found.gamma[rows], found.pairs[rows]
        self.points.setData(distance, gamma, size=4 + 8 * np.sqrt(pairs / pairs.max(initial=1)))
        self.as_sampled.setData(*picture.curves.get(direction, ([], [])))
        self._variance.setValue(picture.variance)
        while self.counts:
            self.plot.removeItem(self.counts.pop())
        for x, count in zip(distance, pairs):
            label = pg.TextItem(f"{count:,}", "#66727d", anchor=(0, 0.5), angle=90)
            label.setScale(0.7)
            label.setPos(x, 0)
            self.plot.addItem(label, ignoreBounds=True)
            self.counts.append(label)
        set_title(self.plot, title if rows.any() else tr("{}: no pairs").format(title))
        self.reach = float(distance.max(initial=0) or np.nanmax(found.distance))

    def frame(self, model: VariogramModel, axis: int | None, top: float) -> None:
        """Wide enough for the points, and for the handles unless they are very far."""
        ranges = [] if axis is None else [s.ellipsoid.three_ranges[axis] for s in model.structures]
        self.reach = max([self.reach, *(each for each in ranges if each < 4 * self.reach)])
        self.plot.setRange(xRange=(0, self.reach), yRange=(0, top), padding=0.05)

    def show_model(self, model: VariogramModel, along: Floats | None, axis: int | None) -> None:
        """Down the holes there is no one axis, so only the nugget has a handle."""
        if along is not None:
            steps = np.linspace(1e-9, 1.05, 200) * self.reach
            self.curve.setData(steps, model.gamma(steps[:, None] * along))
        ranges = [] if axis is None else [s.ellipsoid.three_ranges[axis] for s in model.structures]
        while len(self.handles) > 1 + len(ranges):
            self.plot.removeItem(self.handles.pop())
        while len(self.handles) < 1 + len(ranges):
            self.handles.append(self._new_handle(len(self.handles)))
        for handle, x, y in zip(self.handles, [0.0, *ranges], levels(model)):
            handle.blockSignals(True)
            handle.setPos(min(x, 1.03 * self.reach), y)
            handle.blockSignals(False)

    def _new_handle(self, number: int) -> Any:
        handle = pg.TargetItem(size=12, symbol="s", pen=INK, brush="#f3e565", hoverBrush=MODEL)
        handle.setZValue(10 + number)
        handle.sigPositionChanged.connect(partial(self._moved, number))
        handle.sigPositionChangeFinished.connect(self.dropped)
        self.plot.addItem(handle, ignoreBounds=True)
        return handle

    def _moved(self, number: int, handle: Any) -> None:
        self.dragged.emit(number, max(handle.pos().x(), self.reach / 1000), handle.pos().y())


class MapPlot(QWidget):
    """A click on the plan chooses the azimuth."""

    pointed = pyqtSignal(float)

    def __init__(self) -> None:
        super().__init__()
        self.plot, self.image, self._is_plan = new_plot(), pg.ImageItem(axisOrder="row-major"), True
        self.plot.setAspectLocked()
        self.plot.addItem(self.image)
        self._major = self.plot.plot(pen=pg.mkPen(INK, width=2))
        self.image.setLookupTable(grade_colours().getLookupTable(nPts=256))
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.plot)
        self.plot.scene().sigMouseClicked.connect(self._clicked)

    def show_map(self, plane: VariogramMap, top: float, major: Floats) -> None:
        self.image.setImage(plane.gamma, levels=(0, top))
        self.image.setRect(QRectF(-plane.reach, -plane.reach, 2 * plane.reach, 2 * plane.reach))
        names = {"East": tr("East"), "North": tr("North"), "Up": tr("Up")}
        self.plot.setLabels(bottom=names[plane.across], left=names[plane.up])
        ends = np.outer(major, (-plane.reach, plane.reach))
        self._major.setData(*(ends[list(names).index(each)] for each in (plane.across, plane.up)))
        self._is_plan = plane.up == "North"
        set_title(self.plot, tr("Map: click for an azimuth") if self._is_plan else tr("Map"))

    def _clicked(self, event: Any) -> None:
        view = self.plot.getViewBox()
        if self._is_plan and view.sceneBoundingRect().contains(event.scenePos()):
            at = view.mapSceneToView(event.scenePos())
            self.pointed.emit(round(math.degrees(math.atan2(at.x(), at.y()))) % 180)
