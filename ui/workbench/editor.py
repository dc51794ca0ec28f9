"""The controls for a model's angles, structures and text."""

from __future__ import annotations

from functools import partial

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox, QFormLayout, QHBoxLayout, QLineEdit, QSpinBox, QWidget

from ...algorithms.errors import OrefieldError
from ...algorithms.variography import editing
from ...algorithms.variography.model import SHAPES, VariogramModel
from ...translation import tr
from ..window import number_box


class Editor(QWidget):
    edited, refused = pyqtSignal(object), pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__()
        self._model, self._dimensions = editing.first_guess(1, 100, 3), 3
        self.angles = [number_box(-limit, limit, 0) for limit in (360, 90, 180)]
        self.count, self.text = QSpinBox(), QLineEdit()
        self.count.setRange(1, 3)
        self.shapes = [QComboBox() for _ in range(3)]
        form, shapes = QFormLayout(self), QHBoxLayout()
        form.setContentsMargins(0, 0, 0, 0)
        for label, box in zip((tr("Azimuth"), tr("Dip"), tr("Plunge")), self.angles):
            form.addRow(label, box)
            box.valueChanged.connect(self._turned)
        for number, box in enumerate(self.shapes):
            box.addItems(SHAPES)
            box.activated.connect(partial(self._shaped, number))
            shapes.addWidget(box)
        form.addRow(tr("Structures"), self.count)
        form.addRow(tr("Shapes"), shapes)
        self.count.valueChanged.connect(self._counted)
        self.text.editingFinished.connect(self._typed)

    def show_model(self, model: VariogramModel, dimensions: int) -> None:
        self._model, self._dimensions = model, dimensions
        values = (*editing.main_angles(model), len(model.structures))
        for box, value in zip((*self.angles, self.count), values):
            box.blockSignals(True)
            box.setValue(value)
            box.blockSignals(False)
        for box in self.angles[1:]:
            box.setEnabled(dimensions == 3)
        for number, box in enumerate(self.shapes):
            box.setVisible(number < len(model.structures))
        for box, structure in zip(self.shapes, model.structures):
            box.setCurrentText(structure.shape)
        self.text.setText(str(model))

    def _turned(self) -> None:
        angles = tuple(box.value() for box in self.angles[: 3 if self._dimensions == 3 else 1])
        self.edited.emit(editing.with_angles(self._model, angles))

    def _shaped(self, number: int, choice: int) -> None:
        self.edited.emit(editing.with_shape(self._model, number, SHAPES[choice]))

    def _counted(self, count: int) -> None:
        spare = editing.first_guess(self._model.sill, 100, self._dimensions).structures[0]
        self.edited.emit(editing.with_count(self._model, count, spare).rounded())

    def _typed(self) -> None:
        if self.text.text() == str(self._model):
            return
        try:
            model = VariogramModel.parse(self.text.text())
            model.check_fits(self._dimensions)
        except OrefieldError as error:
            self.refused.emit(str(error))
        else:
            self.edited.emit(model)
