from __future__ import annotations

from typing import TYPE_CHECKING

from ...framework import parameters as p
from ...framework.algorithm import Algorithm

if TYPE_CHECKING:
    from ...framework.inputs import Inputs
    from ...framework.outputs import Outputs


class Statistics(Algorithm):
    """Summarises a grade by domain, and adds the fields weight, capped and nscore to the samples.

    Holes crowd where the grade is high, so the plain mean is too high. Cell declustering gives
    crowded samples less weight. The default cell is the spacing of the wide drilling pattern; the
    report shows how the mean changes with the cell.

    A cap lowers every higher value to itself. The report gives the metal that this takes away,
    and that of other caps.

    Normal scores are those of the capped values, with the weights, within each domain. Equal
    values get one score.
    """

    key = "statistics"
    title = "Statistics"
    page = "statistics"
    keywords = ("declustering", "capping", "top cut", "normal score", "histogram", "probability")

    def declare(self) -> list[p.Declared]:
        return [
            p.samples(),
            p.grade_field(),
            p.domain_field(),
            p.optional(p.number("CELL_SIZE", "Declustering cell (the sample spacing if empty)")),
            p.optional(p.number("CAP", "Cap (top cut)")),
            p.advanced(p.optional(p.field("LENGTH_FIELD", "Weight by this length", "SAMPLES"))),
            p.explained(p.weight_field(), "Weights of your own, used instead of declustering."),
            p.hole_field(),
            p.prefix(),
            p.output_layer("OUTPUT", "Samples with weights"),
            p.report(),
            p.output_number("MEAN", "Mean"),
            p.output_number("DECLUSTERED_MEAN", "Declustered mean"),
            p.output_number("CAPPED_MEAN", "Declustered mean after capping"),
            p.output_number("METAL_LOST", "Metal lost to the cap (%)"),
            p.output_number("CELL_SIZE_USED", "Declustering cell"),
        ]

    def run(self, inputs: Inputs, outputs: Outputs) -> None:
        from ....algorithms.statistics.describe import describe
        from .statistics_report import report_statistics

        samples, lengths = inputs.samples(), None
        if column := inputs.field("LENGTH_FIELD"):
            lengths = inputs.numbers("SAMPLES", column)[inputs.origin_of_samples(samples)[1]]
        found = self.compute(
            describe, samples, inputs.number("CELL_SIZE"), inputs.number("CAP"), lengths
        )
        outputs.samples(samples, weight=found.weight, capped=found.capped, nscore=found.nscore)
        overall, cap = found.overall, found.overall.capping
        outputs.number("MEAN", overall.raw.mean)
        outputs.number("DECLUSTERED_MEAN", overall.declustered.mean)
        outputs.number("CAPPED_MEAN", (cap or overall.declustered).mean)
        outputs.number("METAL_LOST", 100 * cap.metal_lost if cap else 0.0)
        outputs.number("CELL_SIZE_USED", found.cell_size)
        report_statistics(outputs.report, found, samples.values, inputs.field("FIELD"))
