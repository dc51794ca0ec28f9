"""Where and how holes may be drilled."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import feedback
from ..arrays import Floats, Integers
from ..blocks.grid import Blocks
from ..blocks.topography import Topography
from ..errors import OrefieldError
from ..variography.ellipsoid import axes_from_angles
from .outline import Outline

_TRIES = 6000
_MOST_COMPOSITES = 2000


@dataclass(frozen=True)
class Hole:
    """A straight hole. The dip is negative down."""

    x: float
    y: float
    z: float
    azimuth: float
    dip: float
    length: float

    def at(self, depths: Floats) -> Floats:
        return np.asarray(
            np.add(
                np.outer(depths, axes_from_angles(self.azimuth, self.dip)[0]),
                (self.x, self.y, self.z),
            )
        )

    def ends(self, sample_length: float) -> Floats:
        """The depths between composites. A remainder under half their length joins the last."""
        return np.append(
            np.arange(max(1, math.floor(self.length / sample_length + 0.5))) * sample_length,
            self.length,
        )


@dataclass(frozen=True)
class Drilling:
    """What limits the holes. `azimuths` run clockwise from the first to the second, and equal
    limits fix an angle. Without a `length`, holes run to the model's base beneath them.
    Polygons are WKB."""

    length: float | None = None
    sample_length: float | None = None
    azimuths: tuple[float, float] = (0.0, 0.0)
    dips: tuple[float, float] = (-90.0, -90.0)
    topography: Topography | None = None
    boundary: Sequence[bytes] = ()
    exclusions: Sequence[bytes] = ()
    spacing: float = 0.0
    old_spacing: float | None = None
    old_collars: Floats | None = None
    cost_per_length: float = 1.0
    cost_per_hole: float = 0.0

    def __post_init__(self) -> None:
        if not all(n is None or 0 < n < math.inf for n in (self.length, self.sample_length)):
            raise OrefieldError("HOLE_LENGTH and SAMPLE_LENGTH must be above zero, or empty.")
        if not all(5 <= abs(dip) <= 90 for dip in self.dips) or not all(
            0 <= a <= 360 for a in self.azimuths
        ):
            raise OrefieldError("Give azimuths from 0 to 360, and dips from -5 to -90 (vertical).")
        if min(self.spacing, self.old_spacing or 0, self.cost_per_length, self.cost_per_hole) < 0:
            raise OrefieldError("Spacings and costs cannot be negative.")


class Site:
    """Makes holes that keep to the `drilling`'s limits, but for their spacing from each other."""

    def __init__(
        self,
        drilling: Drilling,
        blocks: Blocks,
        old: Floats,
        old_tops: Floats,
        sample_length: float,
        dimensions: int,
    ) -> None:
        from scipy.spatial import cKDTree

        self.drilling, self.sample_length, self._flat = drilling, sample_length, dimensions == 2
        self._outline, half = Outline(blocks, old_tops), np.array(blocks.grid.size) / 2
        self._ground = None if drilling.topography is None else drilling.topography.interpolator()
        if self._ground is None and not self._flat:
            self._say_no_topography(max(4 * half[2], 2 * sample_length))
        first, last = drilling.azimuths
        # Lowest and highest azimuth and dip. Holes go down, whichever sign the dips were given.
        turn = 360 if last - first == 360 else (last - first) % 360
        self.angles = np.array([(first, first + turn), sorted(-abs(dip) for dip in drilling.dips)])
        old = (
            old[:, :2]
            if drilling.old_collars is None
            else np.vstack([old[:, :2], drilling.old_collars[:, :2]])
        )
        self._old, self._old_spacing = (
            cKDTree(old),
            drilling.spacing if drilling.old_spacing is None else drilling.old_spacing,
        )
        self._area, self.bounds = self._allowed(float(half[:2].min()))

    def _say_no_topography(self, tolerance: float) -> None:
        low, high = self._outline.tops.min(), self._outline.tops.max()
        where = f"at {high:g}" if low == high else f"which reaches {high:g}"
        text = f"There is no topography, so collars lie on the model's top, {where}."
        if self._outline.misfit() <= tolerance:
            feedback.note(text)
            return
        feedback.warn(
            f"{text} That top is uneven, or is not where the old holes start, so elevations, "
            "lengths and costs are rough. Give TOPOGRAPHY, or the collars as TOPOGRAPHY_POINTS."
        )

    def _around(self, rows: Integers, margin: float) -> Any:
        """The ground from which a hole can reach one part of the model."""
        from shapely.geometry import MultiPoint

        outline, flattest = self._outline, math.radians(-self.angles[1, 1])
        area = MultiPoint(outline.columns[rows]).convex_hull.buffer(margin)
        if flattest >= math.pi / 2 or self._flat:
            return area
        ground = self._ground(outline.columns[rows]) if self._ground else np.empty(0)
        depth = np.nanmax(np.append(ground, outline.tops[rows])) - outline.bases[rows].min()
        length = self.drilling.length or math.inf
        return area.buffer(min(length * math.cos(flattest), depth / math.tan(flattest)))

    def _allowed(self, margin: float) -> tuple[Any, Floats]:
        """The ground from which a hole can reach the blocks, within the polygons."""
        from shapely import wkb
        from shapely.ops import unary_union
        from shapely.prepared import prep

        area = unary_union([self._around(rows, margin) for rows in self._outline.parts])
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

    def hole(self, x: float, y: float, azimuth: float, dip: float) -> Hole | str:
        """The hole, or the name of the limit that forbids it."""
        from shapely.geometry import Point

        if not self._area.contains(Point(x, y)):
            return "BOUNDARY"
        if self._ground:
            z = float(self._ground(np.array([[x, y]]))[0])
        else:
            z = 0.0 if self._flat else self._outline.ground(x, y)
        full = 1.0
        if not (self._flat or math.isnan(z)):
            full = self._outline.length_to_base(
                np.array([x, y, z]), axes_from_angles(azimuth, dip)[0]
            )
        if math.isnan(z) or full <= 0:
            return "TOPOGRAPHY"
        if self._old_spacing and self._old.query((x, y))[0] < self._old_spacing:
            return "OLD_SPACING"
        length = self.drilling.length or full
        if length > _MOST_COMPOSITES * self.sample_length and not self._flat:
            raise OrefieldError(
                f"A hole would have over {_MOST_COMPOSITES:,} composites. Raise SAMPLE_LENGTH."
            )
        return Hole(float(x), float(y), z, float(azimuth % 360), float(dip), float(length))

    def candidates(self, rng: np.random.Generator) -> list[Hole]:
        """Allowed holes, spread evenly: any first so many of them are too."""
        from scipy.stats import qmc

        sizes = np.prod(self.bounds[:, 1] - self.bounds[:, 0], axis=1)
        even = (qmc.Halton(4, scramble=False).random(_TRIES) + rng.random(4)) % 1
        boxes = self.bounds[rng.choice(len(sizes), _TRIES, p=sizes / sizes.sum())]
        places = boxes[:, 0] + even[:, :2] * (boxes[:, 1] - boxes[:, 0])
        angles = self.angles[:, 0] + even[:, 2:] * np.ptp(self.angles, axis=1)
        tried = [self.hole(*row) for row in np.column_stack([places, angles]).tolist()]
        if allowed := [each for each in tried if isinstance(each, Hole)]:
            return allowed
        if "OLD_SPACING" in tried:
            name = "MIN_SPACING" if self.drilling.old_spacing is None else "OLD_SPACING"
            raise OrefieldError(
                f"No allowed ground is {self._old_spacing:g} from every old hole. Lower {name}."
            )
        if "TOPOGRAPHY" in tried:
            raise OrefieldError(
                "TOPOGRAPHY does not cover the allowed ground, or lies below the blocks. Check it."
            )
        raise OrefieldError(
            "BOUNDARY and EXCLUSIONS leave too thin a strip to drill from. Widen it."
        )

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
