from __future__ import annotations

from typing import TYPE_CHECKING

from ...framework import parameters as p
from ...framework.algorithm import Algorithm
from ...framework.shared import estimation_settings as settings
from ...framework.shared.field_settings import given_field, steering_parameter, steering_rocks

if TYPE_CHECKING:
    from ...framework.inputs import Inputs
    from ...framework.outputs import Outputs


class LvaKriging(Algorithm):
    """Kriges along folds and veins, with an anisotropy that turns from block to block.

    The blend kriges with the global variogram, with that variogram leaning in many directions, and
    along a field inferred from the samples. Held-out holes decide how far each is trusted, and
    where. Logged rock types, if you give them, help to show the directions.

    The method auto is the blend, unless the blocks have lva_* fields (see LVA field) or you give a
    variogram or a transform. It is then the kernel method, which follows one field.

    The kernel method gives each pair of points the mean of their ellipsoids. The path method
    measures the shortest way through the field, and kriges where those ways are straight.

    A variogram for those two is isotropic, with exp or gau ranges along the major axis.

    Adds estimate, variance and samples, and for the blend field_scatter: the standard error of a
    block's plane of continuity, in degrees. The log and the report compare the method with ordinary
    kriging on held-out holes, and say when it is no better.
    """

    key = "lvakriging"
    title = "LVA kriging"
    page = "lva"
    keywords = ("fold", "vein", "dynamic anisotropy", "unfold", "isomap", "estimate")
    preload = (*settings.PRELOAD, "scipy.ndimage")

    def declare(self) -> list[p.Declared]:
        return [
            p.samples(),
            p.grade_field(),
            p.blocks(),
            p.enum("METHOD", "Method", ("kernel", "path", "blend", "auto"), "auto"),
            steering_parameter(),
            settings.transform_parameter(),
            p.domain_field(),
            p.block_domain_field(),
            p.advanced(
                p.boolean("COMPARE", "Compare with ordinary kriging on held-out holes", True),
                settings.variogram_parameters(),
                settings.search_parameters(),
            ),
            p.hole_field(),
            p.weight_field(),
            settings.discretisation_parameter(None),
            p.prefix(),
            p.output_blocks("LVA-kriged blocks"),
            p.report(),
            p.output_number("ESTIMATED_BLOCKS", "Blocks estimated"),
            p.output_number("MEAN_ESTIMATE", "Mean estimate"),
            p.output_number("HELD_OUT_RMSE", "RMSE on held-out holes"),
            p.output_number("KRIGING_RMSE", "Ordinary kriging's RMSE on them"),
            p.output_number("STRESS", "Stress of the embedding"),
        ]

    def run(self, inputs: Inputs, outputs: Outputs) -> None:
        from ....algorithms.lva.estimate import lva_krige
        from ....algorithms.spatial.preparation import flattened
        from ..estimation import estimate_report
        from . import lvakriging_report

        blocks = inputs.blocks()
        read = inputs.samples()
        samples, own_field = flattened(read, blocks.grid), inputs.enum("METHOD") == "blend"
        field = None if own_field else given_field(inputs, samples.dimensions)
        result = self.compute(
            lva_krige,
            samples,
            blocks,
            field,
            settings.given_variogram(inputs),
            settings.stated_search(inputs),
            settings.stated_discretisation(inputs),
            method=inputs.enum("METHOD"),
            transform=inputs.enum("TRANSFORM"),
            compare=inputs.boolean("COMPARE"),
            rocks=steering_rocks(inputs, read),
        )
        outputs.blocks(
            blocks,
            estimate=result.estimate,
            variance=result.variance,
            samples=result.samples,
            extrapolated=estimate_report.marks(self, samples, blocks),
            **({} if result.scatter is None else {"field_scatter": result.scatter}),
        )
        outputs.number("STRESS", result.stress)
        lvakriging_report.report(self, inputs, outputs, samples, blocks, result, field is not None)
