"""The grade and tonnage report: a verdict, the figures, and the model that they come from."""

from __future__ import annotations

import numpy as np

from ....algorithms import feedback
from ....algorithms.arrays import Column, Floats, Mask
from ....algorithms.blocks.grid import Blocks
from ....algorithms.blocks.tonnage import GradeTonnage, curve
from ....algorithms.spatial.preparation import rows_by_domain
from ....algorithms.validation.checks import beyond_spacing
from ...framework.outputs import Outputs
from ...reports import tonnage_plots
from ...reports.report import Report, formatted


def headline(outputs: Outputs, model: GradeTonnage, row: int) -> None:
    units = model.units
    tonnes, grade, metal = model.tonnes[row], model.grade[row], model.metal[row]
    outputs.report.headline(f"Cut-off on {model.model}", model.cutoff[row], units.grade)
    for name, label, value, unit in (
        ("TONNES", "Tonnes", tonnes, "t"),
        ("GRADE", "Mean grade", grade, units.grade),
        ("METAL", "Metal", metal, units.metal),
    ):
        outputs.number(name, value)
        outputs.report.headline(label, value, unit)
    feedback.note(
        f"At a cut-off of {model.cutoff[row]:g} {units.grade}, '{model.model}' gives "
        f"{formatted(tonnes)} t at {formatted(grade)} {units.grade}, "
        f"with {formatted(metal)} {units.metal} of metal."
    )


def count_apart(outputs: Outputs, ore: Floats, far: Column | None, label: str = "Tonnes") -> None:
    """The blocks' `ore` that lies beyond the drill spacing, if those blocks are known."""
    if far is None:
        return outputs.number("EXTRAPOLATED_TONNES", None)
    tonnes, total = float(np.nansum(ore * far)), float(np.nansum(ore))
    outputs.number("EXTRAPOLATED_TONNES", tonnes)
    outputs.report.headline(f"{label} beyond the drill spacing", tonnes, "t")
    feedback.note(f"{tonnes:,.0f} t of the ore lie further from a hole than the drill spacing.")
    # Without a report there is no verdict, and this much must still be said.
    if not outputs.report.wanted:
        outputs.verdict([beyond_spacing(tonnes / (total or 1))])
    return None


def parts(
    report: Report,
    blocks: Blocks,
    grades: Floats,
    ore: Floats,
    far: Mask | None,
    model: GradeTonnage,
) -> None:
    """The tonnes at the cut-off, near the holes and far from them, and by domain."""
    groups = {} if blocks.domains is None else rows_by_domain(blocks.domains)
    named = [(f"Domain {name}", rows) for name, rows in groups.items()]
    if far is not None and ore[far].any():
        named += [("Within the drill spacing", np.flatnonzero(~far))]
        named += [("Beyond the drill spacing", np.flatnonzero(far))]
    if not named:
        return
    lowest, grades = np.array([-np.inf]), np.nan_to_num(grades)
    sums = [curve(name, grades[rows], ore[rows], lowest, model.units) for name, rows in named]
    figures = (np.concatenate([getattr(s, n) for s in sums]) for n in ("tonnes", "grade", "metal"))
    columns = _figures(model, *figures)
    report.table("At the cut-off", {"Part": [name for name, _ in named], **columns})


def curves(report: Report, models: list[GradeTonnage], cutoff: float | None) -> None:
    units = models[0].units
    caption = (
        f"Blocks at or above each cut-off. One unit of length is {units.metres:.7g} m. An estimate "
        "is smoother than the ground, so mining will find fewer tonnes at a higher grade below the "
        "mean, and more tonnes far above it."
    )
    report.plot("Curves", tonnage_plots.curves, models, cutoff, caption=caption, size=(9, 3.4))
    for model in models:
        columns = {f"Cut-off ({units.grade})": model.cutoff}
        columns |= _figures(model, model.tonnes, model.grade, model.metal)
        if model.extrapolated is not None and model.extrapolated.any():
            columns["Tonnes beyond the drill spacing"] = _whole(model.extrapolated)
        report.table(f"Tonnes of {model.model} by cut-off", columns)


def _figures(
    model: GradeTonnage, tonnes: Floats, grade: Floats, metal: Floats
) -> dict[str, Floats]:
    return {
        "Tonnes": _whole(tonnes),
        f"Mean grade ({model.units.grade})": grade,
        f"Metal ({model.units.metal})": _whole(metal),
    }


def _whole(amounts: Floats) -> Floats:
    return amounts.round() if amounts.max() > 1000 else amounts
