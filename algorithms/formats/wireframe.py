"""Wireframes from STL (text or binary) and OBJ files."""

from __future__ import annotations

import codecs
import re
from pathlib import Path

import numpy as np

from .. import feedback
from ..arrays import Floats
from ..blocks.solid import Solid
from ..errors import OrefieldError
from ..limits import read_whole

_STL_HEADER = 84
_STL_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])
# Binary STL has seven digits, so map coordinates may be rounded by more than this length.
_NOTICEABLE_ROUNDING = 0.1


class _BadLine(Exception):
    """What is wrong with the line that is being read."""


def read_solid(path: str | Path) -> Solid:
    return Solid.from_triangles(read_triangles(path), f"'{Path(path).name}'")


def read_triangles(path: str | Path) -> Floats:
    """The file's faces, as an array of (triangle, corner, xyz)."""
    path = Path(path)
    if path.suffix.lower() not in (".stl", ".obj"):
        raise OrefieldError(f"'{path.name}' is no STL or OBJ file. Export it as one of those.")
    content = read_whole(path)
    if path.suffix.lower() == ".obj":
        triangles = _parse(_ObjParser(), content, path.name)
    elif _is_binary_stl(content):
        triangles = _binary_stl(content, path.name)
    else:
        triangles = _parse(_StlParser(), content, path.name)
    if not len(triangles):
        raise OrefieldError(f"'{path.name}' holds no faces. Export the solid, not its outlines.")
    finite = np.isfinite(triangles).all(axis=(1, 2))
    if not finite.all():
        raise OrefieldError(
            f"Triangle {np.argmin(finite) + 1:,} of '{path.name}' has a coordinate that is no "
            "number. Export the wireframe again."
        )
    return triangles


def _declared_facets(content: bytes) -> int:
    return int.from_bytes(content[_STL_HEADER - 4 : _STL_HEADER], "little")


def _is_binary_stl(content: bytes) -> bool:
    # The first word is no guide: many binary files begin with "solid" too.
    if len(content) == _STL_HEADER + _declared_facets(content) * _STL_FACET.itemsize:
        return True
    return "\0" in _decode(content[:1024])


def _binary_stl(content: bytes, name: str) -> Floats:
    declared = _declared_facets(content)
    held = max(len(content) - _STL_HEADER, 0) // _STL_FACET.itemsize
    if held != declared or not held:
        raise OrefieldError(
            f"'{name}' declares {feedback.counted(declared, 'triangle')} but holds {held:,}, so "
            "it is empty, cut short or no STL file. Export the wireframe again."
        )
    corners = np.frombuffer(content, _STL_FACET, held, _STL_HEADER)["corners"]
    rounding = float(np.spacing(np.abs(corners).max())) / 2
    if rounding > _NOTICEABLE_ROUNDING:
        feedback.warn(
            f"Binary STL rounds the coordinates in '{name}' by up to {rounding:.2g}. "
            "If the solid is about that thin, export it as OBJ or text STL."
        )
    return corners.astype(np.float64)


def _decode(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", "replace")
    # Only names and comments can hold other than ASCII, and they are not used.
    return content.decode("utf-8-sig", "replace")


def _parse(parser: _StlParser | _ObjParser, content: bytes, name: str) -> Floats:
    number = 0
    try:
        for number, line in enumerate(re.split(r"\r\n?|\n", _decode(content)), 1):
            if number % 50_000 == 0:
                feedback.check_cancelled()
            parser.read(line.partition("#")[0].lower().split())
        return parser.triangles()
    except _BadLine as problem:
        raise OrefieldError(
            f"'{name}', line {number:,}: {problem}. Correct it, or export the wireframe again."
        ) from None


def _position(words: list[str]) -> list[float]:
    try:
        # Spaces separate the numbers, so a comma can only be a decimal one.
        x, y, z = (float(word.replace(",", ".")) for word in words)
    except ValueError:
        raise _BadLine(f"'{' '.join(words)[:60]}' is not three coordinates") from None
    return [x, y, z]


class _StlParser:
    def __init__(self) -> None:
        self.facets: list[list[list[float]]] = []
        self.corners: list[list[float]] = []

    def read(self, words: list[str]) -> None:
        if words[:1] == ["vertex"]:
            self.corners.append(_position(words[1:]))
        elif words[:1] == ["endloop"]:
            if len(self.corners) != 3:
                raise _BadLine(f"a facet has {len(self.corners)} corners, not 3")
            self.facets.append(self.corners)
            self.corners = []

    def triangles(self) -> Floats:
        if self.corners:
            raise _BadLine("the file ends inside a facet")
        return np.array(self.facets, dtype=np.float64).reshape(-1, 3, 3)


class _ObjParser:
    def __init__(self) -> None:
        self.vertices: list[list[float]] = []
        self.faces: list[tuple[int, int, int]] = []
        self.continued: list[str] = []

    def read(self, words: list[str]) -> None:
        words, self.continued = self.continued + words, []
        if words[-1:] == ["\\"]:
            self.continued = words[:-1]
        elif words[:1] == ["v"]:
            self.vertices.append(_position(words[1:4]))  # a weight or a colour may follow
        elif words[:1] == ["f"]:
            ring = [self._vertex(word) for word in words[1:]]
            if len(ring) < 3:
                raise _BadLine("a face has fewer than 3 corners")
            # A concave face's fan strays outside it, but the strays cancel in the inside test.
            self.faces += [(ring[0], a, b) for a, b in zip(ring[1:], ring[2:])]

    def _vertex(self, word: str) -> int:
        try:
            number = int(word.partition("/")[0])
        except ValueError:
            raise _BadLine(f"'{word[:60]}' is no vertex number") from None
        if not 0 < abs(number) <= len(self.vertices):
            raise _BadLine(f"a face uses vertex {number}, but {len(self.vertices):,} precede it")
        return number - 1 if number > 0 else len(self.vertices) + number

    def triangles(self) -> Floats:
        faces = np.array(self.faces, dtype=np.int64).reshape(-1, 3)
        return np.array(self.vertices, dtype=np.float64).reshape(-1, 3)[faces]
