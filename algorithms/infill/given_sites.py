"""Holes that are chosen among sites that the user gives."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np

from .. import feedback
from ..arrays import Floats, Integers
from ..errors import OrefieldError
from .drilling import Hole
from .old_drilling import Heading
from .site import Site

MOST_SITES = 5000
_ANGLE_STEPS = (30, 10)  # of azimuth and dip, between limits that were given
_NEARBY = 24
_FAULTS = {
    "BOUNDARY": "outside BOUNDARY or inside EXCLUSIONS",
    "TOPOGRAPHY": "off the topography, or below the blocks",
    "OLD_SPACING": "too near an old hole",
    "BLOCKS": "with a hole that passes beside the blocks",
    "MAX_LENGTH": "too short to reach the blocks",
    "LENGTH": "longer than MAX_LENGTH",
    "EDGE_MARGIN": "too near the model's edge",
}


class GivenSites(Site):
    """Each site is drilled at most once. Sites may share a pad, unless a spacing forbids it."""

    pool_is_whole = True
    _rows: dict[Hole, int]
    _holes: list[Hole]
    _places: Floats

    def _reachable(self, margin: float) -> Any:
        from shapely.geometry import box

        places = _checked(self.drilling.sites)[:, :2]
        return box(*(places.min(axis=0) - margin), *(places.max(axis=0) + margin))

    def candidates(self, rng: np.random.Generator) -> list[Hole]:
        # The user chose these places, so only a margin that was asked for applies.
        self.give_up_margin()
        self._rows, faults = {}, Counter[str]()
        for row, (x, y, z, azimuth, dip, length) in enumerate(_checked(self.drilling.sites)):
            given = (math.nan if self._flat else z), (None if math.isnan(length) else length)
            tried = [self.hole(x, y, *way, *given) for way in self._ways(x, y, azimuth, dip)]
            allowed = [each for each in tried if isinstance(each, Hole)]
            for hole in allowed:
                self._rows.setdefault(hole, row)
            if not allowed:
                faults[str(tried[0])] += 1
        text = ", and ".join(f"{count:,} {_FAULTS[name]}" for name, count in faults.items())
        if not self._rows:
            raise OrefieldError(f"None of the SITES can be drilled: {text}. Check them.")
        if faults:
            feedback.warn(f"Left out {feedback.counted(sum(faults.values()), 'site')}: {text}.")
        self._holes = list(self._rows)
        self._places = np.array([(hole.x, hole.y) for hole in self._holes])
        return self._holes

    def _ways(self, x: float, y: float, azimuth: float, dip: float) -> list[Heading]:
        if abs(dip) < 90 and math.isnan(azimuth) and not (self.drilling.azimuths or self._flat):
            raise OrefieldError("A site has a dip but no azimuth. Give it one, or set AZIMUTH.")
        turns = (
            np.linspace(0, span, 1 + math.ceil(span / step))
            for span, step in zip(np.ptp(self._angles, axis=1), _ANGLE_STEPS)
        )
        ways = np.add(np.array(self._headings_at(x, y))[:, None], list(product(*turns)))
        own = np.array([azimuth, -abs(dip)])
        ways = np.where(np.isnan(own), ways.reshape(-1, 2), own)
        # Vertical holes are one hole, whichever way they face, and in 2D all are.
        ways[ways[:, 1] == -90, 0] = 0
        return list(dict.fromkeys(map(tuple, ways.tolist())))[: 1 if self._flat else None]

    def near(self, old: Hole, stride: float, scale: float, rng: np.random.Generator) -> Hole | str:
        nearest = np.argsort(np.hypot(*(self._places - (old.x, old.y)).T), kind="stable")
        hole = self._holes[rng.choice(nearest[: max(_NEARBY, 3 * self._ways_a_site())])]
        return "SITES" if hole == old else hole

    def _ways_a_site(self) -> int:
        return len(self._holes) // len(np.asarray(self.drilling.sites))

    def clear_of(self, hole: Hole, others: Sequence[Hole]) -> bool:
        if any(self._rows[hole] == self._rows[other] for other in others):
            return False
        # In 2D a second hole from a pad would be the same sample again.
        return not (self.drilling.spacing or self._flat) or super().clear_of(hole, others)

    def rows_of(self, holes: Sequence[Hole]) -> Integers:
        return np.array([self._rows[hole] for hole in holes], dtype=np.int64)


def _checked(given: Floats | None) -> Floats:
    """In six columns, with NaN for what is not known."""
    rows = np.asarray(given, dtype=np.float64)
    if rows.ndim != 2 or not 2 <= rows.shape[1] <= 6 or not 1 <= len(rows) <= MOST_SITES:
        raise OrefieldError(
            f"Give 1 to {MOST_SITES:,} SITES, each with x and y, and with z, azimuth, dip and "
            "length if they are known."
        )
    sites = np.full((len(rows), 6), np.nan)
    sites[:, : rows.shape[1]] = rows
    azimuth, dip, length = sites[:, 3:].T
    for wrong, what in (
        (~np.isfinite(sites[:, :2]).all(axis=1) | np.isinf(sites[:, 2]), "valid coordinates"),
        ((azimuth < 0) | (azimuth > 360), "an azimuth from 0 to 360"),
        ((np.abs(dip) < 5) | (np.abs(dip) > 90), "a dip from -5 to -90 (vertical)"),
        ((length <= 0) | np.isinf(length), "a length above zero"),
    ):
        if wrong.any():
            raise OrefieldError(f"Row {int(wrong.argmax()) + 1} of SITES needs {what}. Correct it.")
    if (dip > 0).any() and (dip < 0).any():
        raise OrefieldError(
            "The dips of SITES have both signs. Only holes that go down are planned."
        )
    # Points that were drawn on a map have an elevation of zero.
    if not np.nan_to_num(sites[:, 2]).any():
        sites[:, 2] = np.nan
    return sites
