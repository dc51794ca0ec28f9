from __future__ import annotations

from typing import TYPE_CHECKING

from ...algorithms import feedback
from .. import parameters as p
from ..algorithm import Algorithm
from . import _weighing

if TYPE_CHECKING:
    from ...algorithms.blocks.tonnage import GradeTonnage
    from ..inputs import Inputs
    from ..outputs import Outputs


class GradeTonnageAlgorithm(Algorithm):
    """Totals the tonnes, mean grade and metal of the blocks at or above each cut-off. Each chosen
    field makes one curve, so models can be compared.

    A block weighs its volume times its fraction times its density. Density is in t/m³ and rock
    in metric tonnes, also for a model in feet. Blocks with a NULL grade or density are left out,
    and counted in a warning. In a 2D model, a thickness field replaces the block height.

    The unit of length comes from the coordinate system. On a mine grid, set it: feet read as
    metres give 35 times the tonnes. Metal is in tonnes for grades in %, and in kilograms for g/t,
    unless another unit is chosen.

    The headline figures are those of the first field, at the headline cut-off or else the lowest.
    """

    key = "gradetonnage"
    title = "Grade and tonnage"
    page = "blocks"
    keywords = ("resource", "cut-off", "metal", "tonnes", "curve")

    def declare(self) -> list[p.Declared]:
        return [
            p.blocks(),
            p.field("BLOCK_FIELDS", "Grades", "BLOCKS", multiple=True),
            p.optional(
                p.text("CUTOFFS", "Cut-offs, such as 0,0.3,0.5 (from the grades if empty)"),
                p.number("CUTOFF", "Headline cut-off"),
            ),
            _weighing.parameters(),
            p.advanced(
                p.optional(p.field("THICKNESS_FIELD", "Thickness, in a 2D model", "BLOCKS"))
            ),
            p.output_layer("OUTPUT", "Grade-tonnage table", "table"),
            p.report(),
            p.output_number("TONNES", "Tonnes at the headline cut-off"),
            p.output_number("GRADE", "Mean grade at the headline cut-off"),
            p.output_number("METAL", "Metal at the headline cut-off"),
        ]

    def run(self, inputs: Inputs, outputs: Outputs) -> None:
        from ...algorithms.blocks.tonnage import as_table, grade_tonnage
        from . import tonnage_plots

        blocks, cutoff = inputs.blocks(), inputs.number("CUTOFF")
        grades = {name: inputs.numbers("BLOCKS", name) for name in inputs.fields("BLOCK_FIELDS")}
        column = inputs.field("THICKNESS_FIELD")
        units = _weighing.units(inputs)
        models = self.compute(
            grade_tonnage,
            blocks,
            grades,
            _weighing.density(inputs),
            units,
            inputs.number_list("CUTOFFS"),
            thickness=inputs.numbers("BLOCKS", column) if column else None,
            including=cutoff,
        )
        outputs.table(as_table(models))
        _headline(outputs, models[0], cutoff)
        caption = f"Blocks at or above each cut-off. One unit of length is {units.metres:.7g} m."
        outputs.report.plot(
            "Curves", tonnage_plots.curves, models, cutoff, caption=caption, size=(9, 3.4)
        )
        for model in models:
            columns = {
                f"Cut-off ({units.grade})": model.cutoff,
                "Tonnes": model.tonnes.round() if model.tonnes[0] > 1000 else model.tonnes,
                f"Mean grade ({units.grade})": model.grade,
                f"Metal ({units.metal})": model.metal,
            }
            outputs.report.table(model.model, columns)


def _headline(outputs: Outputs, model: GradeTonnage, cutoff: float | None) -> None:
    from ..reports.report import formatted

    row, units = 0 if cutoff is None else model.cutoff.tolist().index(cutoff), model.units
    tonnes, grade, metal = model.tonnes[row], model.grade[row], model.metal[row]
    outputs.report.headline(f"Cut-off on {model.model}", model.cutoff[row], units.grade)
    for name, label, value, unit in (
        ("TONNES", "Tonnes", tonnes, "t"),
        ("GRADE", "Mean grade", grade, units.grade),
        ("METAL", "Metal", metal, units.metal),
    ):
        outputs.number(name, value)
        outputs.report.headline(label, value, unit)
    feedback.note(
        f"At a cut-off of {model.cutoff[row]:g} {units.grade}, '{model.model}' gives "
        f"{formatted(tonnes)} t at {formatted(grade)} {units.grade}, "
        f"with {formatted(metal)} {units.metal} of metal."
    )
