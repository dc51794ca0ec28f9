from __future__ import annotations

from typing import TYPE_CHECKING

from ...framework import parameters as p
from ...framework.algorithm import Algorithm
from ...framework.shared import disjunctive_settings
from ...framework.shared.estimation_settings import PRELOAD

if TYPE_CHECKING:
    from ...framework.inputs import Inputs
    from ...framework.outputs import Outputs


class DisjunctiveKriging(Algorithm):
    """Estimates each block's grade, and its chance of reaching a cut-off.

    A kriged model is smoother than the ground, so cutting it misstates the ore. Disjunctive
    kriging gives each block a whole distribution instead. It leans on the samples' histogram, so
    use domains where populations differ. Samples without weights are declustered.

    Adds estimate and variance and, with a cut-off, probability and grade_above: the block's mean
    grade if it does reach the cut-off. p_variance is the probability's own estimation variance.
    Further cut-offs add fields such as prob_0p5 and grade_0p5. For tonnes and metal, use
    Recoverable reserves.
    """

    key = "disjunctivekriging"
    title = "Disjunctive kriging"
    page = "reserves"
    keywords = ("probability", "hermite", "anamorphosis", "change of support", "nonlinear")
    preload = PRELOAD

    def declare(self) -> list[p.Declared]:
        return [
            p.samples(),
            p.grade_field(),
            p.blocks(),
            p.optional(p.cutoff(), p.text("CUTOFFS", "Further cut-offs, such as 0.3,0.5,1")),
            disjunctive_settings.parameters(),
            p.output_blocks(),
            p.report(),
            p.output_number("ESTIMATED_BLOCKS", "Blocks estimated"),
            p.output_number("MEAN_ESTIMATE", "Mean estimate"),
            p.output_number("MEAN_PROBABILITY", "Share of the volume that reaches the cut-off"),
        ]

    def run(self, inputs: Inputs, outputs: Outputs) -> None:
        from ....algorithms.frames import by_cutoff
        from ....algorithms.reserves.disjunctive import disjunctive_krige
        from ...framework.shared import seam_samples
        from ..estimation.estimate_report import marks, summarise
        from . import disjunctive_report

        settings, blocks = disjunctive_settings.settings(inputs), inputs.blocks()
        samples, further = (
            seam_samples.with_barren(inputs),
            inputs.number_list("CUTOFFS") or [],
        )
        cutoffs = list(
            dict.fromkeys(([inputs.number("CUTOFF")] if inputs.given("CUTOFF") else []) + further)
        )
        result = self.distribute(
            inputs, disjunctive_krige, samples, blocks, cutoffs=cutoffs, **settings
        )

        fields, grades = (
            {"estimate": result.estimate, "variance": result.variance},
            result.grade_above,
        )
        if result.p_variance is not None:
            fields |= {"probability": result.probability[0], "grade_above": grades[0]}
            fields["p_variance"] = result.p_variance
            outputs.number("MEAN_PROBABILITY", blocks.mean(result.probability[0]))
        for cutoff in further:
            row = cutoffs.index(cutoff)
            fields |= by_cutoff("prob", [cutoff], [result.probability[row]])
            fields |= by_cutoff("grade", [cutoff], [grades[row]])
        outputs.blocks(blocks, **fields, extrapolated=marks(self, samples, blocks))
        model = disjunctive_report.variogram_of(result)
        summarise(self, inputs, outputs, result.used, blocks, result.estimate, model)
        if outputs.report.wanted:
            disjunctive_report.probabilities(outputs.report, blocks, result, inputs.field("FIELD"))
            disjunctive_report.shares(self, outputs.report, blocks, result, settings)
            disjunctive_report.models(self, outputs.report, result, inputs.field("FIELD"))
