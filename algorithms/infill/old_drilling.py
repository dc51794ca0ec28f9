"""What a plan takes from the holes that are already drilled."""

from __future__ import annotations

import numpy as np

from .. import feedback
from ..arrays import Floats
from ..blocks.grid import Blocks
from ..lva.patches import camps_of, nearest_patch
from ..samples import Samples
from ..spatial.holes import unit
from ..spatial.pattern import drill_pattern

_STEEP = 75


class OldDrilling:
    def __init__(self, samples: Samples) -> None:
        self._samples, self._pattern = samples, drill_pattern(samples)
        sizes = np.bincount(self._pattern.holes)
        by_height = samples.points[np.lexsort((samples.points[:, 2], self._pattern.holes))]
        last = (np.cumsum(sizes) - 1)[sizes > 1]
        self.tops: Floats = by_height[last]
        self._bottoms: Floats = by_height[last - sizes[sizes > 1] + 1]

    def spacing_among(self, blocks: Blocks) -> float:
        """That of the camp which most of the blocks lie nearest."""
        camps = camps_of(self._samples)
        centres = blocks.take(np.arange(0, len(blocks), 1 + len(blocks) // 5000)).centres()
        nearest = nearest_patch([camp.points for camp in camps], centres)
        return camps[int(np.bincount(nearest).argmax())].spacing

    def sample_length(self, blocks: Blocks) -> float:
        """That of the old composites, or else a block's height."""
        length, old = blocks.grid.size[2], self._pattern.sample_length
        if self._samples.dimensions == 3:
            length = float(f"{old:.2g}") if 0 < old < 3 * length else length
            feedback.note(f"New holes are sampled every {length:g}. SAMPLE_LENGTH overrides this.")
        return length

    def say_if_inclined(self) -> None:
        """For a plan of vertical holes: the old ones were angled for a reason."""
        if self._samples.dimensions == 2 or not len(self.tops):
            return
        dip = np.median(np.degrees(np.arcsin(unit(self.tops - self._bottoms)[:, 2].clip(0, 1))))
        if dip < _STEEP:
            feedback.note(
                f"The new holes are vertical, but the old ones dip at about {dip:.0f}°. If the ore "
                "is steep, give AZIMUTH and DIP, or limits within which to choose them."
            )
