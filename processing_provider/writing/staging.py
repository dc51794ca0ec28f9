"""Outputs are written in hidden folders beside their places, and moved there all at once."""

from __future__ import annotations

import os
import shutil
import uuid
from contextlib import suppress
from pathlib import Path

from ...algorithms.errors import OrefieldError
from ...algorithms.runtime.folders import reachable
from .locks import beside, replace_patiently

# Files that describe an old output, and would misdescribe its successor.
_COMPANIONS = {
    ".shp": ("{stem}.prj", "{stem}.qpj", "{stem}.qix", "{stem}.sbn", "{stem}.sbx", "{stem}.cpg"),
    ".csv": ("{stem}.csvt",),
    ".tif": ("{name}.aux.xml", "{name}.ovr"),
    ".tiff": ("{name}.aux.xml", "{name}.ovr"),
    ".gpkg": ("{name}-wal", "{name}-shm", "{name}-journal"),
}
# Formats that are several files with one stem.
_FAMILIES = (".shp", ".tab", ".mif", ".gml", ".csv")
# The hidden folders' names, and the longest that a file in them is likely to have.
_ROOM = 120


class Staging:
    def __init__(self) -> None:
        # For each final folder, the hidden one that stands in for it.
        self._stages: dict[Path, Path] = {}
        self._moves: list[tuple[Path, Path]] = []
        self._made: list[Path] = []
        self._stranded = False
        self._named: set[Path] = set()
        # For each file that was locked, the one that was written in its place.
        self.diverted: dict[Path, Path] = {}

    def folder(self, final: Path) -> Path:
        """The stand-in for the folder `final`, which need not exist yet."""
        if final not in self._stages:
            home = next(folder for folder in (final, *final.parents) if os.path.exists(folder))
            # Not mkdtemp: on Windows its files would stay private to this user after the move.
            root = reachable(home / f".orefield-{uuid.uuid4().hex[:12]}", _ROOM)
            try:
                root.mkdir()
            except OSError as error:
                raise _unwritable(final, error) from None
            self._stages[final] = root / "new"
            self._stages[final].mkdir()
        return self._stages[final]

    def file(self, final: Path) -> Path:
        """The stand-in for a file. Raises if the file could not be replaced."""
        final = Path(os.path.realpath(final))
        if os.path.exists(final):
            if not final.is_file():
                raise OrefieldError(f"'{final}' is a folder, or no ordinary file. Name a file.")
            if not os.access(final, os.W_OK):
                raise OrefieldError(f"'{final}' is read-only. Choose another file.")
        self._named.add(final)
        return self.folder(final.parent) / final.name

    def final(self, staged: Path) -> Path:
        for final, stage in self._stages.items():
            if staged.is_relative_to(stage):
                return final / staged.relative_to(stage)
        raise ValueError(f"{staged} is not in an output folder.")

    def commit(self) -> None:
        """Move every file into place. `undo` can bring the old ones back until `close`."""
        families: dict[Path, list[tuple[Path, Path]]] = {}
        for folder, stage in self._stages.items():
            for staged in sorted(path for path in stage.rglob("*") if path.is_file()):
                final = folder / staged.relative_to(stage)
                families.setdefault(self._head(final), []).append((staged, stage.parent))
        for head, files in families.items():
            try:
                self._install_family(head, files, [*families, *self._named])
            except OSError as error:
                raise _unwritable(head, error) from None

    def _head(self, final: Path) -> Path:
        """The file that the user named, if `final` is one of its parts."""
        heads = (each for each in self._named if each.suffix.lower() in _FAMILIES)
        own = (each for each in heads if each.with_suffix("") == final.with_suffix(""))
        return final if final in self._named else next(own, final)

    def _install_family(
        self, head: Path, files: list[tuple[Path, Path]], taken: list[Path]
    ) -> None:
        before = len(self._moves)
        try:
            for staged, attic in files:
                self._install(staged, head.with_name(staged.name), attic)
        except PermissionError:
            self._take_back(before)
            if not any(head.with_name(staged.name).exists() for staged, _ in files):
                raise
            new = self.diverted[head] = beside(head, taken)
            for staged, attic in files:
                self._install(staged, new.with_suffix(staged.suffix), attic)

    def _install(self, staged: Path, final: Path, attic: Path) -> None:
        final = reachable(final)
        for folder in reversed(final.parents):
            if not folder.exists():
                folder.mkdir()
                self._made.append(folder)
        patterns = _COMPANIONS.get(final.suffix.lower(), ())
        stale = [final.with_name(p.format(stem=final.stem, name=final.name)) for p in patterns]
        installed = {target for _, target in self._moves}
        for old in (final, *stale):
            if old.is_file() and old not in installed:
                self._move(old, attic / str(len(self._moves)))
        self._move(staged, final)

    def _move(self, source: Path, target: Path) -> None:
        replace_patiently(source, target)
        self._moves.append((source, target))

    def _take_back(self, kept: int) -> None:
        # If this fails too, the hidden folders hold the user's old files, and must stay.
        self._stranded = True
        while len(self._moves) > kept:
            source, target = self._moves.pop()
            replace_patiently(target, source)
        self._stranded = False

    def undo(self) -> None:
        self._take_back(0)
        while self._made:
            with suppress(OSError):
                self._made.pop().rmdir()

    def close(self) -> None:
        if self._stranded:
            return
        for stage in self._stages.values():
            shutil.rmtree(stage.parent, ignore_errors=True)


def _unwritable(path: Path, error: OSError) -> OrefieldError:
    return OrefieldError(
        f"'{path}' cannot be written: {error.strerror or error}. Close it in other programs, or "
        "choose another place."
    )
