"""The standard job: 13,000 composites in 260 inclined holes, and 100,000 blocks."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

ORIGIN, SIZE, COUNT = (0.0, 0.0, 0.0), (20.0, 20.0, 7.5), (50, 50, 40)
NUGGET, SILL, RANGE = 0.1, 0.9, 200.0
MODEL = f"{NUGGET} nug + {SILL} sph({RANGE})"
NEIGHBOURS, RADIUS = 32, 2000.0
DISCRETISATION = (4, 4, 2)
LAG, LAGS = 15.0, 20
ORDER = 20
# The harder job: two rotated structures, and four samples from each octant.
NESTED = "0.1 nug + 0.5 sph(120,60,30; 30,-10,15) + 0.4 exp(400,200,100; 30,-10,15)"


def composites(holes: int = 260, per_hole: int = 50, side: float = 1000.0) -> NDArray[np.float64]:
    """Rows of x, y, z, grade and hole, with lognormal grades that are continuous in space."""
    random = np.random.default_rng(1)
    collars = np.column_stack([random.uniform(0, side, (holes, 2)), np.full(holes, 300.0)])
    azimuth, dip = random.uniform(0, 2 * np.pi, holes), np.radians(random.uniform(60, 90, holes))
    down = np.column_stack(
        [np.cos(dip) * np.sin(azimuth), np.cos(dip) * np.cos(azimuth), -np.sin(dip)]
    )
    # At 6 m, pairs would lie on the very ends of lags, where the peers go by rounding error.
    depths = (np.arange(per_hole) + 0.5) * 5.97
    xyz = (collars[:, None] + depths[:, None] * down[:, None]).reshape(-1, 3)
    waves, phases = random.normal(0, 3 / RANGE, (200, 3)), random.uniform(0, 2 * np.pi, 200)
    field = sum(np.cos(xyz @ wave + phase) for wave, phase in zip(waves, phases)) / 10
    gaussian = np.sqrt(SILL) * field + np.sqrt(NUGGET) * random.normal(size=len(xyz))
    return np.column_stack([xyz, np.exp(0.7 * gaussian), np.repeat(np.arange(holes), per_hole)])


def centres() -> NDArray[np.float64]:
    """Of the blocks, x fastest."""
    return (np.indices(COUNT[::-1]).reshape(3, -1).T[:, ::-1] + 0.5) * SIZE + ORIGIN


def block_points() -> NDArray[np.float64]:
    """A block's discretisation, from its centre."""
    return ((np.indices(DISCRETISATION).reshape(3, -1).T + 0.5) / DISCRETISATION - 0.5) * SIZE


def rock_types(xyz: NDArray[np.float64], grades: NDArray[np.float64]) -> tuple[NDArray, NDArray]:
    """Every thirteenth composite, as one of three types in the order of their grades."""
    return xyz[::13].copy(), np.searchsorted(np.quantile(grades, [0.3, 0.7]), grades[::13])
