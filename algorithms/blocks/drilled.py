"""Drilled ground: the rock that a camp's samples stand for.

Each sample stands for the ground that is nearest to it: out to half a spacing beyond the camp's
outer holes, and not past the end of what was sampled. So thin ore stays thin, the ground between
camps is left out, and so are the parts of holes that nobody assayed.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .. import feedback
from ..arrays import Floats, Integers, Mask
from ..runtime.parallel import chunks, thread_count
from ..spatial.holes import HoleSteps, along_holes, group_means, hole_steps, unit
from ..spatial.pattern import DrillPattern
from ..spatial.spread import evenly_spread
from .grid import BlockGrid

# In spacings: how far samples reach outwards from a camp, and into its gaps.
_FRINGE, _INFILL = 0.5, 1.25
# The ground under a short hole counts if this many deeper holes reach it.
_AROUND = 3
_POINTS_IN_BLOCK = 16


class DrilledGround:
    """One camp's. `lengths` are the samples' own, where the table has them; `height` is what a
    lone intercept of unknown length stands for."""

    def __init__(
        self, xyz: Floats, pattern: DrillPattern, camp: int, lengths: Floats | None, height: float
    ) -> None:
        from scipy.spatial import ConvexHull, cKDTree

        own = pattern.camps == camp
        self._origin = xyz[own].min(axis=0)
        self._xyz = xyz[own] - self._origin
        self._tree = cKDTree(self._xyz, 32)
        self._holes = np.unique(pattern.holes[own], return_inverse=True)[1]
        spacing = pattern.own_spacing[own]
        self._fringe = _FRINGE * spacing
        self._reach = _INFILL * np.clip(pattern.local_spacing[own], spacing, 2 * spacing)
        self._steps = hole_steps(self._xyz, self._holes)
        self._lengths = self._steps.lengths
        if lengths is not None:
            self._lengths = np.where(lengths[own] > 0, lengths[own], self._lengths)
        self._along = self._directions(self._steps)
        if not self._lengths.any() and self._along.any():
            feedback.warn(
                "The samples lie in one surface, one to a hole, and have no column 'length', so "
                f"the body is taken to be {height:g} thick. For a vein or seam, set IN_PLAN and "
                "estimate its thickness."
            )
        known = self._lengths[self._lengths > 0]
        self._lengths = np.where(
            self._lengths > 0, self._lengths, np.median(known) if len(known) else height
        )
        self._ceiling = self._ceilings(spacing)
        self._stations = self._thinned(float(spacing.min()) / 2)
        ends = np.vstack(
            [self._xyz + s * self._along * self._lengths[:, None] for s in (-0.5, 0.5)]
        )
        enough = len(ends) > 2 * xyz.shape[1]
        self._faces = ConvexHull(ends, qhull_options="QJ").equations if enough else None

    @property
    def samples(self) -> Floats:
        return self._xyz + self._origin

    def contains(self, points: Floats, slack: Floats | None = None) -> Mask:
        """With `slack`, half a block's edges, one a row, a sample is as long as a block is."""
        points = points - self._origin
        distance, nearest = self._tree.query(
            points, distance_upper_bound=self._reach.max(), workers=thread_count()
        )
        nearest = nearest.clip(max=len(self._xyz) - 1)
        inside = (distance <= self._reach[nearest]) & (points[:, -1] <= self._ceiling[nearest])
        outer = np.flatnonzero(inside & (distance > self._fringe[nearest]))
        inside[outer] = self._within_hull(points[outer])
        along = np.einsum("ij,ij->i", points - self._xyz[nearest], self._along[nearest])
        side = (along > 0).astype(np.int64)
        half = self._lengths / 2 + (
            0 if slack is None else np.abs(self._along @ slack.T).sum(axis=1)
        )
        past = np.abs(along) > half[nearest]
        past = np.flatnonzero(inside & past & self._steps.open[nearest, side])
        inside[past] = False
        downward = along[past] * self._along[nearest[past], -1] <= 0
        under = past[downward & self._steps.ends[nearest[past], side[past]]]
        inside[under] = self._surrounded(points[under])
        return np.asarray(inside)

    def _directions(self, steps: HoleSteps) -> Floats:
        """A hole's only sample lies as the other holes do, or across the surface that such samples
        form. Scattered points have no direction."""
        along = steps.directions.copy()
        lone = ~along.any(axis=1)
        if self._xyz.shape[1] == 2:
            return np.zeros_like(along)
        if not lone.all():
            along[lone] = np.linalg.eigh(along.T @ along)[1][:, -1]
        elif len(along) > 3:
            near = self._xyz[self._tree.query(self._xyz, min(12, len(along)))[1]]
            near -= near.mean(axis=1, keepdims=True)
            spread, axes = np.linalg.eigh(np.einsum("ijk,ijl->ikl", near, near))
            if np.median(spread[:, 0] / spread[:, 1].clip(1e-12)) < 0.1:
                along = axes[:, :, 0]
        return along

    def _ceilings(self, spacing: Floats) -> Floats:
        """The top of each sample's hole, if that is long: the ground beside an inclined hole would
        otherwise rise into the air. A short intercept says nothing of the surface."""
        if self._xyz.shape[1] == 2:
            return np.full(len(self._xyz), np.inf)
        z = self._xyz[:, 2] + self._lengths / 2 * np.abs(self._along[:, 2])
        top, bottom = np.full((2, self._holes.max() + 1), -np.inf)
        np.maximum.at(top, self._holes, z)
        np.maximum.at(bottom, self._holes, -z)
        steep = group_means(np.abs(self._along), self._holes)[self._holes, 2] > 0.7
        return np.where(steep & ((top + bottom)[self._holes] > spacing), top[self._holes], np.inf)

    def _thinned(self, step: float) -> tuple[Floats, Floats, Floats, Floats]:
        """Pieces of hole about `step` long: their middles, directions, lengths and reach."""
        depth = np.rint(along_holes(self._xyz, self._holes) / step)
        piece = np.unique(np.column_stack([self._holes, depth]), axis=0, return_inverse=True)[
            1
        ].ravel()
        middles, along, reach = (
            group_means(each, piece) for each in (self._xyz, self._along, self._reach[:, None])
        )
        return (
            middles,
            unit(along),
            np.bincount(piece, self._lengths).astype(np.float64),
            reach[:, 0],
        )

    def _surrounded(self, points: Floats) -> Mask:
        from scipy.spatial import cKDTree

        middles, along, lengths, reach = self._stations
        if len(middles) < _AROUND or not len(points):
            return np.zeros(len(points), dtype=bool)
        distance, near = cKDTree(middles).query(
            points, min(24, len(middles)), workers=thread_count()
        )
        ahead = np.einsum("ijk,ijk->ij", points[:, None] - middles[near], along[near])
        level = (np.abs(ahead) <= lengths[near] / 2) & (distance <= reach[near])
        return np.asarray((level.sum(axis=1) >= _AROUND) & self._within_hull(points))

    def _within_hull(self, points: Floats) -> Mask:
        inside = np.zeros(len(points), dtype=bool)
        if (faces := self._faces) is not None:
            for part in chunks(len(points), 500):
                inside[part] = (points[part] @ faces[:, :-1].T <= -faces[:, -1]).all(axis=1)
        return inside


