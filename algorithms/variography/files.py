"""The variogram file: JSON with a format version."""

from __future__ import annotations

import json
import math
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..errors import OrefieldError
from ..limits import MOST_VARIOGRAM_BYTES, read_whole
from .ellipsoid import Ellipsoid
from .model import Structure, VariogramModel

FORMAT = "orefield-variogram"
VERSION = 1
_KINDS = {object: "given", list: "a list", dict: "a model for each name", str: "text"}


def variogram_to_json(model: VariogramModel) -> str:
    content = {"format": FORMAT, "version": VERSION, **_described(model)}
    return json.dumps(content, indent=2, ensure_ascii=False) + "\n"


def variogram_from_json(text: str | bytes, name: str = "The variogram file") -> VariogramModel:
    try:
        content = json.loads(text)
        if not isinstance(content, dict) or content.get("format") != FORMAT:
            raise OrefieldError("it is not an Orefield variogram.")
        if _number(content, "version") != VERSION:
            raise OrefieldError(
                f"it has format version {content['version']}, and this Orefield reads version "
                f"{VERSION}. Update the plugin."
            )
        return _model(content)
    except OrefieldError as error:
        raise OrefieldError(f"{name} cannot be used: {error}") from None
    except (ValueError, OverflowError, RecursionError) as error:
        raise OrefieldError(
            f"{name} is damaged ({error}). Save it again with the Variogram algorithm."
        ) from None


def read_variogram(path: str | Path) -> VariogramModel:
    content = read_whole(path, MOST_VARIOGRAM_BYTES)
    return variogram_from_json(content, f"The variogram file '{Path(path).name}'")


def write_variogram(model: VariogramModel, path: Path) -> None:
    """By way of a new file, so that a full disk cannot spoil an old one."""
    staged = path.with_name(f".{path.name}.new")
    try:
        staged.write_text(variogram_to_json(model), encoding="utf-8")
        staged.replace(path)
    except OSError as error:
        with suppress(OSError):
            staged.unlink()
        raise OrefieldError(f"Cannot write '{path}': {error.strerror}.") from None


def _described(model: VariogramModel) -> dict[str, Any]:
    structures = [
        {
            "shape": each.shape,
            "sill": each.sill,
            # JSON has no infinity.
            "ranges": [r if math.isfinite(r) else "inf" for r in each.ellipsoid.ranges],
            "angles": list(each.ellipsoid.angles),
        }
        for each in model.structures
    ]
    domains = {name: _described(own) for name, own in model.domains.items()}
    return {"nugget": model.nugget, "structures": structures} | (
        {"domains": domains} if domains else {}
    )


def _model(content: object, where: str = "") -> VariogramModel:
    # A misspelt key would otherwise leave a default in silence.
    entries = _entries(content, where, "format", "version", "nugget", "structures", "domains")
    listed = enumerate(_entry(entries, "structures", where, list), start=1)
    structures = tuple(_structure(each, f" of structure {n}{where}") for n, each in listed)
    named = _entry(entries, "domains", where, dict) if "domains" in entries else {}
    domains = {name: _model(own, f" of the domain {name}") for name, own in named.items()}
    return VariogramModel(_number(entries, "nugget", where), structures, domains)


def _structure(content: object, where: str) -> Structure:
    entries = _entries(content, where, "shape", "sill", "ranges", "angles")
    angles = _numbers(entries, "angles", where) if "angles" in entries else ()
    ellipsoid = Ellipsoid(_numbers(entries, "ranges", where), angles)
    shape = _entry(entries, "shape", where, str).strip().lower()
    return Structure(_number(entries, "sill", where), shape, ellipsoid)


def _entry(entries: dict[str, Any], key: str, where: str, kind: type = object) -> Any:
    if key not in entries:
        raise ValueError(f"'{key}'{where} is missing")
    if entries[key] is None or not isinstance(entries[key], kind):
        raise _wrong(entries, key, where, _KINDS[kind])
    return entries[key]


def _number(entries: dict[str, Any], key: str, where: str = "") -> float:
    value = _entry(entries, key, where)
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        raise _wrong(entries, key, where, "a number") from None


def _numbers(entries: dict[str, Any], key: str, where: str) -> tuple[float, ...]:
    if isinstance(_entry(entries, key, where), list):
        with suppress(TypeError, ValueError, OverflowError):
            return tuple(map(float, entries[key]))
    raise _wrong(entries, key, where, "a list of numbers")


def _wrong(entries: dict[str, Any], key: str, where: str, wanted: str) -> ValueError:
    return ValueError(f"'{key}'{where} is {json.dumps(entries[key])[:60]}, and should be {wanted}")


def _entries(content: object, where: str, *known: str) -> dict[str, Any]:
    if not isinstance(content, dict):
        raise ValueError(f"the entry{where} is {json.dumps(content)[:60]}")
    for key in content.keys() - set(known):
        raise OrefieldError(f"it has the unknown entry '{key}'. Use {', '.join(known)}.")
    return content
