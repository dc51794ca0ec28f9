"""Which columns of a block model hold its centres and sizes, as each package names them."""

from __future__ import annotations

import re

from ..table import Table
from .columns import find_column
from .names import grade_unit_in_name, metres_in, words

# The names that Orefield writes.
RESERVED = ("x", "y", "z", "dx", "dy", "dz", "bearing", "fraction", "dimensions")
_AXES = {
    "x": "x|east|easting|este|leste",
    "y": "y|north|northing|norte|nord",
    "z": "z|rl|elev|elevation|cota",
}
# What stands beside the axis in a name, the best first. Vulcan's `xcentre` is local to a rotated
# model, so `xworld` comes before it.
_CENTRES = "world c centroid centre center centroide centro cent cen ctr mid"
_SIZES = (
    "d inc dim size length siz len dimension increment width delta step tam tamano tamanho taille"
)
_BLOCK = "(?:block|blk|cell|bloque|bloco|bloc)?"


def named_columns(table: Table) -> dict[str, str]:
    """The table's own name for each of `RESERVED` that it seems to hold."""
    plain = {own: _plain(own) for own in table.columns if not grade_unit_in_name(own)}
    # Micromine's sizes are its coordinates' names after an underscore.
    marked = [own for own in plain if own.startswith("_") and table.find(own.lstrip("_"))]
    underscored = _family({own: plain.pop(own) for own in marked}, "")
    families = [_family(plain, word) for word in _SIZES.split()] + [underscored]
    # A lone `zinc` is a metal, and a lone `d_elev` is anything.
    sizes = next((own for own in families if {"x", "y"} <= set(own)), {})
    names = {f"d{axis}": sizes.get(axis) or table.find(f"d{axis}") for axis in "xyz"}
    if sizes and not names["dz"]:
        others = (own.get("z", "") for own in families)
        names["dz"] = next((own for own in others if own and own.casefold() != "zinc"), None)
    names.update({role: table.find(role) for role in RESERVED[6:]})
    rest = {own: c for own, c in table.columns.items() if own not in names.values()}
    names.update(_centres(Table(table.name, rest), plain))
    return {role: name for role in RESERVED if (name := names.get(role))}


def is_surely_z(names: dict[str, str]) -> bool:
    """False for a name such as `elevation`, which a 2D model may give to a seam's roof."""
    x, z = (_plain(names.get(axis, "")) for axis in "xz")
    return z in ("z", "zc") or ("z" in z and z == x.replace("x", "z"))


def _centres(table: Table, plain: dict[str, str]) -> dict[str, str | None]:
    letters = {axis: own for axis in "xyz" if (own := table.find(axis))}
    families = [letters, *(_family(plain, word) for word in _CENTRES.split())]
    found = next((own for own in families if {"x", "y"} <= set(own)), {})
    if found is letters and table.find("y_2"):
        del found["y"]  # It may be yttrium, which the values will show.
    return {axis: found.get(axis) or find_column(table, axis) for axis in "xyz"}


def _family(plain: dict[str, str], word: str) -> dict[str, str]:
    """By axis, the column whose name is that axis and `word`, in either order."""
    found: dict[str, str] = {}
    if not any(word in name for name in plain.values()):
        return found  # Compiling every word's patterns would slow each run.
    for axis, spellings in _AXES.items():
        fits = re.compile(f"{_BLOCK}(?:(?:{spellings}){_BLOCK}{word}|{word}(?:{spellings}))")
        matches = [own for own, name in plain.items() if fits.fullmatch(name)]
        if matches:
            found[axis] = min(matches, key=len)
    return found


def _plain(column: str) -> str:
    parts = words(column)
    return "".join(parts[:-1] if len(parts) > 1 and metres_in(parts[-1]) else parts)
