"""A block model as the stacked 3D mesh that QGIS reads from a PLY file."""

from __future__ import annotations

import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from .. import feedback
from ..arrays import Floats
from ..blocks.grid import Blocks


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
    stacks = np.full((len(variables), ends[-1]), np.nan)
    for stack, values in zip(stacks, variables.values()):
        stack[starts[face] + top[face] - level] = values

    south_west = columns + columns // nx
    corners = south_west[:, np.newaxis] + np.array([0, 1, nx + 2, nx + 1])
    nodes, rings = np.unique(corners.ravel(), return_inverse=True)
    row, place = np.divmod(nodes, nx + 1)
    vertices = grid.to_map(np.column_stack([place, row, np.full(len(nodes), grid.count[2])]))
    elevations = list(
        map(repr, (grid.origin[2] + np.arange(grid.count[2] + 1) * grid.size[2]).tolist())
    )

    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.write(_header(len(nodes), len(columns), single_words(list(variables)), crs))
        file.writelines(f"{x!r} {y!r} {z!r}\n" for x, y, z in vertices.tolist())
        for number, ring in enumerate(rings.reshape(-1, 4).tolist()):
            if number % 500 == 0:
                feedback.progress(number / len(columns))
            count = int(ends[number] - starts[number])
            lists = ["4 " + " ".join(map(str, ring))]
            for stack in stacks[:, starts[number] : ends[number]].tolist():
                lists.append(f"{count} {' '.join(map(repr, stack))}")
            bounds = " ".join(reversed(elevations[bottom[number] : top[number] + 2]))
            lists += [f"{count + 1} {bounds}"] * len(variables)
            file.write(" ".join(lists) + "\n")


def single_words(names: list[str]) -> list[str]:
    """Distinct names for formats that split at spaces, and give `__` a meaning."""
    words: list[str] = []
    for name in names:
        word = re.sub(r"[\W_]+", "_", name).strip("_") or "value"
        while word in words or word == "vertex_indices":
            word += "_2"
        words.append(word)
    return words


def _header(vertices: int, faces: int, names: list[str], crs: str) -> str:
    lines = [
        "ply",
        "format ascii 1.0",
        *([f"comment crs: {crs}"] if crs else []),
        f"element vertex {vertices}",
        *(f"property double {axis}" for axis in "xyz"),
        f"element face {faces}",
        "property list uchar int vertex_indices",
        # Some releases of MDAL stop looking for variables at the first `__vols`.
        *(f"property list int double {name}" for name in names),
        *(f"property list int double {name}__vols" for name in names),
        "end_header",
    ]
    return "\n".join(lines) + "\n"
