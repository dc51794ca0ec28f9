"""A layer here is a CSV file's path, which Orefield reads by itself, on a mine grid."""

import csv
import os
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from PyQt6.QtCore import QObject, pyqtSignal
from PyQt6.QtGui import QColor


class _Named(type):
    def __getattr__(cls, name):
        if name.startswith("__"):
            raise AttributeError(name)
        return __getattr__(f"{cls.__name__}.{name}")


def __getattr__(name):
    """Any other name can be imported, and has constants. Its instances can do nothing."""
    if name.startswith("__"):
        raise AttributeError(name)
    return globals().setdefault(name, _Named(name, (), {}))


class Qgis(metaclass=_Named):
    QGIS_VERSION_INT = 40400
    ProcessingParameterFlag = SimpleNamespace(Advanced=2, Optional=8)


class QgsMeshRendererScalarSettings:
    DataResamplingMethod = int


class QgsApplication:
    @staticmethod
    def qgisSettingsDirPath():
        return os.environ["DESKTOP_FOLDER"]


class QgsMessageLog:
    @staticmethod
    def logMessage(message, *_):
        raise AssertionError(message)


class QgsVectorLayer(str):
    def id(self):
        return str(self)

    def name(self):
        return Path(self).stem

    def fields(self):
        with open(self, encoding="utf-8") as file:
            names = next(csv.reader(file))
        return SimpleNamespace(names=lambda: names)


class QgsProject(QObject):
    layersWillBeRemoved, layersChanged = pyqtSignal(list), pyqtSignal()
    _instance = None

    def __init__(self):
        super().__init__()
        self.layers = []

    @classmethod
    def instance(cls):
        cls._instance = cls._instance or cls()
        return cls._instance

    def addMapLayer(self, layer):
        self.layers.insert(0, layer)
        self.layersChanged.emit()
        return layer

    def removeMapLayer(self, layer_id):
        self.layersWillBeRemoved.emit([layer_id])
        self.layers.remove(layer_id)
        self.layersChanged.emit()

    def layerTreeRoot(self):
        return SimpleNamespace(layerOrder=lambda: self.layers)


class QgsCoordinateReferenceSystem:
    @classmethod
    def fromWkt(cls, text):
        return cls()

    def isValid(self):
        return False


class QgsProcessingContext:
    def setProject(self, project):
        pass

    def project(self):
        return None

    def transformContext(self):
        return None


class _Parameter:
    def __init__(self, name, description, *_, **__):
        self.name, self._flags = lambda: name, 0
        self.description, self.help = lambda: description, lambda: ""
        self.defaultValue, self.isDestination = lambda: None, lambda: False
        self.setDescription = self.setHelp = self.setGuiDefaultValueOverride = lambda _: None

    def type(self):
        return self.kind

    def flags(self):
        return self._flags

    def setFlags(self, flags):
        self._flags = flags


class QgsProcessingParameterFeatureSource(_Parameter):
    kind = "source"


class QgsProcessingParameterString(_Parameter):
    kind = "string"


class QgsProcessingParameterField(_Parameter):
    kind = "field"

    def __init__(self, name, description, default, parent, **_):
        super().__init__(name, description)
        self.parentLayerParameterName = lambda: parent


class QgsProcessingAlgorithm:
    def __init__(self):
        self._definitions = {}

    def addParameter(self, definition):
        self._definitions[definition.name()] = definition

    def parameterDefinitions(self):
        return list(self._definitions.values())

    def parameterDefinition(self, name):
        return self._definitions.get(name)

    def parameterAsString(self, parameters, name, context):
        return parameters.get(name, "")

    def parameterAsCrs(self, parameters, name, context):
        return QgsCoordinateReferenceSystem()

    def parameterAsVectorLayer(self, parameters, name, context):
        return None

    parameterAsSource = parameterAsVectorLayer


class QgsGradientStop:
    def __init__(self, offset, color):
        self.offset, self.color = offset, color


class QgsGradientColorRamp:
    def __init__(self, first, last, discrete, stops):
        self._offsets = [0, *(stop.offset for stop in stops), 1]
        self._colours = [c.getRgbF() for c in (first, *(stop.color for stop in stops), last)]

    def color(self, at):
        return QColor.fromRgbF(*(np.interp(at, self._offsets, c) for c in zip(*self._colours)))
