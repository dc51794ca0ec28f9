"""The Gaussian variogram in a report, over the normal scores that it was fitted to."""

from __future__ import annotations

from ....algorithms.kriging.ties import Ties
from ....algorithms.samples import Samples
from ....algorithms.variography.model import VariogramModel
from ...framework.algorithm import Algorithm
from ...reports.report import Report
from ..estimation.variogram_report import add_variogram


def add_scores_variogram(
    algorithm: Algorithm, report: Report, title: str, scores: Samples, model: VariogramModel
) -> None:
    ties = Ties.of(scores)
    shown = model.rounded() if ties is None else ties.shown(model)
    add_variogram(algorithm, report, title, scores, shown)
    if ties is not None:
        report.text(
            f"{100 * ties.share:.0f} % of the samples tie at one value, which shortens and lowers "
            "the variogram above. That of the Gaussian behind the ties is the one used:"
        )
        report.code(str(model.rounded()))
