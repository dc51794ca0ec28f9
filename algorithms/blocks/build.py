"""Build an empty block model: lay out the grid, then keep the blocks within its limits."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .. import feedback
from ..arrays import Column, Floats, Integers
from ..errors import OrefieldError
from ..feedback import counted
from ..limits import MOST_BLOCKS
from ..samples import Samples
from . import layout
from .boundary import Boundary
from .fraction import fraction_inside
from .grid import BlockGrid, Blocks
from .reach import nearest_samples, touching_hull
from .solid import Solid
from .topography import Topography


@dataclass(frozen=True)
class Limits:
    """What a block model must lie within.

    `reach` is how the samples limit it: `hull`, `distance` or `none`. `distance` is by default
    the drill spacing. The samples' domains, if they have any, label the blocks.
    """

    samples: Samples | None = None
    reach: str = "none"
    distance: float | None = None
    boundary: Boundary | None = None
    topography: Topography | None = None
    solid: Solid | None = None


def lay_out_grid(
    limits: Limits,
    size: Sequence[float | None] = (None, None, None),
    origin: Sequence[float] | None = None,
    count: Sequence[int] | None = None,
    bearing: float = 0.0,
) -> BlockGrid:
    """The grid at `origin` and `count`, or else the one over the solid, boundary or samples."""
    if (origin is None) != (count is None):
        raise OrefieldError("ORIGIN and COUNT go together. Give both, or neither.")
    hint = "" if limits.samples is None else layout.flag_outliers(limits.samples.xyz)
    if origin is not None and count is not None:
        if len(origin) != len(count):
            raise OrefieldError(
                f"ORIGIN has {len(origin)} numbers and COUNT has {len(count)}. "
                "Give two each for a 2D grid, or three each."
            )
        grid = BlockGrid(origin, _block_size(limits, size, len(count)), count, bearing)
    else:
        points = _extent(limits)
        by_samples = limits.solid is None and limits.reach == "distance"
        margin = _distance(limits) if by_samples else 0.0
        sizes = _block_size(limits, size, points.shape[1])
        grid = layout.covering_grid(points, sizes, bearing, margin)
    layout.refuse_if_too_large(grid, hint=hint)
    shown = grid.dimensions
    feedback.note(
        f"Grid: {' x '.join(map(str, grid.count[:shown]))} blocks of "
        f"{' x '.join(f'{length:g}' for length in grid.size)}, origin "
        f"{','.join(f'{value:.12g}' for value in grid.origin[:shown])}, bearing {grid.bearing:g}."
    )
    return grid


def limit_blocks(grid: BlockGrid, limits: Limits) -> Blocks:
    """The blocks within all the limits, with a fraction if a boundary, ground or solid is one."""
    layout.refuse_if_too_large(grid)
    if limits.reach not in ("hull", "distance", "none"):
        raise OrefieldError(f"The limit is '{limits.reach}'. Choose hull, distance or none.")
    kept, fraction = np.ones(len(grid), dtype=bool), None
    if any(limit is not None for limit in (limits.boundary, limits.topography, limits.solid)):
        with feedback.stage(0.0, 0.7):
            fraction = fraction_inside(grid, limits.boundary, limits.topography, limits.solid)
        kept = fraction > 0
    if limits.reach == "hull":
        kept &= touching_hull(grid, _samples(limits).xyz)
    cells = np.flatnonzero(kept)
    if limits.reach == "distance":
        distance = _distance(limits)
        feedback.note(f"Keeping blocks whose centre is within {distance:.6g} of a sample.")
        with feedback.stage(0.7, 0.85):
            cells = cells[nearest_samples(grid, cells, _samples(limits).xyz, distance) >= 0]
        if grid.dimensions == 3 and limits.topography is None and limits.solid is None:
            _warn_of_air(grid, cells, _samples(limits))
    if not len(cells):
        raise OrefieldError(
            "No block lies within all the limits. Check that the grid, samples, boundary, "
            "topography and wireframe share one coordinate system and one unit."
        )
    if len(cells) > MOST_BLOCKS:
        raise OrefieldError(
            f"The model would have {len(cells):,} blocks, and the limit is "
            f"{MOST_BLOCKS:,}. Use larger blocks or tighter limits."
        )
    blocks = Blocks(grid, cells, None if fraction is None else fraction[cells])
    feedback.note(f"Kept {counted(len(cells), 'block')}, of volume {blocks.volumes().sum():,.0f}.")
    if limits.samples is None or limits.samples.domains is None:
        return blocks
    with feedback.stage(0.85, 1.0):
        domains = _nearest_domains(grid, cells, limits.samples.xyz, limits.samples.domains)
    return replace(blocks, domains=domains)


def _samples(limits: Limits) -> Samples:
    if limits.samples is None or not len(limits.samples):
        raise OrefieldError(f"The limit '{limits.reach}' needs samples. Give SAMPLES.")
    return limits.samples


def _distance(limits: Limits) -> float:
    xyz = _samples(limits).xyz
    distance = layout.drill_spacing(xyz) if limits.distance is None else limits.distance
    if not 0 < distance < np.inf:
        raise OrefieldError("Give a DISTANCE above zero to keep blocks near the samples.")
    return distance


def _warn_of_air(grid: BlockGrid, cells: Integers, samples: Samples) -> None:
    floors = grid.origin[2] + cells // (grid.count[0] * grid.count[1]) * grid.size[2]
    above = int((floors > samples.points[:, 2].max()).sum())
    if above and samples.dimensions == 3:
        feedback.warn(
            f"Kept {counted(above, 'block')} above the highest sample, which may be air. "
            "Give TOPOGRAPHY to cut the model at the ground."
        )


def _extent(limits: Limits) -> Floats:
    """The points that the grid must cover."""
    if limits.solid is not None:
        return limits.solid.vertices
    if limits.boundary:
        outline = np.vstack([rings[0][:, :2] for rings in limits.boundary])
        if limits.samples is None or limits.samples.dimensions == 2:
            return outline
        z = limits.samples.xyz[:, 2]
        return np.vstack([np.insert(outline, 2, level, axis=1) for level in (z.min(), z.max())])
    if limits.samples is None or not len(limits.samples):
        raise OrefieldError(
            "Nothing says where the grid lies. Give SAMPLES, a SOLID, a BOUNDARY, "
            "or ORIGIN and COUNT."
        )
    return limits.samples.xyz


def _block_size(limits: Limits, given: Sequence[float | None], dimensions: int) -> list[float]:
    x, y, z = (*given, None)[:3]
    x, y = (y if x is None else x), (x if y is None else y)
    sizes = [x, y, 1.0 if z is None and dimensions == 2 else z]
    if None not in sizes:
        return [size for size in sizes if size is not None]
    if limits.samples is not None:
        suggested = layout.size_from_samples(limits.samples.xyz)
    elif limits.solid is not None or limits.boundary:
        suggested = layout.size_from_extent(_extent(limits))
    else:
        raise OrefieldError(
            "There are no data to suggest a block size. Give SIZE_X, SIZE_Y and, in 3D, SIZE_Z."
        )
    return [default if size is None else size for size, default in zip(sizes, suggested)]


def _nearest_domains(grid: BlockGrid, cells: Integers, xyz: Floats, domains: Column) -> Column:
    labelled = np.array([label is not None and label == label for label in domains.tolist()])
    if not labelled.any():
        raise OrefieldError("No sample has a domain. Choose another DOMAIN_FIELD.")
    if not labelled.all():
        unlabelled = counted(int((~labelled).sum()), "sample")
        feedback.warn(f"Left {unlabelled} with no domain out of the labelling of blocks.")
    return domains[labelled][nearest_samples(grid, cells, xyz[labelled])]
