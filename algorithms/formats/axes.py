"""Which columns are the easting, northing and elevation: by name, and then by value."""

from __future__ import annotations

import re
from functools import lru_cache
from itertools import product

import numpy as np

from .. import feedback
from ..arrays import Column, Floats
from ..table import Table
from .names import grade_unit_in_name, metres_in, words
from .numbers import parse_number

_WORDS = {
    **dict.fromkeys(("east", "easting", "eastings", "este", "leste", "est"), "x"),
    **dict.fromkeys(("north", "northing", "northings", "norte", "nord"), "y"),
    **dict.fromkeys(("rl", "elev", "elevation", "elevacion", "elevacao", "cota", "cote"), "z"),
    **dict.fromkeys(("altitude", "altitud"), "z"),
}
_LETTERS = {"x": "x", "e": "x", "y": "y", "n": "y", "z": "z"}
GRIDS = (
    r"(?:mga|amg|gda|agd|utm|wgs|nad|sad|psad|sirgas|nztm|bng|osgb|etrs|rgf|lambert|mtm|ahd|local"
    r"|mine|mina|grid|nat|orig|best|collar|coordenadas?|coordonnees?|coord|dgps|gps)\d*(?:z\d+)?"
)
_JOINED = re.compile(rf"({GRIDS})?({'|'.join([*_WORDS, *_LETTERS])})({GRIDS})?")
_NOT_A_PLACE = re.compile(
    r"size|dim|inc|min|max|index|count|offset|error|err|accuracy|step|range|d|delta|dir|normal|\d"
)


def axis_columns(table: Table, named: dict[str, list[str]]) -> dict[str, list[str]]:
    """The candidates for x, y and z, the best first. `named` has those with the usual names."""
    found = {a: [own for own in named[a] if not grade_unit_in_name(own)] for a in "xyz"}
    parsed = {own: _parse(own) for own in table.columns}
    paired = _paired_frames(table, parsed, has_x=bool(named["x"]))
    for own, (axis, frame, letter) in parsed.items():
        if not axis or own in found[axis]:
            continue
        # Alone, `est` is an estimate and `N` is nitrogen.
        plain = _is_grid(frame) and (frame or not letter) and "est" not in words(own)
        element = letter and not frame and bool(named["x"])
        if (frame in paired or plain) and not element and _holds_numbers(table.columns[own]):
            found[axis].append(own)
    # Yttrium's Y may have taken the name, and left y_2 to the northing.
    renamed = [own for own in table.columns if own.casefold() == "y_2"]
    if found["x"] and found["y"] and len(found["x"] + found["y"] + renamed) > 2:
        _put_best_pair_first(table, found, renamed)
    if found["x"] and (frame := parsed[found["x"][0]][1]):
        found["z"].sort(key=lambda own: parsed[own][1] != frame)
    return found


def frame_of(column: str) -> tuple[str, ...]:
    """The words of a coordinate's name that say which grid it is on."""
    return _parse(column)[1]


def looks_like_degrees(xy: Floats) -> bool:
    """On the globe, small for its distance from the origin, and given too finely for metres."""
    xy = xy[np.isfinite(xy).all(axis=1)]
    size = np.abs(xy)
    if not len(xy) or not ((size <= (360, 90)).all() or (size <= (90, 180)).all()):
        return False
    span, offset = float(np.ptp(xy, axis=0).max()), float(size.min(axis=0).max())
    if span == 0 or offset <= 2:
        return False
    fine, fractional = (np.mean(np.abs(xy - xy.round(own)) > 1e-5) >= 0.5 for own in (3, 1))
    return bool(
        span < 1
        or (fine and span < min(offset / 1.5, 15))
        or (fractional and span < min(offset / 10, 5))
    )


def doubt_northing(table: Table, x: str, y: str, parameter: str) -> None:
    if y.casefold() == "y" and _unlike(_some_numbers(table[x]), _some_numbers(table[y])):
        feedback.warn(
            f"'{table.name}': '{y}' is taken as the northing in "
            f"{feedback.counted(len(table), 'row')}, but is very small beside '{x}'. If it is "
            f"yttrium, set {parameter} to the northing."
        )


def _is_grid(frame: tuple[str, ...]) -> bool:
    return all(re.fullmatch(GRIDS, word) for word in frame)


def _paired_frames(
    table: Table, parsed: dict[str, tuple[str, tuple[str, ...], bool]], *, has_x: bool
) -> set[tuple[str, ...]]:
    """The grids that have both an easting and a northing."""
    northings = {frame for axis, frame, _ in parsed.values() if axis == "y"}
    paired = set()
    for own, (axis, frame, letter) in parsed.items():
        if axis == "x" and frame in northings:
            # A join in pandas leaves Cu_x and Cu_y, so a letter needs a map's large numbers.
            small = np.abs(_some_numbers(table.columns[own])) < 10_000
            large = not has_x and small.sum() <= 0.1 * len(small)
            if not letter or _is_grid(frame) or large:
                paired.add(frame)
    return paired


def _put_best_pair_first(table: Table, found: dict[str, list[str]], renamed: list[str]) -> None:
    values = {own: _some_numbers(table.columns[own]) for own in found["x"] + found["y"] + renamed}

    def faults(pair: tuple[str, str]) -> tuple[bool, ...]:
        x, y = (values[own] for own in pair)
        first, second = map(_parse, pair)
        return (
            not (np.isfinite(x) & np.isfinite(y)).any(),
            _unlike(x, y) and pair[1].casefold() == "y",
            looks_like_degrees(np.column_stack([x, y])),
            pair[1] in renamed,
            first[1:] != second[1:],
        )

    x, y = min(product(found["x"], found["y"] + renamed), key=faults)
    has_partner = any(own.casefold() == "x" for own in found["x"] if own != x)
    others = [own for own in found["y"] if own.casefold() != "y" or has_partner]
    found["x"] = list(dict.fromkeys([x, *found["x"]]))
    found["y"] = list(dict.fromkeys([y, *others]))


def _unlike(x: Floats, y: Floats) -> bool:
    x, y = np.abs(x[np.isfinite(x)]), np.abs(y[np.isfinite(y)])
    return bool(len(x) and len(y) and np.median(x) > 10_000 and np.median(y) < 1000)


@lru_cache(maxsize=4096)
def _parse(column: str) -> tuple[str, tuple[str, ...], bool]:
    """The axis, or nothing; the name's other words; and whether only a letter gave the axis."""
    parts: list[str] = []
    for word in words(column, camel=True):
        joined = _JOINED.fullmatch(word)
        parts += filter(None, joined.groups()) if joined else [word]
    spelt = {_WORDS[word] for word in parts if word in _WORDS}
    letters = {_LETTERS[word] for word in parts if word in _LETTERS}
    axes = spelt or letters
    frame = tuple(w for w in parts if w not in _WORDS and w not in _LETTERS and not metres_in(w))
    if len(axes) != 1 or grade_unit_in_name(column) or any(map(_NOT_A_PLACE.fullmatch, frame)):
        return "", (), False
    return min(axes), frame, not spelt


def _holds_numbers(column: Column) -> bool:
    return not len(column) or bool(np.isfinite(_some_numbers(column)).any())


def _some_numbers(column: Column) -> Floats:
    cells = column[:: max(1, len(column) // 500)]
    if cells.dtype.kind in "fiub":
        return cells.astype(np.float64)
    texts = [str(cell).strip() for cell in cells]
    return np.array([parse_number(t, "," if "," in t else ".") for t in texts], dtype=np.float64)
