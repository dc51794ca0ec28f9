"""Drillholes and blast holes that sample the example deposit."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product

import numpy as np

from ..arrays import Column, Floats
from ..errors import OrefieldError
from ..samples import Samples
from ..table import Table
from .deposit import Deposit, lognormal, random_stream

_HOLES_ON_FENCE, _FENCES = 9, 8
_SURVEY_STEP, _LOGGING_STEP, _ASSAY_LENGTH = 30.0, 0.5, 2.0
_ASSAY_ERROR, _BLAST_HOLE_ERROR = 0.2, 0.15
_BENCH_LEVELS, _BLAST_SPACING, _PIT_RADII = (9, 12, 15), 7.0, (190.0, 140.0)


@dataclass(frozen=True)
class _Hole:
    """One circular arc, which minimum curvature follows exactly from any stations on it."""

    name: str
    collar: Floats
    heading: Floats
    bend: Floats  # the unit vector, square to the heading, towards which the hole turns
    radius: float
    length: float

    def position(self, depth: Floats) -> Floats:
        angle = depth[:, None] / self.radius
        arc = np.sin(angle) * self.heading + (1 - np.cos(angle)) * self.bend
        return np.asarray(self.collar + self.radius * arc)

    def survey(self) -> dict[str, Column]:
        depth = np.append(np.arange(0, self.length, _SURVEY_STEP), self.length)
        angle = depth[:, None] / self.radius
        east, north, up = (np.cos(angle) * self.heading + np.sin(angle) * self.bend).T
        azimuth, dip = np.degrees(np.arctan2(east, north)) % 360, np.degrees(np.arcsin(up))
        return {"depth": depth, "azimuth": azimuth.round(2), "dip": dip.round(2)}


@dataclass(frozen=True)
class Drilling:
    """The tables of a drilling campaign. Dips are negative down; cu is in % and ag in g/t."""

    collar: Table
    survey: Table
    assay: Table
    lithology: Table
    _holes: tuple[_Hole, ...]

    def samples(self, length: float = 5.0) -> Samples:
        """Copper composites of about `length`, each within one rock type, which is its domain."""
        if not length > 0:
            raise OrefieldError(f"The composite length is {length}. Give one above zero.")
        parts = []
        for hole in self._holes:
            logged, assayed = (_rows_of(hole, table) for table in (self.lithology, self.assay))
            contacts = np.append(0, logged["to"])
            ends = _divided(contacts, length)
            metal = np.cumsum(assayed["cu"] * (assayed["to"] - assayed["from"]))
            metal_to = np.interp(ends, np.append(0, assayed["to"]), np.append(0, metal))
            middle = (ends[:-1] + ends[1:]) / 2
            part = {
                "xyz": hole.position(middle),
                "cu": np.diff(metal_to) / np.diff(ends),
                "rock": logged["rock"][np.searchsorted(contacts, middle) - 1],
            }
            long_enough = np.diff(ends) >= length / 2
            parts.append({name: column[long_enough] for name, column in part.items()})
        table = _stacked("composites", self._holes, parts)
        return Samples(table["xyz"], table["cu"], holes=table["hole"], domains=table["rock"])


def drill(deposit: Deposit) -> Drilling:
    """72 inclined, deviating holes on east-west fences, sampled up to each logged contact."""
    rng = random_stream(deposit.seed, 1)
    holes = _plan_holes(deposit, rng)
    logs = [_log(deposit, hole) for hole in holes]
    assays = [_assay(deposit, hole, log, rng) for hole, log in zip(holes, logs)]
    collars = [
        dict(zip(("x", "y", "z", "depth"), np.append(hole.collar, hole.length)[:, None]))
        for hole in holes
    ]
    return Drilling(
        _stacked("collar", holes, collars),
        _stacked("survey", holes, [hole.survey() for hole in holes]),
        _stacked("assay", holes, assays),
        _stacked("lithology", holes, logs),
        holes,
    )


def blast_holes(deposit: Deposit) -> Samples:
    """One assay for each hole through three benches of a pit, placed at mid-bench."""
    rng, grid = random_stream(deposit.seed, 2), deposit.grid
    pattern = np.array(list(product(*(np.arange(-r, r, _BLAST_SPACING) for r in _PIT_RADII))))
    pattern = pattern[np.linalg.norm(pattern / _PIT_RADII, axis=1) < 1]
    middles = grid.to_map(
        np.array([(*np.divide(grid.count[:2], 2), n + 0.5) for n in _BENCH_LEVELS])
    )
    xyz = np.vstack([middle + np.insert(pattern, 2, 0, axis=1) for middle in middles])
    xyz[:, :2] = (xyz[:, :2] + rng.normal(0, 0.4, (len(xyz), 2))).round(2)
    heights = np.linspace(-0.45, 0.45, 10) * grid.size[2]
    grade = np.mean([deposit.grade_at(np.add(xyz, (0, 0, up))) for up in heights], axis=0)
    grade *= lognormal(rng.standard_normal(len(xyz)), _BLAST_HOLE_ERROR)
    names = np.array([f"BH{n + 1:04d}" for n in range(len(xyz))], dtype=object)
    return Samples(xyz, grade.round(3), holes=names, domains=deposit.rock_at(xyz))


def _plan_holes(deposit: Deposit, rng: np.random.Generator) -> tuple[_Hole, ...]:
    grid, holes = deposit.grid, []
    for number, (fence, station) in enumerate(product(range(_FENCES), range(_HOLES_ON_FENCE)), 1):
        share = np.array([(station + 0.5) / _HOLES_ON_FENCE, (fence + 0.5) / _FENCES, 0.5])
        target = grid.to_map(share[None] * grid.count)[0] + rng.normal(0, (9, 7, 0))
        # Fences face east and west in turn, so that both limbs of a fold are cut squarely.
        azimuth = np.radians((105, 285)[fence % 2] + rng.normal(0, 6))
        dip = np.radians(rng.uniform(-80, -62))
        heading = np.append(np.cos(dip) * np.array([np.sin(azimuth), np.cos(azimuth)]), np.sin(dip))
        collar = (target - 120 * heading).round(2)
        collar[2] = deposit.elevation_at(collar[None])[0].round(2)
        # Holes tend to lift, and to wander to the right with the turning rods.
        right = np.array([np.cos(azimuth), -np.sin(azimuth), 0.0])
        roll = rng.normal(0.5, 0.5)
        bend = np.cos(roll) * np.cross(right, heading) + np.sin(roll) * right
        radius = 100 / np.radians(rng.uniform(1, 3.5))
        length = round((collar[2] - grid.origin[2]) / -heading[2] * rng.uniform(0.92, 1.04))
        holes.append(_Hole(f"DH{number:03d}", collar, heading, bend, radius, float(length)))
    return tuple(holes)


def _log(deposit: Deposit, hole: _Hole) -> dict[str, Column]:
    top = np.arange(0, hole.length, _LOGGING_STEP)
    rock = deposit.rock_at(hole.position(top + _LOGGING_STEP / 2))
    first = np.flatnonzero(np.append(True, rock[1:] != rock[:-1]))
    return {"from": top[first], "to": np.append(top[first[1:]], hole.length), "rock": rock[first]}


def _assay(
    deposit: Deposit, hole: _Hole, log: dict[str, Column], rng: np.random.Generator
) -> dict[str, Column]:
    ends = _divided(np.append(0, log["to"]), _ASSAY_LENGTH).round(1)
    depths = ends[:-1, None] + np.diff(ends)[:, None] * (np.arange(4) + 0.5) / 4
    true = deposit.grade_at(hole.position(depths.ravel())).reshape(depths.shape).mean(axis=1)
    copper = true * lognormal(rng.standard_normal(len(true)), _ASSAY_ERROR)
    silver = 9 * true**0.8 * lognormal(rng.standard_normal(len(true)), 0.4)
    return {"from": ends[:-1], "to": ends[1:], "cu": copper.round(3), "ag": silver.round(2)}


def _divided(contacts: Floats, length: float) -> Floats:
    """Depths that cut each stretch between contacts into equal pieces of about `length`."""
    pieces = np.append(0, np.cumsum(np.maximum(np.round(np.diff(contacts) / length), 1)))
    return np.asarray(np.interp(np.arange(pieces[-1] + 1), pieces, contacts))


def _rows_of(hole: _Hole, table: Table) -> dict[str, Column]:
    rows = table["hole"] == hole.name
    return {name: column[rows] for name, column in table.columns.items()}


def _stacked(name: str, holes: tuple[_Hole, ...], parts: list[dict[str, Column]]) -> Table:
    rows = [len(next(iter(part.values()))) for part in parts]
    names = np.repeat(np.array([hole.name for hole in holes], dtype=object), rows)
    columns = {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
    return Table(name, {"hole": names, **columns})
