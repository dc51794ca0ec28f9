from __future__ import annotations

from ...framework import parameters as p
from ...framework.shared import contact_settings, ready_model, topography_settings
from ...framework.shared.weighing import extrapolated_tonnes


class RockTypeUncertainty(ready_model.ReadyModel):
    """Maps the rock types' proportions, simulates the rock types, then simulates grades within
    each realisation of them.

    The range of tonnes from P10 to P90 therefore includes doubt about where the contacts lie.
    Grades may pass through soft contacts, or the rock types that meet at them may be merged.
    The grades are the fields grade_mean, grade_p10, grade_p90 and so on.
    """

    key = "rocktypeuncertainty"
    title = "Rock-type uncertainty"
    keywords = ("model", "workflow", "simulation", "lithology")
    headline_step = "grades"

    def declare(self) -> list[p.Declared]:
        return [
            ready_model.graded_blocks(),
            p.field("CATEGORY_FIELD", "Rock type", "SAMPLES"),
            p.cutoff(),
            ready_model.weighing_parameters(),
            p.optional(p.text("RULE", "Rule, such as A < B < C (proposed if empty)")),
            contact_settings.only_if_better(),
            contact_settings.joint(),
            p.boolean("MERGE", "Merge the rock types that meet at soft contacts"),
            p.integer("REALISATIONS", "Realisations", 100, minimum=1),
            p.seed(),
            p.optional(
                p.raster("REFERENCE", "Surface that the rock types follow, such as topography")
            ),
            p.boolean("FLATTEN", "Flatten the rock-type simulation on it, besides the proportions"),
            topography_settings.missing_parameter(),
            ready_model.blocks_and_grids("Simulated grades"),
            ready_model.layer("OUTPUT_ROCKS", "Rock-type probabilities"),
            ready_model.layer("OUTPUT_CURVES", "Grade-tonnage band", "table"),
            p.report(),
            ready_model.step_report("REPORT_ROCKS", "Rock-type report"),
            [
                p.output_number(f"{what.upper()}_{case}", f"{what} at the cut-off, {case}")
                for what in ("Tonnes", "Metal")
                for case in ("P10", "P50", "P90")
            ],
            extrapolated_tonnes(),
        ]
