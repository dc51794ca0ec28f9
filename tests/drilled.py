"""Invented drilling whose right answers are known."""

import numpy as np
from orefield.algorithms import BlockGrid, Blocks, Samples

LAYERED = "0.05 nug + 0.45 sph(300,300,6)"
BENCH = BlockGrid((20, 20, 20), (25, 25, 20), (3, 3, 1))
# Far too large to hold as an array.
DISTRICT = BlockGrid((0, 0, 0), (15, 15, 10), (40_000, 40_000, 40))


def layers(step=1.0):
    """Holes through flat beds that are richest at the bench's middle; and the bench's grade."""
    depths = np.arange(step / 2, 60, step)
    beds = 0.5 + 3 * np.exp(-(((depths - 30) / 2.5) ** 2))
    collars = 40.0 * np.indices((4, 4)).reshape(2, -1).T
    xyz = np.column_stack([collars.repeat(len(depths), axis=0), np.tile(depths, 16)])
    samples = Samples(xyz, np.tile(beds, 16), np.arange(16).repeat(len(depths)))
    return samples, beds[abs(depths - 30) < 10].mean()


def skewed():
    """Lognormal samples on some of a grid's centres, the grid, and their rows in it."""
    random, grid = np.random.default_rng(2), BlockGrid((0, 0, 0), (10, 10, 10), (20, 20, 2))
    rows = random.choice(len(grid), 200, replace=False)
    points = grid.centres()[rows]
    logs = np.sin(points[:, 0] / 20) + np.cos(points[:, 1] / 15) + 0.3 * random.normal(size=200)
    return Samples(points, np.exp(logs)), grid, rows


def camp(corner=(0, 0, 0), holes=7, spacing=30.0, strike=0.6, seed=0):
    """Vertical holes through bands that dip and bend, and the blocks among them."""
    random = np.random.default_rng(seed)
    collars = spacing * (np.indices((holes, holes)).reshape(2, -1).T + 0.5)
    collars = collars + random.uniform(-3, 3, collars.shape)
    depths = np.arange(2.5, 60, 5)
    xyz = np.column_stack([collars.repeat(len(depths), axis=0), np.tile(depths, len(collars))])
    across = xyz[:, 2] + 15 * np.sin(xyz[:, :2] @ (np.cos(strike), np.sin(strike)) / 45)
    grades = np.exp(0.6 * np.sin(across / 7) + 0.3 * np.sin(across / 17))
    grades *= np.exp(0.1 * random.normal(size=len(xyz)))
    side = round(holes * spacing / DISTRICT.size[0])
    index = np.indices((side, side, 6)).reshape(3, -1).T + 0.5
    cells = DISTRICT.locate(index * DISTRICT.size + corner)
    numbers = 1000 * seed + np.arange(len(collars)).repeat(len(depths))
    return Samples(xyz + corner, grades, numbers), np.sort(cells)


def district():
    """`camp()`, then a second camp far off and higher up, and scouts; and both camps' blocks."""
    (first, own), (second, other) = camp(), camp((9000, 6000, 200), 5, 42.0, 2.0, seed=1)
    random = np.random.default_rng(2)
    collars = random.uniform(1500, 14_000, (12, 2)).repeat(12, axis=0)
    xyz = np.column_stack([collars, np.tile(first.xyz[:12, 2], 12)])
    scouts = Samples(xyz, random.lognormal(-0.3, 0.4, 144), 5000 + np.arange(12).repeat(12))
    columns = (
        np.concatenate([getattr(each, name) for each in (first, second, scouts)])
        for name in ("xyz", "values", "holes")
    )
    return Samples(*columns), Blocks(DISTRICT, np.append(own, other))
