"""What a plan takes from the holes that are already drilled."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from .. import feedback
from ..arrays import Floats, Integers
from ..blocks.grid import Blocks
from ..lva.patches import camps_of, nearest_patch
from ..samples import SAME_PLACE, Samples
from ..spatial.holes import unit
from ..spatial.pattern import drill_pattern

Heading = tuple[float, float]  # azimuth, and dip negative down

VERTICAL: Heading = (0.0, -90.0)
# Dips. Steeper holes were set up vertical and drifted, and flatter ones are no surface holes.
_STEEP, _FLAT = 80, 30
_FLATTEST_RIG = 45
# Holes within this angle of each other were drilled one way, which counts if it has this share.
_ONE_WAY, _COMMON = math.cos(math.radians(15)), 0.15
_NEARBY = 12


class OldDrilling:
    """`tops` are the holes' highest samples. With the samples' `depths` down their holes, the
    holes' `collars` are known too."""

    def __init__(self, samples: Samples, depths: Floats | None = None) -> None:
        from scipy.spatial import cKDTree

        self._samples, self._pattern = samples, drill_pattern(samples)
        self._camps, points, holes = camps_of(samples), samples.points, self._pattern.holes
        sizes, by_height = np.bincount(holes), np.lexsort((points[:, 2], holes))
        top, bottom = by_height[np.cumsum(sizes) - 1], by_height[np.cumsum(sizes) - sizes]
        spans = np.linalg.norm(points[bottom] - points[top], axis=1)
        strings = (spans > SAME_PLACE) & (samples.dimensions == 3)
        top, bottom, self._spans = top[strings], bottom[strings], spans[strings]
        self.tops: Floats = points[top]
        self._down = unit(points[bottom] - points[top])
        self._lead = np.full(len(top), np.nan)
        if depths is not None and len(top):
            # Depths in another unit, or of holes that go up, do not match the samples' positions.
            fits = np.abs((depths[bottom] - depths[top]) / self._spans - 1) < 0.1
            self._lead[fits & (fits.mean() > 0.5)] = depths[top[fits & (fits.mean() > 0.5)]]
        self.collars: Floats = (self.tops - self._lead[:, None] * self._down)[self._lead >= 0]
        self._holes = cKDTree(self.tops[:, :2])
        thinned = [camp.points[:: 1 + len(camp.points) // 2000, :2] for camp in self._camps]
        self._ground = cKDTree(np.vstack(thinned))
        self._owners: Integers = np.repeat(np.arange(len(thinned)), list(map(len, thinned)))
        self.headings = [_headings(self._down[np.isin(top, camp.rows)]) for camp in self._camps]
        self.spacings = [float(np.median(self._pattern.own_spacing[c.rows])) for c in self._camps]

    def camp_at(self, x: float, y: float) -> int:
        """A place in `headings` and `spacings`."""
        return 0 if len(self._camps) == 1 else int(self._owners[self._ground.query((x, y))[1]])

    def spacing_among(self, blocks: Blocks) -> float:
        """That of the camp which most of the blocks lie nearest."""
        centres = blocks.take(np.arange(0, len(blocks), 1 + len(blocks) // 5000)).centres()
        nearest = nearest_patch([camp.points for camp in self._camps], centres)
        return self._camps[int(np.bincount(nearest).argmax())].spacing

    def sample_length(self, blocks: Blocks) -> float:
        """That of the old composites, or else a block's height."""
        length, old = blocks.grid.size[2], self._pattern.sample_length
        if self._samples.dimensions == 3:
            length = float(f"{old:.2g}") if 0 < old < 3 * length else length
            feedback.note(f"New holes are sampled every {length:g}. SAMPLE_LENGTH overrides this.")
        return length

    def lengths(self, ground: Callable[[float, float], float]) -> Floats:
        """From the `ground`, where new holes start, to the end of each hole's last sample."""
        half = self._pattern.sample_length / 2
        leads = np.where(self._lead >= 0, self._lead, half)
        starts = self.tops - leads[:, None] * self._down
        cover = np.array([ground(x, y) - z for x, y, z in starts])
        fall = np.maximum(-self._down[:, 2], math.sin(math.radians(_FLATTEST_RIG)))
        return np.asarray(np.fmax(cover / fall, 0) + leads + self._spans + half)

    def longest_near(self, x: float, y: float, lengths: Floats) -> float:
        """The second longest of the nearest holes, so that one deep hole sets no example."""
        if not len(lengths):
            return math.inf
        rows = np.ravel(self._holes.query((x, y), min(_NEARBY, len(lengths)))[1])
        return float(np.sort(lengths[rows])[-2 if len(rows) > 3 else -1])


def _headings(down: Floats) -> list[Heading]:
    """The ways in which a camp was drilled, commonest first, to the nearest five degrees."""
    down = down[-down[:, 2] >= math.sin(math.radians(_FLAT))]
    down = down[:: 1 + len(down) // 1500].copy()
    down[-down[:, 2] >= math.sin(math.radians(_STEEP))] = 0, 0, -1
    found: list[Heading] = []
    least = _COMMON * len(down)
    while len(down):
        alike = down @ down.T >= _ONE_WAY
        own = alike[alike.sum(axis=1).argmax()]
        if found and own.sum() < least:
            break
        east, north, up = unit(np.median(down[own], axis=0))
        azimuth, dip = math.degrees(math.atan2(east, north)), math.degrees(math.asin(min(-up, 1)))
        inclined = (5.0 * round(azimuth / 5) % 360, -max(5.0 * round(dip / 5), _FLATTEST_RIG))
        found.append(VERTICAL if dip >= _STEEP else inclined)
        down = down[~own]
    return list(dict.fromkeys(found)) or [VERTICAL]
