"""An LVA field from measured planes, such as bedding or the walls of a vein."""

from __future__ import annotations

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from .. import feedback
from ..arrays import Floats, Mask
from ..blocks.grid import BlockGrid, Blocks
from ..errors import OrefieldError
from ..feedback import counted
from ..kriging.estimate import krige
from ..kriging.search import Search
from ..runtime.parallel import chunks, in_parallel
from ..samples import Samples
from ..variography.model import VariogramModel
from .field import LvaField
from .lattice import interpolate, lattice_over
from .patches import parts_of

_MOST_CELLS = 40_000
_SEARCH = Search(max_samples=24, min_samples=1)
# Below this dip, in degrees, a plane's strike means less and less.
_FLAT = 10.0


def field_from_orientations(
    xyz: ArrayLike,
    dips: ArrayLike,
    dip_directions: ArrayLike,
    blocks: BlockGrid | Blocks,
    *,
    ratio_across: float = 0.25,
    ratio_down_dip: float = 1.0,
) -> LvaField:
    """The major axis follows the strike, the semi-major the dip, and the minor the pole.

    The tensors n n' of the poles n are kriged, and a block's pole is their first eigenvector.
    The ratios are shares of the range along strike. Each is raised to the power of the gap between
    the first two eigenvalues, which is 1 where measurements agree and 0 where they cross squarely.

    A model of one level gets the strike alone, with `ratio_across` as its `ratio1`.
    """
    if not 0 < ratio_across <= ratio_down_dip <= 1:
        raise OrefieldError(
            f"The ratios are {ratio_across:g} across the planes and {ratio_down_dip:g} down their "
            "dip. Give ratios above 0 and up to 1, the first no greater than the second."
        )
    blocks = Blocks.of(blocks)
    places, dip, direction = _measurements(xyz, dips, dip_directions)
    size, centres = 2 if blocks.grid.count[2] == 1 else 3, blocks.centres()
    if places.shape[1] < size:
        feedback.warn("The measurements have no elevations, so every level gets the same field.")
    elif places.shape[1] > size:
        feedback.note("The model has one level, so the measurements' elevations are ignored.")
    tensors = _pole_tensors(dip, direction, size)
    columns, parts, places = np.empty((5, len(blocks))), parts_of(blocks), places[:, :size]
    far, nearest = 0, np.inf
    for step, rows in enumerate(parts):
        outside, extent = _outside(places, blocks.grid, centres[rows])
        if outside.min() > extent:
            far, nearest = far + len(rows), min(nearest, outside.min())
        # Another camp's measurements say nothing of this one.
        near, reach = outside <= extent + outside.min(), extent + outside.min()
        with feedback.stage(step / len(parts), (step + 1) / len(parts)):
            lattice, kriged = _kriged(
                places[near], tensors[near], blocks.grid, centres[rows], reach
            )
            ellipsoids = partial(_ellipsoids_at, lattice, kriged, ratio_across, ratio_down_dip)
            pieces = [centres[rows[piece]] for piece in chunks(len(rows), 50_000)]
            with feedback.stage(0.6, 1):
                columns[:, rows] = np.hstack(in_parallel(ellipsoids, pieces))
    if far:
        feedback.warn(
            f"The nearest measurement is {nearest:,.0f} from {counted(far, 'block')}. Check that "
            "both layers have the same coordinates."
        )
    return LvaField(*columns)


def _ellipsoids_at(
    lattice: BlockGrid, tensors: Floats, across: float, down_dip: float, points: Floats
) -> Floats:
    return _ellipsoids(interpolate(lattice, tensors, points), across, down_dip)


def _outside(places: Floats, grid: BlockGrid, centres: Floats) -> tuple[Floats, float]:
    """Each place's distance from the box around some blocks, and that box's diagonal."""
    size = places.shape[1]
    low, high = centres.min(axis=0)[:size], centres.max(axis=0)[:size]
    outside = np.linalg.norm(places - np.clip(places, low, high), axis=1)
    return outside, float(np.linalg.norm(high - low + grid.size[:size]))


