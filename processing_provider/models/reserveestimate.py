from __future__ import annotations

from .. import parameters as p
from ..blocks._weighing import extrapolated_tonnes
from ..reserves._settings import seam_parameters
from . import _chain


class ReserveEstimate(_chain.ReadyModel):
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
            _chain.graded_blocks(),
            p.cutoff(),
            _chain.weighing(),
            seam_parameters(),
            p.domain_field(),
            p.block_domain_field(),
            _chain.blocks_and_grids("Reserves by block"),
            _chain.layer("OUTPUT_TOTALS", "Totals", "table"),
            _chain.layer("OUTPUT_CURVES", "Grade-tonnage table", "table"),
            p.report(),
            _chain.step_report("REPORT_STATISTICS", "Statistics report"),
            p.output_number("ORE_TONNES", "Ore (t)"),
            p.output_number("GRADE", "Mean grade of the ore"),
            p.output_number("METAL", "Metal"),
            extrapolated_tonnes(),
        ]
