"""The grade simulation's band, as outputs and in its report."""

from __future__ import annotations

from typing import Any

import numpy as np

from ....algorithms import feedback
from ....algorithms.arrays import Floats
from ....algorithms.blocks.grid import Blocks
from ....algorithms.blocks.tonnage import GradeTonnage, as_table
from ....algorithms.simulation.grades import GradeResult
from ....algorithms.simulation.joint import ContactProfile
from ....algorithms.simulation.merging import PLUS
from ....algorithms.spatial.preparation import weighted_mean
from ....algorithms.variography.model import VariogramModel
from ...framework.algorithm import Algorithm
from ...framework.outputs import Outputs
from ...reports import plots, tonnage_plots
from ...reports.report import formatted
from ..estimation.estimate_report import judged
from ..reserves.scores_report import add_scores_variogram

_MOST_CONTACTS = 12


def verdict(
    algorithm: Algorithm, outputs: Outputs, blocks: Blocks, result: GradeResult, ore: Floats
) -> None:
    models = {name: own for name, (_, own) in result.variograms.items()}
    models |= {unit: models[PLUS.join(units)] for units in result.joint for unit in units}
    model = VariogramModel.of_domains(models)
    judged(algorithm, outputs, result.used, blocks, result.mean, model, ore=ore)


def report(
    algorithm: Algorithm,
    outputs: Outputs,
    blocks: Blocks,
    result: GradeResult,
    band: list[GradeTonnage],
    cutoff: float | None,
    label: str,
) -> None:
    page, units = outputs.report, band[0].units
    row = 0 if cutoff is None else int(np.searchsorted(band[0].cutoff, cutoff))
    outputs.table(as_table(band), "OUTPUT_CURVES")
    page.headline("Cut-off", band[0].cutoff[row], units.grade)
    for curve in band:
        outputs.number(f"TONNES_{curve.model}", curve.tonnes[row])
        outputs.number(f"METAL_{curve.model}", curve.metal[row])
        page.headline(f"Ore, {curve.model}", curve.tonnes[row], "t")
    for curve in band:
        page.headline(f"Metal, {curve.model}", curve.metal[row], units.metal)
    page.headline("Mean of all blocks", blocks.mean(result.mean), units.grade)
    page.headline("Samples' declustered mean", weighted_mean(result.used), units.grade)
    tonnes = ", ".join(f"{curve.model} {formatted(curve.tonnes[row])} t" for curve in band)
    feedback.note(f"At a cut-off of {band[0].cutoff[row]:g} {units.grade}: {tonnes}.")
    if not page.wanted:
        return
    caption = (
        f"Over {len(result.ore)} realisations. The band takes the histogram, the variograms and "
        "the model's limits as certain, so the true range is wider."
    )
    page.plot(
        "Grade and tonnage", tonnage_plots.curves, band, cutoff, caption=caption, size=(9, 3.4)
    )
    columns = {f"Cut-off ({units.grade})": band[0].cutoff}
    columns |= {f"Tonnes, {each.model}": each.tonnes for each in band}
    page.table("", columns | {f"Metal ({units.metal}), {each.model}": each.metal for each in band})
    maps = [
        ("Mean of the realisations", result.mean, label),
        ("Standard deviation", result.std, label),
    ]
    maps += [("The first realisation", each, label) for each in result.kept[:1]]
    maps += [
        (f"Probability of reaching {cutoff:g}", each, "Probability") for each in result.probability
    ]
    for title, values, scale in maps:
        page.plot(title, plots.plan_and_section, blocks, values, scale)
    pairs = dict.fromkeys(tuple(sorted((each.unit, each.other))) for each in result.profiles)
    for pair in list(pairs)[:_MOST_CONTACTS]:
        page.plot(
            f"Grade across the contact of {pair[0]} and {pair[1]}",
            _contact,
            [each for each in result.profiles if {each.unit, each.other} == set(pair)],
            pair,
            label,
            caption="The line and the band are the P50 and P10 to P90 of the blocks' mean grade, "
            "and the points are the declustered samples. Blocks far from the holes count too.",
            size=(7, 3.2),
        )
    for domain, (scores, model) in result.variograms.items():
        add_scores_variogram(
            algorithm,
            page,
            f"Variogram of the normal scores{f' in {domain}' if domain else ''}",
            scores,
            model,
        )


def _contact(
    figure: Any, profiles: list[ContactProfile], pair: tuple[str, ...], label: str
) -> None:
    axes, (line, points) = figure.subplots(), plots.COLOURS[:2]
    for each in profiles:
        at = each.distance * (-1 if each.unit == pair[0] else 1)
        axes.fill_between(at, each.p10, each.p90, color=line, alpha=0.25, lw=0)
        axes.plot(at, each.p50, ".-", color=line, linewidth=1)
        axes.plot(at, each.observed, "o", color=points)
    axes.legend(axes.lines[:2], ["Realisations", "Samples"], fontsize="small")
    axes.axvline(0, color="black", linewidth=0.8)
    axes.set_title(pair[0], loc="left")
    axes.set_title(pair[1], loc="right")
    axes.set(xlabel="Distance to the contact", ylabel=label)
