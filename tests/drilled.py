"""Invented drilling whose right answers are known."""

import numpy as np
from orefield.algorithms import BlockGrid, Samples

LAYERED = "0.05 nug + 0.45 sph(300,300,6)"
BENCH = BlockGrid((20, 20, 20), (25, 25, 20), (3, 3, 1))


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
