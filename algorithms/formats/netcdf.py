"""Writing classic NetCDF (64-bit offsets) a record at a time, which scipy's writer cannot."""

from __future__ import annotations

import struct
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

_TYPES = {"int8": 1, "int32": 4, "float32": 5, "float64": 6}
_DIMENSIONS, _VARIABLES, _ATTRIBUTES, _TEXT = 10, 11, 12, 2


@dataclass(frozen=True)
class Variable:
    """With `values` it is written with the header. Without, it has a part in every record."""

    name: str
    dimensions: tuple[str, ...]
    dtype: str
    attributes: Mapping[str, Any] = field(default_factory=dict)
    values: Any = None


def encoded(values: Any, dtype: str) -> bytes:
    """Big-endian, and padded to four bytes."""
    return _padded(np.asarray(values, dtype=np.dtype(dtype).newbyteorder(">")).tobytes())


def header(
    dimensions: Mapping[str, int], attributes: Mapping[str, Any], variables: Sequence[Variable]
) -> bytes:
    """All that precedes the records. The first dimension counts them."""
    names, records = list(dimensions), next(iter(dimensions.values()))
    lengths = dict(dimensions) | {names[0]: 0}
    sizes = [
        -(-np.dtype(v.dtype).itemsize * int(np.prod([lengths[d] or 1 for d in v.dimensions])) // 4)
        * 4
        for v in variables
    ]

    def described(start: int) -> bytes:
        starts = {}
        for n in sorted(range(len(variables)), key=lambda n: variables[n].values is None):
            starts[n], start = start, start + sizes[n]
        entries = [
            _name(v.name)
            + struct.pack(
                f">{1 + len(v.dimensions)}i", len(v.dimensions), *map(names.index, v.dimensions)
            )
            + _attributes(v.attributes)
            + struct.pack(">iIq", _TYPES[v.dtype], sizes[n], starts[n])
            for n, v in enumerate(variables)
        ]
        axes = _list(
            _DIMENSIONS, [_name(name) + struct.pack(">i", n) for name, n in lengths.items()]
        )
        return (
            b"CDF\x02"
            + struct.pack(">i", records)
            + axes
            + _attributes(attributes)
            + _list(_VARIABLES, entries)
        )

    fixed = (encoded(v.values, v.dtype) for v in variables if v.values is not None)
    return described(len(described(0))) + b"".join(fixed)


def _padded(data: bytes) -> bytes:
    return data + bytes(-len(data) % 4)


def _name(text: str) -> bytes:
    return struct.pack(">i", len(text.encode())) + _padded(text.encode())


def _list(tag: int, entries: Sequence[bytes]) -> bytes:
    return struct.pack(">ii", tag if entries else 0, len(entries)) + b"".join(entries)


def _attributes(attributes: Mapping[str, Any]) -> bytes:
    entries = []
    for name, value in attributes.items():
        if isinstance(value, str):
            entries.append(_name(name) + struct.pack(">i", _TEXT) + _name(value))
        else:
            kind = np.asarray(value).dtype.name
            entries.append(
                _name(name)
                + struct.pack(">ii", _TYPES[kind], np.size(value))
                + encoded(value, kind)
            )
    return _list(_ATTRIBUTES, entries)