def drilled_shares(window: BlockGrid, ground: DrilledGround, dimensions: int) -> Floats:
    """The share of each block of a `window` around one camp that is drilled ground."""
    from scipy.ndimage import binary_dilation, binary_erosion

    def test(cells: Integers, within: Floats, slack: Floats | None = None) -> Mask:
        places = window.to_map(window.indices(cells) + within)
        return ground.contains(places[:, :dimensions], slack)

    # Blocks' centres find the ground, thin ore included. Only its edges then need more points.
    middle, slack = np.full(3, 0.5), window.axes[:, :dimensions] * np.c_[list(window.size)] / 2
    touched, centred = np.zeros((2, len(window)), dtype=bool)
    for cells in _pieces(np.arange(len(window)), 0, 0.2):
        touched[cells] = test(cells, middle, slack)
        cells = cells[touched[cells]]
        centred[cells] = test(cells, middle)
    sampled = window.locate(ground.samples)
    touched[sampled[sampled >= 0]] = True
    around = np.ones((3 if dimensions == 3 else 1, 3, 3), dtype=bool)
    whole = binary_erosion(centred.reshape(window.shape), around).ravel()
    edge = np.flatnonzero(binary_dilation(touched.reshape(window.shape), around).ravel() & ~whole)
    points = evenly_spread(_POINTS_IN_BLOCK // (2 if len(edge) > 50_000 else 1), 3)
    # Even steps in height, shifted from column to column so that a flat bed's thickness is fair.
    points[:, 2] = np.argsort(np.argsort(points[:, 2])) / len(points)
    shares = whole * 1.0
    for cells in _pieces(edge, 0.2, 1):
        shift = (window.indices(cells) @ (0.7548777, 0.5698403, 0) + 0.5) % 1 / len(points)
        lifted = np.outer(shift, (0, 0, 1))
        shares[cells] = np.mean([test(cells, each + lifted) for each in points], axis=0)
    return shares


def _pieces(cells: Integers, start: float, end: float) -> Iterator[Integers]:
    for part in chunks(len(cells), 50_000):
        feedback.progress(start + (end - start) * part.start / len(cells))
        yield cells[part]
