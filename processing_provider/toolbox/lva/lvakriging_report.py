"""LVA kriging's report."""

from __future__ import annotations

import math

from ....algorithms.blocks.grid import Blocks
from ....algorithms.lva.estimate import LvaResult
from ....algorithms.samples import Samples
from ...framework.algorithm import Algorithm
from ...framework.inputs import Inputs
from ...framework.outputs import Outputs
from ...reports import plots
from ...reports.field_plots import CAPTION, field_over
from ...reports.report import Report
from ..estimation import estimate_report, variogram_report
from .held_out_report import held_out


def report(
    algorithm: Algorithm,
    inputs: Inputs,
    outputs: Outputs,
    samples: Samples,
    blocks: Blocks,
    result: LvaResult,
    field_given: bool,
) -> None:
    page, label = outputs.report, inputs.field("FIELD")
    if result.held_out is not None:
        held_out(outputs, result.held_out, "LVA kriging", label, field_given)
    error = math.nan if result.held_out is None else result.held_out.rmse
    estimate_report.summarise(
        algorithm, inputs, outputs, samples, blocks, result.estimate, error=error
    )
    page.plot(
        "The field", field_over, blocks, result.field, result.estimate, label, caption=CAPTION
    )
    caption = "It takes the field as certain, so it understates the error where that is in doubt."
    if result.shares is not None:
        caption = "It includes the disagreement between the estimates that were blended."
        _blend(page, blocks, result, result.shares)
    page.plot(
        "Confidence",
        plots.plan_and_section,
        blocks,
        result.variance,
        "Kriging variance",
        caption=caption,
    )
    space = "along the field" if result.stress is None else "in the embedded space"
    for domain, variogram in result.variograms.items():
        page.heading(f"Variogram {f'of {domain} ' if domain else ''}{space}")
        page.code(str(variogram.model))
        if variogram.experimental is not None:
            drawn = variogram.experimental, {"all": variogram.curve()}, variogram.variance
            page.plot(
                "",
                variogram_report.variograms,
                *drawn,
                caption="Distance is counted along the major axis.",
                size=(6, 3.2),
            )
    if result.stress is not None:
        page.text(
            f"The embedding has {result.dimensions} dimensions. Its stress, {result.stress:.3f}, "
            "is the relative error of its distances against the shortest paths."
        )


def _blend(
    page: Report, blocks: Blocks, result: LvaResult, shares: dict[str, tuple[float, float]]
) -> None:
    caption = (
        "How far each block's plane of continuity moves when a fifth of the holes is left out, as "
        "a standard error. Above about 30°, the holes show no plane there."
    )
    label = "Standard error of the plane (°)"
    shown = plots.plan_and_section, blocks, result.scatter, label
    page.plot("Where the field is sure", *shown, caption=caption)
    table = {
        "Estimate by": [name.capitalize() for name in shares],
        "Share (%)": [round(100 * share) for share, _ in shares.values()],
        "RMSE alone, on held-out holes": [error for _, error in shares.values()],
    }
    page.table("The blend", table)
    page.heading("Global variogram")
    page.code(str(result.model))
    for domain, own in result.model.domains.items() if result.model else ():
        page.code(f"{domain}: {own}")
