"""Elevations on given triangles, which may overlap, repeat or stand on edge."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Integers
from ..errors import OrefieldError
from ..runtime.parallel import chunks

_ON_EDGE = 1e-9
_SQUARES_A_TRIANGLE = 16


class TriangleFinder:
    """Lists the triangles that may cover each square of a plan grid.

    Matplotlib's finder refuses triangles that overlap, as those of most surveyed pits do.
    """

    def __init__(self, triangles: Floats) -> None:
        sides = triangles[:, 1:] - triangles[:, :1]
        area = sides[:, 0, 0] * sides[:, 1, 1] - sides[:, 0, 1] * sides[:, 1, 0]
        kept = np.abs(area) > 1e-12 * (sides**2).sum(axis=(1, 2))
        if not kept.any():
            raise OrefieldError("The topography's faces cover no ground. Give a surface in plan.")
        triangles, sides = triangles[kept], sides[kept]
        self._first, self._rise = triangles[:, 0], sides[:, :, 2]
        self._inverse = np.linalg.inv(sides[:, :, :2])
        low, high = triangles[:, :, :2].min(axis=1), triangles[:, :, :2].max(axis=1)
        self._origin = low.min(axis=0)
        self._width = float(np.median(high - low) + np.ptp(low) * 1e-9) / 4 or 1.0
        while True:
            first = self._square(low)
            spans = self._square(high) - first + 1
            if spans.prod(axis=1, dtype=float).sum() <= _SQUARES_A_TRIANGLE * len(low) + 1e6:
                break
            self._width *= 1.5
        self._last = (first + spans - 1).max(axis=0)
        owner, place = _spread(spans.prod(axis=1))
        keys = self._key(first[owner] + np.column_stack(np.divmod(place, spans[owner, 1])))
        order = np.argsort(keys)
        self._keys, self._owners = keys[order], owner[order]

    def __call__(self, xy: Floats) -> Floats:
        """The highest triangle's elevation at each place, or NaN."""
        z = np.full(len(xy), np.nan)
        for part in chunks(len(xy), 20_000):
            keys = self._key(self._square(xy[part]).clip(0, self._last))
            start = np.searchsorted(self._keys, keys)
            point, place = _spread(np.searchsorted(self._keys, keys, side="right") - start)
            own = self._owners[start[point] + place]
            offset = xy[part][point] - self._first[own, :2]
            u, v = np.einsum("ni,nij->jn", offset, self._inverse[own])
            hit = (u >= -_ON_EDGE) & (v >= -_ON_EDGE) & (u + v <= 1 + _ON_EDGE)
            own = own[hit]
            heights = (
                self._first[own, 2] + u[hit] * self._rise[own, 0] + v[hit] * self._rise[own, 1]
            )
            np.fmax.at(z[part], point[hit], heights)
        return z

    def _square(self, xy: Floats) -> Integers:
        return np.asarray(np.floor((xy - self._origin) / self._width), dtype=np.int64)

    def _key(self, squares: Integers) -> Integers:
        return np.asarray(squares[:, 0] * (self._last[1] + 1) + squares[:, 1])


def _spread(counts: Integers) -> tuple[Integers, Integers]:
    """For counts of 2 and 3: (0, 0, 1, 1, 1) and (0, 1, 0, 1, 2)."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]
