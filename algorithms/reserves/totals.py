"""Reserves summed for the whole model, by domain and by polygon."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ..arrays import Column, Floats
from ..blocks.boundary import boundary_from_wkb
from ..blocks.fraction import fraction_inside
from ..blocks.grid import BlockGrid, Blocks
from ..blocks.units import Units
from ..labels import to_labels
from ..spatial.preparation import rows_by_domain
from ..table import Table
from .recovery import mean_grade


def totals(
    blocks: Blocks,
    ore: Floats,
    metal: Floats,
    units: Units,
    domains: Column | None = None,
    polygons: Sequence[tuple[str, bytes]] = (),
) -> Table:
    """`polygons` are names and WKB. A block counts by the share of its plan area inside each."""
    amounts = np.nan_to_num([ore, metal])
    rows = [("model", "all", *amounts.sum(axis=1))]
    if domains is not None:
        rows += [
            ("domain", name, *amounts[:, own].sum(axis=1))
            for name, own in rows_by_domain(domains).items()
        ]
        blank = ~to_labels(domains).astype(bool)
        if amounts[:, blank].any():
            rows.append(("domain", "(blank)", *amounts[:, blank].sum(axis=1)))
    rows += [("polygon", name, *amounts @ share) for name, share in _shares(blocks, polygons)]
    by, name, *sums = zip(*rows)
    tonnes, content = np.array(sums, dtype=np.float64)
    labels = {
        "by": by,
        "name": name,
        "grade_unit": [units.grade] * len(rows),
        "metal_unit": [units.metal] * len(rows),
    }
    text = {key: np.array(values, dtype=object) for key, values in labels.items()}
    numbers = {"tonnes": tonnes, "grade": mean_grade(tonnes, content, units), "metal": content}
    return Table("Reserves", {"by": text.pop("by"), "name": text.pop("name"), **numbers, **text})


def _shares(blocks: Blocks, polygons: Sequence[tuple[str, bytes]]) -> Iterator[tuple[str, Floats]]:
    grid = blocks.grid
    named: dict[str, list[bytes]] = {}
    plan = BlockGrid(grid.origin[:2], grid.size[:2], grid.count[:2], grid.bearing)
    for name, shape in polygons:
        named.setdefault(name, []).append(shape)
    for name, shapes in named.items():
        yield name, fraction_inside(plan, boundary_from_wkb(shapes))[blocks.cells % len(plan)]
