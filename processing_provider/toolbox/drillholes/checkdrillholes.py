from __future__ import annotations

from typing import TYPE_CHECKING

from ...framework import parameters as p
from ...framework.algorithm import Algorithm
from ...framework.shared.hole_settings import lithology, reading, tables

if TYPE_CHECKING:
    from ...framework.inputs import Inputs
    from ...framework.outputs import Outputs


class CheckDrillholes(Algorithm):
    """Lists what is wrong in collar, survey, assay and lithology tables, one row a problem.

    It finds repeated and misplaced collars, impossible surveys and sharp turns, holes with no
    survey, intervals that overlap, repeat, run backwards or have no collar, gaps, and text among
    the grades. Each row says what Desurvey and Composite will do about it.

    An error loses data or makes a position doubtful. A warning has a safe reading. A note is for
    information. Columns are found by their names, and the log shows which were taken.
    """

    key = "checkdrillholes"
    title = "Check drillholes"
    page = "drillholes"
    keywords = ("validate", "collar", "survey", "assay", "overlap")

    def declare(self) -> list[p.Declared]:
        return [
            tables(),
            lithology(),
            reading(with_lithology=True),
            p.output_layer("OUTPUT", "Problems", "table"),
            p.report(),
            p.output_number("ERRORS", "Errors"),
            p.output_number("WARNINGS", "Warnings"),
        ]

    def run(self, inputs: Inputs, outputs: Outputs) -> None:
        from ....algorithms.drillholes.checks import check_drillholes
        from ...framework.shared.hole_tables import read_drillholes
        from .hole_report import report_paths, report_problems

        checked = self.compute(check_drillholes, read_drillholes(inputs))
        outputs.table(checked.problems)
        for severity in ("error", "warning"):
            count = int((checked.problems["severity"] == severity).sum())
            outputs.number(f"{severity.upper()}S", count)
            outputs.report.headline(f"{severity.capitalize()}s", count)
        report_paths(outputs.report, checked.paths, checked.problems)
        report_problems(outputs.report, checked.problems)
