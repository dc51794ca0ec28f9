"""The sizes beyond which a job is refused before anything is allocated for it."""

from __future__ import annotations

import os
import shutil
from pathlib import Path

from .errors import OrefieldError

MOST_SAMPLES = 10_000_000
MOST_BLOCKS = 20_000_000
MOST_REALISATIONS = 10_000
# Of a table or a wireframe, unpacked. Text takes about twelve times its size in memory.
MOST_FILE_BYTES = 1_000_000_000
MOST_VARIOGRAM_BYTES = 10_000_000


def check_samples(count: int, holder: str = "The job") -> None:
    if count > MOST_SAMPLES:
        raise OrefieldError(
            f"{holder} has {count:,} samples, and the limit is {MOST_SAMPLES:,}. Composite them, "
            "or work on one domain at a time."
        )


def check_blocks(count: int, holder: str = "The model") -> None:
    if count > MOST_BLOCKS:
        raise OrefieldError(
            f"{holder} has {count:,} blocks, and the limit is {MOST_BLOCKS:,}. Use larger blocks, "
            "or work on a part at a time."
        )


def check_bytes(name: str, size: int, most: int | None = None) -> None:
    if size > (most := most or MOST_FILE_BYTES):
        raise OrefieldError(
            f"'{name}' holds {size / 1e6:,.0f} MB, and the limit is {most / 1e6:,.0f} MB. Check "
            "that it is the right file; split it, or convert a table to a GeoPackage."
        )


def read_whole(path: str | os.PathLike[str], most: int | None = None) -> bytes:
    try:
        check_bytes(Path(path).name, os.stat(path).st_size, most)
        return Path(path).read_bytes()
    except OrefieldError:
        raise
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise OrefieldError(f"'{path}' cannot be read: {reason}. Check the path.") from None


def check_disk(folder: str | os.PathLike[str], size: int, what: str) -> None:
    if size > (free := shutil.disk_usage(folder).free):
        raise OrefieldError(
            f"{what} would take {size / 1e9:,.3g} GB in '{folder}', where {free / 1e9:,.3g} GB is "
            "free. Make room, or use fewer realisations or blocks."
        )
