from __future__ import annotations

from ...framework import parameters as p
from ...framework.shared import estimation_settings as estimation
from ...framework.shared import hole_settings as holes
from ...framework.shared import ready_model, topography_settings
from ...framework.shared.weighing import extrapolated_tonnes


class ResourceEstimate(ready_model.ReadyModel):
    """Takes collar, survey and assay tables to kriged blocks, and to tonnes above a cut-off.

    It composites the holes, fits a variogram, lays blocks over the drilled ground, kriges them and
    totals them. Sizes that are left empty come from the drill spacing, and the log gives them. The
    report opens with a verdict, and holds the warnings of every step.

    With a domain, each block is estimated from its own domain's samples. With a density column,
    each block gets a density of its own, and the density above fills any gaps.
    """

    key = "resourceestimate"
    title = "Resource estimate"
    keywords = ("model", "workflow", "kriging", "tonnage")
    headline_step = "tonnage"

    def declare(self) -> list[p.Declared]:
        return [
            holes.tables(),
            p.grade_field(of="INTERVALS"),
            p.cutoff(),
            ready_model.weighing_parameters(),
            p.optional(p.field("DENSITY_FIELD", "Density column (t/m³)", "INTERVALS")),
            holes.lithology(),
            holes.domain(),
            estimation.cap_parameter(),
            p.optional(
                topography_settings.parameters(),
                p.number("LENGTH", "Composite length (the usual assay's if empty)", minimum=0),
                [p.number(f"SIZE_{a}", f"Block size along {a.lower()}", minimum=0) for a in "XYZ"],
            ),
            p.advanced(
                _drilled_only(),
                p.optional(p.number("DISTANCE", "Greatest distance from a sample, instead")),
                holes.unsampled(),
                holes.min_coverage(),
                estimation.variogram_parameters(),
                p.optional(p.text("SEARCH", "Search radius, or ranges and angles")),
            ),
            holes.reading(with_lithology=True, with_length_unit=False),
            ready_model.blocks_and_grids("Kriged blocks"),
            ready_model.layer("OUTPUT_COMPOSITES", "Composites"),
            ready_model.layer("OUTPUT_TRACES", "Hole traces", "lines"),
            ready_model.layer("OUTPUT_CURVES", "Grade-tonnage table", "table"),
            p.report(),
            ready_model.step_report("REPORT_VARIOGRAM", "Variogram report"),
            ready_model.step_report("REPORT_KRIGING", "Kriging report"),
            p.output_number("TONNES", "Tonnes at the cut-off"),
            p.output_number("GRADE", "Mean grade at the cut-off"),
            p.output_number("METAL", "Metal at the cut-off"),
            extrapolated_tonnes(),
        ]


def _drilled_only() -> p.Declared:
    choice = p.boolean("DRILLED_ONLY", "Cover only drilled ground, also with a given block size")
    # A script that gives its block size fills the camps' hulls unless it says otherwise.
    choice.setGuiDefaultValueOverride(True)
    return choice
