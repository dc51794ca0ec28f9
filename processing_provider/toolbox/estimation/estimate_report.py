"""The parts of a report that the block estimators share."""

from __future__ import annotations

from typing import Any

import numpy as np

from ....algorithms import feedback
from ....algorithms.arrays import Floats, Integers
from ....algorithms.blocks.grid import Blocks
from ....algorithms.kriging.estimate import KrigingResult
from ....algorithms.samples import Samples
from ....algorithms.spatial.preparation import weighted_mean
from ....algorithms.validation.extrapolation import extrapolated
from ....algorithms.validation.swaths import swaths
from ....algorithms.validation.verdict import Verdict, judge
from ....algorithms.variography.model import VariogramModel
from ...framework.algorithm import Algorithm
from ...framework.inputs import Inputs
from ...framework.outputs import Outputs
from ...framework.shared.estimation_settings import main_cutoff
from ...reports import estimate_plots, plots
from ...reports.report import Report
from . import variogram_report


def variable_label(inputs: Inputs) -> str:
    name = str(inputs.field("FIELD"))
    return f"{name} > {main_cutoff(inputs):g}" if inputs.enum("METHOD") == "indicator" else name


def summarise(
    algorithm: Algorithm,
    inputs: Inputs,
    outputs: Outputs,
    samples: Samples,
    blocks: Blocks,
    estimate: Floats,
    model: VariogramModel | None = None,
    error: float | None = None,
) -> None:
    """The number outputs, and in the report a view of the estimate and a verdict on it.

    `model` and `error` are as for `judge`.
    """
    report, label, known = outputs.report, variable_label(inputs), np.isfinite(estimate)
    mean = blocks.mean(estimate)
    outputs.number("ESTIMATED_BLOCKS", int(known.sum()))
    outputs.number("MEAN_ESTIMATE", mean)
    feedback.note(
        f"Estimated {known.sum():,} of {len(blocks):,} blocks, with a mean of {mean:.5g}."
    )
    if not report.wanted:
        return
    verdict = judged(algorithm, outputs, samples, blocks, estimate, model, error=error)
    report.headline("Blocks estimated", int(known.sum()), f"of {len(blocks):,}")
    report.headline("Mean estimate", mean)
    report.headline("Nearest-sample mean", blocks.mean(verdict.nearest))
    report.headline("Samples' mean", float(verdict.used.values.mean()))
    report.headline("Declustered mean", weighted_mean(verdict.used))
    pictures(report, verdict, blocks, estimate, label)


def marks(algorithm: Algorithm, samples: Samples, blocks: Blocks) -> Integers:
    """The field `extrapolated`."""
    with algorithm.share(0.1):
        return algorithm.compute(extrapolated, samples, blocks).astype(np.int64)


def judged(algorithm: Algorithm, outputs: Outputs, *args: Any, **kwargs: Any) -> Verdict:
    """Takes `judge`'s arguments, and gives its verdict in the log and the report."""
    with algorithm.share(0.3):
        verdict = algorithm.compute(judge, *args, **kwargs)
    outputs.verdict(verdict.checks)
    return verdict


def pictures(
    report: Report, verdict: Verdict, blocks: Blocks, estimate: Floats, label: str
) -> None:
    samples, nearest = verdict.used, verdict.nearest
    report.plot("Estimate", plots.plan_and_section, blocks, estimate, label)
    report.plot(
        "Distributions",
        estimate_plots.histograms,
        (samples.values, f"Declustered samples: {label}", samples.weights),
        (estimate, f"Blocks: {label}", blocks.volumes()),
        size=(9, 3),
    )
    if slices := swaths(blocks, {"Estimate": estimate, "Nearest sample": nearest}, samples):
        caption = (
            "Mean grade in slices. Giving each block its nearest sample undoes clustered drilling, "
            "so an unbiased estimate follows that line, more smoothly."
        )
        report.plot(
            "Swaths", estimate_plots.swath_plots, slices, label, caption=caption, size=(9, 3.2)
        )


def shares_above(report: Report, blocks: Blocks, shares: dict[float, Floats]) -> None:
    if shares:
        cutoffs = sorted(shares)
        means = [blocks.mean(shares[each]) for each in cutoffs]
        report.table("Cut-offs", {"Cut-off": cutoffs, "Share of the volume above it": means})


def confidence(report: Report, blocks: Blocks, result: KrigingResult) -> None:
    if not np.isfinite(result.variance).any():
        return
    report.plot("Confidence", plots.plan_and_section, blocks, result.variance, "Kriging variance")
    report.plot(
        "",
        estimate_plots.histograms,
        (result.slope, "Slope of regression", None),
        (result.efficiency, "Kriging efficiency", None),
        caption="Both approach 1 where a block is well informed.",
        size=(9, 3),
    )


def variogram_used(
    algorithm: Algorithm, report: Report, samples: Samples, model: VariogramModel | None
) -> None:
    if model is not None:
        for title, part, own in variogram_report.by_domain(samples, model):
            variogram_report.add_variogram(algorithm, report, title, part, own)
