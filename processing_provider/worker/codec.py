"""Values as JSON and raw buffers. It names, and rebuilds, only what the core defines.

Names are relative to the core, whose package is called one thing in QGIS and another in the worker.
"""

from __future__ import annotations

import dataclasses
import inspect
from collections.abc import Mapping, Sequence
from enum import Enum
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from ... import algorithms

_CORE = algorithms.__name__ + "."
_PLAIN = {type(None), bool, int, float, str}
_COLLECTIONS = {"list": list, "tuple": tuple, "set": set, "frozenset": frozenset}


def encode(value: Any) -> tuple[Any, list[Any]]:
    buffers: list[Any] = []
    return _encode(value, buffers), buffers


def _encode(value: Any, buffers: list[Any]) -> Any:
    def each(items: Any) -> list[Any]:
        items = list(items)
        return items if set(map(type, items)) <= _PLAIN else [_encode(i, buffers) for i in items]

    kind = type(value)
    if kind in _PLAIN:
        return value
    if isinstance(value, np.generic):
        return _encode(value.item(), buffers)
    if kind is np.ndarray:
        if value.dtype.hasobject:
            return ["objects", value.shape, each(value.ravel().tolist())]
        if value.dtype.names is None:
            buffers.append(np.ascontiguousarray(value).reshape(-1).view(np.uint8))
            return ["array", value.shape, value.dtype.str, len(buffers) - 1]
    if kind in (bytes, bytearray):
        buffers.append(value)
        return ["bytes", len(buffers) - 1]
    if kind in _COLLECTIONS.values():
        return [kind.__name__, each(value)]
    if isinstance(value, Mapping):
        return ["dict", each(value), each(value.values())]
    if isinstance(value, Path):
        return ["path", str(value)]
    if kind in (slice, range):
        return [kind.__name__, each((value.start, value.stop, value.step))]
    if kind is partial:
        return ["partial", each((value.func, value.args, value.keywords))]
    if inspect.ismethod(value):
        return ["method", _encode(value.__self__, buffers), value.__name__]
    if inspect.isclass(value) or inspect.isfunction(inspect.unwrap(value)):
        return ["name", _name(value)]
    if isinstance(value, Enum):
        return ["enum", _name(kind), value.name]
    if isinstance(value, tuple):
        return ["namedtuple", _name(kind), each(value)]
    if dataclasses.is_dataclass(value):
        names = [field.name for field in dataclasses.fields(value)]
        return ["dataclass", _name(kind), each(getattr(value, name) for name in names)]
    raise TypeError(f"A {kind.__name__} cannot pass between QGIS and the worker.")


def decode(tree: Any, buffers: Sequence[Any]) -> Any:
    def each(items: list[Any]) -> list[Any]:
        return [decode(i, buffers) for i in items] if list in set(map(type, items)) else items

    if not isinstance(tree, list):
        return tree
    tag, first, *rest = tree
    if tag == "array":
        return np.frombuffer(buffers[rest[1]], dtype=rest[0]).reshape(first)
    if tag == "objects":
        return _objects(each(rest[0]), nested=list in set(map(type, rest[0]))).reshape(first)
    if tag == "bytes":
        return bytes(buffers[first])
    if tag in _COLLECTIONS:
        return _COLLECTIONS[tag](each(first))
    if tag == "dict":
        return dict(zip(each(first), each(rest[0])))
    if tag == "path":
        return Path(first)
    if tag in ("slice", "range"):
        return slice(*first) if tag == "slice" else range(*first)
    if tag == "partial":
        function, args, keywords = each(first)
        return partial(function, *args, **keywords)
    if tag == "method":
        return getattr(decode(first, buffers), rest[0])
    named = _resolve(first)
    if tag == "name":
        return named
    if tag == "enum":
        return named[rest[0]]
    if tag == "namedtuple":
        return named._make(each(rest[0]))
    # The fields were checked when the original was made, and `__init__` may take other arguments.
    instance = object.__new__(named)
    for field, value in zip(dataclasses.fields(named), each(rest[0])):
        object.__setattr__(instance, field.name, value)
    return instance


def _objects(items: list[Any], nested: bool) -> Any:
    """Not `fromiter`, which takes no objects in the numpy of QGIS 3.40 on macOS."""
    array = np.empty(len(items), dtype=object)
    if nested:
        for place, item in enumerate(items):
            array[place] = item
    else:
        array[:] = items
    return array


def _name(named: Any) -> str:
    if not named.__module__.startswith(_CORE) or "<" in named.__qualname__:
        raise TypeError(f"{named.__qualname__} is not a top-level function or class of the core.")
    return f"{named.__module__[len(_CORE) :]}:{named.__qualname__}"


def _resolve(name: str) -> Any:
    module, _, path = name.partition(":")
    named: Any = import_module(_CORE + module)
    for part in path.split("."):
        named = getattr(named, part)
    _name(named)  # Refuses what the core has only imported.
    return named
