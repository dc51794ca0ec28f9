"""Where the user asked for an output to go."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsDataSourceUri,
    QgsProcessing,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsVectorFileWriter,
)

from ...algorithms.errors import OrefieldError
from ...algorithms.runtime.folders import reachable
from .. import compat
from ..reading import virtual


@dataclass(frozen=True)
class Destination:
    """A file or folder at `path`; without one, a memory layer or database that QGIS fills."""

    path: Path | None = None
    # The layer within a GeoPackage, if the user named one.
    layer: str | None = None
    temporary: bool = False
    # The project to load the result into, and the name that the user gave it there.
    project: Any = None
    title: str = ""
    # The virtual file of GDAL's that the one at `path` is copied to.
    virtual: str = ""

    @property
    def is_geopackage(self) -> bool:
        return self.path is not None and self.path.suffix.lower() == ".gpkg"


def find_destination(definition: Any, value: Any, context: Any) -> Destination | None:
    """None if an optional output was not asked for."""
    project, title = None, ""
    if isinstance(value, QgsProcessingOutputLayerDefinition):
        if value.useRemapping():
            return Destination()
        project, title, value = value.destinationProject, value.destinationName, value.sink
        # A ready model passes its output's key, which is no name for a layer.
        if title.startswith("OUTPUT") or title == definition.description():
            title = ""
    if isinstance(value, QgsProperty):
        value = value.valueAsString(context.expressionContext())[0]
    text = "" if value is None else str(value)
    if not text and definition.flags() & compat.OPTIONAL:
        return None
    is_layer = definition.type() == "sink"
    if text in ("", QgsProcessing.TEMPORARY_OUTPUT):
        path = None if is_layer else Path(definition.generateTemporaryDestination())
        return Destination(path, None, True, project, title)
    layer = None
    if is_layer:
        # A model asks for memory between its steps, however large the layer.
        in_memory = text.startswith("memory:")
        text, layer = _file_and_layer(text)
        if not text:
            return Destination(None, None, in_memory, project, title)
    remote = text if virtual.is_virtual(text) else ""
    if remote:
        _check_virtual(definition, remote)
    path = virtual.local_name(remote) if remote else reachable(Path(text).absolute())
    if not path.suffix and definition.type() != "folderDestination" and not path.is_dir():
        path = path.with_suffix(".gpkg" if is_layer else f".{definition.defaultFileExtension()}")
    _check_format(definition, path)
    return Destination(path, layer, False, project, title, remote)


def temporary_file(name: str) -> Path:
    return Path(QgsProcessingUtils.generateTempFilename(name))


def _file_and_layer(text: str) -> tuple[str, str | None]:
    """No file for `memory:`, `postgres:` and the like. One letter before a colon is a drive."""
    provider, colon, rest = text.partition(":")
    if colon and provider == "ogr":
        uri = QgsDataSourceUri(rest)
        is_geopackage = uri.database().lower().endswith(".gpkg")
        return (uri.database(), uri.table() or None) if is_geopackage else ("", None)
    if colon and len(provider) > 1 and provider.isalnum():
        return "", None
    path, _, layer = text.partition("|layername=")
    return path, layer or None


def _check_virtual(definition: Any, name: str) -> None:
    if definition.type() == "folderDestination":
        raise OrefieldError(f"{definition.name()} must be an ordinary folder, not '{name}'.")
    # A GeoPackage would lose its other layers, and an archive would hold the name twice.
    if virtual.exists(name) and (name.lower().endswith(".gpkg") or not name.startswith("/vsimem/")):
        raise OrefieldError(f"'{name}' exists, and cannot be replaced there. Choose another name.")


def _check_format(definition: Any, path: Path) -> None:
    suffix, name = path.suffix.lower(), definition.name()
    if definition.type() == "sink" and not QgsVectorFileWriter.driverForExtension(suffix):
        raise OrefieldError(f"{name}: QGIS cannot write '{path.name}'. End the name in .gpkg.")
    if definition.type() == "rasterDestination" and suffix not in (".tif", ".tiff"):
        raise OrefieldError(f"{name} is a GeoTIFF, not '{path.name}'. End the name in .tif.")
    if name == "OUTPUT_MESH" and suffix != ".ply":
        raise OrefieldError(f"{name} is a PLY mesh, not '{path.name}'. End the name in .ply.")
