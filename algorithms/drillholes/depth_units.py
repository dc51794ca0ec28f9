"""Depths brought to the unit of the coordinates."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from .. import feedback
from ..arrays import Floats
from ..errors import OrefieldError
from ..formats.columns import depth_unit_column
from ..formats.names import FOOT, metres_in, metres_in_name
from ..labels import factorise, naming_holes, to_labels
from ..table import Table
from .database import DEPTH_UNITS, ColumnMap, Drillholes

_DEPTHS = {
    "collar": ("total_depth",),
    "survey": ("depth",),
    "intervals": ("from", "to"),
    "lithology": ("from", "to"),
}


def in_unit_of_coordinates(drillholes: Drillholes) -> Drillholes:
    """The same tables, with the depths and elevations that state another unit converted."""
    maps, stated = {}, {}
    with feedback.stage(0.0, 0.0, quiet=True):
        for kind, roles in _DEPTHS.items():
            if (table := getattr(drillholes, kind)) is not None and len(table):
                maps[kind] = columns = ColumnMap(drillholes, kind, table)
                columns.find("hole")
                found = [role for role in roles if columns.find(role)]
                stated[kind] = _stated(columns, found, DEPTH_UNITS[drillholes.depth_unit])
        if "collar" not in maps:
            return drillholes
        collar = maps["collar"]
        plan, height = (_of_column(collar.table, collar.find(axis)) for axis in "xz")
    units = {u for own in stated.values() for m in own.values() for u in np.unique(m[m > 0])}
    # A column of units in the collar table may speak for the other tables' depths.
    by_hole = _units_by_hole(collar) if drillholes.depth_unit == "auto" else {}
    units |= set(by_hole.values())
    target = drillholes.metres_per_unit or plan or height
    assumed = target is None
    if assumed and drillholes.depth_unit == "auto" and len(units) < 2:
        if units == {FOOT}:
            _warn_of_unknown_grid(collar)
        return drillholes
    target = target or 1.0
    usual = next(iter(units)) if len(units) == 1 else target
    changed = {}
    for kind, columns in maps.items():
        metres, guessed = stated[kind], False
        for role, own in metres.items():
            if units and np.isnan(own).any():
                guessed = True
                metres[role] = np.where(np.isnan(own), _of_holes(columns, by_hole, usual), own)
        if kind == "collar" and height and drillholes.metres_per_unit != height:
            metres["z"] = np.full(len(columns.table), height)
        doubtful = guessed and len(units) > 1 and not by_hole
        changed[kind] = _converted(columns, metres, target, assumed, guessed, doubtful)
    return replace(drillholes, **changed)  # type: ignore[arg-type]


def _of_column(table: Table, column: str | None) -> float | None:
    return (metres_in_name(column) or metres_in(table.units.get(column))) if column else None


def _of_rows(table: Table) -> Floats:
    column = depth_unit_column(table)
    if column is None:
        return np.full(len(table), np.nan)
    cells, rows = factorise(to_labels(table[column]))
    if unknown := [cell for cell in cells if cell and not metres_in(cell)]:
        raise OrefieldError(
            f"'{table.name}', column '{column}': '{unknown[0]}' is not a unit of depth. Write m "
            "or ft, or set DEPTH_UNIT."
        )
    return np.array([metres_in(cell) or np.nan for cell in cells])[rows]


def _stated(columns: ColumnMap, roles: list[str], override: float | None) -> dict[str, Floats]:
    """The metres in each row's unit for each role, or NaN where the table does not say."""
    table = columns.table
    if override:
        return {role: np.full(len(table), override) for role in roles}
    named = {role: _of_column(table, columns.chosen[role]) for role in roles}
    either, rows = next(filter(None, named.values()), np.nan), _of_rows(table)
    return {role: np.where(np.isnan(rows), own or either, rows) for role, own in named.items()}


def _units_by_hole(collar: ColumnMap) -> dict[str, float]:
    if "hole" not in collar.chosen:
        return {}
    holes = to_labels(collar.table[collar.chosen["hole"]]).tolist()
    return {hole: own for hole, own in zip(holes, _of_rows(collar.table).tolist()) if own > 0}


def _of_holes(columns: ColumnMap, by_hole: dict[str, float], usual: float) -> Floats | float:
    if not by_hole:
        return usual
    holes, rows = factorise(to_labels(columns.table[columns.require("hole")]))
    return np.array([by_hole.get(hole, usual) for hole in holes])[rows]


def _converted(
    columns: ColumnMap,
    metres: dict[str, Floats],
    target: float,
    assumed: bool,
    guessed: bool,
    doubtful: bool,
) -> Table:
    table = columns.table
    converted, names, rows = dict(table.columns), [], np.zeros(len(table), dtype=bool)
    for role, own in metres.items():
        # The survey foot and the foot differ by less than a millimetre in 400 m.
        other = np.abs(own / target - 1) > 1e-4
        if other.any():
            values = columns.numbers(role)
            other &= ~np.isin(values, (-99, -999, -9999, -99999, 9999 if role == "depth" else -99))
            converted[columns.chosen[role]] = np.where(other, values * own / target, values)
            names.append(f"'{columns.chosen[role]}'")
            rows |= other
    holes = table[columns.chosen["hole"]] if "hole" in columns.chosen else None
    if rows.any():
        written = "feet" if _name(target) == "metres" else "metres"
        feedback.warn(
            f"'{table.name}': {' and '.join(names)} converted from {written} to {_name(target)} "
            f"in {feedback.counted(int(rows.sum()), 'row')}{naming_holes(holes, rows)}"
            f"{', as the other depths are in that unit' if guessed else ''}. DEPTH_UNIT sets the "
            "unit of the depths."
            + (" The coordinates are assumed to be metres; LENGTH_UNIT sets that." * assumed)
        )
    elif doubtful:
        feedback.warn(
            f"'{table.name}' states no unit of depth, and the other tables have both feet and "
            f"metres. Its {feedback.counted(len(table), 'row')} are taken to be in "
            f"{_name(target)}. Put the unit in the columns' names, or set DEPTH_UNIT."
        )
    if rows.any() and (column := depth_unit_column(table)):
        converted[column] = np.full(len(table), _name(target), dtype=object)
    return Table(table.name, converted)


def _name(metres: float) -> str:
    return "feet" if math.isclose(metres, FOOT, rel_tol=1e-4) else "metres"


def _warn_of_unknown_grid(collar: ColumnMap) -> None:
    table, hole = collar.table, collar.chosen.get("hole")
    holes = naming_holes(table[hole] if hole else None, np.arange(len(table)))
    feedback.warn(
        f"The depths are in feet, and nothing gives the unit of the coordinates, so the "
        f"{feedback.counted(len(table), 'collar')} of '{table.name}'{holes} are taken to be in "
        "feet too. If they are in metres, set CRS or LENGTH_UNIT, or set DEPTH_UNIT to feet."
    )
