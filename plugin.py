"""What QGIS loads: registers the Processing provider and the menu, and takes them away again."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication

from .processing_provider.dispensable import dispensable
from .processing_provider.framework.packages.required import activate
from .processing_provider.provider import OrefieldProvider
from .processing_provider.worker.client import WORKER
from .translation import install_translator, remove_translator


class OrefieldPlugin:
    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.provider: OrefieldProvider | None = None
        self.menu: Any = None

    def initProcessing(self) -> None:
        """All that `qgis_process` calls."""
        if self.provider is None:
            activate()
            with dispensable("Loading the translation"):
                install_translator()
            self.provider = OrefieldProvider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        self.initProcessing()
        if self.iface is not None:
            with dispensable("Adding the menu"):
                from .ui.menu import Menu

                self.menu = Menu(self.iface)

    def unload(self) -> None:
        if self.menu is not None:
            with dispensable("Removing the menu"):
                self.menu.remove()
            self.menu = None
        WORKER.stop()
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
            self.provider = None
        with dispensable("Removing the translation"):
            remove_translator()
