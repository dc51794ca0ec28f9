from __future__ import annotations

from typing import TYPE_CHECKING

from ...framework import parameters as p
from ...framework import scheduler
from ...framework.algorithm import Algorithm
from ...framework.shared import estimation_settings as settings

if TYPE_CHECKING:
    from ....algorithms.arrays import Floats
    from ....algorithms.blocks.grid import Blocks
    from ...framework.inputs import Inputs
    from ...framework.outputs import Outputs


class Kriging(Algorithm):
    """Estimates the grade of each block from the samples around it.

    Ordinary kriging suits most jobs. Simple kriging leans towards a mean where samples are few.
    Indicator kriging gives the share of a block above a cut-off. Inverse distance (idw) and the
    nearest sample need no variogram, and serve as checks.

    With no variogram, one is fitted and written to the log. With a domain field on both layers,
    each block is estimated from its own domain's samples alone.

    Adds estimate, variance, slope (of the regression of true on estimated grade), efficiency,
    samples (the number used), extrapolated (1 further from a hole than the drill spacing) and, with
    search passes, pass. A block for which the search finds too few samples is NULL. With a density
    field it also adds density, by inverse distance.

    With several cut-offs, indicator kriging adds a field for each, such as prob_0p5, and keeps them
    in order: no block has a greater share above a higher cut-off.
    """

    key = "kriging"
    title = "Kriging"
    page = "kriging"
    keywords = ("estimate", "interpolate", "block model", "idw", "inverse distance", "indicator")
    preload = settings.PRELOAD

    def declare(self) -> list[p.Declared]:
        return [
            p.samples(),
            p.grade_field(),
            p.blocks(),
            settings.method_parameters(several_cutoffs=True),
            settings.variogram_parameters(),
            settings.search_parameters(),
            settings.cap_parameter(),
            p.domain_field(),
            p.block_domain_field(),
            p.advanced(p.optional(p.field("DENSITY_FIELD", "Density to estimate too", "SAMPLES"))),
            p.hole_field(),
            p.weight_field(),
            settings.discretisation_parameter(None),
            scheduler.parameter(),
            p.prefix(),
            p.output_blocks("Kriged blocks"),
            p.report(),
            p.output_number("ESTIMATED_BLOCKS", "Blocks estimated"),
            p.output_number("MEAN_ESTIMATE", "Mean estimate"),
            p.output_text("MODEL_TEXT", "Variogram used"),
        ]

    def run(self, inputs: Inputs, outputs: Outputs) -> None:
        from ....algorithms.frames import by_cutoff
        from ....algorithms.kriging.estimate import krige
        from ....algorithms.spatial.preparation import flattened
        from . import estimate_report

        search, method = settings.stated_search(inputs), settings.method_settings(inputs)
        blocks = inputs.blocks()
        samples = flattened(settings.capped_samples(self, inputs), blocks.grid)
        model, variable, kriged = settings.variogram_for_method(self, inputs, samples)
        points, cutoffs = (
            settings.stated_discretisation(inputs),
            inputs.number_list("CUTOFFS") or [],
        )
        models = None
        if cutoffs and model is not None and method["method"] == "indicator":
            models = settings.indicator_variograms(self, inputs, samples, model)
        result = self.distribute(
            inputs,
            krige,
            samples,
            blocks,
            models or model,
            search,
            points,
            cutoffs=cutoffs,
            **method,
        )
        shares = {} if result.probability is None else dict(zip(cutoffs, result.probability))
        outputs.blocks(
            blocks,
            estimate=result.estimate,
            variance=result.variance,
            slope=result.slope,
            efficiency=result.efficiency,
            samples=result.samples,
            **({"pass": result.search_pass} if search and search.passes else {}),
            **by_cutoff("prob", shares, shares.values()),
            **self._density(inputs, blocks),
            extrapolated=estimate_report.marks(self, samples, blocks),
        )
        outputs.text("MODEL_TEXT", str(model or ""))
        estimate_report.summarise(self, inputs, outputs, variable, blocks, result.estimate, model)
        if outputs.report.wanted:
            estimate_report.shares_above(outputs.report, blocks, shares)
            estimate_report.confidence(outputs.report, blocks, result)
            estimate_report.variogram_used(self, outputs.report, kriged, model)

    def _density(self, inputs: Inputs, blocks: Blocks) -> dict[str, Floats]:
        from ....algorithms.kriging.density import estimate_density

        if not inputs.given("DENSITY_FIELD"):
            return {}
        with self.share(0.2):
            return {
                "density": self.compute(estimate_density, inputs.samples("DENSITY_FIELD"), blocks)
            }
