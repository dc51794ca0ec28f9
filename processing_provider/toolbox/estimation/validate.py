from __future__ import annotations

from typing import TYPE_CHECKING

from ....algorithms import feedback
from ...framework import parameters as p
from ...framework.algorithm import Algorithm

if TYPE_CHECKING:
    from ...framework.inputs import Inputs
    from ...framework.outputs import Outputs

_FIGURES = {
    "CORRELATION": "Correlation",
    "RMSE": "RMSE",
    "BIAS": "Bias",
    "KL": "KL divergence",
    "JS": "JS divergence",
}


class Validate(Algorithm):
    """Compares block models with blast holes or other control samples that played no part in
    making them.

    The control samples are averaged in each block. All models are judged on the same blocks:
    those that hold control samples and that every model estimates.

    The table has one row a model: correlation, RMSE, bias (model minus control), and the KL and JS
    divergence of the histograms, which are 0 where the histograms agree. The report adds scatter
    plots, histograms, swath plots and grade-tonnage curves.

    The number outputs are those of the first model.
    """

    key = "validate"
    title = "Validate against control samples"
    page = "validation"
    keywords = ("blast holes", "reconciliation", "grade control", "swath", "compare", "divergence")

    def declare(self) -> list[p.Declared]:
        return [
            p.blocks(),
            p.field("BLOCK_FIELDS", "Models to compare", "BLOCKS", multiple=True),
            p.samples("Control samples, such as blast holes"),
            p.grade_field("Control grade"),
            p.integer("MIN_SAMPLES", "Fewest control samples in a block", 1, minimum=1),
            p.advanced(
                p.optional(
                    p.field("WEIGHT_FIELD", "Weight in a block's mean, such as length", "SAMPLES"),
                    p.text("CUTOFFS", "Cut-offs for the curves (from the control if empty)"),
                )
            ),
            p.output_layer("OUTPUT", "Validation table", "table"),
            p.optional(p.output_layer("OUTPUT_BLOCKS", "Blocks with the control's means")),
            p.report(),
            [p.output_number(name, f"{label}, first model") for name, label in _FIGURES.items()],
            p.output_number("COMPARED_BLOCKS", "Blocks compared"),
            p.output_text("BEST_MODEL", "Model with the least RMSE"),
        ]

    def run(self, inputs: Inputs, outputs: Outputs) -> None:
        import numpy as np

        from ....algorithms.validation.control import validate
        from . import validate_report

        blocks, cutoffs = inputs.blocks(), inputs.number_list("CUTOFFS")
        models = {name: inputs.numbers("BLOCKS", name) for name in inputs.fields("BLOCK_FIELDS")}
        result = self.compute(
            validate, inputs.samples(), blocks, models, inputs.integer("MIN_SAMPLES")
        )
        outputs.table(result.table())
        if outputs.wanted("OUTPUT_BLOCKS"):
            control, counts = np.full(len(blocks), np.nan), np.zeros(len(blocks), dtype=np.int64)
            control[result.rows], counts[result.rows] = result.control, result.samples
            outputs.blocks(blocks, "OUTPUT_BLOCKS", control=control, control_samples=counts)
        for name in _FIGURES:
            outputs.number(name, getattr(result.scores[0], name.lower()))
        best = min(result.scores, key=lambda score: score.rmse)
        outputs.number("COMPARED_BLOCKS", best.blocks)
        outputs.text("BEST_MODEL", best.model)
        for score in result.scores:
            feedback.note(
                f"'{score.model}': correlation {score.correlation:.3f}, RMSE {score.rmse:.4g}, "
                f"bias {score.bias:+.3g}, KL {score.kl:.3g}, JS {score.js:.3g}."
            )
        if outputs.report.wanted:
            validate_report.fill(outputs.report, result, best, inputs.field("FIELD"), cutoffs)
