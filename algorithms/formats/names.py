"""The words of a column's name, and the units that names and cells state."""

from __future__ import annotations

import re
import unicodedata

FOOT = 0.3048
_METRES = "m metre metres meter meters metro metros mts masl msnm"
_FEET = "ft feet foot pie pies pe pes pied pieds pi usft ftus"
_LENGTHS = dict.fromkeys(_METRES.split(), 1.0) | dict.fromkeys(_FEET.split(), FOOT)
_OUNCE = 31.1034768 / 0.90718474
# Parts per million in each unit of grade. An ounce is per short ton.
_GRADES = {
    **dict.fromkeys(("%", "pct", "percent", "per", "pc", "perc", "wt%", "wt.%", "wtpct"), 1e4),
    **dict.fromkeys(("ppm", "g/t", "gpt", "gt", "g/tonne", "gr/t", "mg/kg", "\u03bcg/g"), 1.0),
    **dict.fromkeys(("ug/g", "g/mt"), 1.0),
    **dict.fromkeys(("ppb", "mg/t", "\u03bcg/kg", "ug/kg", "ng/g"), 1e-3),
    **dict.fromkeys(("oz/t", "oz/ton", "opt", "oz/st", "ozt"), _OUNCE),
    **dict.fromkeys(("kg/t", "g/kg", "mg/g"), 1e3),
}
UNIT_WORDS = frozenset({"unit", "units", "uom", "unidad", "unidades", "unidade", "unite", "unites"})
BRACKETS = re.compile(r"\([^()]*\)|\[[^\][]*\]")
_CAMEL = re.compile(r"(?<=[a-z\d])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])")


def words(name: str, *, camel: bool = False) -> list[str]:
    """In lower case and without accents. With `camel`, `MineEast` is two words."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    return re.findall(r"[^\W_]+", (_CAMEL.sub(" ", plain) if camel else plain).casefold())


def metres_in(unit: object) -> float | None:
    """The metres in a unit of length such as `ft` or `(m)`; None for any other text."""
    return _LENGTHS.get("".join(words(str(unit))))


def metres_in_name(name: str) -> float | None:
    """The same for the unit in a name such as `From_ft`, `To (m)` or `mFrom`."""
    if name.strip().endswith(("'", "(')")):
        return FOOT
    for own in (words(name), words(name, camel=True)):
        if len(own) > 1 and (found := _LENGTHS.get(own[-1]) or _LENGTHS.get(own[0])):
            return found
    joined = re.fullmatch(r"(?:\w*(?:from|to|depth))(ft|feet|m)", name.casefold())
    return _LENGTHS[joined[1]] if joined and not joined[0].endswith("bottom") else None


def ppm_in(unit: object) -> float | None:
    """The parts per million in a unit of grade such as `%` or `g/t`; None for any other text."""
    return _GRADES.get("".join(str(unit).casefold().split()).strip("()[]"))


def grade_unit_in_name(name: str) -> str | None:
    """The unit in a name such as `Au_ppb` or `Cu (%)`."""
    parts = re.findall(r"%|[^\s_()\[\]%]+", name)[1:]
    return next((part for part in reversed(parts) if ppm_in(part)), None)
