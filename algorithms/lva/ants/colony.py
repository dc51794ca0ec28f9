"""Estimating blocks with an ant colony."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ... import feedback
from ...arrays import Floats, Integers
from ...blocks.grid import BlockGrid, Blocks
from ...errors import OrefieldError
from ...feedback import counted
from ...kriging.autofit import fit_variogram
from ...preparation import flattened, matched_domains, merged, usable
from ...samples import Samples
from ...statistics.declustering import sample_spacing
from ...validation.holdout import FOLDS, HeldOut
from ...variography.model import VariogramModel
from ..field import LvaField
from ..inference import LatticeField, infer_lattice
from . import conditioned, published, tuning
from .habitat import Habitat, Scale
from .settings import AntSettings, Walk, added
from .territory import Territory


@dataclass(frozen=True)
class AntResult:
    """`estimate`, `visits` and `start` have one value a block. NaN marks an empty block."""

    estimate: Floats
    visits: Integers  # to the cells that cover the block, in all repeats
    start: Floats
    active: Floats  # the ants that moved at each iteration, as the mean of the repeats
    settings: AntSettings  # as run, with defaults and tuned values filled in
    cell_size: tuple[float, ...]
    model: VariogramModel
    trials: tuple[tuning.Trial, ...]
    held_out: HeldOut | None


def ant_colony(
    samples: Samples,
    blocks: BlockGrid | Blocks,
    field: LvaField | None = None,
    *,
    method: str = "conditioned",
    seed: int = 1,
    start: Floats | None = None,
    model: VariogramModel | None = None,
    settings: AntSettings | None = None,
    compare: bool = True,
) -> AntResult:
    """Let ants average a starting image along the field (Moeini and Mohammad Torab 2019).

    `start` has a value for each block, and NaN where it is empty; by default it is ordinary
    kriging with `model`, which by default is fitted. With no `field`, one is inferred.
    `conditioned` tunes what `settings` leave open on held-out holes. Without `compare`, holes
    are held out only if there is something to tune. Domains on both are hard boundaries.
    """
    settings, blocks = settings or AntSettings(), Blocks.of(blocks)
    settings.check(method)
    if not isinstance(seed, (int, np.integer)) or seed < 0:
        raise OrefieldError(f"The seed is {seed}. Give a whole number from 0.")
    ordered = usable(flattened(samples, blocks.grid))
    if field is not None:
        field.check(len(blocks), ordered.dimensions)
    start = None if start is None else _checked_start(start, len(blocks), ordered)
    with feedback.stage(0, 0.05):
        model = model or fit_variogram(ordered)
    spacing = sample_spacing(ordered) if method == "conditioned" else None
    territories = _territories(ordered, blocks, start, model, spacing)
    cells = sum(len(each.habitat) for each in territories)
    if (settings.ants or 0) > cells:
        feedback.warn(f"There is room for only {counted(cells, 'ant')}, one a cell.")
        settings = replace(settings, ants=cells)
    if spacing is None:
        tried = [published.completed(settings, cells)]
    else:
        tried = tuning.styles(conditioned.completed(settings, cells), spacing, ordered.dimensions)
    with feedback.stage(0.05, 0.75):
        settings, tuned = _tuned(ordered, territories, field, method, tried, seed, compare)
    with feedback.stage(0.75, 0.8):
        guide = infer_lattice(ordered) if field is None else field

    first, estimate = np.full((2, len(blocks)), np.nan)
    visits, curves = np.zeros(len(blocks), dtype=np.int64), []
    for number, part in enumerate(territories):
        begun, rows = 0.8 + 0.2 * number / len(territories), part.rows
        with feedback.stage(begun, begun + 0.1 / len(territories)):
            first[rows] = part.kriged(part.blocks) if start is None else start[rows]
        with feedback.stage(begun + 0.1 / len(territories), begun + 0.1 / len(territories)):
            own = part.share(settings, cells)
            walk = _walk(part, first[rows], start is None, guide, own, (seed, 0, number))
        estimate[rows], visits[rows] = walk.image, walk.visits
        curves.append(walk.active)
    return AntResult(
        estimate, visits, first, added(curves), settings,
        territories[0].habitat.cells.grid.size[: ordered.dimensions], model,
        tuned.trials if tuned else (), tuned.held_out if tuned else None,
    )  # fmt: skip


def _checked_start(start: Floats, blocks: int, samples: Samples) -> Floats:
    start = np.asarray(start, dtype=np.float64)
    if start.shape != (blocks,):
        raise OrefieldError(f"There are {blocks} blocks but {start.size} starting values.")
    known = start[np.isfinite(start)]
    if not len(known):
        raise OrefieldError("The starting image is NULL in every block. Choose another, or none.")
    least, most = samples.values.min(), samples.values.max()
    slack = most - least + 1e-9 * abs(most)
    if known.min() < least - slack or known.max() > most + slack:
        raise OrefieldError(
            f"The starting image runs from {known.min():.4g} to {known.max():.4g}, but the samples "
            f"from {least:.4g} to {most:.4g}. Choose an estimate of the same grade in the same "
            "unit, with NULL in its empty blocks."
        )
    if abs(known.mean() - samples.values.mean()) > 0.5 * samples.values.std():
        feedback.warn(
            f"The starting image's mean is {known.mean():.4g} and the samples' is "
            f"{samples.values.mean():.4g}. Check that they are the same grade, in the same unit."
        )
    if len(known) < blocks:
        feedback.note(
            f"Left {counted(blocks - len(known), 'block')} empty, as in the starting image."
        )
    return start


def _territories(
    ordered: Samples,
    blocks: Blocks,
    start: Floats | None,
    model: VariogramModel,
    spacing: float | None,
) -> list[Territory]:
    """With a drill `spacing`, the cells are sized by it; else they are the blocks."""
    filled = np.arange(len(blocks)) if start is None else np.flatnonzero(np.isfinite(start))
    if not len(filled):
        raise OrefieldError("The block model has no blocks. Check any filter or selection.")
    blocks, size = blocks.take(filled), ordered.dimensions
    if len(np.unique(blocks.cells)) < len(blocks):
        raise OrefieldError("Some blocks are in the model twice. Keep one of each.")
    scale = Scale.of_blocks() if spacing is None else Scale.for_spacing(blocks, spacing, size)
    territories = []
    for domain, own, rows in matched_domains(ordered, blocks.domains, len(blocks)):
        part = blocks.take(rows)
        habitat = Habitat.over(part, scale, size, stride=1 if spacing is None else 2)
        territories.append(
            Territory(domain, merged(own), part, filled[rows], scale, habitat, model)
        )
    return territories


def _tuned(
    ordered: Samples,
    territories: Sequence[Territory],
    field: LvaField | None,
    method: str,
    tried: Sequence[AntSettings],
    seed: int,
    compare: bool,
) -> tuple[AntSettings, tuning.Tuning | None]:
    settings = tried[0]
    open_sweeps = method == "conditioned" and settings.sweeps is None
    if not (compare or open_sweeps or len(tried) > 1):
        return settings, None
    if not tuning.testable(ordered, territories):
        untuned = ", and its settings are not tuned" if method == "conditioned" else ""
        feedback.warn(
            f"Too few holes lie in the blocks to hold any out (it takes {FOLDS}), so the ant "
            f"colony is not compared with kriging{untuned}."
        )
        return replace(settings, sweeps=tuning.UNTUNED_SWEEPS) if open_sweeps else settings, None
    tuned = tuning.tune(ordered, territories, field, method, tried, seed)
    tuned.held_out.say("the ant colony")
    if open_sweeps and not tuned.chosen.sweeps:
        feedback.warn("No sweep helped on held-out holes, so the estimate is the starting image.")
    return tuned.chosen, tuned


def _walk(
    part: Territory,
    first: Floats,
    kriged: bool,
    field: LvaField | LatticeField,
    settings: AntSettings,
    key: tuple[int, ...],
) -> Walk:
    """The walk as it falls on the blocks, whose starting values are `first`."""
    anew = kriged and not part.scale.keeps_blocks
    start = part.kriged_cells() if anew else part.habitat.from_blocks(first)
    edges, limits = part.edges(field), (-np.inf, np.inf)
    if settings.sweeps is None:
        walk = published.forage(start, edges, settings, key)
    else:
        conditioning = part.conditioning(settings)
        walk = conditioned.sweep(start, edges, conditioning, settings, key)
        limits = conditioning.limits if settings.sweeps else limits
    # Only the change is carried over, so blocks smaller than a cell keep their own detail.
    estimate = np.clip(first + part.on_blocks(walk.image - start), *limits)
    return Walk(estimate, walk.visits[part.habitat.members].sum(axis=1), walk.active)
