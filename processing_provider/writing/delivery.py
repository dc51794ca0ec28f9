"""Brings a run's outputs to their destinations: all of them, or none."""

from __future__ import annotations

import os
import threading
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessing, QgsProcessingContext, QgsProcessingUtils

from ...algorithms import feedback
from ...algorithms.errors import OrefieldError
from ..reading.rows import Rows
from . import features
from .destinations import Destination, find_destination, temporary_file
from .files import write_rows
from .geopackage import GeoPackage
from .staging import Staging

# Beyond this, a temporary layer is a GeoPackage, which is much quicker to fill than memory.
MOST_IN_MEMORY = 50_000

_committing = threading.Lock()
_HINTS = {
    "sink": QgsProcessingUtils.LayerHint.Vector,
    "rasterDestination": QgsProcessingUtils.LayerHint.Raster,
}


class Delivery:
    """Making one checks every destination, so that a bad one fails before the work."""

    def __init__(self, algorithm: Any, parameters: dict[str, Any], context: Any) -> None:
        self._algorithm, self._parameters, self._context = algorithm, parameters, context
        self._staging = Staging()
        self._packages: dict[Path, GeoPackage] = {}
        self._sinks: list[tuple[str, Rows, Any]] = []
        self._in_new_packages: list[tuple[str, Path, Rows, Any]] = []
        self._staged: dict[str, Path] = {}
        self._results: dict[str, str] = {}
        self.destinations: dict[str, Destination] = {}
        with ExitStack() as on_failure:
            on_failure.callback(self.close)
            for definition in algorithm.destinationParameterDefinitions():
                self._add(definition)
            on_failure.pop_all()

    def _add(self, definition: Any) -> None:
        name = definition.name()
        destination = find_destination(definition, self._parameters.get(name), self._context)
        if destination is None:
            return
        path = destination.path
        if path is not None:
            for other, taken in self.destinations.items():
                if _place(taken) == _place(destination):
                    raise OrefieldError(f"{other} and {name} are both '{path}'. Rename one.")
            is_folder = definition.type() == "folderDestination"
            self._staged[name] = (self._staging.folder if is_folder else self._staging.file)(path)
            if destination.is_geopackage and _has_content(path):
                GeoPackage(path, path).close()
        self.destinations[name] = destination

    def staged(self, name: str) -> Path:
        self._results[name] = str(self.destinations[name].path)
        return self._staged[name]

    def final(self, staged: Path) -> Path:
        return self._staging.final(staged)

    def layer(self, name: str, rows: Rows, crs: Any) -> None:
        destination = self.destinations[name]
        if destination.temporary and destination.path is None and len(rows) > MOST_IN_MEMORY:
            path = temporary_file(f"{name}.gpkg")
            destination = self.destinations[name] = replace(destination, path=path)
            self._staged[name] = self._staging.file(path)
        if destination.path is None:
            self._sinks.append((name, rows, crs))
        elif destination.is_geopackage:
            self._to_geopackage(name, destination.path, rows, crs)
        else:
            write_rows(self.staged(name), rows, crs, self._context)

    def _to_geopackage(self, name: str, path: Path, rows: Rows, crs: Any) -> None:
        # An existing file is changed where it is, as QGIS may have its other layers open.
        file = path.resolve() if _has_content(path) else self._staged[name]
        if file == self._staged[name]:
            self._in_new_packages.append((name, path, rows, crs))
        if file not in self._packages:
            self._packages[file] = GeoPackage(file, path)
        package, chosen = self._packages[file], self.destinations[name].layer
        layer = chosen or path.stem
        package.write(layer, rows, crs)
        shared = sum(other.path == path for other in self.destinations.values()) > 1
        others = len(package.layers()) - 1
        named = chosen or others or shared
        self._results[name] = f"{path}|layername={layer}" if named else str(path)
        if others and not chosen:
            feedback.warn(
                f"'{path.name}' keeps its {feedback.counted(others, 'other layer')}. "
                f"The result is its layer '{layer}'."
            )

    def commit(self) -> dict[str, str]:
        # Memory layers and databases come late, as they cannot be taken back.
        with feedback.stage(0.9, 1.0):
            filled = {name: self._to_sink(name, rows, crs) for name, rows, crs in self._sinks}
        feedback.check_cancelled()
        new = set(self._staged.values())
        with _committing, ExitStack() as on_failure:
            self._join_latecomers()
            on_failure.callback(self._staging.undo)
            for file in new.intersection(self._packages):
                self._packages[file].commit()
            self._staging.commit()
            for file in self._packages.keys() - new:
                self._packages[file].commit()
            on_failure.pop_all()
        for name, result in self._results.items():
            self._load_on_completion(name, result)
        return {**self._results, **filled}

    def _join_latecomers(self) -> None:
        """Another run may have made a GeoPackage since ours was begun. Ours must not replace it."""
        for name, path, rows, crs in list(self._in_new_packages):
            if _has_content(path):
                if staged := self._packages.pop(self._staged[name], None):
                    staged.close()
                    self._staged[name].unlink()
                with feedback.stage(0.9, 0.9):
                    self._to_geopackage(name, path, rows, crs)

    def _to_sink(self, name: str, rows: Rows, crs: Any) -> str:
        parameters = {name: self._parameters.get(name, QgsProcessing.TEMPORARY_OUTPUT)}
        sink, address = self._algorithm.parameterAsSink(
            parameters, name, self._context, *features.layout(rows), crs
        )
        if sink is None:
            raise OrefieldError(self._algorithm.invalidSinkError(parameters, name))
        features.fill(sink, rows, name)
        layer = self._context.temporaryLayerStore().mapLayer(address)
        if layer is not None and not crs.isValid():
            layer.setCrs(crs)  # QGIS 3.22 would call it WGS 84.
        return str(address)

    def _load_on_completion(self, name: str, result: str) -> None:
        destination = self.destinations[name]
        project = destination.project
        definition = self._algorithm.parameterDefinition(name)
        hint = _HINTS.get(definition.type())
        if name == "OUTPUT_MESH":
            # A file output has no "open after running" box to tick.
            project, hint = self._context.project(), QgsProcessingUtils.LayerHint.Mesh
        if project is not None and hint is not None:
            title = destination.title or definition.description()
            details = QgsProcessingContext.LayerDetails(title, project, name, hint)
            self._context.addLayerToLoadOnCompletion(result, details)

    def close(self) -> None:
        for package in self._packages.values():
            package.close()
        self._staging.close()


def _has_content(path: Path) -> bool:
    return path.is_file() and path.stat().st_size > 0


def _place(destination: Destination) -> tuple[str, str] | None:
    if destination.path is None:
        return None
    layer = (destination.layer or destination.path.stem) if destination.is_geopackage else ""
    return os.path.normcase(os.path.realpath(destination.path)), layer.casefold()
