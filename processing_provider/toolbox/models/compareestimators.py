from __future__ import annotations

from ...framework import parameters as p
from ...framework.shared import ready_model


class CompareEstimators(ready_model.ReadyModel):
    """Estimates the blocks by ordinary kriging, LVA kriging and the ant colony, and scores all
    three against control samples, such as blast holes.

    Adds ok_estimate, lva_estimate and ants_estimate. The control samples play no part in them.
    """

    key = "compareestimators"
    title = "Compare three estimators"
    keywords = ("model", "workflow", "lva", "ants", "validation")
    headline_step = "validate"

    def declare(self) -> list[p.Declared]:
        label = "Control's field (as the samples' if empty)"
        return [
            ready_model.graded_blocks(),
            p.layer("CONTROL", "Control samples, such as blast holes"),
            p.optional(p.field("CONTROL_FIELD", label, "CONTROL")),
            p.seed(),
            p.output_layer("OUTPUT", "Blocks with three estimates"),
            ready_model.layer("OUTPUT_SCORES", "Validation table", "table"),
            p.report(),
            p.output_text("BEST_MODEL", "Model with the least RMSE"),
            p.output_number("COMPARED_BLOCKS", "Blocks compared"),
        ]
