"""Makes open layers show the files that a run has replaced."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import Any

from qgis.core import QgsDataProvider, QgsMapLayer, QgsProviderRegistry


def refresh_layers(results: Iterable[Any], inputs: Iterable[Any], context: Any) -> None:
    """Without this, the next step of a model could be given the old fields and row count."""
    written = {
        _key(r.partition("|")[0]) for r in results if isinstance(r, str) and os.path.isabs(r)
    }
    stores = [context.temporaryLayerStore(), context.project()]
    layers = [layer for s in stores if s is not None for layer in s.mapLayers().values()]
    layers += [value for value in inputs if isinstance(value, QgsMapLayer) and value not in layers]
    for layer in layers:
        provider = layer.providerType()
        if provider not in ("ogr", "gdal") or layer.isEditable() or not layer.isValid():
            continue
        path = QgsProviderRegistry.instance().decodeUri(provider, layer.source()).get("path")
        if path and _key(path) in written:
            layer.dataProvider().reloadData()
            layer.setDataSource(
                layer.source(), layer.name(), provider, QgsDataProvider.ProviderOptions()
            )
            layer.triggerRepaint()


def _key(path: str) -> str:
    return os.path.normcase(os.path.realpath(path))
