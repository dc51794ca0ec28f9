from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from ....algorithms import feedback
from ....algorithms.errors import OrefieldError
from ...framework import parameters as p
from ...framework.algorithm import Algorithm
from ...framework.shared import disjunctive_settings, weighing
from ...framework.shared.estimation_settings import PRELOAD

if TYPE_CHECKING:
    from ...framework.inputs import Inputs
    from ...framework.outputs import Outputs


class RecoverableReserves(Algorithm):
    """Tonnes and metal above a cut-off, if the mine selects whole blocks by their true grade.

    Each block's chance of being ore comes from disjunctive kriging. For a vein or seam, give
    Composite's intercepts, their thickness and a 2D block model.

    The expected method counts every block by its chance, at its grade when it is ore. The
    published method counts only blocks whose estimates pass, at their mean grade, and understates.

    Adds ore (tonnes) and metal to each block, with estimate, probability and its p_variance, any
    thickness and extrapolated, which marks those further from a hole than the drill spacing.
    Totals are also given by domain and by polygon.
    """

    key = "reserves"
    title = "Recoverable reserves"
    page = "reserves"
    keywords = ("tonnes", "metal", "cut-off", "disjunctive", "vein", "seam", "resource")
    preload = PRELOAD

    def declare(self) -> list[p.Declared]:
        return [
            p.samples(),
            p.grade_field(),
            p.blocks(),
            p.cutoff(),
            weighing.parameters(),
            disjunctive_settings.seam_parameters(),
            p.enum("METHOD", "Method", ("expected", "published")),
            p.optional(
                p.layer("POLYGONS", "Polygons to total by", "polygons"),
                p.field("POLYGON_FIELD", "Name of each polygon", "POLYGONS"),
            ),
            p.advanced(
                p.optional(
                    p.text("CUTOFFS", "Cut-offs for the curves (from the grades if empty)"),
                    p.text(
                        "THICKNESS_VARIOGRAM_TEXT", "Variogram of the thickness's normal scores"
                    ),
                )
            ),
            disjunctive_settings.parameters(),
            p.output_blocks("Reserves by block"),
            p.by_default(p.output_layer("OUTPUT_TOTALS", "Totals", "table")),
            p.optional(p.output_layer("OUTPUT_CURVES", "Grade-tonnage table", "table")),
            p.report(),
            p.output_number("ORE_TONNES", "Ore (t)"),
            p.output_number("GRADE", "Mean grade of the ore"),
            p.output_number("METAL", "Metal"),
            p.output_number("SUGGESTED_SIZE", "Suggested block size"),
            weighing.extrapolated_tonnes(),
        ]

    def run(self, inputs: Inputs, outputs: Outputs) -> None:
        from ....algorithms.blocks.tonnage import as_table
        from ....algorithms.reserves.recovery import recoverable_reserves
        from ....algorithms.reserves.totals import totals
        from ...framework.shared import seam_samples
        from ..blocks.tonnage_report import count_apart
        from ..estimation import estimate_report
        from . import reserves_report

        settings, blocks, units = (
            disjunctive_settings.settings(inputs),
            inputs.blocks(),
            weighing.units(inputs),
        )
        samples, seam = seam_samples.with_seam(inputs)
        kriged, polygons = blocks, _polygons(inputs)
        if samples.domains is None and blocks.domains is not None:
            feedback.note("The samples have no domains, so the blocks' serve for the totals only.")
            kriged = replace(blocks, domains=None)
        found = self.distribute(
            inputs,
            recoverable_reserves,
            samples,
            kriged,
            inputs.number("CUTOFF"),
            weighing.density(inputs),
            units,
            seam=seam,
            method=inputs.enum("METHOD"),
            cutoffs=inputs.number_list("CUTOFFS"),
            **settings,
        )
        far = estimate_report.marks(self, samples, blocks)
        outputs.blocks(blocks, **found.columns(), extrapolated=far)
        sums = self.compute(totals, blocks, found.ore, found.metal, units, blocks.domains, polygons)
        outputs.table(sums, "OUTPUT_TOTALS")
        outputs.table(as_table(list(found.curves.values())), "OUTPUT_CURVES")
        outputs.number("SUGGESTED_SIZE", found.suggested_size)
        reserves_report.headlines(outputs, sums, found, units)
        count_apart(outputs, found.ore, far)
        if outputs.report.wanted:
            reserves_report.verdict(self, outputs, kriged, found)
            reserves_report.details(
                self, outputs.report, kriged, found, sums, settings, inputs.field("FIELD")
            )


def _polygons(inputs: Inputs) -> list[tuple[str, bytes]]:
    from ....algorithms.labels import to_labels

    if not inputs.given("POLYGONS"):
        return []
    shapes, column = inputs.polygons("POLYGONS"), inputs.field("POLYGON_FIELD")
    names = to_labels(inputs.table("POLYGONS")[column]).tolist() if column else [None] * len(shapes)
    if len(names) != len(shapes):
        raise OrefieldError(
            "Some features of POLYGONS have no polygon. Remove them, so that the names match."
        )
    return [
        (name or f"Polygon {n}", shape) for n, (name, shape) in enumerate(zip(names, shapes), 1)
    ]
