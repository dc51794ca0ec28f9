from __future__ import annotations

from .. import parameters as p
from . import _chain


class ResourceEstimate(_chain.ReadyModel):
    """Takes collar, survey and assay tables to kriged blocks, and to tonnes above a cut-off.

    It composites the holes, fits a variogram, lays blocks around the samples, kriges them and
    totals them. Sizes that are left empty are drawn from the data, and the log gives them.
    """

    key = "resourceestimate"
    title = "Resource estimate"
    keywords = ("model", "workflow", "kriging", "tonnage")
    headline_step = "tonnage"

    def declare(self) -> list[p.Declared]:
        return [
            p.layer("COLLAR", "Collars"),
            p.optional(p.layer("SURVEY", "Surveys")),
            p.layer("INTERVALS", "Intervals (assays)"),
            p.field("FIELD", "Grade", "INTERVALS"),
            p.cutoff(),
            _chain.weighing(),
            p.optional(
                p.layer("LITHOLOGY", "Lithology intervals"),
                p.raster("TOPOGRAPHY", "Topography"),
                p.number("LENGTH", "Composite length (the usual assay's if empty)", minimum=0),
                [p.number(f"SIZE_{a}", f"Block size along {a.lower()}", minimum=0) for a in "XYZ"],
            ),
            p.crs(label="Coordinate system, if the collars have none (empty for a mine grid)"),
            _chain.blocks_and_grids("Kriged blocks"),
            _chain.layer("OUTPUT_COMPOSITES", "Composites"),
            _chain.layer("OUTPUT_TRACES", "Hole traces", "lines"),
            _chain.layer("OUTPUT_CURVES", "Grade-tonnage table", "table"),
            p.report(),
            _chain.step_report("REPORT_VARIOGRAM", "Variogram report"),
            _chain.step_report("REPORT_KRIGING", "Kriging report"),
            p.output_number("TONNES", "Tonnes at the cut-off"),
            p.output_number("GRADE", "Mean grade at the cut-off"),
            p.output_number("METAL", "Metal at the cut-off"),
        ]
