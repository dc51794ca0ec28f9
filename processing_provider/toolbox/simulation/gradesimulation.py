from __future__ import annotations

from typing import TYPE_CHECKING

from ...framework import parameters as p
from ...framework import scheduler
from ...framework.algorithm import Algorithm
from ...framework.shared import contact_settings, realisation_settings, weighing
from ...framework.shared import estimation_settings as estimation

if TYPE_CHECKING:
    from ...framework.inputs import Inputs
    from ...framework.outputs import Outputs


class GradeSimulation(Algorithm):
    """Simulates block grades that honour the samples and vary as much as the ground does.

    It works alone, within fixed domains, or within each realisation of a rock-type simulation: give
    that file, and the samples' rock type as their domain. Uncertain contacts then widen the result.

    Grades may pass through soft contacts. The rock types on both sides are then simulated
    jointly, and the grade changes with the distance from the contact as it does in the holes.

    Adds mean, std, p10, p50, p90 and, with a cut-off, probability. P10 is the low case. The first
    realisations are kept as real_1, real_2..., and all go to a NetCDF file. The report and the
    table give the P10-P50-P90 band of the grade-tonnage curve.
    """

    key = "gradesimulation"
    title = "Grade simulation"
    page = "simulation"
    keywords = ("conditional simulation", "turning bands", "risk", "uncertainty", "cascade", "sgs")
    preload = estimation.PRELOAD

    def declare(self) -> list[p.Declared]:
        return [
            p.samples(),
            p.grade_field(),
            p.blocks(),
            p.optional(
                p.cutoff(),
                p.file(
                    "ROCK_REALISATIONS",
                    "Rock-type realisations to simulate within",
                    realisation_settings.NETCDF_FILES,
                ),
            ),
            p.domain_field(),
            p.block_domain_field(),
            contact_settings.joint(),
            realisation_settings.parameters(),
            weighing.parameters(),
            p.advanced(
                p.optional(
                    p.text("DOMAINS", "Rock types to simulate jointly, such as A + B; C + D")
                ),
                p.optional(p.text("CUTOFFS", "Cut-offs for the band (from the grades if empty)")),
                estimation.variogram_parameters("Variogram of the normal scores"),
                estimation.search_parameters(),
            ),
            p.hole_field(),
            p.weight_field(),
            estimation.discretisation_parameter("3,3,2"),
            scheduler.parameter(),
            p.prefix(),
            p.output_blocks("Simulated grades"),
            realisation_settings.output(),
            p.optional(p.output_layer("OUTPUT_CURVES", "Grade-tonnage band", "table")),
            p.report(),
            [
                p.output_number(f"{name}_P{n}", f"{label} at the cut-off, P{n}")
                for name, label in (("TONNES", "Tonnes"), ("METAL", "Metal"))
                for n in (10, 50, 90)
            ],
            weighing.extrapolated_tonnes(),
        ]

    def run(self, inputs: Inputs, outputs: Outputs) -> None:
        from ....algorithms.blocks.tonnage import block_tonnes, curve_cutoffs
        from ....algorithms.simulation.bands import tonnage_band
        from ....algorithms.simulation.grades import simulate_grades
        from ....algorithms.simulation.summaries import kept_columns
        from ...framework.shared.seam_samples import with_barren
        from ..blocks.tonnage_report import count_apart
        from ..estimation.estimate_report import marks
        from . import grade_report

        samples, blocks, cutoff = with_barren(inputs), inputs.blocks(), inputs.number("CUTOFF")
        weighed = {}
        if cutoff is not None or outputs.wanted("OUTPUT_CURVES") or outputs.report.wanted:
            units = weighing.units(inputs)
            units.check_grades(inputs.field("FIELD"), samples.values)
            weighed = {
                "tonnes": block_tonnes(blocks, weighing.density(inputs), units),
                "curve": curve_cutoffs(samples.values, inputs.number_list("CUTOFFS"), cutoff),
            }
        result = self.distribute(
            inputs,
            simulate_grades,
            samples,
            blocks,
            estimation.given_variogram(inputs),
            estimation.stated_search(inputs),
            discretisation=estimation.discretisation(inputs),
            cutoffs=[] if cutoff is None else [cutoff],
            rock_types=inputs.file("ROCK_REALISATIONS"),
            joint=inputs.text("DOMAINS") or inputs.boolean("JOINT"),
            **weighed,
            **realisation_settings.settings(inputs, outputs),
        )
        far = marks(self, samples, blocks)
        outputs.blocks(
            blocks,
            **{name: getattr(result, name) for name in ("mean", "std", "p10", "p50", "p90")},
            **({} if cutoff is None else {"probability": result.probability[0]}),
            **kept_columns(result.kept),
            extrapolated=far,
        )
        if weighed:
            band = tonnage_band(weighed["curve"], result.ore, result.metal, units)
            grade_report.report(self, outputs, blocks, result, band, cutoff, inputs.field("FIELD"))
            ore = weighed["tonnes"] * (1 if cutoff is None else result.probability[0])
            count_apart(outputs, ore, far, "Mean ore")
            if outputs.report.wanted:
                grade_report.verdict(self, outputs, blocks, result, ore)
