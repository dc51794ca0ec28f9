"""The slider under a block model in the Layers panel."""

from __future__ import annotations

from typing import Any

from qgis.gui import QgsLayerTreeEmbeddedWidgetProvider
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QHBoxLayout, QLabel, QSlider, QWidget

from ...translation import tr
from .levels import SLIDER, level_shown, levels_of, show_level
from .look import Levels


class LevelSlider(QWidget):
    def __init__(self, layer: Any, levels: Levels) -> None:
        super().__init__()
        self._layer, self._levels = layer, levels
        self.label, self.slider = QLabel(), QSlider(Qt.Orientation.Horizontal)
        self.slider.setRange(0, levels.count - 1)
        self.slider.setPageStep(1)
        self.slider.setMaximumWidth(140)
        self.slider.setValue(level_shown(layer, levels))
        self._name(self.slider.value())
        # The label follows the drag; the map is drawn once, on release.
        self.slider.setTracking(False)
        self.slider.sliderMoved.connect(self._name)
        self.slider.valueChanged.connect(self._show)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 2, 0, 2)
        row.addWidget(self.slider, 1)
        row.addWidget(self.label)
        row.addStretch()
        self.setAutoFillBackground(True)

    def _name(self, level: int) -> None:
        self.label.setText(tr("Level {}").format(f"{self._levels.elevation(level):.10g}"))

    def _show(self, level: int) -> None:
        self._name(level)
        show_level(self._layer, self._levels, level)


class LevelSliders(QgsLayerTreeEmbeddedWidgetProvider):
    def id(self) -> str:
        return SLIDER

    def name(self) -> str:
        return tr("Orefield level")

    def supportsLayer(self, layer: Any) -> bool:
        return levels_of(layer) is not None

    def createWidget(self, layer: Any, index: int) -> QWidget:
        levels = levels_of(layer)
        return QWidget() if levels is None else LevelSlider(layer, levels)
