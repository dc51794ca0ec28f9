"""The conditional Gaussian simulator that serves both rock types and grades."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from .. import feedback
from ..arrays import Floats, Integers, Mask
from ..errors import OrefieldError
from ..kriging.search import SampleIndex, Search
from ..kriging.support import Targets
from ..kriging.weights import point_weights
from ..limits import MOST_REALISATIONS
from ..runtime.cluster import shared_out
from ..runtime.parallel import chunks, in_parallel
from ..samples import SAME_PLACE
from ..spatial.tree import build_tree
from ..variography.model import VariogramModel
from .turning_bands import BATCH, Field

Result = TypeVar("Result")

_MOST_WEIGHTS = 2_000_000_000
_LEAST_ROUGHNESS = 1e-4
_weighing = threading.Lock()


def stream(seed: int, *purpose: int) -> np.random.Generator:
    """Random numbers that depend on the seed and the purpose alone: not on threads or chunks."""
    return np.random.Generator(np.random.SFC64([seed, *purpose]))


def check_counts(realisations: int, keep: int, seed: int) -> None:
    if not 1 <= realisations <= MOST_REALISATIONS or keep < 0 or seed < 0:
        raise OrefieldError(
            f"Give 1 to {MOST_REALISATIONS:,} realisations, and a seed and a number to keep from 0."
        )


def in_batches(
    work: Callable[[Any], Result], realisations: int, item: Callable[[int], Any] = int
) -> Iterator[tuple[int, Result]]:
    """`work(item(batch))` with the number of its realisations that count, in order, holding only
    a few batches at a time."""
    total = -(-realisations // BATCH)
    for batch, result in enumerate(shared_out(work, map(item, range(total)))):
        feedback.progress((batch + 1) / total)
        yield min(BATCH, realisations - batch * BATCH), result


def warn_of_uninformed(informed: Mask) -> None:
    if not informed.any():
        raise OrefieldError(
            "The search finds too few samples for any block. Widen it, and check that the layers "
            "share one coordinate system."
        )
    if alone := int((~informed).sum()):
        feedback.warn(
            f"The search finds too few samples for {feedback.counted(alone, 'block')}, simulated "
            "without any."
        )


def weights_fit(targets: Targets, width: int) -> bool:
    return len(targets) * len(targets.offsets) * width <= _MOST_WEIGHTS


def roughened(model: VariogramModel) -> VariogramModel:
    """A correlogram with a trace of nugget if it is wholly smooth: through close samples, kriging
    would otherwise swing wildly."""
    rough = model.nugget + sum(
        each.sill for each in model.structures if each.shape in ("sph", "exp")
    )
    if rough >= _LEAST_ROUGHNESS / 2:
        return model
    feedback.note(
        f"The variogram is wholly smooth, so a nugget of {_LEAST_ROUGHNESS:g} steadies it."
    )
    # Rounded, as the model's text is shown and may be used again.
    structures = model.with_sill(1 - _LEAST_ROUGHNESS).structures
    short = tuple(replace(each, sill=round(each.sill, 12)) for each in structures)
    return VariogramModel(_LEAST_ROUGHNESS, short)


@dataclass(frozen=True)
class _Part:
    rows: Integers
    neighbours: Any
    weights: Any


class Simulator:
    """Y = unconditional field + simple kriging of (data - field), with the weights solved once.

    A target whose search finds too few samples is simulated without them. `among` is a larger
    set of centres and the targets' rows in it: a target's values then do not depend on which
    other rows are simulated.
    """

    def __init__(
        self,
        points: Floats,
        holes: Integers | None,
        targets: Targets,
        model: VariogramModel,
        search: Search,
        among: tuple[Floats, Integers] | None = None,
    ) -> None:
        everywhere = targets.centres if among is None else among[0]
        self._rows_among = None if among is None else among[1]
        low = np.minimum(points.min(axis=0), everywhere.min(axis=0))
        high = np.maximum(points.max(axis=0), everywhere.max(axis=0))
        self.model, self.offsets = model, targets.offsets
        self._points, self._centres = points - low, targets.centres - low
        self._span = high - low + np.ptp(targets.offsets, axis=0)
        index = SampleIndex.build(self._points, search.shaped_by(model), holes)
        if not weights_fit(targets, index.width):
            needed = len(targets) * len(self.offsets) * index.width
            raise OrefieldError(
                f"Conditioning needs {needed / 250e6:,.0f} GB of kriging weights, and the limit is "
                f"{_MOST_WEIGHTS / 250e6:.0f} GB. Use fewer blocks, points in a block, or samples."
            )

        self._index = index
        self._parts: list[_Part] | None = self._weighed()
        self.sample_at = _sample_at(self._points, self._centres) if len(self.offsets) == 1 else None

    def __getstate__(self) -> dict[str, Any]:
        # Another machine solves the weights sooner than a network brings them.
        return {**vars(self), "_parts": None}

    def _weighed(self) -> list[_Part]:
        informed = np.zeros(len(self._centres), dtype=bool)

        def weigh(rows: Integers) -> _Part:
            centres = self._centres[rows]
            found = self._index.find(centres)
            weights = point_weights(self._points, centres, self.offsets, found, self.model)[0]
            informed[rows] = found.count > 0
            return _Part(rows, found.rows, weights.astype(np.float32))

        order = build_tree(self._centres, max(1, 256 // len(self.offsets))).rows
        size = max(64, int(8192 / len(self.offsets) * min(1, 48 / self._index.width) ** 2))
        parts = in_parallel(weigh, [order[part] for part in chunks(len(order), size)])
        self.informed = informed
        return parts

    def simulate(self, data: Floats, rng: np.random.Generator) -> Iterator[tuple[Integers, Floats]]:
        """Rows of targets and their values (target, point, realisation), given `data` at the
        samples (sample, realisation). The points of a block lack the nugget, which averages out."""
        from ._kernels import add_kriged

        with _weighing:
            parts = self._parts = self._parts or self._weighed()
        field, noise = Field.draw(self.model, self._span, rng), math.sqrt(self.model.nugget)
        residuals = (
            data - field.at(self._points) - noise * rng.standard_normal((len(self._points), BATCH))
        )
        nuggets = None
        if noise and self.sample_at is not None and self._rows_among is not None:
            drawn = rng.standard_normal((self._rows_among.max() + 1, BATCH), dtype=np.float32)
            nuggets = drawn[self._rows_among]
        for part in parts:
            feedback.check_cancelled()
            values = field.at((self._centres[part.rows, None] + self.offsets).reshape(-1, 3))
            add_kriged(part.neighbours, part.weights, residuals, values)
            if self.sample_at is not None:
                if nuggets is not None:
                    values += noise * nuggets[part.rows]
                elif noise:
                    values += noise * rng.standard_normal(values.shape, dtype=np.float32)
                on = self.sample_at[part.rows]
                values[on >= 0] = np.broadcast_to(data, residuals.shape)[on[on >= 0]]
            yield part.rows, values.reshape(len(part.rows), -1, BATCH)


def _sample_at(points: Floats, targets: Floats) -> Integers:
    """The sample that each target lies on, or -1."""
    from scipy.spatial import cKDTree

    distance, rows = cKDTree(points).query(targets, distance_upper_bound=SAME_PLACE)
    return np.where(np.isfinite(distance), rows, -1)
