"""Colours for rasters and meshes, in the classes that the blocks have."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsColorRampShader,
    QgsMeshDatasetIndex,
    QgsMeshSigmaAveragingMethod,
    QgsRasterShader,
    QgsSingleBandPseudoColorRenderer,
)

from .. import compat
from .look import Look, grade_ramp


def _shader(look: Look) -> Any:
    shader = QgsColorRampShader(look.edges[0], look.edges[-1], grade_ramp(), compat.DISCRETE)
    tops = [*look.edges[1:-1], float("inf")]
    shader.setColorRampItemList(
        [QgsColorRampShader.ColorRampItem(*c) for c in zip(tops, look.colours(), look.labels())]
    )
    return shader


def style_raster(layer: Any, look: Look) -> None:
    shader = QgsRasterShader()
    shader.setRasterShaderFunction(_shader(look))
    renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1, shader)
    renderer.setClassificationMin(look.edges[0])
    renderer.setClassificationMax(look.edges[-1])
    layer.setRenderer(renderer)


def style_mesh(layer: Any, look: Look) -> None:
    """The mean of each column: QGIS 3.22 draws nothing for a slice above sea level."""
    settings = layer.rendererSettings()
    settings.setAveragingMethod(QgsMeshSigmaAveragingMethod(0, 1))
    for group in layer.datasetGroupsIndexes():
        if layer.datasetGroupMetadata(QgsMeshDatasetIndex(group)).name() == look.field:
            scalars = settings.scalarSettings(group)
            scalars.setClassificationMinimumMaximum(look.edges[0], look.edges[-1])
            scalars.setColorRampShader(_shader(look))
            scalars.setDataResamplingMethod(compat.NO_RESAMPLING)
            settings.setScalarSettings(group, scalars)
            settings.setActiveScalarDatasetGroup(group)
    layer.setRendererSettings(settings)
