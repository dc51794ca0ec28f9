"""The recoverable reserves' report."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ....algorithms import feedback
from ....algorithms.blocks.grid import Blocks
from ....algorithms.blocks.units import Units
from ....algorithms.reserves.comparison import disjunctive_method
from ....algorithms.reserves.recovery import Reserves
from ....algorithms.spatial.preparation import weighted_mean
from ....algorithms.table import Table
from ...framework.algorithm import Algorithm
from ...framework.outputs import Outputs
from ...reports import plots, tonnage_plots
from ...reports.report import Report, formatted
from ..estimation.estimate_report import judged
from . import disjunctive_report


def headlines(outputs: Outputs, sums: Table, found: Reserves, units: Units) -> None:
    cutoff, (tonnes, grade, metal) = (
        found.grade.cutoffs[0],
        (sums[name][0] for name in ("tonnes", "grade", "metal")),
    )
    outputs.report.headline("Cut-off", cutoff, units.grade)
    for name, label, value, unit in (
        ("ORE_TONNES", "Ore", tonnes, "t"),
        ("GRADE", "Mean grade", grade, units.grade),
        ("METAL", "Metal", metal, units.metal),
    ):
        outputs.number(name, value)
        outputs.report.headline(label, value, unit)
    feedback.note(
        f"Recoverable at {cutoff:g} {units.grade}: {tonnes:,.0f} t at {grade:.4g} {units.grade}, "
        f"with {formatted(metal)} {units.metal} of metal."
    )


def verdict(algorithm: Algorithm, outputs: Outputs, blocks: Blocks, found: Reserves) -> None:
    grade, thickness = found.grade, found.thickness and found.thickness.estimate
    model = disjunctive_report.variogram_of(grade)
    judged(
        algorithm,
        outputs,
        grade.used,
        blocks,
        grade.estimate,
        model,
        ore=found.ore,
        thickness=thickness,
    )


def details(
    algorithm: Algorithm,
    report: Report,
    blocks: Blocks,
    found: Reserves,
    sums: Table,
    settings: dict[str, Any],
    label: str,
) -> None:
    first, cutoff = found.curves["expected"], float(found.grade.cutoffs[0])
    units, row, methods = first.units, np.searchsorted(first.cutoff, cutoff), []
    weighted = "" if found.thickness is None else ", by thickness"
    report.headline(
        f"Samples' declustered mean{weighted}", weighted_mean(found.grade.used), units.grade
    )
    for name, curve in found.curves.items():
        title = f"Disjunctive, {name}"
        methods.append(
            disjunctive_method(
                title,
                found.grade,
                blocks,
                curve.tonnes[row],
                curve.metal[row],
                replace(curve, model=title),
                found.thickness,
            )
        )
    job = found.unit_tonnes, units, cutoff, first.cutoff, found.thickness
    linear = disjunctive_report.others(algorithm, found.grade, blocks, settings, *job)
    methods += linear
    curves = [each.curve for each in methods if each.curve is not None]
    report.plot(
        "Recoverable grade and tonnage", tonnage_plots.curves, curves, cutoff, size=(9, 3.6)
    )
    grade, metal = f"Grade ({units.grade})", f"Metal ({units.metal})"
    if len(sums) > 1:
        columns = {"By": "by", "Name": "name", "Ore (t)": "tonnes", grade: "grade", metal: "metal"}
        report.table("Totals", {title: sums[name] for title, name in columns.items()})
    amounts = {"Ore (t)": [each.ore for each in methods], metal: [each.metal for each in methods]}
    disjunctive_report.comparison(report, methods, **amounts)
    for result, variograms, name in (
        (found.grade, [each.model for each in linear], "grade"),
        (found.thickness, [each.thickness_model for each in linear], "thickness"),
    ):
        if result is not None:
            disjunctive_report.held_out(algorithm, report, result, settings, variograms, name)
    report.plot("Estimate", plots.plan_and_section, blocks, found.grade.estimate, label)
    disjunctive_report.probabilities(report, blocks, found.grade, label)
    if found.thickness is not None:
        report.plot(
            "Thickness", plots.plan_and_section, blocks, found.thickness.estimate, "Thickness"
        )
    disjunctive_report.models(algorithm, report, found.grade, label)
    if found.thickness is not None:
        disjunctive_report.models(algorithm, report, found.thickness, "thickness")
