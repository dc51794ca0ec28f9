"""Symbols for QGIS's 3D view. Importing this fails where QGIS was built without one."""

from __future__ import annotations

from typing import Any

from qgis._3d import QgsLine3DSymbol, QgsPoint3DSymbol, QgsRuleBased3DRenderer
from qgis.PyQt.QtGui import QColor

from .. import compat
from .look import PLAIN, Look

_SAMPLE_RADIUS = 2.0  # map units


def renderer(look: Look, points: bool) -> Any:
    """Every level, with a rule for each class, so that low grades can be unticked."""
    root = QgsRuleBased3DRenderer.Rule(None)
    classes = list(zip(look.colours(), look.filters(), look.labels()))
    for colour, expression, label in classes or [(QColor(PLAIN), "", "")]:
        symbol = _point(look) if points else _line()
        material = compat.phong_material()
        material.setDiffuse(colour)
        material.setAmbient(colour.darker(200))
        material.setSpecular(QColor("black"))
        compat.finish_3d_symbol(symbol, material)
        root.appendChild(QgsRuleBased3DRenderer.Rule(symbol, expression, label))
    return QgsRuleBased3DRenderer(root)


def _point(look: Look) -> Any:
    symbol = QgsPoint3DSymbol()
    symbol.setShape(compat.shape_3d("Cube" if look.size else "Sphere"))
    # A cube needs no transform, whose vertical axis differs between QGIS versions.
    size = {"size": min(look.size)} if look.size else {"radius": _SAMPLE_RADIUS}
    symbol.setShapeProperties(size)
    return symbol


def _line() -> Any:
    symbol = QgsLine3DSymbol()
    symbol.setRenderAsSimpleLines(True)
    symbol.setWidth(2)
    return symbol
