"""Makes open layers show the files that a run has replaced."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import Any

from qgis.core import QgsDataProvider, QgsMapLayer, QgsProviderRegistry
from qgis.PyQt.QtCore import QThread


def refresh_layers(results: Iterable[Any], inputs: Iterable[Any], context: Any) -> None:
    """Without this, the next step of a model could be given the old fields and row count."""
    written = {
        _key(r.partition("|")[0]) for r in results if isinstance(r, str) and os.path.isabs(r)
    }
    # QGIS 3.22 ends a model's steps in the task's thread. A ready model refreshes at its own end.
    here = QThread.currentThread()
    stores = [context.temporaryLayerStore(), context.project()]
    stores = [store for store in stores if store is not None and store.thread() == here]
    layers = [layer for store in stores for layer in store.mapLayers().values()]
    given = (each for each in inputs if isinstance(each, QgsMapLayer) and each.thread() == here)
    layers += [each for each in given if each not in layers]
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
