from __future__ import annotations

from .. import parameters as p
from ..blocks._weighing import extrapolated_tonnes
from . import _chain


class RockTypeUncertainty(_chain.ReadyModel):
    """Maps the rock types' proportions, simulates the rock types, then simulates grades within
    each realisation of them.

    The range of tonnes from P10 to P90 therefore includes doubt about where the contacts lie.
    The grades are the fields grade_mean, grade_p10, grade_p90 and so on.
    """

    key = "rocktypeuncertainty"
    title = "Rock-type uncertainty"
    keywords = ("model", "workflow", "simulation", "lithology")
    headline_step = "grades"

    def declare(self) -> list[p.Declared]:
        return [
            _chain.graded_blocks(),
            p.field("CATEGORY_FIELD", "Rock type", "SAMPLES"),
            p.cutoff(),
            _chain.weighing(),
            p.optional(p.text("RULE", "Rule, such as A < B < C (proposed if empty)")),
            p.integer("REALISATIONS", "Realisations", 100, minimum=1),
            p.seed(),
            p.optional(
                p.raster("REFERENCE", "Surface that the rock types follow, such as topography")
            ),
            _chain.blocks_and_grids("Simulated grades"),
            _chain.layer("OUTPUT_ROCKS", "Rock-type probabilities"),
            _chain.layer("OUTPUT_CURVES", "Grade-tonnage band", "table"),
            p.report(),
            _chain.step_report("REPORT_ROCKS", "Rock-type report"),
            [
                p.output_number(f"{what.upper()}_{case}", f"{what} at the cut-off, {case}")
                for what in ("Tonnes", "Metal")
                for case in ("P10", "P50", "P90")
            ],
            extrapolated_tonnes(),
        ]
