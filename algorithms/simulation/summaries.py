"""Statistics over any number of grade realisations, in memory that does not grow with them."""

from __future__ import annotations

import threading
from dataclasses import dataclass
from typing import IO

import numpy as np

from ..arrays import Column, Floats
from ..frames import Tabular
from ..runtime.parallel import chunks, in_parallel

_VALUES_AT_ONCE = 2_000_000


@dataclass(frozen=True)
class Summary(Tabular):
    mean: Floats
    std: Floats
    p10: Floats
    p50: Floats
    p90: Floats


class Spool:
    """Realisations in a scratch file, read back a few blocks at a time for exact percentiles."""

    def __init__(self, file: IO[bytes], blocks: int, realisations: int) -> None:
        self._file, self._total, self._added = file, realisations, 0
        self._parts = chunks(blocks, max(256, _VALUES_AT_ONCE // realisations))

    def add(self, batch: Floats) -> None:
        """Rows of realisations."""
        for part in self._parts:
            self._file.seek(4 * (part.start * self._total + self._added * (part.stop - part.start)))
            self._file.write(batch[:, part].astype(np.float32).tobytes())
        self._added += len(batch)

    def summary(self) -> Summary:
        """NaN realisations of a block are left out of its figures."""
        lock = threading.Lock()

        def of(part: slice) -> Floats:
            with lock:
                self._file.seek(4 * part.start * self._total)
                raw = self._file.read(4 * (part.stop - part.start) * self._total)
            values = np.frombuffer(raw, np.float32).reshape(self._total, -1).T.copy()
            values.sort(axis=1)
            count = np.isfinite(values).sum(axis=1)
            known = np.where(count, count, np.nan)
            mean = np.nansum(values, axis=1, dtype=np.float64) / known
            std = np.sqrt(
                np.nansum((values - mean[:, None]) ** 2, axis=1) / np.maximum(known - 1, 1)
            )
            # At these ranks, one more realisation has just that chance of falling below.
            ranks = (np.outer(count + 1, (0.1, 0.5, 0.9)) - 1).clip(
                0, np.maximum(count - 1, 0)[:, None]
            )
            below, above = (
                np.take_along_axis(values, f(ranks).astype(np.int64), axis=1)
                for f in (np.floor, np.ceil)
            )
            return np.vstack([mean, std, (below + (above - below) * (ranks % 1)).T])

        return Summary(*np.hstack(in_parallel(of, self._parts)))


def kept_columns(kept: Column) -> dict[str, Column]:
    return {f"real_{number}": values for number, values in enumerate(kept, start=1)}
