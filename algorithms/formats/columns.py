"""Which column holds what, from the names that mining packages and geologists give them."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import lru_cache

from .. import feedback
from ..arrays import Column
from ..table import Table
from .axes import GRIDS, axis_columns
from .names import BRACKETS, UNIT_WORDS, metres_in, ppm_in, words

_COORDINATE = "{0} {0}collar collar{0} {0}coord {0}coordinate coord{0} {0}location {0}loc {0}pt "
_COORDINATE += "mid{0} {0}mid {0}c {0}centre {0}center {0}utm utm{0} {0}local local{0} location{0} "
# Names are in order of preference, in lower case, without punctuation or units.
_NAMES = {
    "hole": "hole bhid holeid dhid drillhole drillholeid holename holeno holenumber holenum "
    "drillholenumber drillholename drillholeno borehole boreholeid boreholename dh ddh ddhid bh "
    "dhname collarid well wellid wellname sondaje sondage furo sondeo sondagem forage pozo "
    "taladro barreno perforacion trou",
    "x": _COORDINATE.format("x") + "easting east eastings collareast utme utmeast utmeasting este",
    "y": _COORDINATE.format("y")
    + "northing north northings collarnorth utmn utmnorth utmnorthing norte",
    "z": _COORDINATE.format("z") + "elevation elev rl collarrl collarelevation altitude cota",
    "longitude": "longitude lon long lng",
    "from": "depthfrom from fromdepth mfrom sampfrom samplefrom geolfrom depfrom startdepth "
    "depthtop topdepth desde top start de debut inicio",
    "to": "depthto to todepth mto sampto sampleto geolto depto enddepth "
    "depthbottom bottomdepth hasta bottom base end ate fin fim jusqua",
    "depth": "at depth surveydepth atdepth depthat md measureddepth distance dist profundidad "
    "profundidade profondeur prof distancia",
    "total_depth": "maxdepth totaldepth finaldepth holedepth eoh eohdepth td holelength "
    "totallength enddepth profundidadtotal profundidadetotal profondeurtotale proftotal "
    "profundidadfinal profundidadefinal profondeurfinale proffinal profmax profundidadmaxima "
    "profundidademaxima depth profundidad profundidade profondeur prof length largo "
    "comprimento longueur",
    "azimuth": "azimuth az azi azim azm azimut brg bearing gridazimuth azimuthgrid collarazimuth "
    "trueazimuth azimute acimut rumbo",
    "dip": "dip inclination incl inc collardip plunge inclinacion inclinacao inclinaison "
    "buzamiento manteo mergulho pendage plongee zenith",
    "rock": "rock rocktype rockcode lithology lith litho lithcode lithocode lithologycode lithtype "
    "lith1 facies faciescode geology geol litologia lithologie lito roca rocha roche geologia "
    "geologie unit domain dominio domaine zone seam",
    "length": "length samplelength intervallength len largo comprimento longueur",
    "sample": "sample sampleid sampleno samplenumber sampid sampno muestra amostra echantillon "
    "id fid",
}
ROLES = tuple(_NAMES)

_ANGLES = ("deg", "degrees", "grados", "graus", "degres")
_NUMBERED = "id|no|n|nr|num|numero|nombre|nome|nom|cod|codigo|code|de|del|do|da|du"
_MAGNETIC = r"mag(?:n|netic[oa]?|netique)?"
_TRUE = "true|verdadero|verdadeiro|vrai|geografico|geographique"
_DOWN = "prof|profundidade?|profondeur|depth|interval[oe]?|intervalle|m|ft"
# The words that may stand around a usual name, as in `Litologia_Final` or `Azimuth_MGA`.
_QUALIFIERS = {
    "hole": _NUMBERED,
    "sample": _NUMBERED,
    "from": _DOWN,
    "to": _DOWN,
    "rock": f"{_NUMBERED}|tipo|type|name|final|finale|principale?|main|major|primary|1",
    "azimuth": f"{GRIDS}|{_MAGNETIC}|{_TRUE}|north|norte|nord|grille|grade|grilla|cuadricula",
    "dip": "from|off|to|de|da|la|desde|vertical|verticale|vert|horizontal|angle|collar|hole",
}
_QUALIFIED = {
    role: re.compile(f"(?:{own}){{0,3}}(?:{'|'.join(_NAMES[role].split())})(?:{own}){{0,3}}")
    for role, own in _QUALIFIERS.items()
}


def find_column(table: Table, role: str) -> str | None:
    """The column whose name best fits `role` (one of `ROLES`), or None."""
    columns = matching_columns(table, role)
    return columns[0] if columns else None


def matching_columns(table: Table, role: str) -> list[str]:
    """Every column whose name fits `role`, the best first."""
    if role in ("x", "y", "z"):
        return axis_columns(table, {axis: _by_name(table, axis) for axis in "xyz"})[role]
    found = _by_name(table, role)
    if role in _QUALIFIED and (not found or role == "azimuth"):
        fits = _QUALIFIED[role].fullmatch
        found += [o for o in table.columns if o not in found and any(map(fits, _spellings(o)))]
    if role == "to" and not found and _by_name(table, "from"):
        # The French and Spanish "à" is too short a name to trust alone.
        found = [own for own in table.columns if "a" in _spellings(own)]
    if role == "rock":
        found = [own for own in found if not holds_units(table.columns[own])]
    if role == "azimuth":
        order = ("grid", None, "true", "magnetic")
        found.sort(key=lambda own: (_is_blank(table.columns[own]), order.index(north_of(own))))
    return found


def north_of(column: str) -> str | None:
    """`grid`, `true` or `magnetic`, if an azimuth's name says which north it is from."""
    name = "".join(words(column))
    grid = r"gri[dl]|grade|cuadricula|utm|mga|amg|local|min[ea]"
    kinds = {"magnetic": _MAGNETIC, "true": _TRUE, "grid": grid}
    return next((kind for kind, pattern in kinds.items() if re.search(pattern, name)), None)


