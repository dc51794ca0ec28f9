"""The one description of the drilling, from which every default length is drawn.

Real databases are a few dense camps among scout holes, so the data's extent says nothing of them.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .. import feedback
from ..arrays import Floats, Integers, Mask
from ..samples import SAME_PLACE, Samples
from .hole_distances import to_other_holes
from .holes import along_holes, find_holes, group_means, group_medians, linked

# The third nearest hole is one spacing away both inside a square pattern and along its edge,
# and neither a twin nor the next holes of a fence decide it.
_NTH_HOLE = 3
# These are counted in drill spacings.
_SCOUT = 4
_CAMP_GAP = 6
_LONGEST_LAG = 30
# Holes this many times as far apart as the densest seventh are scouts, even if they are most.
_REGIONAL = 12
# A wide pattern around infill is told from scouts by its evenness. The nearest hole lies at 0.54
# of the third's distance among random holes, and at about 0.85 on a grid as it is really drilled.
_EVEN, _LEAST_IN_A_PATTERN = 0.75, 12


@dataclass(frozen=True)
class DrillPattern:
    """`spacing` is that between holes where most samples lie, and `sample_length` that between
    samples down a hole; either is 0 where the samples have none. `reach` is the longest lag that
    the main camp can show.

    The arrays have a row for each sample. `camps` are numbered from the largest, with -1 for
    scouts. `local_spacing` is the distance to the third nearest other hole, and
    `own_spacing` that of the pattern to which the sample belongs: its camp's, or that of an even,
    wider pattern around the camp. A scout has the main spacing.
    """

    spacing: float
    sample_length: float
    reach: float
    holes: Integers
    camps: Integers
    local_spacing: Floats
    own_spacing: Floats

    @property
    def in_camps(self) -> Mask:
        return self.camps >= 0

    def __str__(self) -> str:
        holes, scouts = (len(np.unique(self.holes[m])) for m in (self.in_camps, ~self.in_camps))
        noun = "hole" if self.sample_length else "sample"
        camps = feedback.counted(int(self.camps.max()) + 1, "camp")
        text = f"{feedback.counted(holes, noun)} in {camps}, about {_short(self.spacing)} apart"
        if self.sample_length:
            text += f" and sampled every {_short(self.sample_length)}"
        return text + (f", and {feedback.counted(scouts, 'scout')}" if scouts else "")


def drill_pattern(samples: Samples) -> DrillPattern:
    """From the samples' positions and holes alone: their values play no part."""
    holes, xyz = find_holes(samples), samples.xyz
    depth = along_holes(xyz, holes)
    nearest, local = to_other_holes(xyz, holes, depth, _NTH_HOLE).T
    of_hole = group_medians(local, holes)
    usual = _usual(of_hole[holes])
    wide = _wide_pattern(of_hole, group_medians(nearest, holes), usual)
    camps = np.full(len(xyz), -1 if usual else 0, dtype=np.int64)
    if usual:
        dense = of_hole[holes] <= max(_SCOUT * usual, 1.6 * wide)
        camps[dense] = _camps(xyz[dense], holes[dense], max(usual, wide / 2))
    within = camps >= 0
    spacings, sizes = group_medians(local[within], camps[within]), np.bincount(camps[within])
    # One camp's own figure, not a blend, so that a further camp does not nudge it.
    order = np.argsort(spacings, kind="stable")
    spacing = float(spacings[order][np.searchsorted(np.cumsum(sizes[order]), sizes.sum() / 2)])
    reach = min(extent(xyz[camps == 0]) / 2, _LONGEST_LAG * spacing or math.inf)
    length = _sample_length(xyz[within], holes[within], depth[within])
    own = np.append(spacings, spacing)[camps]
    own = np.maximum(own, np.minimum(of_hole[holes], wide) * within)
    return DrillPattern(spacing, length, reach, holes, camps, local, own)


def extent(points: Floats) -> float:
    """The diagonal of a box that the points would fill evenly, however they are turned."""
    return math.sqrt(12 * points.var(axis=0).sum())


def _usual(spacings: Floats) -> float:
    spacings = spacings[spacings > SAME_PLACE]
    if not len(spacings):
        return 0.0
    near = spacings[spacings <= _REGIONAL * np.quantile(spacings, 1 / 7)]
    return float(np.median(near[near <= _SCOUT * np.median(near)]))


def _wide_pattern(spacings: Floats, nearest: Floats, usual: float) -> float:
    """The spacing of an even pattern among the holes that are wider than usual, or 0."""
    wider = (spacings > 1.8 * usual) & (spacings <= _REGIONAL * usual)
    if wider.sum() < _LEAST_IN_A_PATTERN or np.median(nearest[wider] / spacings[wider]) < _EVEN:
        return 0.0
    return float(np.median(spacings[wider]))


def _camps(xyz: Floats, holes: Integers, spacing: float) -> Integers:
    from scipy.spatial import cKDTree

    cell = np.zeros(len(xyz), dtype=np.int64)
    for column in np.floor(xyz / (2 * spacing)).T:
        index = np.unique(column, return_inverse=True)[1]
        cell = np.unique(cell * (index.max() + 1) + index, return_inverse=True)[1]
    centres = group_means(xyz, cell)
    near = cKDTree(centres).query_pairs(_CAMP_GAP * spacing, output_type="ndarray")
    # A hole lies in one camp, however long its unsampled part.
    first = np.append(near[:, 0], cell)
    second = np.append(near[:, 1], len(centres) + holes)
    camps = linked(first, second, len(centres) + int(holes.max()) + 1)[cell]
    _, camps, sizes = np.unique(camps, return_inverse=True, return_counts=True)
    return np.argsort(np.argsort(-sizes, kind="stable"))[camps]


def _sample_length(xyz: Floats, holes: Integers, depth: Floats) -> float:
    order = np.lexsort((depth, holes))
    steps = np.linalg.norm(np.diff(xyz[order], axis=0), axis=1)[np.diff(holes[order]) == 0]
    steps = steps[steps > SAME_PLACE]
    return float(np.median(steps)) if len(steps) else 0.0


def _short(length: float) -> str:
    return f"{float(f'{length:.2g}'):,g}"
