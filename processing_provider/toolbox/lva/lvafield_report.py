"""The report on an LVA field."""

from __future__ import annotations

import numpy as np

from ....algorithms.arrays import Floats
from ....algorithms.blocks.grid import Blocks
from ....algorithms.lva.field import LvaField
from ...reports.estimate_plots import histograms
from ...reports.field_plots import CAPTION, field_over
from ...reports.report import Report


def fill(report: Report, blocks: Blocks, field: LvaField, image: Floats | None, label: str) -> None:
    """Without an `image`, the field is drawn over its own least ratio."""
    ratios = {"Semi-major ratio": field.ratio1}
    if blocks.grid.count[2] > 1:
        ratios["Minor ratio"] = field.ratio2
    report.headline("Blocks", len(blocks))
    for name, values in ratios.items():
        report.headline(f"{name}, median", float(np.median(values)))
    if image is None:
        label, image = list(ratios.items())[-1]
    size = (9, 3.6 if blocks.grid.count[2] > 1 else 5.5)
    report.plot("Field", field_over, blocks, field, image, label, caption=CAPTION, size=size)
    report.plot(
        "Distributions",
        histograms,
        *((values, name, None) for name, values in ratios.items()),
        caption="Ranges as shares of the major range. At 1, no direction stands out.",
        size=(9, 3),
    )
