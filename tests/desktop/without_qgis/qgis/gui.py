"""The two boxes that the windows take from QGIS. The first entry of each is empty."""

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QComboBox

from .core import QgsProject


class QgsMapLayerComboBox(QComboBox):
    layerChanged = pyqtSignal(object)

    def __init__(self):
        super().__init__()
        self._layers = []
        self._list()
        QgsProject.instance().layersChanged.connect(self._list)
        self.currentIndexChanged.connect(lambda: self.layerChanged.emit(self.currentLayer()))

    def _list(self):
        layers = [None, *QgsProject.instance().layers]
        for gone in [each for each in self._layers if each not in layers]:
            if gone == self.currentLayer():
                self.setLayer(None)
            place = self._layers.index(gone)
            del self._layers[place]
            self.removeItem(place)
        for new in [each for each in layers if each not in self._layers]:
            self._layers.append(new)
            self.addItem(new.name() if new else "")

    def currentLayer(self):
        return self._layers[self.currentIndex()]

    def setLayer(self, layer):
        self.setCurrentIndex(self._layers.index(layer))

    def setFilters(self, filters):
        pass

    def setAllowEmptyLayer(self, allowed):
        pass


class QgsFieldComboBox(QComboBox):
    fieldChanged = pyqtSignal(str)

    def __init__(self):
        super().__init__()
        self.currentTextChanged.connect(self.fieldChanged)

    def setLayer(self, layer):
        self.clear()
        self.addItems(["", *(layer.fields().names() if layer else [])])

    def currentField(self):
        return self.currentText()

    def setField(self, name):
        self.setCurrentText(name)

    def setAllowEmptyFieldName(self, allowed):
        pass
