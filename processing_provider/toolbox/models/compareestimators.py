from __future__ import annotations

from ...framework import parameters as p
from ...framework.shared import ant_settings, estimation_settings, ready_model


class CompareEstimators(ready_model.ReadyModel):
    """Estimates the blocks by ordinary kriging, LVA kriging and the ant colony, and scores all
    three against control samples, such as blast holes.

    Adds ok_estimate, lva_estimate and ants_estimate. The control samples play no part in them.

    The advanced parameters choose the papers' own variants. The transform applies to both krigings.
    """

    key = "compareestimators"
    title = "Compare three estimators"
    keywords = ("model", "workflow", "lva", "ants", "validation")
    headline_step = "validate"

    def declare(self) -> list[p.Declared]:
        label = "Control's field (as the samples' if empty)"
        lva_method = p.enum("LVA_METHOD", "LVA kriging's method", ("kernel", "path", "blend"))
        lva_method.setGuiDefaultValueOverride("blend")
        return [
            ready_model.graded_blocks(),
            p.layer("CONTROL", "Control samples, such as blast holes"),
            p.optional(p.field("CONTROL_FIELD", label, "CONTROL")),
            p.advanced(
                p.enum("FIELD_METHOD", "LVA field's method", ("gradient", "inertia")),
                lva_method,
                p.enum("ANT_METHOD", "Ants' method", ("conditioned", "published")),
                estimation_settings.transform_parameter(),
                ant_settings.published_parameters(),
            ),
            p.seed(),
            p.output_layer("OUTPUT", "Blocks with three estimates"),
            ready_model.layer("OUTPUT_SCORES", "Validation table", "table"),
            p.report(),
            p.output_text("BEST_MODEL", "Model with the least RMSE"),
            p.output_number("COMPARED_BLOCKS", "Blocks compared"),
        ]
