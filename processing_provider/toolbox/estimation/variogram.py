from __future__ import annotations

import math
from typing import TYPE_CHECKING

from ....algorithms import feedback
from ....algorithms.errors import OrefieldError
from ...framework import parameters as p
from ...framework.algorithm import Algorithm
from ...framework.shared import estimation_settings as settings

if TYPE_CHECKING:
    from ....algorithms.samples import Samples
    from ....algorithms.variography.model import VariogramModel
    from ...framework.inputs import Inputs
    from ...framework.outputs import Outputs


class Variogram(Algorithm):
    """Measures how grades differ with distance and direction, and fits a model for kriging.

    The fit takes the nugget from the down-hole variogram and the sill from the variance, and finds
    the ranges and the three angles by itself. It leaves out scout holes and uses all directions at
    once, so the lags and directions chosen here change only the table and the plots. Give a
    variogram instead to draw your own model over the data.

    Directions are a list such as: all, downhole, 157, 30/-10. A number is an azimuth, and a dip
    follows a slash, negative down. By default they are all, downhole and the model's axes.

    A cut-off gives the variogram of an indicator, and a second variable a cross variogram. With a
    domain field, samples pair within their domain, and each domain gets a model of its own.
    """

    key = "variogram"
    title = "Variogram"
    page = "variography"
    keywords = ("semivariogram", "anisotropy", "continuity", "fit", "variogram map")
    preload = settings.PRELOAD

    def declare(self) -> list[p.Declared]:
        return [
            p.samples(),
            p.grade_field(),
            p.optional(p.number("LAG", "Lag (from the drill spacing if empty)", minimum=0)),
            p.integer("LAGS", "Number of lags", 15, minimum=1, maximum=1000),
            p.optional(p.text("DIRECTIONS", "Directions, such as: all, downhole, 157, 30/-10")),
            p.domain_field(),
            settings.cap_parameter(),
            p.advanced(
                p.number(
                    "TOLERANCE", "Angle to each side of a direction", 22.5, minimum=0, maximum=90
                ),
                p.optional(
                    p.number("BANDWIDTH", "Greatest distance from a direction's axis", minimum=0),
                    p.number("CUTOFF", "Cut-off, for an indicator variogram"),
                    p.field("SECOND_FIELD", "Second variable, for a cross variogram", "SAMPLES"),
                ),
                p.integer("STRUCTURES", "Most structures to fit", 2, minimum=1, maximum=3),
                p.enum("SHAPE", "Shape to fit", ("auto", "sph", "exp", "gau", "cub")),
                p.boolean("ANISOTROPIC", "Fit an anisotropy", True),
                p.explained(
                    p.boolean("ROBUST", "Fit skewed grades through their normal scores", True),
                    "Keeps a few high grades from swaying the model, which may then lie off the "
                    "points of an erratic variogram. Untick it to fit the points themselves.",
                ),
                settings.variogram_parameters(),
            ),
            p.hole_field(),
            p.output_layer("OUTPUT", "Experimental variogram", "table"),
            p.by_default(p.output_file("OUTPUT_MODEL", "Variogram model", settings.JSON_FILES)),
            p.report(),
            p.output_text("MODEL_TEXT", "Variogram as text"),
            p.output_number("NUGGET", "Nugget"),
            p.output_number("SILL", "Total sill"),
        ]

    def run(self, inputs: Inputs, outputs: Outputs) -> None:
        from ....algorithms.kriging.estimate import indicators
        from ....algorithms.spatial.preparation import flattened
        from ....algorithms.variography.directions import parse_directions
        from ....algorithms.variography.display import main_directions
        from ....algorithms.variography.experimental import experimental_variogram
        from ....algorithms.variography.files import variogram_to_json
        from . import variogram_report

        as_read, other = settings.capped_samples(self, inputs), None
        samples = flattened(as_read)
        if inputs.given("CUTOFF"):
            samples = indicators(samples, inputs.number("CUTOFF"))
        if second := inputs.field("SECOND_FIELD"):
            other = inputs.numbers("SAMPLES", second, grade=True)[
                inputs.origin_of_samples(as_read)[1]
            ]
        cone = inputs.number("TOLERANCE"), inputs.number("BANDWIDTH") or math.inf
        chosen = parse_directions(inputs.text("DIRECTIONS") or "", *cone)
        model = self._model(inputs, outputs, samples)
        directions = chosen or main_directions(samples, model, *cone)
        lags = inputs.number("LAG") or None, inputs.integer("LAGS")

        found = self.compute(experimental_variogram, samples, *lags, directions, other=other)
        columns = ("direction", "distance", "gamma", "pairs")
        outputs.table({name: getattr(found, name)[found.pairs > 0] for name in columns})
        if model is not None:
            outputs.text("MODEL_TEXT", str(model))
            outputs.number("NUGGET", model.nugget)
            outputs.number("SILL", model.sill)
            if outputs.wanted("OUTPUT_MODEL"):
                outputs.file("OUTPUT_MODEL").write_text(variogram_to_json(model), encoding="utf-8")
        if outputs.report.wanted and second:
            variogram_report.cross(outputs.report, found, f"{inputs.field('FIELD')} and {second}")
        elif outputs.report.wanted:
            variogram_report.direct(self, outputs.report, samples, model, lags, chosen, cone)

    def _model(self, inputs: Inputs, outputs: Outputs, samples: Samples) -> VariogramModel | None:
        from ....algorithms.kriging.autofit import fit_variogram

        if inputs.given("SECOND_FIELD"):
            if outputs.wanted("OUTPUT_MODEL"):
                feedback.warn("No model is written, as cross variograms are not fitted.")
            return None
        if given := settings.given_variogram(inputs):
            given.check_fits(samples.dimensions)
            return given
        shape = inputs.enum("SHAPE")
        try:
            with self.share(0.6):
                model = self.compute(
                    fit_variogram,
                    samples,
                    structures=inputs.integer("STRUCTURES"),
                    shapes=("sph", "exp") if shape == "auto" else (shape,),
                    anisotropic=inputs.boolean("ANISOTROPIC"),
                    robust=inputs.boolean("ROBUST"),
                )
        except OrefieldError as error:
            if outputs.wanted("OUTPUT_MODEL"):
                raise
            feedback.warn(f"No model was fitted. {error}")
            return None
        settings.log_fitted(model)
        return model
