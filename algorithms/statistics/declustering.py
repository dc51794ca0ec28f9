"""Cell declustering (Deutsch 1989), with cubes that count by the length of hole in them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .. import feedback
from ..arrays import Floats, Integers
from ..errors import OrefieldError
from ..samples import Samples
from ..spatial.holes import hole_steps, unit
from ..spatial.pattern import drill_pattern
from ..spatial.spread import evenly_spread
from .wide_pattern import has_value
from .wide_pattern import sample_spacing as sample_spacing
from .wide_pattern import sampled_ground as sampled_ground

_ORIGINS = 32
_SHEET = 0.25  # the thickness, as a share of the width, below which a camp is a vein or a bed


@dataclass(frozen=True)
class DeclusteringCurve:
    """The declustered mean for each cell size."""

    sizes: Floats
    means: Floats


def cell_weights(
    samples: Samples,
    cell_size: float | Sequence[float] | None = None,
    *,
    lengths: Floats | None = None,
) -> Floats:
    """Weights with a mean of 1, averaged over 32 grid origins. A missing value gets 0.

    `cell_size` is the side of a cube, by default `sample_spacing`. A cube's share is the mean
    sampled length of its holes, so the weights do not depend on which way a vein dips. With a size
    for each axis, every occupied cell has the same share. With `lengths`, a cell's share is split
    by them. Domains and existing weights play no part.
    """
    known = has_value(samples)
    if not known.any():
        raise OrefieldError("No sample has a value. Choose another field.")
    if cell_size is None:
        cell_size = sample_spacing(samples)
        feedback.note(f"Declustering with cells of {cell_size:g}, the usual sample spacing.")
    size = np.asarray(cell_size, dtype=np.float64).ravel()
    if len(size) not in (1, samples.dimensions) or not (np.isfinite(size) & (size > 0)).all():
        raise OrefieldError(
            f"CELL_SIZE is {cell_size}. Give one size above 0, or one for each of the "
            f"{samples.dimensions} axes."
        )
    support = None if lengths is None else lengths[known]
    if support is not None and not (support > 0).all():
        row = int(np.flatnonzero(known)[np.argmin(support > 0)]) + 1
        raise OrefieldError(f"Sample {row} has no length above 0. Correct it, or use no lengths.")
    strings = _Strings.of(samples.take(known), by_hole=len(size) == 1)
    weights = np.zeros(len(samples))
    weights[known] = strings.weights(size, support, _ORIGINS)
    return weights


def declustering_curve(
    samples: Samples, around: float, lengths: Floats | None = None
) -> DeclusteringCurve:
    """Means for cells from an eighth of `around` to eight times it, to show how much it matters."""
    known = has_value(samples)
    strings, values = _Strings.of(samples.take(known), by_hole=True), samples.values[known]
    support = None if lengths is None else lengths[known]
    sizes = around * 2.0 ** np.linspace(-3, 3, 19)
    origins = _ORIGINS if len(values) <= 20_000 else 2
    means = []
    for done, size in enumerate(sizes):
        with feedback.stage(done / len(sizes), (done + 1) / len(sizes)):
            means.append(np.mean(values * strings.weights(np.array([size]), support, origins)))
    return DeclusteringCurve(sizes, np.array(means))


@dataclass(frozen=True)
class _Strings:
    """Samples, with their holes and the length of hole that each stands for."""

    xyz: Floats
    holes: Integers
    steps: Floats

    @classmethod
    def of(cls, samples: Samples, by_hole: bool) -> _Strings:
        count = len(samples)
        if not by_hole or samples.dimensions == 2:
            return cls(samples.xyz, np.arange(count), np.ones(count))
        pattern = drill_pattern(samples)
        xyz, holes = _laid_flat(samples.xyz, samples.xyz[pattern.camps == 0]), pattern.holes
        steps = hole_steps(xyz, holes).lengths
        usual = np.median(steps[steps > 0]) if steps.any() else 1.0
        return cls(xyz, holes, np.where(steps > 0, steps, usual))

    def weights(self, size: Floats, lengths: Floats | None, origins: int) -> Floats:
        scaled = ((self.xyz - self.xyz.min(axis=0)) / size).T.copy()
        counts, total = np.floor(scaled.max(axis=1)) + 2, len(self.xyz)
        if np.prod(counts) > 2.0**62:
            raise OrefieldError(
                "CELL_SIZE is too small for the samples' extent. Choose a larger one."
            )
        support, weights = self.steps if lengths is None else lengths, np.zeros(total)
        for done, shift in enumerate(evenly_spread(origins, len(scaled)), 1):
            cells: Integers = np.zeros(total, dtype=np.int64)
            for along, offset, count in zip(scaled, shift, counts):
                cells = cells * int(count) + (along + offset).astype(np.int64)
            if np.prod(counts) > 20 * total:
                cells = np.unique(cells, return_inverse=True)[1]
            share = support / np.bincount(cells, support)[cells] * self._depths(cells)
            weights += share / share.mean()
            feedback.progress(done / origins)
        # Rounded, so that the order of the rows does not show even in the last bits.
        return np.asarray((weights / origins).round(10))

    def _depths(self, cells: Integers) -> Floats | float:
        """The mean sampled length of the holes in each sample's cell: how full of rock it is.

        A cell at the top of the holes, or across a thin vein, would otherwise count as a whole one.
        """
        count = int(self.holes.max()) + 1
        if count == len(self.holes):
            return 1.0
        crossings = np.bincount(np.unique(cells * count + self.holes) // count)
        return np.asarray(np.bincount(cells, self.steps)[cells] / crossings[cells])


def _laid_flat(xyz: Floats, camp: Floats) -> Floats:
    """Turned about its strike until the `camp` is level, if it is a sheet."""
    from scipy.spatial.transform import Rotation

    offsets = camp - camp.mean(axis=0)
    spread, axes = np.linalg.eigh(offsets.T @ offsets)
    pole = axes[:, 0] * np.copysign(1, axes[2, 0])
    if not spread[0] < _SHEET**2 * spread[1]:
        return xyz
    turn = unit(np.cross(pole, (0, 0, 1))) * np.arccos(min(pole[2], 1))
    return np.asarray(Rotation.from_rotvec(turn).apply(xyz - xyz.min(axis=0)))