def holds_units(column: Column, of: str = "") -> bool:
    """Whether the cells are units such as `ppm` or `ft`; `of` may be "grade" or "length"."""
    if column.dtype.kind != "O":
        return False
    tests = {"grade": [ppm_in], "length": [metres_in], "": [ppm_in, metres_in]}[of]
    cells = {str(cell) for cell in set(column.tolist()) if cell}
    # PC, GT and M are likelier to be rock codes.
    if len(cells) > 20 or cells <= {"PC", "GT", "PER", "M", "PE", "PI"}:
        return False
    return all(any(test(cell) for test in tests) for cell in cells)


def depth_unit_column(table: Table) -> str | None:
    """The column that gives the unit of each row's depths."""
    about = {"depth", "length", "interval", "from", "to", "prof", "profundidad", "profundidade"}
    for own, column in table.columns.items():
        rest = unit_subject(own)
        if rest in about or rest == "profondeur" or (rest == "" and holds_units(column, "length")):
            return own
    return None


def unit_subject(column: str) -> str | None:
    """What a name such as `Au_unit` gives the unit of; None if it is no such name."""
    name = "".join(own for own in words(column) if own not in ("de", "of", "da", "do"))
    for unit in sorted(UNIT_WORDS, key=len, reverse=True):
        if name.startswith(unit) or name.endswith(unit):
            return name.replace(unit, "", 1)
    return None


def free_name(column: str, taken: Iterable[str], table: str) -> str:
    """`column`, or `column_2` if the name is taken in any letter case, as yttrium's `Y` may be."""
    used = {own.casefold() for own in taken}
    name, number = column, 1
    while name.casefold() in used:
        number += 1
        name = f"{column}_{number}"
    if name != column:
        feedback.warn(f"'{table}': the name '{column}' is in use, so that column is now '{name}'.")
    return name


def _by_name(table: Table, role: str) -> list[str]:
    spellings = {column: _spellings(column) for column in table.columns}
    names = _NAMES[role].split()
    found = [column for name in names for column, own in spellings.items() if name in own]
    return list(dict.fromkeys(found))


def _is_blank(column: Column) -> bool:
    return not any(cell is not None and cell == cell for cell in column)


@lru_cache(maxsize=4096)
def _spellings(column: str) -> frozenset[str]:
    parts = words(BRACKETS.sub(" ", column))
    spellings = {"".join(parts)}
    for own in (parts, words(column, camel=True)):
        if len(own) > 1 and (own[-1] in _ANGLES or metres_in(own[-1])):
            spellings.add("".join(own[:-1]))
    if joined := re.fullmatch(r"(\w*(?:from|to|depth))(?:ft|feet)", "".join(parts)):
        spellings.add(joined[1])
    if len(column) == 10:
        # A shapefile cuts names to ten letters.
        cut = "".join(parts)
        known = (name for names in _NAMES.values() for name in names.split())
        spellings.update(name for name in known if len(cut) >= 8 and name.startswith(cut))
    return frozenset(spellings)
