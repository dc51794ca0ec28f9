"""Jobs whose true block grades are known."""

from __future__ import annotations

import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from orefield.algorithms import BlockGrid, Blocks, LvaField, Samples
from orefield.algorithms.drillholes.compositing import composite
from orefield.algorithms.drillholes.database import Drillholes
from orefield.algorithms.example.deposit import Deposit
from orefield.algorithms.example.drilling import drill
from orefield.algorithms.example.fold2d import Fold2D
from orefield.algorithms.formats.tables import read_table


@dataclass(frozen=True)
class Truth:
    samples: Samples
    blocks: Blocks
    grades: Any
    field: LvaField | None = None
    unfolded: Any = None  # takes points to the flat layers in which the grades were drawn


def fold_2d(seed: int) -> Truth:
    fold = Fold2D.generate(seed)
    blocks = Blocks.of(fold.grid)
    field = replace(
        LvaField.constant(len(blocks), (0,), (55 / 300,)), azimuth=fold.azimuth_at(blocks.centres())
    )
    return Truth(fold.samples(), blocks, fold.true_grades(), field, fold.unfolded)


def fold_3d(seed: int) -> Truth:
    deposit = Deposit.generate(seed)
    true = deposit.true_blocks()
    normal = deposit.normal_at(true.blocks.centres())
    axis = np.linalg.svd(normal[::50], full_matrices=False)[2][-1]
    axes = [
        np.broadcast_to(axis, normal.shape),
        np.cross(normal, axis) * 190 / 240,
        normal * 40 / 240,
    ]
    field = LvaField.from_tensors(np.einsum("kni,knj->nij", axes, axes), 3)
    samples = replace(drill(deposit).samples(5), domains=None)
    return Truth(samples, true.blocks, true.grade, field, deposit.unfolded)


def public_data() -> Path:
    folder = os.environ.get("OREFIELD_DATA")
    if not folder:
        raise SystemExit("Set OREFIELD_DATA to the folder of public data sets.")
    return Path(folder)


def walker_lake(size: int = 5) -> Truth:
    folder = public_data() / "walker-lake"
    known, everywhere = (
        np.genfromtxt(folder / f"{name}.csv", delimiter=",", names=True)
        for name in ("samples", "exhaustive")
    )
    grid = BlockGrid((0.5, 0.5), (size, size), (260 // size, 300 // size))
    cells = grid.locate(np.column_stack([everywhere["X"], everywhere["Y"]]))
    samples = Samples(np.column_stack([known["X"], known["Y"]]), known["V"])
    return Truth(samples, Blocks.of(grid), np.bincount(cells, everywhere["V"]) / size**2)


def composites(deposit: str, grade: str) -> Samples:
    """Of the usual assay's length, as the resource estimate makes them."""
    tables = [
        read_table(public_data() / deposit / f"{n}.csv") for n in ("collar", "assay", "survey")
    ]
    table = composite(Drillholes(*tables), [grade]).table
    return Samples(np.column_stack([table[axis] for axis in "xyz"]), table[grade], table["hole"])


def wolfpass(column: str, length: float = 6) -> Samples:
    """Composites of a grade, or of a column of rock codes."""
    names = ("collar", "assay", "survey", "lithology")
    tables = [read_table(public_data() / f"wolfpass/{name}.csv") for name in names]
    rock = "grouped_lith" if column == "CU_pct" else column
    table = composite(Drillholes(*tables, {"LITHOLOGY_FIELD": rock}), ["CU_pct"], length).table
    known = np.isfinite(table[column]) if column == "CU_pct" else table[column].astype(bool)
    xyz = np.column_stack([table[axis] for axis in "xyz"])
    return Samples(xyz, table[column], table["hole"]).take(known)
