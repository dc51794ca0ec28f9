"""Orefield: mineral resource geostatistics, as a QGIS plugin and a Python package."""

from __future__ import annotations

from typing import Any


def classFactory(iface: Any) -> Any:
    """QGIS's entry point."""
    from .plugin import OrefieldPlugin

    return OrefieldPlugin(iface)
