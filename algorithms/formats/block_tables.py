"""A block model as a table, and its grid recovered from one."""

from __future__ import annotations

import math

import numpy as np

from .. import feedback
from ..arrays import Column, Floats, Integers
from ..blocks.grid import BlockGrid, Blocks
from ..errors import OrefieldError
from ..limits import check_blocks
from ..table import Table
from .numbers import to_numbers

_NAMES = {
    "x": ("x", "xc"),
    "y": ("y", "yc"),
    "z": ("z", "zc"),
    "dx": ("dx", "xinc"),
    "dy": ("dy", "yinc"),
    "dz": ("dz", "zinc"),
    "bearing": ("bearing",),
    "fraction": ("fraction",),
    "dimensions": ("dimensions",),
}
# How far a centre may lie from its place, in blocks: room for the rounding of a text file.
TOLERANCE = 0.01


def block_columns(blocks: Blocks) -> dict[str, Column]:
    """The columns from which `recover_blocks` finds the same blocks again."""
    grid = blocks.grid
    columns: dict[str, Column] = dict(zip("xyz", blocks.centres().T))
    constants: dict[str, float] = dict(zip(("dx", "dy", "dz"), grid.size))
    if grid.bearing:
        constants["bearing"] = grid.bearing
    if grid.dimensions == 2:
        constants["dimensions"] = 2
    columns.update({name: np.broadcast_to(v, len(blocks)) for name, v in constants.items()})
    if blocks.fraction is not None:
        columns["fraction"] = blocks.fraction
    return columns


def grid_columns(table: Table) -> dict[str, str]:
    """The table's own names for the columns that describe its grid."""
    found = {role: next(filter(None, map(table.find, own)), None) for role, own in _NAMES.items()}
    return {role: name for role, name in found.items() if name}


def recover_blocks(table: Table) -> Blocks:
    """The table's rows, in their order, as blocks of the smallest grid that holds them all."""
    names = grid_columns(table)
    flat = "z" not in names
    lacking = [r for r in ("x", "y", "dx", "dy", *(() if flat else ("dz",))) if r not in names]
    if lacking:
        raise OrefieldError(
            f"'{table.name}' is not a block model: it lacks the columns {', '.join(lacking)}. "
            "Add them (x, y, z are a block's centre, and dx, dy, dz its size), or make the "
            "blocks with Block grid."
        )
    if not len(table):
        raise OrefieldError(f"'{table.name}' has no blocks. Check its selection and filter.")
    check_blocks(len(table), f"'{table.name}'")
    columns = {role: _complete(table, name) for role, name in names.items()}
    size = [_constant(table, columns, role, 1.0) for role in ("dx", "dy", "dz")]
    bearing = _constant(table, columns, "bearing", 0.0)
    dimensions = 2 if flat or _constant(table, columns, "dimensions", 3) == 2 else 3
    centres = np.column_stack([columns["x"], columns["y"], columns.get("z", np.zeros(len(table)))])
    if dimensions == 2:
        centres[:, 2] = 0
    frame = BlockGrid(centres[0], size, (1, 1, 1), bearing)
    index, shift = _lattice(table, frame.to_grid(centres), centres)
    lowest = index.min(axis=0)
    count = (index.max(axis=0) - lowest + 1).tolist()
    if math.prod(count) >= 2**62:
        raise OrefieldError(
            f"The blocks of '{table.name}' lie too far apart. Look for a stray one."
        )
    origin = frame.to_map((lowest + shift - 0.5)[np.newaxis])[0]
    grid = BlockGrid(origin, size, count, bearing, dimensions)
    cells = np.ravel_multi_index(tuple((index - lowest).T[::-1]), grid.shape).astype(np.int64)
    _refuse_repeats(table, cells)
    return Blocks(grid, cells, _fraction(table, columns.get("fraction")))


def _complete(table: Table, name: str) -> Floats:
    values = to_numbers(table[name], name=f"'{table.name}', column '{name}'")
    blank = np.isnan(values)
    if blank.any():
        raise OrefieldError(
            f"'{table.name}': '{name}' is empty in {feedback.counted(int(blank.sum()), 'row')} "
            f"(the first is row {np.argmax(blank) + 1}). Fill it in, or remove those blocks."
        )
    return values


def _constant(table: Table, columns: dict[str, Floats], role: str, default: float) -> float:
    values = columns.get(role)
    if values is None:
        return default
    other = np.abs(values - values[0]) > 1e-6 * abs(values[0])
    if other.any():
        row = int(np.argmax(other))
        raise OrefieldError(
            f"'{table.name}' mixes different blocks: {role} is {values[0]:g} in row 1 but "
            f"{values[row]:g} in row {row + 1}. Orefield needs blocks of one size on one grid: "
            "filter the layer to one kind, or regularise the sub-blocks."
        )
    return float(values[0])


def _lattice(table: Table, positions: Floats, centres: Floats) -> tuple[Integers, Floats]:
    """Whole steps from the first row, and the offset that most blocks share."""
    # Angles, so that the stray block is named even if it is the first, and half a block out.
    turns = 2 * np.pi * positions[:: max(1, len(positions) // 1000)]
    rough = np.arctan2(np.sin(turns).mean(axis=0), np.cos(turns).mean(axis=0)) / (2 * np.pi)
    index = np.rint(np.clip(positions - rough, -(2.0**61), 2.0**61))
    residuals = positions - index
    shift = np.median(residuals[:: 1 + len(residuals) // 50_000], axis=0)
    off = (np.abs(residuals - shift) > TOLERANCE).any(axis=1)
    if off.any():
        row = int(np.argmax(off))
        place = ", ".join(f"{value:.10g}" for value in centres[row])
        raise OrefieldError(
            f"'{table.name}' is not on a regular grid: {feedback.counted(int(off.sum()), 'block')} "
            f"out of step with the rest, the first in row {row + 1} at ({place}). Check x, y, z "
            "against dx, dy, dz, and give a rotated model its bearing column."
        )
    return index.astype(np.int64), shift


def _refuse_repeats(table: Table, cells: Integers) -> None:
    order = np.argsort(cells, kind="stable")
    repeats = np.flatnonzero(np.diff(cells[order]) == 0)
    if len(repeats):
        first, second = order[repeats[0] : repeats[0] + 2] + 1
        raise OrefieldError(
            f"'{table.name}' has {feedback.counted(len(repeats), 'repeated block')}: rows {first} "
            f"and {second} are at one place, and would be counted twice. Remove the repeats."
        )


def _fraction(table: Table, fraction: Floats | None) -> Floats | None:
    if fraction is not None and (wrong := (fraction < 0) | (fraction > 1 + 1e-6)).any():
        row = int(np.argmax(wrong))
        raise OrefieldError(
            f"'{table.name}', row {row + 1}: fraction is {fraction[row]:g}. Give the share of the "
            "block that is rock, from 0 to 1."
        )
    return fraction
