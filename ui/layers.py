"""Layers read for a window just as the algorithms read them."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingContext, QgsProject, QgsVectorLayer

from ..processing_provider.framework import parameters as p
from ..processing_provider.framework.algorithm import Algorithm
from ..processing_provider.framework.inputs import Inputs
from ..processing_provider.reading.sources import capture_sources


class _Reader(Algorithm):
    def declare(self) -> list[p.Declared]:
        return [p.optional(p.samples(), p.grade_field(), p.domain_field(), p.blocks())]


def inputs_of(**parameters: Any) -> Inputs:
    """Call this in the GUI's thread. The result may then be read in another."""
    reader, context = _Reader(), QgsProcessingContext()
    reader.initAlgorithm()
    context.setProject(QgsProject.instance())
    given = {name: value for name, value in parameters.items() if value is not None}
    return Inputs(reader, given, context, capture_sources(reader, given, context))


def likely_layer(active: Any, *columns: str) -> Any:
    """The active layer if it has these columns, and else the topmost that has."""
    layers = [active, *QgsProject.instance().layerTreeRoot().layerOrder()]
    vectors = (layer for layer in layers if isinstance(layer, QgsVectorLayer))
    return next((each for each in vectors if set(columns) <= set(each.fields().names())), None)
