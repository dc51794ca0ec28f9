"""Brings a run's outputs to their destinations: all of them, or none."""

from __future__ import annotations

import os
import threading
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessing, QgsProcessingContext, QgsProcessingUtils

from ...algorithms import feedback
from ...algorithms.errors import OrefieldError
from ..reading import virtual
from ..reading.rows import Rows
from . import features
from .destinations import Destination, find_destination, temporary_file
from .files import write_rows
from .geopackage import GeoPackage
from .locks import Locked, beside, warn_of_lock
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
        # For each output in a GeoPackage: the file that is being written, its rows and system.
        self._in_packages: dict[str, tuple[Path, Rows, Any]] = {}
        self._instead: dict[Path, Path] = {}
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
                # One that is locked now may be free by the end.
                with suppress(Locked):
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
            self._to_geopackage(name, rows, crs)
        else:
            write_rows(self.staged(name), rows, crs, self._context)

    def _to_geopackage(self, name: str, rows: Rows, crs: Any) -> None:
        if (path := Path(str(self.destinations[name].path))) in self._instead:
            path = self._instead[path]
            self.destinations[name] = replace(self.destinations[name], path=path)
            self._staged[name] = self._staging.file(path)
        # An existing file is changed where it is, as QGIS may have its other layers open.
        file = path.resolve() if _has_content(path) else self._staged[name]
        self._in_packages[name] = file, rows, crs
        try:
            self._write_layer(name, path, file)
        except Locked:
            if file == self._staged[name]:
                raise
            self._divert(file)

    def _divert(self, locked: Path) -> None:
        """Write every layer that was meant for that GeoPackage to a new one beside it."""
        if package := self._packages.pop(locked, None):
            package.close()
        new = beside(locked, [d.path for d in self.destinations.values() if d.path])
        warn_of_lock(locked, new)
        for destination in self.destinations.values():
            if destination.path and destination.path.resolve() == locked:
                self._instead[destination.path] = new
        self._write_again(locked)

    def _write_again(self, file: Path) -> None:
        for name in [name for name, each in self._in_packages.items() if each[0] == file]:
            self._to_geopackage(name, *self._in_packages[name][1:])

    def _write_layer(self, name: str, path: Path, file: Path) -> None:
        if file not in self._packages:
            self._packages[file] = GeoPackage(file, path)
        package, chosen = self._packages[file], self.destinations[name].layer
        layer = chosen or path.stem
        package.write(layer, *self._in_packages[name][1:])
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
        with _committing, ExitStack() as on_failure, feedback.stage(1.0, 1.0):
            self._join_latecomers()
            on_failure.callback(self._staging.undo)
            self._commit_new_files()
            for file in list(self._packages):
                try:
                    self._packages[file].commit()
                    del self._packages[file]
                except Locked:
                    self._divert(file)
                    self._commit_new_files()
            on_failure.pop_all()
        for locked, new in self._staging.diverted.items():
            warn_of_lock(locked, new)
        for name, result in self._results.items():
            self._results[name] = self._sent_on(name, self.landed(result))
            self._load_on_completion(name, self._results[name])
        return {**self._results, **filled}

    def landed(self, address: str) -> str:
        """Where the file that was meant for `address` is, after `commit`."""
        file, bar, layer = address.partition("|layername=")
        for locked, new in self._staging.diverted.items():
            if os.path.isabs(file) and os.path.realpath(file) == os.path.realpath(locked):
                return f"{new}{bar}{layer}"
        return address

    def _commit_new_files(self) -> None:
        for file in self._packages.keys() & self._staged.values():
            self._packages[file].commit()
            del self._packages[file]
        self._staging.commit()

    def _sent_on(self, name: str, result: str) -> str:
        """Copy a finished file and its parts to GDAL's virtual file, if that was asked for."""
        target, path = self.destinations[name].virtual, self.destinations[name].path
        if not (target and path):
            return result
        folder = target.rpartition("/")[0]
        try:
            for part in sorted(path.parent.iterdir()):
                virtual.copy(str(part), f"{folder}/{part.name}")
        except OrefieldError as error:
            feedback.warn(f"{error} The result is '{path}' instead, which is temporary.")
            return result
        return result.replace(str(path), f"{folder}/{path.name}", 1)

    def _join_latecomers(self) -> None:
        """Another run may have made a GeoPackage since ours was begun. Ours must not replace it."""
        for file in self._packages.keys() & self._staged.values():
            if _has_content(self._staging.final(file)):
                self._packages.pop(file).close()
                file.unlink()
                self._write_again(file)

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
