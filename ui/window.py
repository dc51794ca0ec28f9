"""What Orefield's windows share: controls on the left, and a line of messages below."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.core import QgsProject
from qgis.gui import QgsFieldComboBox, QgsMapLayerComboBox
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QDoubleSpinBox,
    QFormLayout,
    QHBoxLayout,
    QLabel,
    QProgressBar,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from ..processing_provider import compat
from ..translation import tr
from .background import Background


def plain_label(text: str = "") -> QLabel:
    """Users' names and codes must not be read as HTML."""
    label = QLabel(text)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    label.setWordWrap(True)
    return label


def button(text: str, pressed: Callable[[], Any]) -> QPushButton:
    made = QPushButton(text)
    made.clicked.connect(lambda: pressed())
    return made


def number_box(low: float, high: float, value: float, decimals: int = 1) -> QDoubleSpinBox:
    box = QDoubleSpinBox()
    box.setDecimals(decimals)
    box.setRange(low, high)
    box.setValue(value)
    box.setKeyboardTracking(False)
    return box


def layer_box() -> QgsMapLayerComboBox:
    box = QgsMapLayerComboBox()
    box.setFilters(compat.VECTOR_LAYERS)
    box.setAllowEmptyLayer(True)
    box.setLayer(None)
    return box


def field_box(layers: QgsMapLayerComboBox) -> QgsFieldComboBox:
    box = QgsFieldComboBox()
    box.setAllowEmptyFieldName(True)
    layers.layerChanged.connect(box.setLayer)
    return box


class Status(QWidget):
    """A background's progress, its Cancel button, and what it last had to say."""

    def __init__(self, background: Background) -> None:
        super().__init__()
        self.label, self._bar = plain_label(), QProgressBar()
        self.cancel = button(tr("Cancel"), background.cancel)
        self._bar.setFixedWidth(160)
        self._warnings: list[str] = []
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(self.label, 1)
        row.addWidget(self._bar)
        row.addWidget(self.cancel)
        # Constant, so that the plots do not jump when the bar comes and goes.
        self.setMinimumHeight(2 * self.fontMetrics().height() + 4)
        background.progressed.connect(self._bar.setValue)
        background.busy_changed.connect(self._show_busy)
        background.noted.connect(self.note)
        background.warned.connect(self.warn)
        background.failed.connect(self.warn)
        self._show_busy(False)

    def clear(self) -> None:
        self._warnings = []
        self.note("")

    def note(self, message: str) -> None:
        if not self._warnings:
            self.label.setStyleSheet("")
            self.label.setText(message)

    def warn(self, message: str) -> None:
        self._warnings = [*(each for each in self._warnings if each != message), message]
        self.label.setStyleSheet("color: #c0392b")
        self.label.setText("\n".join(self._warnings[-3:]))
        self.label.setToolTip(Qt.convertFromPlainText("\n".join(self._warnings)))

    def _show_busy(self, busy: bool) -> None:
        self._bar.setValue(0)
        self._bar.setVisible(busy)
        self.cancel.setVisible(busy)


class Window(QWidget):
    """Fill `form` with controls and `stage` with plots."""

    def __init__(self, title: str, parent: QWidget | None) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle(title)
        self.background = Background(self)
        self.status, controls, self.stage = Status(self.background), QWidget(), QWidget()
        controls.setFixedWidth(20 * self.fontMetrics().height())
        self.form = QFormLayout(controls)
        self.form.setContentsMargins(0, 0, 6, 0)
        top, whole = QHBoxLayout(), QVBoxLayout(self)
        top.addWidget(controls)
        top.addWidget(self.stage, 1)
        whole.addLayout(top, 1)
        whole.addWidget(self.status)
        self.resize(1240, 800)
        QgsProject.instance().layersWillBeRemoved.connect(self._let_go)

    def heading(self, text: str) -> None:
        label = plain_label(text)
        label.setStyleSheet("font-weight: bold; margin-top: 8px")
        self.form.addRow(label)

    def _let_go(self, layers: Any) -> None:
        # A layer must outlive the thread that reads it.
        ids = {each if isinstance(each, str) else each.id() for each in layers}
        chosen = (box.currentLayer() for box in self.findChildren(QgsMapLayerComboBox))
        if any(layer is not None and layer.id() in ids for layer in chosen):
            self.background.cancel(wait=True)

    def closeEvent(self, event: Any) -> None:
        self.background.cancel(wait=True)
        super().closeEvent(event)
