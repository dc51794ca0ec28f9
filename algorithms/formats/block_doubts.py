"""Checks that sizes taken from the spacing of centres are the blocks' true sizes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .. import feedback
from ..arrays import Integers, Mask
from ..blocks.grid import Blocks
from ..table import Table
from .columns import find_column
from .numbers import plain_numbers

# A parent cut into an odd number of parts has its centre on the sub-blocks' grid.
_ODD_SPLITS = range(3, 26, 2)


def why_not_inferred(table: Table, blocks: Blocks, axes: Sequence[int]) -> str | None:
    """Why the spacing along `axes` cannot stand for the blocks' size, or None if it can."""
    if hole := find_column(table, "hole"):
        return f"its column '{hole}' suggests that the rows are samples"
    grid, cells = blocks.grid, np.sort(blocks.cells)
    index = grid.indices(cells)
    touching = [_has_neighbour(blocks, cells, index, axis, 1) for axis in range(3)]
    for axis in axes:
        if grid.count[axis] == 1:
            return f"all its centres have one place along {'xyz'[axis]}"
        lone = ~touching[axis]
        if lone.all():
            return f"no two are next to each other along {'xyz'[axis]}, as with sub-blocks"
        for split in _ODD_SPLITS if lone.any() else ():
            parents = _has_neighbour(blocks, cells[lone], index[lone], axis, split)
            in_step = np.bincount(index[lone, axis] % split).max()
            if parents.sum() >= max(lone.sum() / 3, 4) and in_step >= 0.8 * lone.sum():
                return f"many lie {split} times as far apart as the rest, as with sub-blocks"
    alone = int((~np.any(touching, axis=0)).sum())
    if 2 * alone > len(cells):
        return "most rows touch no other, as with samples or sub-blocks"
    column = table.find("volume")
    volumes = plain_numbers(table[column]) if column else None
    if volumes is not None and grid.dimensions == 3 and (volumes > 1.02 * grid.block_volume).any():
        return f"its column '{column}' holds larger blocks than the spacing gives"
    if alone:
        feedback.warn(
            f"'{table.name}' has {feedback.counted(alone, 'block')} touching no other. If the "
            "model has sub-blocks, those may be larger than the rest, and the tonnes too low."
        )
    return None


def doubt_gaps(table: Table, blocks: Blocks, axes: Sequence[int]) -> None:
    """Warn of stated sizes that leave a gap beside every block, as half-sizes do."""
    grid = blocks.grid
    if len(blocks) < 8 or len(grid) < 1.4 * len(blocks):
        return
    steps = np.gcd.reduce(grid.indices(blocks.cells), axis=0)
    for axis in axes:
        # Two rows may be two benches or two pits.
        if steps[axis] > 1 and grid.count[axis] > 2 * steps[axis]:
            feedback.warn(
                f"The blocks of '{table.name}' are {grid.size[axis]:g} along {'xyz'[axis]}, but "
                f"their centres are {grid.size[axis] * steps[axis]:g} apart. The gaps count as "
                "no rock. If there should be none, set BLOCK_SIZE."
            )


def _has_neighbour(blocks: Blocks, cells: Integers, index: Integers, axis: int, step: int) -> Mask:
    """Which of the sorted `cells` have another of them `step` blocks away along `axis`."""
    count = blocks.grid.count
    if step >= count[axis]:
        return np.zeros(len(cells), dtype=bool)
    wanted = cells + step * (1, count[0], count[0] * count[1])[axis]
    place = np.searchsorted(cells, wanted).clip(max=len(cells) - 1)
    found = (cells[place] == wanted) & (index[:, axis] + step < count[axis])
    found[place[found]] = True
    return np.asarray(found)
