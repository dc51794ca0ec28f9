"""A block model as the stacked 3D mesh that QGIS reads from a PLY file."""

from __future__ import annotations

import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from .. import feedback
from ..arrays import Column, Floats
from ..blocks.grid import Blocks

# QGIS's reader, MDAL, takes the length of a binary list from one signed byte.
_LONGEST_BINARY_LIST = 127
# In text it reads `nan` as a grade of 0, but this as 0 times infinity, which is NaN.
_TEXT_NAN = "0e999"


def write_mesh(path: Path, blocks: Blocks, variables: Mapping[str, Floats], crs: str = "") -> None:
    """A face for each column of blocks, stacked from its highest block down to its lowest.

    Each variable has a list of values, and a list `NAME__vols` of the elevations between them.
    """
    grid = blocks.grid
    nx, ny, _ = grid.count
    level, column = np.divmod(blocks.cells, nx * ny)
    columns, face = np.unique(column, return_inverse=True)
    top, bottom = np.zeros(len(columns), dtype=np.int64), np.full(len(columns), grid.count[2])
    np.maximum.at(top, face, level)
    np.minimum.at(bottom, face, level)
    ends = np.cumsum(top - bottom + 1)
    starts = ends - (top - bottom + 1)
    stacks = np.full((len(variables), ends[-1]), np.nan, dtype="<f8")
    for stack, values in zip(stacks, variables.values()):
        stack[starts[face] + top[face] - level] = values

    south_west = columns + columns // nx
    corners = south_west[:, np.newaxis] + np.array([0, 1, nx + 2, nx + 1])
    nodes, rings = np.unique(corners.ravel(), return_inverse=True)
    row, place = np.divmod(nodes, nx + 1)
    vertices = grid.to_map(np.column_stack([place, row, np.full(len(nodes), grid.count[2])]))
    elevations = (grid.origin[2] + np.arange(grid.count[2] + 1) * grid.size[2]).astype("<f8")

    binary = (top - bottom).max() + 2 <= _LONGEST_BINARY_LIST
    if not binary and np.isnan(stacks).any():
        feedback.warn(
            f"The mesh is over {_LONGEST_BINARY_LIST - 1} blocks deep, so it is written as text, "
            f"with {_TEXT_NAN} for no value. QGIS reads that rightly; other programs may read 0."
        )
    row_of, list_of = (_binary_row, _binary_list) if binary else (_text_row, _text_list)
    names = single_words(list(variables))
    with path.open("wb") as file:
        file.write(_header(binary, len(nodes), len(columns), names, crs).encode())
        file.writelines(map(row_of, vertices))
        for number, ring in enumerate(rings.reshape(-1, 4).astype("<i4")):
            if number % 500 == 0:
                feedback.progress(number / len(columns))
            bounds = list_of(elevations[bottom[number] : top[number] + 2][::-1])
            lists = [list_of(ring), *map(list_of, stacks[:, starts[number] : ends[number]])]
            lists += [bounds] * len(names)
            file.write(b"".join(lists) if binary else b" ".join(lists) + b"\n")


def _binary_row(values: Floats) -> bytes:
    return values.astype("<f8").tobytes()


def _binary_list(values: Column) -> bytes:
    return bytes([len(values)]) + values.tobytes()


def _text_row(values: Floats) -> bytes:
    return (" ".join(map(repr, values.tolist())) + "\n").encode()


def _text_list(values: Column) -> bytes:
    return " ".join(map(repr, [len(values), *values.tolist()])).replace("nan", _TEXT_NAN).encode()


def single_words(names: list[str]) -> list[str]:
    """Distinct names for formats that split at spaces, and give `__` a meaning."""
    words: list[str] = []
    for name in names:
        word = re.sub(r"[\W_]+", "_", name).strip("_") or "value"
        while word in words or word == "vertex_indices":
            word += "_2"
        words.append(word)
    return words


def _header(binary: bool, vertices: int, faces: int, names: list[str], crs: str) -> str:
    length = "uchar" if binary else "int"
    lines = [
        "ply",
        f"format {'binary_little_endian' if binary else 'ascii'} 1.0",
        *([f"comment crs: {crs}"] if crs else []),
        f"element vertex {vertices}",
        *(f"property double {axis}" for axis in "xyz"),
        f"element face {faces}",
        "property list uchar int vertex_indices",
        # Some releases of MDAL stop looking for variables at the first `__vols`.
        *(f"property list {length} double {name}" for name in names),
        *(f"property list {length} double {name}__vols" for name in names),
        "end_header",
    ]
    return "\n".join(lines) + "\n"
