"""Stands in for QGIS, so that the windows can run under PyQt6 from PyPI."""

import sys
from importlib import import_module
from types import ModuleType

PyQt = sys.modules["qgis.PyQt"] = ModuleType("qgis.PyQt")
for name in ("QtCore", "QtGui", "QtTest", "QtWidgets", "sip"):
    sys.modules[f"qgis.PyQt.{name}"] = vars(PyQt)[name] = import_module(f"PyQt6.{name}")

utils = sys.modules["qgis.utils"] = ModuleType("qgis.utils")
utils.iface = None
