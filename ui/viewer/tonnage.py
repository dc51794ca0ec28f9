"""The grade-tonnage curve, with a cut-off to drag."""

from __future__ import annotations

import numpy as np
import pyqtgraph as pg
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QVBoxLayout, QWidget

from ...algorithms.arrays import Floats
from ...algorithms.blocks.tonnage import curve
from ...algorithms.blocks.units import Units
from ...translation import tr
from ..plotting import DATA, INK, MODEL, new_plot
from ..window import plain_label
from .scene import Variable


class Tonnage(QWidget):
    moved = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.plot, self.figures, self._right = new_plot(), plain_label(), pg.ViewBox()
        self._tonnes = self.plot.plot(pen=pg.mkPen(DATA, width=2))
        self._grade = pg.PlotCurveItem(pen=pg.mkPen(MODEL, width=2))
        self.line = self.plot.addLine(x=0, movable=True, pen=pg.mkPen(INK, width=3))
        self.line.addMarker("<|>", 0.93, 12)
        self._right.addItem(self._grade)
        self._right.setZValue(-200)
        self._right.setXLink(self.plot)
        self.plot.scene().addItem(self._right)
        self.plot.getAxis("right").linkToView(self._right)
        self.plot.hideButtons()
        self.figures.setWordWrap(False)
        self.plot.setLabel("bottom", tr("Cut-off"))
        self.plot.setLabel("right", tr("Mean grade"), color=MODEL)
        self.plot.setLabel("left", tr("Million tonnes"), color=DATA)
        for view in (self.plot.getViewBox(), self._right):
            view.setMouseEnabled(False, False)
        self.plot.getViewBox().sigResized.connect(self._align)
        self.line.sigPositionChanged.connect(self._count)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(self.plot, 1)
        column.addWidget(self.figures)
        self.show_curve(None, None)

    @property
    def cutoff(self) -> float:
        """Rounded as it is shown, so that the figures are those of the number on the screen."""
        return float(f"{self.line.value():.3g}") if self._blocks else -np.inf

    def show_curve(self, variable: Variable | None, tonnes: Floats | None) -> None:
        self._blocks: tuple[Floats, Floats] | None = None
        self.figures.setText("")
        self.plot.setVisible(variable is not None and not variable.codes)
        if variable is None or tonnes is None or variable.codes:
            return
        known = np.isfinite(variable.values) & np.isfinite(tonnes)
        self._blocks, (low, high) = (variable.values[known], tonnes[known]), variable.limits
        whole = curve("", *self._blocks, np.linspace(min(low, 0), high, 120), Units())
        self._tonnes.setData(whole.cutoff, whole.tonnes / 1e6)
        self._grade.setData(whole.cutoff, whole.grade, connect="finite")
        self.plot.setXRange(whole.cutoff[0], high)
        if not low < self.line.value() < high:
            self.line.setValue(low + (high - low) / 4)
        self._count()

    def _align(self) -> None:
        self._right.setGeometry(self.plot.getViewBox().sceneBoundingRect())

    def _count(self) -> None:
        if self._blocks is not None:
            above = curve("", *self._blocks, np.array([self.cutoff]), Units())
            grade = f"{above.grade[0]:.4g}" if above.tonnes[0] else "-"
            text = tr("At or above {}: {} t at a mean of {}")
            self.figures.setText(text.format(self.cutoff, f"{above.tonnes[0]:,.0f}", grade))
            self.moved.emit()
