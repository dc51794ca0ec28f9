from __future__ import annotations

from ...framework import parameters as p
from ...framework.shared import ready_model
from ...framework.shared.disjunctive_settings import seam_parameters
from ...framework.shared.weighing import extrapolated_tonnes


class ReserveEstimate(ready_model.ReadyModel):
    """Declusters the samples, then gives the recoverable tonnes and metal above a cut-off by
    disjunctive kriging.

    For a vein or seam, give Composite's intercepts, their thickness and a 2D block model.
    """

    key = "reserveestimate"
    title = "Reserve estimate"
    keywords = ("model", "workflow", "recoverable", "disjunctive")
    headline_step = "reserves"

    def declare(self) -> list[p.Declared]:
        return [
            ready_model.graded_blocks(),
            p.cutoff(),
            ready_model.weighing_parameters(),
            seam_parameters(),
            p.domain_field(),
            p.block_domain_field(),
            ready_model.blocks_and_grids("Reserves by block"),
            ready_model.layer("OUTPUT_TOTALS", "Totals", "table"),
            ready_model.layer("OUTPUT_CURVES", "Grade-tonnage table", "table"),
            p.report(),
            ready_model.step_report("REPORT_STATISTICS", "Statistics report"),
            p.output_number("ORE_TONNES", "Ore (t)"),
            p.output_number("GRADE", "Mean grade of the ore"),
            p.output_number("METAL", "Metal"),
            extrapolated_tonnes(),
        ]
