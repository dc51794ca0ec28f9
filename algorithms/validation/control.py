"""Block models against control samples, such as blast holes, averaged in each block."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields

import numpy as np

from .. import feedback
from ..arrays import Column, Floats, Integers, Mask
from ..blocks.grid import BlockGrid, Blocks
from ..blocks.tonnage import GradeTonnage, curve, default_cutoffs
from ..blocks.units import Units
from ..errors import OrefieldError
from ..feedback import counted
from ..frames import Tabular
from ..samples import Samples
from ..spatial.preparation import flattened, usable
from ..table import Table
from .compare import divergences
from .swaths import Swath, swaths

_FEW_BLOCKS = 30
_MANY_ON_FACES = 0.1
_SUSPECT_FACTOR = 3.0


@dataclass(frozen=True)
class Score:
    """One model against the control. Every block counts once, and errors are model - control."""

    model: str
    correlation: float
    rmse: float
    bias: float
    kl: float
    js: float
    mae: float
    slope: float  # of the regression of the control on the model
    mean: float
    control_mean: float
    std: float
    control_std: float
    blocks: int


@dataclass(frozen=True)
class Validation(Tabular):
    """`blocks`, `control` and `models` hold the judged blocks, which are `rows` of the model."""

    rows: Integers
    blocks: Blocks
    control: Floats
    samples: Integers  # the number of control samples in each block
    models: dict[str, Floats]
    scores: list[Score]

    def table(self) -> Table:
        names = (each.name for each in fields(Score))
        columns = {name: np.array([getattr(s, name) for s in self.scores]) for name in names}
        return Table("Validation", {**columns, "model": columns["model"].astype(object)})

    def swaths(self) -> list[Swath]:
        """Without the empty slices, so that a line joins benches that lie apart."""
        means = Samples(self.blocks.centres(), self.control, weights=self.blocks.volumes())
        found = []
        for swath in swaths(self.blocks, self.models, means):
            held = np.isfinite(swath.samples)
            models = {name: values[held] for name, values in swath.models.items()}
            if held.sum() > 1:
                found.append(Swath(swath.axis, swath.positions[held], models, swath.samples[held]))
        return found

    def curves(self, cutoffs: Sequence[float] | None = None) -> list[GradeTonnage]:
        """The control's and then each model's, with tonnes as a percentage of the judged rock."""
        levels = default_cutoffs(self.control) if cutoffs is None else np.unique(cutoffs)
        shares = 100 * self.blocks.volumes() / self.blocks.volumes().sum()
        named = [("Control", self.control), *self.models.items()]
        return [curve(name, grades, shares, levels, Units()) for name, grades in named]

    def columns(self) -> dict[str, Column]:
        """A row for each model, with its scores."""
        return self.table().columns


def validate(
    control: Samples,
    blocks: BlockGrid | Blocks,
    models: Mapping[str, Floats],
    min_samples: int = 1,
) -> Validation:
    """Judge all models on the blocks that all estimate and that hold `min_samples` of control."""
    blocks = Blocks.of(blocks)
    if not models:
        raise OrefieldError("No model was named. Choose one or more BLOCK_FIELDS.")
    for name, values in models.items():
        if np.shape(values) != (len(blocks),):
            raise OrefieldError(f"There are {len(blocks)} blocks but {len(values)} of '{name}'.")
    means, counts = block_means(control, blocks)
    rows = np.flatnonzero(_judged(blocks, models, counts, min_samples))
    own = {name: values[rows] for name, values in models.items()}
    scores = [score(name, values, means[rows]) for name, values in own.items()]
    feedback.note(
        f"Judged on {counted(len(rows), 'block')} of {len(blocks):,}, which hold "
        f"{counted(int(counts[rows].sum()), 'control sample')}."
    )
    _doubt(scores)
    return Validation(rows, blocks.take(rows), means[rows], counts[rows], own, scores)


def block_means(control: Samples, blocks: Blocks) -> tuple[Floats, Integers]:
    """The weighted mean (NaN for none) and the number of the samples inside each block."""
    grid = blocks.grid
    # Level samples from another bench are no control for a model of one bench.
    elevated = grid.dimensions == control.dimensions == 3 and control.xyz[:, 2].any()
    control = usable(control if elevated else flattened(control, grid))
    if control.weights is not None and not control.weights.all():
        count = counted(int((control.weights == 0).sum()), "control sample")
        feedback.warn(f"Left out {count} with a weight of zero.")
        control = control.take(control.weights > 0)
    cells, order = grid.locate(control.xyz), np.argsort(blocks.cells)
    rows = order[np.minimum(np.searchsorted(blocks.cells, cells, sorter=order), len(blocks) - 1)]
    inside = blocks.cells[rows] == cells
    if not inside.any():
        raise OrefieldError(
            "No control sample lies inside a block. Check that both layers have the same "
            "coordinates, elevations included."
        )
    if not inside.all():
        count = counted(int((~inside).sum()), "control sample")
        feedback.warn(f"Left out {count} of {len(control):,} outside the blocks.")
    control, rows = control.take(inside), rows[inside]
    _doubt_faces(grid.to_grid(control.xyz))
    weights = np.ones(len(control)) if control.weights is None else control.weights
    total, weight = (np.bincount(rows, w, len(blocks)) for w in (weights * control.values, weights))
    return total / np.where(weight > 0, weight, np.nan), np.bincount(rows, minlength=len(blocks))


def score(name: str, model: Floats, control: Floats) -> Score:
    errors = model - control
    covariance = float(np.mean((model - model.mean()) * (control - control.mean())))
    # Rounding gives a constant column a tiny spread, and so a correlation that means nothing.
    std, control_std = (float(v.std()) if np.ptp(v) else 0.0 for v in (model, control))
    return Score(
        name,
        float(np.clip(covariance / (std * control_std), -1, 1)) if std * control_std else math.nan,
        math.sqrt(np.mean(errors**2)),
        float(errors.mean()),
        *divergences(model, control),
        mae=float(np.abs(errors).mean()),
        slope=covariance / std**2 if std else math.nan,
        mean=float(model.mean()),
        control_mean=float(control.mean()),
        std=std,
        control_std=control_std,
        blocks=len(control),
    )


def _judged(blocks: Blocks, models: Mapping[str, Floats], counts: Integers, least: int) -> Mask:
    faults = {
        f"it holds fewer than {least} control samples (MIN_SAMPLES)": counts < least,
        "its fraction is zero or NULL": ~(blocks.volumes() > 0),
        **{f"'{name}' is NULL": ~np.isfinite(values) for name, values in models.items()},
    }
    judged = counts > 0
    for fault, rows in faults.items():
        lost, judged = int((judged & rows).sum()), judged & ~rows
        if not judged.any():
            raise OrefieldError(
                f"No block is left to judge: in each with control samples, {fault}. "
                "Change that setting, or choose models that cover the control."
            )
        if lost:
            feedback.warn(f"Left out {counted(lost, 'block')} for every model, as {fault}.")
    return judged


def _doubt_faces(positions: Floats) -> None:
    on_face = (np.abs(positions - np.rint(positions)) < 1e-6).any(axis=1)
    if on_face.mean() > _MANY_ON_FACES:
        feedback.warn(
            f"Found {counted(int(on_face.sum()), 'control sample')} on a face between blocks. Each "
            "counts in the block above, east or north. Place blast holes at mid-bench, not at "
            "their collars."
        )


def _doubt(scores: Sequence[Score]) -> None:
    if scores[0].blocks < _FEW_BLOCKS:
        count = counted(scores[0].blocks, "block")
        feedback.warn(f"The figures rest on {count}, too few to rank models.")
    for each in scores:
        low, high = sorted((abs(each.mean), abs(each.control_mean)))
        if high > _SUSPECT_FACTOR * low and abs(each.bias) > each.control_std / 2:
            feedback.warn(
                f"'{each.model}' has a mean of {each.mean:.4g}, and the control "
                f"{each.control_mean:.4g}. Check that they are one grade in one unit, and that "
                "missing values are NULL."
            )
