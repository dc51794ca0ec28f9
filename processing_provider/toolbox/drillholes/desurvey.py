from __future__ import annotations

from typing import TYPE_CHECKING

from ...framework import parameters as p
from ...framework.algorithm import Algorithm
from ...framework.shared.hole_settings import reading, tables

if TYPE_CHECKING:
    from ...framework.inputs import Inputs
    from ...framework.outputs import Outputs


class Desurvey(Algorithm):
    """Puts each interval at its midpoint in 3D, and can draw each hole as a line.

    Between survey stations a hole follows a circular arc (minimum curvature). Above the first
    station and below the last it runs straight. A hole with no survey follows the azimuth and dip
    in the collar table, or else is vertical.

    Azimuths are degrees clockwise from grid north. Whether a downward dip is negative or positive
    is inferred from the data, and logged. Depths that are marked as feet or metres are converted
    to the unit of the coordinates. Each point carries the hole's azimuth and dip.
    """

    key = "desurvey"
    title = "Desurvey"
    page = "drillholes"
    keywords = ("drillhole", "borehole", "trace", "minimum curvature")

    def declare(self) -> list[p.Declared]:
        return [
            tables(),
            p.advanced(
                p.optional(
                    p.field("FIELDS", "Columns to carry (all if empty)", "INTERVALS", multiple=True)
                )
            ),
            reading(with_lithology=False),
            p.output_layer("OUTPUT", "Interval midpoints"),
            p.optional(p.output_layer("OUTPUT_TRACES", "Hole traces", "lines")),
            p.report(),
        ]

    def run(self, inputs: Inputs, outputs: Outputs) -> None:
        import numpy as np

        from ....algorithms.drillholes.desurvey import desurvey
        from ...framework.shared.hole_tables import read_drillholes
        from .hole_report import report_paths

        result = self.compute(desurvey, read_drillholes(inputs), inputs.fields("FIELDS"))
        midpoints, paths = result.midpoints, result.paths
        outputs.points(np.column_stack([midpoints[axis] for axis in "xyz"]), midpoints)
        outputs.lines(paths.lines(), {"hole": paths.holes, "length": paths.lengths})
        outputs.report.headline("Intervals", len(midpoints))
        report_paths(outputs.report, paths)
