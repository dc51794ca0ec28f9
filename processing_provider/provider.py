"""The provider, which finds its algorithms in the folders of `toolbox`."""

from __future__ import annotations

import pkgutil
from collections.abc import Iterator
from importlib import import_module

import qgis.utils
from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..about import ROOT, version
from . import toolbox
from .compat import GeoTiffsOnly
from .framework.algorithm import Algorithm
from .framework.desktop import Additions


class OrefieldProvider(GeoTiffsOnly, QgsProcessingProvider):
    additions: Additions | None = None

    def load(self) -> bool:
        if qgis.utils.iface is not None:
            self.additions = Additions(self)
        self.refreshAlgorithms()
        return True

    def unload(self) -> None:
        if self.additions is not None:
            self.additions.remove()
            self.additions = None

    def id(self) -> str:
        return "orefield"

    def name(self) -> str:
        return "Orefield"

    def longName(self) -> str:
        return "Orefield: mineral resource geostatistics"

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def svgIconPath(self) -> str:
        return str(ROOT / "icons" / "orefield.svg")

    def versionInfo(self) -> str:
        return version()

    def supportsNonFileBasedOutput(self) -> bool:
        return True

    def loadAlgorithms(self) -> None:
        for algorithm in algorithm_classes():
            self.addAlgorithm(algorithm())


def algorithm_classes() -> Iterator[type[Algorithm]]:
    """Modules named `*report` are left alone: they may import numpy."""
    for folder in pkgutil.iter_modules(toolbox.__path__):
        group = import_module(f".{folder.name}", toolbox.__name__)
        for file in pkgutil.iter_modules(group.__path__):
            if file.name.endswith("report"):
                continue
            module = import_module(f".{file.name}", group.__name__)
            for value in vars(module).values():
                own = isinstance(value, type) and value.__module__ == module.__name__
                if own and issubclass(value, Algorithm) and value.key:
                    yield value
