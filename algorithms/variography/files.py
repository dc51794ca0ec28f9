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


def variogram_to_json(model: VariogramModel) -> str:
    content = {"format": FORMAT, "version": VERSION, **_described(model)}
    return json.dumps(content, indent=2, ensure_ascii=False) + "\n"


def variogram_from_json(text: str | bytes, name: str = "The variogram file") -> VariogramModel:
    try:
        content = json.loads(text)
        if not isinstance(content, dict) or content.get("format") != FORMAT:
            raise OrefieldError("it is not an Orefield variogram.")
        if float(content["version"]) != VERSION:
            raise OrefieldError(
                f"it has format version {content['version']}, and this Orefield reads version "
                f"{VERSION}. Update the plugin."
            )
        return _model(content)
    except OrefieldError as error:
        raise OrefieldError(f"{name} cannot be used: {error}") from None
    except (
        ValueError,
        TypeError,
        KeyError,
        AttributeError,
        OverflowError,
        RecursionError,
    ) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)
        raise OrefieldError(
            f"{name} is damaged ({cause}). Save it again with the Variogram algorithm."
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


def _model(content: dict[str, Any]) -> VariogramModel:
    # A misspelt key would otherwise leave a default in silence.
    _allow_keys(content, "format", "version", "nugget", "structures", "domains")
    structures = []
    for each in content["structures"]:
        _allow_keys(each, "shape", "sill", "ranges", "angles")
        ellipsoid = Ellipsoid(_numbers(each["ranges"]), _numbers(each.get("angles", [])))
        structures.append(Structure(float(each["sill"]), each["shape"].strip().lower(), ellipsoid))
    domains = {name: _model(own) for name, own in content.get("domains", {}).items()}
    return VariogramModel(float(content["nugget"]), tuple(structures), domains)


def _numbers(values: Any) -> tuple[float, ...]:
    if not isinstance(values, list):
        raise TypeError(f"{values!r} should be a list of numbers")
    return tuple(map(float, values))


def _allow_keys(content: dict[str, Any], *known: str) -> None:
    for key in content.keys() - set(known):
        raise OrefieldError(f"it has the unknown entry '{key}'. Use {', '.join(known)}.")
