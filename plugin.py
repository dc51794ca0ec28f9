"""What QGIS loads: registers the Processing provider, and takes it away again."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication

from .processing_provider.provider import OrefieldProvider
from .processing_provider.worker.client import WORKER


class OrefieldPlugin:
    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.provider: OrefieldProvider | None = None

    def initProcessing(self) -> None:
        """All that `qgis_process` calls."""
        if self.provider is None:
            self.provider = OrefieldProvider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        WORKER.stop()
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
            self.provider = None
