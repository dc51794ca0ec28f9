"""Trying settings on held-out holes, and choosing among them."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ... import feedback
from ...arrays import Floats, Integers, Mask
from ...kriging.crossvalidation import independent_holes
from ...runtime.parallel import in_parallel
from ...samples import Samples
from ...spatial.preparation import domain_rows, merged
from ...statistics.declustering import cell_weights
from ...validation.holdout import FOLDS, HeldOut
from ..field import LvaField
from ..patches import LEAST_SAMPLES
from . import conditioned, published
from .habitat import Edges
from .settings import AntSettings
from .starts import Start
from .territory import Territory

# Alignment, and the residuals' range in drill spacings. 3D sweeps cost more, so fewer are tried.
_STYLES = {2: ((8, 0.6), (4, 0.6), (8, 1.0), (4, 1.0), (4, 2.0)), 3: ((8, 0.6), (4, 0.6))}
_SWEEPS = {2: (0, 1, 2, 3, 4, 6, 8, 12, 16, 24, 32), 3: (0, 1, 2, 3, 4, 6, 8, 12)}
UNTUNED_SWEEPS = 4
# Held-out errors nearer than this share are a tie, which the histograms break.
_TIE = 0.02


@dataclass(frozen=True)
class Trial:
    settings: AntSettings
    rmse: float  # on held-out holes, declustered


@dataclass(frozen=True)
class Tuning:
    chosen: AntSettings
    trials: tuple[Trial, ...]
    held_out: HeldOut


def styles(given: AntSettings, spacing: float, dimensions: int) -> list[AntSettings]:
    """The conditioned settings to try, but for the number of sweeps."""
    tried = (
        replace(
            given,
            alignment=float(alignment) if given.alignment is None else given.alignment,
            residual_range=given.residual_range or reach * spacing,
        )
        for alignment, reach in _STYLES[dimensions]
    )
    return list(dict.fromkeys(tried))


def testable(
    ordered: Samples, territories: Sequence[Territory], start: Start, inferred: bool
) -> bool:
    """Whether enough holes lie in the blocks for some to be held out, and enough samples then
    remain for a field that is `inferred`."""
    inside = np.concatenate(_rows_inside(ordered, territories))
    holes = np.unique(independent_holes(ordered)[inside])
    if len(holes) < FOLDS:
        return False
    folds = start.folds(ordered)
    kept = (ordered.values[folds != fold] for fold in range(FOLDS))
    readable = not inferred or all(len(each) >= LEAST_SAMPLES and np.ptp(each) for each in kept)
    return readable and len(np.unique(folds[inside])) > 1


def tune(
    ordered: Samples,
    territories: Sequence[Territory],
    start: Start,
    field: LvaField | None,
    method: str,
    tried: Sequence[AntSettings],
    seed: int,
) -> Tuning:
    """Each fold gets its starting image, and field if none is given, from the other folds."""
    folds, cells = start.folds(ordered), sum(len(each.habitat) for each in territories)
    counts: Sequence[int | None] = (tried[0].sweeps,)
    if method == "conditioned" and tried[0].sweeps is None:
        counts = _SWEEPS[ordered.dimensions]
    with feedback.stage(0, 0.05, quiet=True):
        begun, kriged = start.held_out(ordered)
    estimates = np.full((len(tried), len(counts), len(ordered)), np.nan)
    parts = list(
        zip(territories, _own_rows(ordered, territories), _rows_inside(ordered, territories))
    )

    def hold_out(fold: int) -> None:
        # The steps within a fold each count from nothing, which would send the bar back.
        with feedback.stage(0, 0, quiet=True):
            own_field = start.field(ordered, fold) if field is None else field
            for number, (whole, own, inside) in enumerate(parts):
                kept, held = own[folds[own] != fold], inside[folds[inside] == fold]
                if len(kept) and len(held):
                    part = replace(
                        whole, samples=merged(ordered.take(kept)), starter=start.image(fold)
                    )
                    shares = [part.share(each, cells) for each in tried]
                    estimates[:, :, held] = _estimates(
                        part, part.edges(own_field), ordered.points[held], begun[held],
                        shares, counts, (seed, 1 + fold, number),
                    )  # fmt: skip

    with feedback.stage(0.05, 1):
        in_parallel(hold_out, range(FOLDS))
    candidates = [replace(each, sweeps=count) for each in tried for count in counts]
    return _choose(ordered, folds, kriged, candidates, estimates.reshape(len(candidates), -1))


def _estimates(
    part: Territory,
    edges: Edges,
    points: Floats,
    begun: Floats,
    tried: Sequence[AntSettings],
    counts: Sequence[int | None],
    key: tuple[int, ...],
) -> Floats:
    """By style, number of sweeps and point: the image there, plus what the ants changed."""
    start, reader = part.kriged_cells(), part.habitat.reader(points)
    if counts[0] is None:
        image = published.forage(start, edges, tried[0], key).image
        return np.asarray(begun + reader @ (image - start))[None, None]

    def attempt(settings: AntSettings) -> list[Floats]:
        conditioning = part.conditioning(settings)
        walks = conditioned.sweeps(start, edges, conditioning, settings, key)
        return [
            np.clip(begun + reader @ (walk.image - start), *conditioning.limits) if count else begun
            for count, walk in enumerate(itertools.islice(walks, (counts[-1] or 0) + 1))
            if count in counts
        ]

    return np.array(in_parallel(attempt, tried))


def _choose(
    ordered: Samples,
    folds: Integers,
    kriged: Floats,
    candidates: Sequence[AntSettings],
    estimates: Floats,
) -> Tuning:
    known = np.asarray(np.isfinite(estimates).all(axis=0))
    squares = (estimates - ordered.values) ** 2

    # Blocks lie evenly, so clustered holes must not decide alone.
    weights = cell_weights(ordered) if ordered.weights is None else ordered.weights
    weights = weights + 1e-12 * (weights.max() or 1)

    def best(rows: Mask) -> int:
        # Error alone favours the smoothest image, whose grade-tonnage curve is the most wrong.
        errors = np.sqrt(np.average(squares[:, rows], axis=1, weights=weights[rows]))
        wanted = _quantiles(ordered.values[rows], weights[rows])
        misfit = [abs(_quantiles(each[rows], weights[rows]) - wanted).mean() for each in estimates]
        return int(np.argmin(np.where(errors <= (1 + _TIE) * errors.min(), misfit, np.inf)))

    # The best of many looks better than it is, so each fold is judged with the others' choice.
    choices = np.array([best(known & (folds != fold)) for fold in range(FOLDS)])
    estimate = estimates[choices[folds], np.arange(len(ordered))]
    errors = np.sqrt(np.average(squares[:, known], axis=1, weights=weights[known]))
    return Tuning(
        candidates[best(known)],
        tuple(Trial(each, float(error)) for each, error in zip(candidates, errors)),
        HeldOut(ordered.values, estimate, kriged, independent_holes(ordered)),
    )


def _quantiles(values: Floats, weights: Floats) -> Floats:
    order = np.argsort(values)
    below = (np.cumsum(weights[order]) - weights[order] / 2) / weights.sum()
    return np.interp((np.arange(100) + 0.5) / 100, below, values[order])


def _own_rows(ordered: Samples, territories: Sequence[Territory]) -> list[Integers]:
    rows = {(name or "").casefold(): each for name, each in domain_rows(ordered).items()}
    return [rows[(each.domain or "").casefold()] for each in territories]


def _rows_inside(ordered: Samples, territories: Sequence[Territory]) -> list[Integers]:
    return [
        rows[each.habitat.holds(ordered.points[rows])]
        for each, rows in zip(territories, _own_rows(ordered, territories))
    ]
