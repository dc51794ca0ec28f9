from __future__ import annotations

from typing import TYPE_CHECKING

from ...framework import parameters as p
from ...framework.algorithm import Algorithm
from ...framework.shared import estimation_settings as estimation
from ...framework.shared import rock_codes, topography_settings

if TYPE_CHECKING:
    from ...framework.inputs import Inputs
    from ...framework.outputs import Outputs


class Proportions(Algorithm):
    """Maps the trend of each rock type, with height and across the map, for Rock-type simulation.

    The holes are grouped in square cells, and each cell gives a curve of proportions against
    height. A cell with too few holes joins the nearest. The curves are kriged onto the blocks,
    about the global curve, and as smoothly as best predicts held-out holes. If that does no better
    than the global proportions, every block gets those.

    With a reference surface, such as the topography or a marker bed, heights are measured from it.

    Adds prop_CODE for each rock type. They lie from 0 to 1, sum to 1, and are never NULL.
    """

    key = "proportions"
    title = "Rock-type proportions"
    page = "proportions"
    keywords = ("vertical proportion curve", "matrix", "vpc", "facies", "lithology", "trend")
    preload = estimation.PRELOAD

    def declare(self) -> list[p.Declared]:
        return [
            p.samples(),
            p.field("CATEGORY_FIELD", "Rock type", "SAMPLES"),
            p.blocks(),
            p.optional(
                p.number("CELL_SIZE", "Cell size (about four holes a cell if empty)"),
                p.raster("REFERENCE", "Reference surface to flatten on"),
            ),
            p.advanced(p.integer("MIN_HOLES", "Fewest holes in a cell", 2, minimum=1)),
            p.hole_field(),
            topography_settings.missing_parameter(),
            p.prefix(),
            p.output_blocks("Rock-type proportions"),
            p.report(),
            p.output_number("CELL_SIZE_USED", "Cell size used"),
            p.output_number("CELLS", "Cells"),
            p.output_number("LOCAL_BRIER", "Brier score in held-out holes"),
            p.output_number("GLOBAL_BRIER", "That of the global proportions"),
        ]

    def run(self, inputs: Inputs, outputs: Outputs) -> None:
        from ....algorithms.simulation.proportions import local_proportions
        from . import proportions_report

        samples, blocks = rock_codes.logged(inputs), inputs.blocks()
        result = self.compute(
            local_proportions,
            samples,
            blocks,
            cell_size=inputs.number("CELL_SIZE"),
            min_holes=inputs.integer("MIN_HOLES"),
            reference=rock_codes.reference(inputs),
        )
        outputs.blocks(blocks, **result.columns())
        outputs.number("CELL_SIZE_USED", result.matrix.cell_size)
        outputs.number("CELLS", len(result.matrix.centres))
        outputs.number("LOCAL_BRIER", result.held_out.local if result.held_out else None)
        outputs.number("GLOBAL_BRIER", result.held_out.overall if result.held_out else None)
        if outputs.report.wanted:
            height = "Height above the reference" if inputs.given("REFERENCE") else "Elevation"
            proportions_report.report(outputs.report, blocks, result, height)
