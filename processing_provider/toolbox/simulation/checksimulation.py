from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from qgis.core import QgsCoordinateReferenceSystem

from ....algorithms.errors import OrefieldError
from ...framework import parameters as p
from ...framework.algorithm import Algorithm
from ...framework.shared import contact_settings
from ...framework.shared.realisation_settings import NETCDF_FILES

if TYPE_CHECKING:
    from ...framework.inputs import Inputs
    from ...framework.outputs import Outputs

_SCORES = {
    "proportion_error": "Largest error in a proportion",
    "samples_agreement": "Agreement with the samples",
    "control_agreement": "Agreement with the control",
    "control_confidence": "Agreement expected at the control",
    "control_brier": "Brier score at the control",
    "mean_entropy": "Mean entropy",
    "mean_error": "Mean grade, less the declustered samples'",
    "coverage": "Control blocks within P10 to P90",
    "below_p10": "Control blocks below P10",
    "above_p90": "Control blocks above P90",
}


class CheckSimulation(Algorithm):
    """Compares the realisations of a simulation with the samples, and with control data.

    For rock types: proportions overall and by level, indicator variograms, connectivity, and how
    often the most likely type is the logged one. For grades: means, histograms, variograms, and
    how often the control's block means lie within P10 to P90.

    Data and realisations are measured over the same blocks. The samples conditioned the
    simulation, so only control data, such as blast holes or holes held back, test its predictions.
    """

    key = "checksimulation"
    title = "Check simulation"
    page = "simulation-checks"
    keywords = ("realisations", "connectivity", "validate", "reproduction", "blast holes")

    def declare(self) -> list[p.Declared]:
        return [
            p.file("REALISATIONS_FILE", "Realisations", NETCDF_FILES),
            p.samples(),
            p.optional(
                p.field("CATEGORY_FIELD", "Rock type, for rock-type realisations", "SAMPLES"),
                p.grade_field("Grade, for grade realisations"),
                p.layer("CONTROL", "Control samples, such as blast holes"),
                p.field("CONTROL_FIELD", "Control's field (as the samples' if empty)", "CONTROL"),
            ),
            p.advanced(p.integer("MIN_SAMPLES", "Fewest control samples in a block", 1, minimum=1)),
            contact_settings.direction("grid's"),
            p.hole_field(),
            p.weight_field(),
            p.output_layer("OUTPUT", "Simulation checks", "table"),
            p.report(),
            [p.output_number(name.upper(), label) for name, label in _SCORES.items()],
        ]

    def run(self, inputs: Inputs, outputs: Outputs) -> None:
        from ....algorithms.simulation.checks import check_simulation
        from ....algorithms.simulation.realisations import Realisations
        from ...framework.shared import rock_codes
        from . import check_report

        file = Realisations.open(str(inputs.file("REALISATIONS_FILE")))
        rock = file.codes is not None
        field, holds = ("CATEGORY_FIELD", "rock types") if rock else ("FIELD", "grades")
        if not inputs.given(field):
            raise OrefieldError(f"'{file.path.name}' holds {holds}. Choose the samples' {field}.")
        read = partial(rock_codes.logged, inputs) if rock else inputs.samples
        samples, control = read(field), None
        if inputs.given("CONTROL"):
            field = "CONTROL_FIELD" if inputs.given("CONTROL_FIELD") else field
            control = read(field, name="CONTROL")
        crs = QgsCoordinateReferenceSystem.fromWkt(file.crs)
        if crs.isValid() and inputs.crs.isValid() and crs != inputs.crs:
            raise OrefieldError(
                f"The realisations are in {crs.userFriendlyIdentifier()}, and the samples are "
                "not. Reproject the samples to that system."
            )
        fewest, direction = inputs.integer("MIN_SAMPLES"), inputs.text("DIRECTION")
        result = self.compute(check_simulation, file.path, samples, control, fewest, direction)
        outputs.table(result.figures)
        outputs.report.headline("Realisations", result.realisations)
        for name, label in _SCORES.items():
            if name in result.scores:
                outputs.number(name.upper(), result.scores[name])
                outputs.report.headline(label, result.scores[name])
        if outputs.report.wanted:
            check_report.report(outputs.report, result)
