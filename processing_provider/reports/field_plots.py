"""An LVA field, drawn over the blocks' values."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.collections import LineCollection

from ...algorithms.arrays import Floats
from ...algorithms.blocks.grid import BlockGrid, Blocks
from ...algorithms.lva.field import LvaField
from ...algorithms.lva.strokes import plane_strokes
from . import plots

CAPTION = (
    "Each line is the direction of greatest continuity within the plane of the picture, and is "
    "longer where the anisotropy in that plane is stronger."
)


def field_over(
    figure: Any, blocks: Blocks | BlockGrid, field: LvaField, values: Floats, label: str
) -> None:
    """`plots.plan_and_section`, with the trace of the ellipsoids in each of its planes."""
    blocks, known = Blocks.of(blocks), np.isfinite(values)
    plots.plan_and_section(figure, blocks, values, label)
    if not known.any():
        return
    grid, index = blocks.grid, blocks.grid.indices(blocks.cells)
    for axes, across in zip(figure.axes, (2, 1) if grid.count[2] > 1 else (2,)):
        # The slice that plan_and_section shows.
        counts = np.bincount(index[known, across])
        fullest = np.flatnonzero(counts == counts.max())
        rows = index[:, across] == fullest[len(fullest) // 2]
        ends = plane_strokes(blocks.take(rows), field.take(rows), across)
        if across == 1 and grid.bearing:
            ends[..., 0] = (ends - grid.origin) @ grid.axes[0]
        lines = ends[..., [0, 3 - across]]
        for colour, width in (("#00000070", 1.9), ("white", 0.9)):
            axes.add_collection(LineCollection(list(lines), colors=colour, linewidths=width), False)
