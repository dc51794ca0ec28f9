"""Which column holds what, from the names that mining packages and geologists give them."""

from __future__ import annotations

import re
from collections.abc import Iterable

from .. import feedback
from ..table import Table

_COORDINATE = "{0} {0}collar collar{0} {0}coord {0}coordinate coord{0} {0}location {0}loc {0}pt "
_COORDINATE += "mid{0} {0}mid {0}c {0}centre {0}center {0}utm utm{0} {0}local local{0} location{0} "
# Names are in order of preference, in lower case, without punctuation or units.
_NAMES = {
    "hole": "hole bhid holeid dhid drillhole drillholeid holename holeno holenumber holenum "
    "drillholenumber drillholename drillholeno borehole boreholeid boreholename dh ddh ddhid bh "
    "dhname collarid well wellid wellname sondaje sondage furo",
    "x": _COORDINATE.format("x") + "easting east eastings collareast utme utmeast utmeasting este",
    "y": _COORDINATE.format("y")
    + "northing north northings collarnorth utmn utmnorth utmnorthing norte",
    "z": _COORDINATE.format("z") + "elevation elev rl collarrl collarelevation altitude cota",
    "longitude": "longitude lon long lng",
    "from": "depthfrom from fromdepth mfrom sampfrom samplefrom geolfrom depfrom startdepth "
    "depthtop topdepth desde top start",
    "to": "depthto to todepth mto sampto sampleto geolto depto enddepth "
    "depthbottom bottomdepth hasta bottom base end",
    "depth": "at depth surveydepth atdepth depthat md measureddepth distance dist profundidad",
    "total_depth": "maxdepth totaldepth finaldepth holedepth eoh eohdepth td holelength "
    "totallength enddepth depth length",
    "azimuth": "azimuth az azi azim azm azimut brg bearing gridazimuth azimuthgrid collarazimuth "
    "trueazimuth",
    "dip": "dip inclination incl inc collardip plunge",
    "rock": "rock rocktype rockcode lithology lith litho lithcode lithocode lithologycode lithtype "
    "lith1 facies faciescode geology geol litologia unit domain zone seam",
    "length": "length samplelength intervallength len",
    "sample": "sample sampleid sampleno samplenumber sampid sampno id fid",
}
ROLES = tuple(_NAMES)

_BRACKETS = re.compile(r"\([^()]*\)|\[[^\][]*\]")
_UNITS = ("m", "ft", "feet", "metres", "meters", "deg", "degrees", "masl")


def find_column(table: Table, role: str) -> str | None:
    """The column whose name best fits `role` (one of `ROLES`), or None."""
    columns = matching_columns(table, role)
    return columns[0] if columns else None


def matching_columns(table: Table, role: str) -> list[str]:
    """Every column whose name fits `role`, the best first."""
    spellings = {column: _spellings(column) for column in table.columns}
    names = _NAMES[role].split()
    found = [column for name in names for column, own in spellings.items() if name in own]
    return list(dict.fromkeys(found))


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


def _spellings(column: str) -> set[str]:
    words = re.findall(r"[^\W_]+", _BRACKETS.sub(" ", column).casefold())
    spellings = {"".join(words)}
    if len(words) > 1 and words[-1] in _UNITS:
        spellings.add("".join(words[:-1]))
    if len(column) == 10:
        # A shapefile cuts names to ten letters.
        cut = "".join(words)
        known = (name for names in _NAMES.values() for name in names.split())
        spellings.update(name for name in known if len(cut) >= 8 and name.startswith(cut))
    return spellings
