"""The viewer's colour scale, and its legend."""

from __future__ import annotations

from typing import Any

import numpy as np
import pyqtgraph as pg
from qgis.PyQt.QtCore import QRectF, Qt
from qgis.PyQt.QtGui import QColor, QPainter
from qgis.PyQt.QtWidgets import QWidget

from ...algorithms.arrays import Floats, Integers
from ...processing_provider.styles.look import Look
from ..plotting import INK, grade_colours
from .scene import Variable

_SHADES = 48


class Colours:
    def __init__(self, variable: Variable) -> None:
        self.variable = variable
        if variable.codes:
            shades = [each.getRgb() for each in Look(codes=variable.codes).colours()]
        else:
            shades = grade_colours().getLookupTable(nPts=_SHADES, alpha=True)
        # The last is for NULL, and is clear.
        self.table = np.vstack([shades, (255, 255, 255, 0)]).astype(np.uint8)
        # Shared, as pyqtgraph draws each new brush's symbol anew.
        self._brushes = [pg.mkBrush(*map(int, each)) for each in self.table]

    def _shades(self, values: Floats) -> Integers:
        (low, high), count = self.variable.limits, len(self.table) - 1
        shades = np.clip((values - low) * (count / (high - low)), 0, count - 1)
        return np.asarray(np.nan_to_num(shades, nan=count), dtype=np.int64)

    def of(self, values: Floats) -> Any:
        return self.table[self._shades(values)]

    def brushes(self, other: Variable, rows: Integers) -> list[Any]:
        """For samples, on the blocks' scale. Those of another kind are left clear."""
        values, codes = other.values[rows], self.variable.codes
        if other.codes:
            places = [codes.index(c) if c in codes else np.nan for c in other.codes] + [np.nan]
            values = np.array(places)[np.nan_to_num(values, nan=-1).astype(np.int64)]
        elif codes:
            values = np.full(len(rows), np.nan)
        return [self._brushes[shade] for shade in self._shades(values)]


class Legend(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._colours: Colours | None = None
        self.setFixedHeight(2 * self.fontMetrics().height() + 8)

    def set_colours(self, colours: Colours | None) -> None:
        self._colours = colours
        self.update()

    def paintEvent(self, event: Any) -> None:
        painter, half = QPainter(self), self.height() / 2
        painter.fillRect(self.rect(), QColor("white"))
        painter.setPen(QColor(INK))
        if self._colours is None:
            return
        variable, shades = self._colours.variable, self._colours.table[:-1]
        left, width, centre = 0.22 * self.width(), 0.73 * self.width(), Qt.AlignmentFlag.AlignCenter
        painter.drawText(QRectF(0, 0, left, 2 * half), centre, variable.name)
        step = width / len(shades)
        for number, shade in enumerate(shades.tolist()):
            painter.fillRect(QRectF(left + number * step, 4, step + 1, half - 4), QColor(*shade))
        if variable.codes:
            labels = [((n + 0.5) * step, code) for n, code in enumerate(variable.codes)]
        else:
            ticks = np.linspace(*variable.limits, 6)
            signs = ["\N{LESS-THAN OR EQUAL TO} ", *[""] * 4, "\N{GREATER-THAN OR EQUAL TO} "]
            labels = [(width * n / 5, f"{signs[n]}{tick:.4g}") for n, tick in enumerate(ticks)]
        for x, text in labels:
            painter.drawText(QRectF(left + x - 80, half, 160, half), centre, text)
