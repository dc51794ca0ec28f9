"""Hole ids and rock codes, which are text even where they look like numbers."""

from __future__ import annotations

import math
import re
import unicodedata
from typing import Any

import numpy as np

from . import feedback
from .arrays import Column, Integers, Mask

_NO_CODE = ("-9", "-99", "-999", "-9999")
_INVISIBLE = re.compile("[\u200b\u2060\ufeff\xad]")
_DASHES = re.compile("[\u2010-\u2015\u2212]")
_LATIN_ACCENTS = re.compile("(?<=[a-z])[\u0300-\u036f]+")


def factorise(column: Column) -> tuple[list[Any], Integers]:
    """The distinct values in order of first appearance, and each row's place among them."""
    values = np.asarray(column)
    if values.dtype.kind in "fiub":
        distinct, first, inverse = np.unique(values, return_index=True, return_inverse=True)
        order = np.argsort(first)
        return distinct[order].tolist(), np.argsort(order)[inverse].astype(np.int64)
    cells = values.tolist()
    places = {cell: place for place, cell in enumerate(dict.fromkeys(cells))}
    return list(places), np.fromiter(map(places.__getitem__, cells), np.int64, len(cells))


def objects(values: list[Any]) -> Column:
    """An object array of `values`, whatever they are."""
    column = np.empty(len(values), dtype=object)
    column[:] = values
    return column


def to_labels(column: Column) -> Column:
    """Text without outer spaces, and None for a blank. 7 and 7.0 give "7"; "007" stays "007"."""
    distinct, rows = factorise(column)
    return objects([_label(value) for value in distinct])[rows]


def to_codes(column: Column, *, name: str) -> Column:
    """Labels in which the spellings of one code (`HF`, `hf`, `HF `) become the commonest one.

    -9, -99, -999 and -9999 are missing.
    """
    distinct, rows = factorise(column)
    counts = np.bincount(rows, minlength=len(distinct)).tolist()
    labels = [_label(value) for value in distinct]
    absent = sum(count for label, count in zip(labels, counts) if label in _NO_CODE)
    if absent:
        found = some([own for own in _NO_CODE if own in labels])
        feedback.warn(f"{name}: {feedback.counted(absent, 'code')} of {found} read as missing.")
        labels = [None if label in _NO_CODE else label for label in labels]
    spellings: dict[str, dict[str, int]] = {}
    for value, label, count in zip(distinct, labels, counts):
        if label is not None:
            seen = spellings.setdefault(code_key(label), {})
            written = value if isinstance(value, str) else label
            seen[written] = seen.get(written, 0) + count
    chosen: dict[str, str | None] = {}
    merged, changed = [], 0
    for key, seen in spellings.items():
        totals = {own: sum(n for s, n in seen.items() if _label(s) == _label(own)) for own in seen}
        commonest = max(sorted(seen), key=lambda own: (totals[own], seen[own]))
        chosen[key] = _label(commonest)
        if len(seen) > 1:
            changed += sum(seen.values()) - seen[commonest]
            merged.append(f"{', '.join(map(repr, sorted(seen)))} as '{chosen[key]}'")
    if merged:
        feedback.warn(
            f"{name}: {feedback.counted(changed, 'row')} spelled a code in another way. "
            f"Read {some(merged, separator='; ')}."
        )
    return objects([None if label is None else chosen[code_key(label)] for label in labels])[rows]


def some(items: list[str], most: int = 5, separator: str = ", ") -> str:
    """The first few items, for a message."""
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return separator.join(items[:most]) + rest


def naming_holes(holes: Column | None, rows: Integers | Mask) -> str:
    """Text such as ` (holes A, B and 7 more)` for a warning, or nothing if they have no ids."""
    names = [] if holes is None else list(filter(None, dict.fromkeys(to_labels(holes[rows]))))
    return f" ({'hole' if len(names) == 1 else 'holes'} {some(names)})" if names else ""


def folded(label: str) -> str:
    """What the spellings of one id share, whatever their case, spaces and Unicode form."""
    plain = _DASHES.sub("-", unicodedata.normalize("NFKC", label))
    return " ".join(plain.casefold().split())


def code_key(code: str) -> str:
    """The same for a rock code. A word may have lost its accents, but `ÅS` is not `AS`."""
    key = folded(code)
    return _LATIN_ACCENTS.sub("", unicodedata.normalize("NFD", key)) if len(key) > 3 else key


def _label(value: object) -> str | None:
    if value is None:
        return None
    if isinstance(value, (float, np.floating)):
        if math.isnan(value):
            return None
        return str(int(value)) if float(value).is_integer() else str(value)
    text = str(value)
    if not text.isascii():
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
    return text.strip() or None
