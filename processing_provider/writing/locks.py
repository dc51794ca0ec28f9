"""Files that another program holds. Windows lets nobody replace a file that is open."""

from __future__ import annotations

import os
import time
from collections.abc import Collection
from itertools import count
from pathlib import Path

from ...algorithms import feedback
from ...algorithms.errors import OrefieldError

# A virus scanner or the indexer holds a new file for a moment.
_PAUSES = (0.05, 0.15, 0.3)


class Locked(OrefieldError):
    """The destination is in use, though a new file beside it could be written."""


def replace_patiently(source: Path, target: Path) -> None:
    for pause in _PAUSES:
        try:
            return os.replace(source, target)
        except PermissionError:
            time.sleep(pause)
    return os.replace(source, target)


def beside(path: Path, taken: Collection[Path] = ()) -> Path:
    """`blocks_2.csv` for `blocks.csv`, with a number that no file of any ending has yet."""
    stems = {each.stem.casefold() for each in (*path.parent.iterdir(), *taken)}
    stem = next(s for n in count(2) if (s := f"{path.stem}_{n}").casefold() not in stems)
    return path.with_name(stem + path.suffix)


def warn_of_lock(locked: Path, instead: Path) -> None:
    feedback.warn(
        f"'{locked.name}' is open in QGIS or another program, and stays as it was. The result is "
        f"'{instead}' instead."
    )
