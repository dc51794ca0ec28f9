"""Lay a grid out over the data: block size, origin and count."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from .. import feedback
from ..arrays import Floats
from ..errors import OrefieldError
from ..samples import in_three_columns
from ..spatial.pattern import DrillPattern
from .grid import BlockGrid

MOST_GRID_BLOCKS = 50_000_000
_ROUND_SIZES = np.array([1, 2, 2.5, 5, 10])
_BLOCKS_ALONG_EXTENT = 50
_OUTLIER_JUMP = 10


def covering_grid(
    points: Floats, size: Sequence[float], bearing: float = 0.0, margin: float = 0.0
) -> BlockGrid:
    """The smallest grid around `points` whose faces lie at whole multiples of the block size."""
    dimensions = points.shape[1]
    frame = BlockGrid((0.0,) * dimensions, size, (1,) * dimensions, bearing)
    positions, reach = frame.to_grid(points), margin / np.array(frame.size)
    first = np.floor(positions.min(axis=0) - reach + 1e-9)
    count = np.maximum(np.ceil(positions.max(axis=0) + reach - 1e-9) - first, 1)
    origin = frame.to_map(first[None])[0]
    return BlockGrid(origin[:dimensions], size, [int(n) for n in count[:dimensions]], bearing)


def refuse_if_too_large(grid: BlockGrid, most: int = MOST_GRID_BLOCKS, hint: str = "") -> None:
    blocks = math.prod(grid.count)  # len() overflows first
    if blocks > most:
        raise OrefieldError(
            f"The grid would have {' x '.join(f'{n:,}' for n in grid.count)} = {blocks:,} blocks, "
            f"and the limit is {most:,}. {hint or 'Use larger blocks or a smaller extent.'}"
        )


def flag_outliers(xyz: Floats) -> str:
    """Warn of samples that lie ten times as far out as all the rest, and return the warning."""
    if len(xyz) < 8:
        return ""
    distance = np.linalg.norm(xyz - np.median(xyz, axis=0), axis=1)
    outer = np.sort(distance)[len(xyz) * 3 // 4 - 1 :]
    jumps = np.flatnonzero((outer[1:] > _OUTLIER_JUMP * outer[:-1]) & (outer[:-1] > 0))
    if not len(jumps):
        return ""
    far = feedback.counted(int((distance > outer[jumps[0]]).sum()), "sample")
    place = ", ".join(f"{value:.1f}" for value in xyz[np.argmax(distance)])
    message = (
        f"Found {far} far from the others, as far as {distance.max():,.0f} away at ({place}). "
        "Look for swapped coordinates or a lost decimal point."
    )
    feedback.warn(message)
    return message


def size_from_drilling(
    pattern: DrillPattern, lengths: Floats | None = None
) -> tuple[float, float, float]:
    """Half the drill spacing across, and two samples high, as round numbers.

    The samples' `lengths` serve where each hole has one sample.
    """
    if not pattern.spacing:
        raise OrefieldError(
            "The samples are too few to suggest a block size. Give SIZE_X, SIZE_Y and SIZE_Z."
        )
    across = _rounded(pattern.spacing / 2)
    length = pattern.sample_length
    if not length and lengths is not None and (lengths > 0).any():
        length = float(np.median(lengths[lengths > 0]))
    return across, across, min(_rounded(2 * length or across), across)


def size_from_extent(points: Floats) -> tuple[float, float, float]:
    """Round sizes that put some fifty blocks along each side."""
    extent = np.ptp(in_three_columns(points), axis=0)
    if not extent[:2].all():
        raise OrefieldError("The limits enclose no area. Check the boundary or the wireframe.")
    across = _rounded(math.sqrt(extent[0] * extent[1]) / _BLOCKS_ALONG_EXTENT)
    high = _rounded(extent[2] / _BLOCKS_ALONG_EXTENT) if extent[2] else across
    return across, across, min(high, across)


def _rounded(length: float) -> float:
    choices = _ROUND_SIZES * 10.0 ** math.floor(math.log10(length))
    return float(f"{choices[np.argmin(np.abs(np.log(choices / length)))]:.3g}")