def _measurements(
    xyz: ArrayLike, dips: ArrayLike, dip_directions: ArrayLike
) -> tuple[Floats, Floats, Floats]:
    places, dip, direction = (np.asarray(v, dtype=np.float64) for v in (xyz, dips, dip_directions))
    if places.shape[1:] not in ((2,), (3,)) or not dip.shape == direction.shape == places.shape[:1]:
        raise OrefieldError("Give each measurement 2 or 3 coordinates, a dip and a dip direction.")
    _check_range(dip, "dip", 90, "Give degrees below the horizontal, without a sign")
    _check_range(direction, "dip direction", 360, "Give degrees clockwise from north")
    # A level plane dips in no direction, and is often recorded without one.
    direction = np.where(dip == 0, 0, direction)
    kept: Mask = np.ones(len(places), dtype=bool)
    for what, values in (
        ("coordinates", places.sum(axis=1)),
        ("dip", dip),
        ("dip direction", direction),
    ):
        lacking = kept & ~np.isfinite(values)
        kept = kept & ~lacking
        if not kept.any():
            raise OrefieldError(f"No measurement is usable: none has any {what}. Check the layer.")
        if lacking.any():
            feedback.warn(
                f"Left out {counted(int(lacking.sum()), 'measurement')} with no {what} "
                f"(the first is row {np.argmax(lacking) + 1})."
            )
    return places[kept], dip[kept], direction[kept]


def _check_range(angles: Floats, name: str, most: int, cure: str) -> None:
    wrong = (angles < 0) | (angles > most)
    if wrong.any():
        row = int(np.argmax(wrong))
        raise OrefieldError(
            f"The {name} is outside 0 to {most} in {counted(int(wrong.sum()), 'measurement')} (the "
            f"first is row {row + 1}, with {angles[row]:g}). {cure}, and NULL where unknown."
        )


def _pole_tensors(dip: Floats, direction: Floats, size: int) -> Floats:
    tilt, towards = np.radians(dip), np.radians(direction)
    across = np.column_stack([np.sin(towards), np.cos(towards)])
    if size == 3:
        poles = np.column_stack([across * np.sin(tilt)[:, None], np.cos(tilt)])
    else:
        poles = across * np.sqrt(np.minimum(dip / _FLAT, 1))[:, None]
    return np.asarray(poles[:, :, None] * poles[:, None, :])


def _kriged(
    places: Floats, tensors: Floats, grid: BlockGrid, centres: Floats, reach: float
) -> tuple[BlockGrid, Floats]:
    """On the blocks' own centres, or a coarser lattice if those are many."""
    size = places.shape[1]
    lattice = lattice_over(grid, centres, np.array(grid.size), _MOST_CELLS, size)
    # Nearly linear at every lag in play, so that a plane turns steadily between measurements.
    model = VariogramModel.parse(f"0.002 nug + 1 exp({6 * reach})")
    kriged = np.empty((len(lattice), *tensors.shape[1:]))
    pairs = list(zip(*np.triu_indices(tensors.shape[1])))
    for step, (a, b) in enumerate(pairs):
        with feedback.stage(0.6 * step / len(pairs), 0.6 * (step + 1) / len(pairs), quiet=True):
            result = krige(Samples(places, tensors[:, a, b]), lattice, model, _SEARCH, (1, 1, 1))
        kriged[:, a, b] = kriged[:, b, a] = result.estimate
    return lattice, kriged


def _ellipsoids(tensors: Floats, across: float, down_dip: float) -> Floats:
    """`LvaField`'s five columns, one a row."""
    values, vectors = np.linalg.eigh(tensors)
    agreement, poles = np.clip(values[:, -1] - values[:, -2], 0, 1), vectors[:, :, -1]
    # Rounded, so that a strike a hair west of north is 0 and not 180.
    strike = np.degrees(np.arctan2(-poles[:, 1], poles[:, 0])).round(9) % 180
    level = np.zeros(len(poles))
    if poles.shape[1] == 2:
        return np.array([strike, level, level, across**agreement, level + 1])
    right = poles[:, 0] * np.cos(np.radians(strike)) - poles[:, 1] * np.sin(np.radians(strike))
    plunge = (np.degrees(np.arctan2(right, poles[:, 2])) + 90) % 180 - 90
    steepness = np.minimum(np.abs(plunge) / _FLAT, 1)
    return np.array([strike, level, plunge, down_dip ** (agreement * steepness), across**agreement])
