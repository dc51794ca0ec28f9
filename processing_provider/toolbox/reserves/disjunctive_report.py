"""The parts of a report that show a disjunctive kriging and its model."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ....algorithms import feedback
from ....algorithms.arrays import Floats
from ....algorithms.blocks.grid import Blocks
from ....algorithms.blocks.units import Units
from ....algorithms.errors import OrefieldError
from ....algorithms.kriging.gaussian import scores_of
from ....algorithms.reserves.bigaussian import TOLERANCE
from ....algorithms.reserves.comparison import Method, disjunctive_method, linear_methods
from ....algorithms.reserves.disjunctive import DisjunctiveResult, anamorphosis_curves
from ....algorithms.reserves.held_out import score_held_out
from ....algorithms.reserves.hermite_kriging import GaussianModel
from ....algorithms.variography.model import VariogramModel
from ...framework.algorithm import Algorithm
from ...reports import plots
from ...reports.report import Report
from .scores_report import add_scores_variogram

_MOST_MAPS = 4


def variogram_of(result: DisjunctiveResult) -> VariogramModel | None:
    return VariogramModel.of_domains({name: own.correlogram for name, own in result.models.items()})


def probabilities(report: Report, blocks: Blocks, result: DisjunctiveResult, label: str) -> None:
    for cutoff, chances in list(zip(result.cutoffs, result.probability))[:_MOST_MAPS]:
        report.plot(
            f"Probability that {label} reaches {cutoff:g}",
            plots.plan_and_section,
            blocks,
            chances,
            "Probability",
        )


def others(
    algorithm: Algorithm,
    result: DisjunctiveResult,
    blocks: Blocks,
    settings: dict[str, Any],
    *job: Any,
) -> list[Method]:
    """`job` is the rest of `linear_methods`' arguments. The report can do without them."""
    try:
        return algorithm.compute(
            linear_methods,
            result.used,
            blocks,
            settings["search"],
            settings["discretisation"],
            *job,
        )
    except OrefieldError as error:
        feedback.warn(f"The report has no comparison with other krigings. {error}")
        return []


def comparison(report: Report, methods: Sequence[Method], **amounts: Sequence[float]) -> None:
    columns = {
        "Method": np.array([each.name for each in methods], dtype=object),
        "Mean estimate": np.array([each.mean for each in methods]),
    }
    if np.isfinite(thickness := np.array([each.thickness for each in methods])).any():
        columns["Mean thickness"] = thickness
    report.table(
        "Beside other krigings",
        columns | {name: np.array(values) for name, values in amounts.items()},
    )
    report.text(
        "Ordinary and simple kriging are cut at their estimates, which smoothing distorts. "
        "Indicator kriging counts points and not whole blocks. Each has its own fitted variogram."
        + " Each kriges the thickness too, but indicator kriging takes ordinary kriging's."
        * ("Mean thickness" in columns)
    )


def held_out(
    algorithm: Algorithm,
    report: Report,
    result: DisjunctiveResult,
    settings: dict[str, Any],
    variograms: Sequence[VariogramModel | None],
    label: str,
) -> None:
    """`variograms` are the other krigings': of the values first, and of the indicator third."""
    if not (variograms and variograms[0] and result.models):
        return
    indicator = variograms[2] if len(variograms) > 2 else None
    job = result.models, settings["search"], variograms[0], indicator, float(result.cutoffs[0])
    try:
        found = algorithm.compute(score_held_out, *job)
    except OrefieldError as error:
        feedback.warn(f"The report does not compare the krigings on held-out holes. {error}")
        return
    columns = {
        "Method": found.names,
        "Mean error": found.bias,
        "Mean squared error": found.squared_error,
        "Variance claimed": found.variance,
    }
    if indicator is not None:
        columns["Probability: mean squared error"] = found.p_squared_error
        columns["Probability: variance claimed"] = found.p_variance
    report.table(f"On held-out holes: {label}", columns)
    verdict = found.against_kriging.verdict("disjunctive kriging").partition(" These data")[0]
    report.text(
        f"Each of {feedback.counted(found.against_kriging.samples, 'sample')} is estimated without "
        "its own hole. Judge the methods by their errors: the variance that each claims follows "
        f"from its own fitted model, and should only be near its error. {verdict}"
    )


def shares(
    algorithm: Algorithm,
    report: Report,
    blocks: Blocks,
    result: DisjunctiveResult,
    settings: dict[str, Any],
) -> None:
    if not len(result.cutoffs):
        return
    volumes = np.where(np.isfinite(result.estimate), blocks.volumes(), 0)
    own = disjunctive_method(
        "Disjunctive kriging", result, blocks, 100 * blocks.mean(result.probability[0]), np.nan
    )
    job = 100 * volumes / volumes.sum(), Units(), result.cutoffs[0], result.cutoffs
    methods = [own, *others(algorithm, result, blocks, settings, *job)]
    comparison(
        report,
        methods,
        **{f"Volume that reaches {result.cutoffs[0]:g} (%)": [each.ore for each in methods]},
    )
    held_out(algorithm, report, result, settings, [each.model for each in methods[1:]], "grade")


def models(algorithm: Algorithm, report: Report, result: DisjunctiveResult, label: str) -> None:
    for domain, model in result.models.items():
        name = f"{label} in {domain}" if domain else label
        verdict = "hold" if model.bigaussian.holds else "do not hold"
        caption = (
            f"{model.order} terms explain {100 * model.explained:.1f} % of the variance, and the "
            f"support coefficient is {model.support:.3f}. Bi-Gaussian pairs would lie in the band: "
            f"they {verdict} to it."
        )
        curves = algorithm.compute(anamorphosis_curves, model)
        report.plot(
            f"Gaussian model of {name}",
            _model,
            model,
            curves,
            label,
            caption=caption,
            size=(9, 3.4),
        )
        add_scores_variogram(
            algorithm,
            report,
            f"Variogram of the normal scores of {name}",
            scores_of(model.samples),
            model.correlogram,
        )


def _model(figure: Any, model: GaussianModel, curves: Floats, label: str) -> None:
    left, right = figure.subplots(1, 2, gridspec_kw={"width_ratios": (3, 2)})
    y, data, series, blocks = curves
    left.plot(y, data, color="#444", linewidth=2.5, alpha=0.4, label="Declustered samples")
    left.plot(y, series, label=f"{model.order} Hermite terms")
    if model.support < 1:
        left.plot(y, blocks, label="Blocks")
    left.set(xlabel="Gaussian value", ylabel=label, title="Anamorphosis")
    left.legend(loc="upper left")
    check = model.bigaussian
    right.axhspan(1 - TOLERANCE, 1 + TOLERANCE, color=plots.COLOURS[2], alpha=0.15, linewidth=0)
    right.errorbar(check.gamma, check.ratio, check.margin, fmt="o")
    right.set(
        xlabel="Gamma of the scores",
        ylabel="Madogram / its bi-Gaussian value",
        title="Bi-Gaussian check",
    )
    right.set_ylim(min(0.75, check.ratio.min(initial=1) - 0.05), 1.25)
