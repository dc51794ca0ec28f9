"""Where and how holes may be drilled."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import feedback
from ..arrays import Floats, Integers, Mask
from ..blocks.grid import Blocks
from ..errors import OrefieldError
from .drilling import Drilling, Hole, towards
from .old_drilling import VERTICAL, Heading, OldDrilling
from .outline import Outline

_TRIES, _ENOUGH = 6000, 1000
_MOST_COMPOSITES = 2000


class NoRoomError(OrefieldError):
    """The allowed ground does not hold the holes."""


class Site:
    """Makes holes that keep to the `drilling`'s limits, but for their spacing from each other."""

    # Whether a greedy start must try every candidate.
    pool_is_whole = False

    def __init__(
        self,
        drilling: Drilling,
        blocks: Blocks,
        samples: Floats,
        old: OldDrilling,
        dimensions: int,
        wanted: Mask | None = None,
    ) -> None:
        """`wanted` are the blocks that may be ore, if that is what the holes are for."""
        from scipy.spatial import cKDTree

        self.drilling, self._old, self._flat = drilling, old, dimensions == 2
        self.sample_length = drilling.sample_length or old.sample_length(blocks)
        self._outline, half = Outline(blocks, old.tops, wanted), np.array(blocks.grid.size) / 2
        self._ground = None if drilling.topography is None else drilling.topography.interpolator()
        if self._ground is None and not self._flat:
            self._guess_ground(max(4 * half[2], 2 * self.sample_length))
        first, last = drilling.azimuths or (0, 0)
        # Lowest and highest azimuth and dip. Holes go down, whichever sign the dips were given.
        turn = 360 if last - first == 360 else (last - first) % 360
        dips = sorted(-abs(dip) for dip in drilling.dips or (90, 90))
        self._angles = np.array([(first, first + turn), dips])
        self._headings = [self._adapted(own) for own in old.headings]
        self._old_lengths = old.lengths(self._level)
        self._margin = drilling.edge_margin
        collars = samples[:0] if drilling.old_collars is None else drilling.old_collars
        self._drilled = cKDTree(np.vstack([samples[:, :2], collars[:, :2]]))
        self._old_spacing = (
            drilling.spacing if drilling.old_spacing is None else drilling.old_spacing
        )
        self._area, self.bounds = self._allowed(float(half[:2].min()))

    def _guess_ground(self, tolerance: float) -> None:
        if self._outline.stand_on(self._old.collars, tolerance):
            text = (
                "There is no topography, so collars lie level with the nearest old collars, which "
                f"is mostly right to within {float(f'{self._outline.misfit():.2g}'):g}."
            )
            doubt, cure = "The ground is uneven", "TOPOGRAPHY"
        else:
            low, high = self._outline.tops.min(), self._outline.tops.max()
            where = f"at {high:g}" if low == high else f"which reaches {high:g}"
            text = f"There is no topography, so collars lie on the model's top, {where}."
            doubt = "That top is uneven, or is not where the old holes start"
            cure = "TOPOGRAPHY, or the collars as TOPOGRAPHY_POINTS"
        if self._outline.misfit() <= tolerance:
            feedback.note(text)
        else:
            feedback.warn(
                f"{text} {doubt}, so elevations, lengths and costs are rough. Give {cure}."
            )

    def _adapted(self, old: list[Heading]) -> list[Heading]:
        """A camp's headings, with the least of each angle that was given in place of its own."""
        if self.drilling.dips is not None:
            inclined = [each for each in old if each != VERTICAL and self._angles[1, 1] > -90]
            old = [(azimuth, self._angles[1, 0]) for azimuth, _ in inclined or [VERTICAL]]
        if self.drilling.azimuths is not None:
            old = [(self._angles[0, 0], dip) for _, dip in old]
        return list(dict.fromkeys(old))

    def say_defaults(self) -> None:
        """What the holes take from the old ones, and the parameter that overrides each."""
        drilling, old = self.drilling, self._old
        if drilling.edge_margin is None and drilling.sites is None:
            feedback.note(
                f"Holes keep half a drill spacing, {old.spacings[0] / 2:.3g}, inside the model's "
                "edge. EDGE_MARGIN overrides this."
            )
        if self._flat:
            return
        ways = list(dict.fromkeys(each for camp in self._headings for each in camp))
        if drilling.dips is None:
            texts = [
                "vertical"
                if dip == -90
                else f"at {dip:g}°" + f" towards {azimuth:03.0f}°" * (drilling.azimuths is None)
                for azimuth, dip in ways
            ]
            feedback.note(
                f"New holes are {', or '.join(texts)}, like the old ones. AZIMUTH and DIP "
                "override this."
            )
        elif drilling.azimuths is None and self._angles[1, 1] > -90:
            towards = " or ".join(f"{azimuth:03.0f}°" for azimuth, _ in ways)
            feedback.note(f"New holes point towards {towards}. AZIMUTH overrides this.")
        if drilling.length is None and drilling.max_length is None and len(self._old_lengths):
            feedback.note(
                "New holes are no longer than the old ones near them. Those are "
                f"{self._old_lengths.min():,.0f} to {self._old_lengths.max():,.0f} long. "
                "MAX_LENGTH overrides this."
            )

    def give_up_margin(self) -> bool:
        """Whether there was a default margin to give up, for want of room."""
        had, self._margin = self._margin is None, self._margin or 0.0
        return had

    def _around(self, rows: Integers, margin: float) -> Any:
        """The ground from which a hole can reach one part of the model."""
        from shapely.geometry import MultiPoint

        dip = max(dip for camp in self._headings for _, dip in camp) + np.ptp(self._angles[1])
        outline, flattest = self._outline, math.radians(-dip)
        area = MultiPoint(outline.columns[rows]).convex_hull.buffer(margin)
        if flattest >= math.pi / 2 or self._flat:
            return area
        some = outline.columns[rows[:: 1 + len(rows) // 200]]
        ground = [self._level(x, y) for x, y in some]
        depth = np.nanmax(np.append(ground, outline.tops[rows])) - outline.bases[rows].min()
        length = self.drilling.length or self.drilling.max_length or math.inf
        return area.buffer(min(length * math.cos(flattest), depth / math.tan(flattest)))

    def _reachable(self, margin: float) -> Any:
        from shapely.ops import unary_union

        return unary_union([self._around(rows, margin) for rows in self._outline.parts])

    def _allowed(self, margin: float) -> tuple[Any, Floats]:
        """The ground from which a hole can reach the blocks, within the polygons."""
        from shapely import wkb
        from shapely.ops import unary_union
        from shapely.prepared import prep

        area = self._reachable(margin)
        for name, shapes, fault in (
            ("BOUNDARY", self.drilling.boundary, "lies nowhere over the blocks"),
            ("EXCLUSIONS", self.drilling.exclusions, "cover all the allowed ground"),
        ):
            if shapes:
                loaded = [wkb.loads(shape) for shape in shapes]
                if not all(each.is_valid for each in loaded):
                    raise OrefieldError(f"{name} has an invalid polygon. Run Fix geometries on it.")
                area = (area.intersection if name == "BOUNDARY" else area.difference)(
                    unary_union(loaded)
                )
                if not area.area:
                    raise OrefieldError(f"No hole can be drilled: {name} {fault}. Change it.")
        return prep(area), np.array(
            [part.bounds for part in getattr(area, "geoms", [area]) if part.area]
        ).reshape(-1, 2, 2)

    def _level(self, x: float, y: float) -> float:
        if self._ground:
            return float(self._ground(np.array([[x, y]]))[0])
        return 0.0 if self._flat else self._outline.ground(x, y)

    def hole(
        self,
        x: float,
        y: float,
        azimuth: float,
        dip: float,
        z: float = math.nan,
        length: float | None = None,
    ) -> Hole | str:
        """The hole, or the name of the limit that forbids it."""
        from shapely.geometry import Point

        if not self._area.contains(Point(x, y)):
            return "BOUNDARY"
        z, length = self._level(x, y) if math.isnan(z) else z, length or self.drilling.length
        if math.isnan(z):
            return "TOPOGRAPHY"
        if self._old_spacing and self._drilled.query((x, y))[0] < self._old_spacing:
            return "OLD_SPACING"
        middle = np.array([x, y])
        if self._flat:
            length = length or 1.0
        else:
            direction = towards(azimuth, dip)
            entry, end = self._outline.passage(np.array([x, y, z]), direction)
            if end <= 0:
                return "TOPOGRAPHY"
            length = length or min(end, self._longest(x, y))
            if length <= entry:
                return "BLOCKS" if entry == math.inf else "MAX_LENGTH"
            if length > (self.drilling.max_length or math.inf):
                return "LENGTH"
            if length > _MOST_COMPOSITES * self.sample_length:
                raise OrefieldError(
                    f"A hole would have over {_MOST_COMPOSITES:,} composites. Raise SAMPLE_LENGTH."
                )
            middle = middle + direction[:2] * (entry + min(end, length)) / 2
        if not self._inside(middle):
            return "EDGE_MARGIN"
        return Hole(float(x), float(y), float(z), float(azimuth % 360), float(dip), float(length))

    def _longest(self, x: float, y: float) -> float:
        return self.drilling.max_length or self._old.longest_near(x, y, self._old_lengths)

    def _inside(self, place: Floats) -> bool:
        margin = self._margin
        if margin is None:
            margin = self._old.spacings[self._old.camp_at(*place)] / 2
        return not margin or self._outline.lies_within(place, margin, self._margin is None)

    def _headings_at(self, x: float, y: float) -> list[Heading]:
        return self._headings[self._old.camp_at(x, y)]

    def candidates(self, rng: np.random.Generator) -> list[Hole]:
        """Allowed holes, spread evenly: any first so many of them are too."""
        from scipy.stats import qmc

        sizes = np.prod(self.bounds[:, 1] - self.bounds[:, 0], axis=1)
        even = (qmc.Halton(5, scramble=False).random(_TRIES) + rng.random(5)) % 1
        boxes = self.bounds[rng.choice(len(sizes), _TRIES, p=sizes / sizes.sum())]
        places = boxes[:, 0] + even[:, :2] * (boxes[:, 1] - boxes[:, 0])
        turns = even[:, 2:4] * np.ptp(self._angles, axis=1)
        allowed, faults = [], set()
        for x, y, turn, lift, pick in np.column_stack([places, turns, even[:, 4]]).tolist():
            headings = self._headings_at(x, y)
            azimuth, dip = headings[int(pick * len(headings))]
            hole = self.hole(x, y, azimuth + turn, dip + lift)
            if isinstance(hole, str):
                faults.add(hole)
                continue
            allowed.append(hole)
            # A search that runs out of room starts again without a margin, and tries them all.
            if len(allowed) == _ENOUGH and self._margin is None:
                break
        if not allowed:
            raise NoRoomError(self._no_room(faults))
        return allowed

    def _no_room(self, faults: set[str]) -> str:
        if "MAX_LENGTH" in faults:
            name = "MAX_LENGTH" if self.drilling.length is None else "HOLE_LENGTH"
            return f"The holes are too short to reach the blocks from the ground. Raise {name}."
        if "EDGE_MARGIN" in faults:
            return "No allowed hole lies far enough inside the model. Lower EDGE_MARGIN."
        if "OLD_SPACING" in faults:
            name = "MIN_SPACING" if self.drilling.old_spacing is None else "OLD_SPACING"
            return f"No allowed ground is {self._old_spacing:g} from every old hole. Lower {name}."
        if "BLOCKS" in faults:
            return "No hole from the allowed ground meets the blocks. Check AZIMUTH and DIP."
        if "TOPOGRAPHY" in faults:
            return (
                "TOPOGRAPHY does not cover the allowed ground, or lies below the blocks. Check it."
            )
        return "BOUNDARY and EXCLUSIONS leave too thin a strip to drill from. Widen it."

    def near(self, old: Hole, stride: float, scale: float, rng: np.random.Generator) -> Hole | str:
        """A hole about `scale` strides away. It turns only within limits that were given."""
        steps, (low, high) = scale * rng.standard_normal(4), self._angles.T
        angles = np.array([low[0] + (old.azimuth - low[0] + 1e-9) % 360, old.dip])
        angles += steps[2:] * (high - low) / 4
        angles = np.where(high - low == 360, angles, angles.clip(low, high))
        azimuth, dip = np.where(high == low, (old.azimuth, old.dip), angles)
        return self.hole(old.x + stride * steps[0], old.y + stride * steps[1], azimuth, dip)

    def composites(self, hole: Hole) -> Floats:
        if self._flat:
            return np.array([[hole.x, hole.y, 0.0]])
        ends = hole.ends(self.sample_length)
        return hole.at((ends[1:] + ends[:-1]) / 2)

    def cost(self, hole: Hole) -> float:
        return self.drilling.cost_per_hole + self.drilling.cost_per_length * hole.length

    def clear_of(self, hole: Hole, others: Sequence[Hole]) -> bool:
        least = max(self.drilling.spacing, 1e-3)
        return all(math.hypot(hole.x - other.x, hole.y - other.y) >= least for other in others)

    def rows_of(self, holes: Sequence[Hole]) -> Integers | None:
        """Each hole's row among the given sites, if there are any."""
        return None
