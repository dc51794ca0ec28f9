from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingOutputRasterLayer,
    QgsProcessingOutputVectorLayer,
)

from ...framework import parameters as p
from ...framework.algorithm import Algorithm

if TYPE_CHECKING:
    from pathlib import Path

    from ...framework.inputs import Inputs
    from ...framework.outputs import Outputs

_LAYERS = ("collar", "survey", "assay", "lithology", "blast_holes", "true_blocks")


class ExampleDeposit(Algorithm):
    """Writes a synthetic, folded copper deposit to try Orefield on: collar, survey, assay and
    lithology tables, topography, blast holes, and the true block model.

    Barren shale caps the ore sandstone at a hard contact, and the sandstone passes down into
    leaner arkose at a soft one. Grade follows the folded layers. Copper is in %, silver in g/t,
    and lengths in metres.

    Start with Composite on the tables. To score an estimate, krige into the true blocks, which
    hold true_cu and true_rock. Each seed gives another deposit.
    """

    key = "exampledeposit"
    title = "Example deposit"
    page = "example"
    keywords = ("demo", "sample data", "synthetic", "tutorial")

    def declare(self) -> list[p.Declared]:
        return [
            p.seed(),
            p.output_folder("OUTPUT_FOLDER", "Folder for the deposit's files"),
            [
                QgsProcessingOutputVectorLayer(n.upper(), n.replace("_", " ").capitalize())
                for n in _LAYERS
            ],
            QgsProcessingOutputRasterLayer("TOPOGRAPHY", "Topography"),
        ]

    def run(self, inputs: Inputs, outputs: Outputs) -> None:
        from ....algorithms.example.campaign import campaign
        from ....algorithms.example.deposit import CRS

        def file(name: str) -> Path:
            path = outputs.folder() / name
            outputs.text(path.stem.upper(), str(outputs.final(path)))
            return path

        example = self.compute(campaign, inputs.integer("SEED"))
        drilling, blast, truth = example.drilling, example.blast_holes, example.truth
        outputs.crs = QgsCoordinateReferenceSystem(CRS)
        for table in (drilling.collar, drilling.survey, drilling.assay, drilling.lithology):
            outputs.table(table, file(f"{table.name}.csv"))
        ground = example.topography
        outputs.raster(ground.elevations, ground.transform, file("topography.tif"))
        x, y, z = blast.xyz.T
        columns: dict[str, Any] = {
            "hole": blast.holes,
            "x": x,
            "y": y,
            "z": z,
            "cu": blast.values,
            "rock": blast.domains,
        }
        outputs.points(blast.xyz, columns, file("blast_holes.gpkg"))
        outputs.blocks(
            truth.blocks, file("true_blocks.gpkg"), true_cu=truth.grade, true_rock=truth.rock
        )
