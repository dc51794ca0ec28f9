from __future__ import annotations

from typing import TYPE_CHECKING

from ....algorithms import feedback
from ...framework import parameters as p
from ...framework.algorithm import Algorithm
from ...framework.shared import estimation_settings as settings

if TYPE_CHECKING:
    from ...framework.inputs import Inputs
    from ...framework.outputs import Outputs

_FIGURES = {
    "RMSE": "Root mean square error",
    "BIAS": "Mean error",
    "CORRELATION": "Correlation",
    "SLOPE": "Slope of regression",
    "VARIANCE_RATIO": "Squared error / kriging variance",
}


class CrossValidate(Algorithm):
    """Tests a variogram and a search by estimating each sample without its own hole.

    Leaving out whole holes imitates estimating between them. The method and its settings are
    those of Kriging.

    Adds estimate, variance and error (estimate less sample) to the samples. Look for a mean error
    near 0, a slope of regression near 1, and squared errors that match the kriging variance.
    """

    key = "crossvalidate"
    title = "Cross-validate"
    page = "kriging"
    keywords = ("kriging", "validation", "leave one out")
    preload = settings.PRELOAD

    def declare(self) -> list[p.Declared]:
        return [
            p.samples(),
            p.grade_field(),
            settings.method_parameters(),
            settings.variogram_parameters(),
            settings.search_parameters(),
            settings.cap_parameter(),
            p.domain_field(),
            p.hole_field(),
            p.weight_field(),
            p.prefix(),
            p.output_layer("OUTPUT", "Cross-validated samples"),
            p.report(),
            [p.output_number(name, label) for name, label in _FIGURES.items()],
        ]

    def run(self, inputs: Inputs, outputs: Outputs) -> None:
        from ....algorithms.kriging.crossvalidation import cross_validate
        from ...reports import estimate_plots
        from . import estimate_report

        search, method = settings.search(inputs), settings.method_settings(inputs)
        samples = settings.capped_samples(self, inputs)
        model, _, kriged = settings.variogram_for_method(self, inputs, samples)
        result = self.compute(cross_validate, samples, model, search, **method)
        outputs.samples(
            samples, estimate=result.estimate, variance=result.variance, error=result.error
        )
        for name, label in _FIGURES.items():
            outputs.number(name, getattr(result, name.lower()))
            outputs.report.headline(label, getattr(result, name.lower()))
        feedback.note(
            f"RMSE {result.rmse:.4g}, mean error {result.bias:.3g}, "
            f"correlation {result.correlation:.3f}."
        )
        label = estimate_report.variable_label(inputs)
        outputs.report.plot("Samples against their estimates", estimate_plots.errors, result, label)
        if outputs.report.wanted:
            estimate_report.variogram_used(self, outputs.report, kriged, model)
