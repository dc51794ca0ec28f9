from __future__ import annotations

import math
from typing import TYPE_CHECKING

from ...framework import parameters as p
from ...framework.algorithm import Algorithm
from ...framework.shared import ant_settings
from ...framework.shared import estimation_settings as settings
from ...framework.shared.field_settings import given_field

if TYPE_CHECKING:
    from ...framework.inputs import Inputs
    from ...framework.outputs import Outputs

_COUNTS = ("ANTS", "ITERATIONS", "TABOO", "REPEATS", "SWEEPS")
_NUMBERS = ("PHEROMONE", "EVAPORATION", "FLUCTUATION", "ALIGNMENT", "RESIDUAL_RANGE")


class AntColony(Algorithm):
    """Estimates blocks by letting ants average a starting image along folds and veins.

    The conditioned method keeps the ants to the LVA field, ties the image back to the samples
    after each sweep, and tunes itself on held-out holes. The published method is the papers' own,
    and mostly smooths. Both are compared with ordinary kriging on held-out holes.

    The field is taken from the blocks' lva_* fields, or else inferred from the samples. The
    starting image is a field of the blocks, whose NULL blocks stay empty, or else LVA kriging's
    blend; the published method's is kriged alike in all directions.
    With a domain field on both layers, each domain has its own colony.

    Adds estimate, and visits: how often ants came to the block.
    """

    key = "antcolony"
    title = "Ant colony estimation"
    page = "ant-colony"
    keywords = ("aco", "ants", "lva", "fold", "vein", "locally varying anisotropy", "estimate")
    preload = settings.PRELOAD

    def declare(self) -> list[p.Declared]:
        return [
            p.samples(),
            p.grade_field(),
            p.blocks(),
            p.enum("METHOD", "Method", ("conditioned", "published")),
            p.optional(p.field("BLOCK_FIELD", "Starting image (kriged if empty)", "BLOCKS")),
            p.domain_field(),
            p.block_domain_field(),
            p.hole_field(),
            p.weight_field(),
            p.advanced(
                settings.variogram_parameters("Kriging's variogram"),
                p.optional(
                    ant_settings.published_parameters(),
                    p.number("EVAPORATION", "Evaporation (0.05 if empty)", minimum=0, maximum=1),
                    p.integer("SWEEPS", "Conditioned: sweeps (tuned if empty)", minimum=0),
                    p.number("ALIGNMENT", "Conditioned: alignment (tuned if empty)", minimum=0),
                    p.number(
                        "RESIDUAL_RANGE", "Conditioned: residual range (tuned if empty)", minimum=0
                    ),
                ),
            ),
            p.seed(),
            p.prefix(),
            p.output_blocks("Ant colony blocks"),
            p.report(),
            p.output_number("ESTIMATED_BLOCKS", "Blocks estimated"),
            p.output_number("MEAN_ESTIMATE", "Mean estimate"),
            p.output_number("HELD_OUT_RMSE", "RMSE on held-out holes"),
            p.output_number("KRIGING_RMSE", "Ordinary kriging's RMSE on held-out holes"),
        ]

    def run(self, inputs: Inputs, outputs: Outputs) -> None:
        from ....algorithms.lva.ants.colony import ant_colony
        from ....algorithms.lva.ants.settings import AntSettings
        from ....algorithms.spatial.preparation import flattened
        from ....algorithms.variography.suitability import check_suits
        from ..estimation import estimate_report
        from . import antcolony_report

        given = {name.lower(): inputs.integer(name) for name in _COUNTS if inputs.given(name)}
        given |= {name.lower(): inputs.number(name) for name in _NUMBERS if inputs.given(name)}
        chosen, method = AntSettings(**given), inputs.enum("METHOD")
        chosen.check(method)
        blocks, column = inputs.blocks(), inputs.field("BLOCK_FIELD")
        samples = flattened(inputs.samples(), blocks.grid)
        field = given_field(inputs, samples.dimensions)
        if (model := settings.given_variogram(inputs)) is not None:
            check_suits(model, samples)
        result = self.compute(
            ant_colony,
            samples,
            blocks,
            field,
            method=method,
            seed=inputs.integer("SEED"),
            start=inputs.numbers("BLOCKS", column, grade=True) if column else None,
            model=model,
            settings=chosen,
        )
        far = estimate_report.marks(self, samples, blocks)
        outputs.blocks(blocks, estimate=result.estimate, visits=result.visits, extrapolated=far)
        error = math.nan if result.held_out is None else result.held_out.rmse
        estimate_report.summarise(
            self, inputs, outputs, samples, blocks, result.estimate, error=error
        )
        antcolony_report.comparison(inputs, outputs, result, field is not None)
        antcolony_report.colony(outputs.report, blocks, result, chosen)
