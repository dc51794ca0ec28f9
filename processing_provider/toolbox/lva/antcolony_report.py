"""What the ants did, with which settings, and whether it helped."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

import numpy as np

from ....algorithms import feedback
from ....algorithms.arrays import Floats
from ....algorithms.blocks.grid import Blocks
from ....algorithms.lva.ants.colony import AntResult
from ....algorithms.lva.ants.settings import AntSettings
from ...framework.inputs import Inputs
from ...framework.outputs import Outputs
from ...reports import plots
from ...reports.report import Report
from .held_out_report import held_out


def comparison(inputs: Inputs, outputs: Outputs, result: AntResult, field_given: bool) -> None:
    if result.held_out is None:
        return
    held_out(outputs, result.held_out, "the ant colony", str(inputs.field("FIELD")), field_given)
    if inputs.field("BLOCK_FIELD"):
        feedback.warn(
            "The given starting image cannot be made again without some holes, so the held-out "
            "figures, and any tuning, are those of ants that start from ordinary kriging."
        )
    outputs.report.text(
        "Each group's starting image was made without its holes. Only samples within the blocks "
        "are judged."
    )


def colony(report: Report, blocks: Blocks, result: AntResult, given: AntSettings) -> None:
    used = {name: value for name, value in asdict(result.settings).items() if value is not None}
    values = {name.upper(): f"{value:.6g}" for name, value in used.items()}
    feedback.note(f"Settings: {', '.join(f'{name}={value}' for name, value in values.items())}.")
    sources = [
        "given"
        if getattr(given, name) != getattr(AntSettings(), name)
        else ("tuned" if len({getattr(t.settings, name) for t in result.trials}) > 1 else "default")
        for name in used
    ]
    report.table(
        "Settings", {"Setting": list(values), "Value": list(values.values()), "Source": sources}
    )
    size = " \N{MULTIPLICATION SIGN} ".join(f"{side:.4g}" for side in result.cell_size)
    report.text(f"The ants walked on cells of {size}.")
    if len(result.trials) > 1:
        caption = (
            "With no sweep the estimate is the starting image. The comparison above judges each "
            "group of holes with the settings that the other groups chose."
        )
        report.plot("Tuning", _trials, result, caption=caption, size=(9, 3.2))
    if not len(result.active):
        return
    caption = "An ant rests at a grade peak or when boxed in. The run ends when all rest."
    if result.settings.sweeps is not None:
        caption = "Each sweep releases the ants anew. They rest only when boxed in."
    report.plot("Active ants", _active, result.active, caption=caption, size=(9, 3))
    visits = np.where(np.isfinite(result.estimate), result.visits, np.nan)
    report.plot("Visits", plots.plan_and_section, blocks, visits, "Visits")


def _active(figure: Any, active: Floats) -> None:
    axes = figure.subplots()
    axes.plot(np.arange(1, len(active) + 1), active, color=plots.COLOURS[0])
    axes.set(xlabel="Iteration", ylabel="Ants that moved", ylim=(0, 1.08 * max(active.max(), 1)))


def _trials(figure: Any, result: AntResult) -> None:
    axes = figure.subplots()
    curves: dict[str, list[tuple[int | None, float]]] = {}
    for trial in result.trials:
        own = trial.settings
        label = f"Alignment {own.alignment:g}, residual range {own.residual_range:.4g}"
        curves.setdefault(label, []).append((own.sweeps, trial.rmse))
    for colour, (label, points) in zip(plots.COLOURS, curves.items()):
        axes.plot(*zip(*points), ".-", color=colour, label=label)
    chosen = next(each for each in result.trials if each.settings == result.settings)
    axes.plot(chosen.settings.sweeps, chosen.rmse, "ko", fillstyle="none", ms=11, label="Chosen")
    axes.set(xlabel="Sweeps", ylabel="RMSE on held-out holes")
    axes.legend()
