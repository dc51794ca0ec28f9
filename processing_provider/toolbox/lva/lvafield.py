from __future__ import annotations

from typing import TYPE_CHECKING

from ....algorithms import feedback
from ....algorithms.errors import OrefieldError
from ...framework import parameters as p
from ...framework.algorithm import Algorithm
from ...framework.shared import orientation_settings
from ...framework.shared.field_settings import steering_parameter, steering_rocks

if TYPE_CHECKING:
    from ....algorithms.arrays import Floats
    from ....algorithms.blocks.grid import Blocks
    from ....algorithms.lva.field import LvaField
    from ...framework.inputs import Inputs
    from ...framework.outputs import Outputs

_IMAGE_SETTINGS = ("MIN_WINDOW", "MAX_WINDOW", "MIN_RATIO")


class LvaFieldAlgorithm(Algorithm):
    """Gives each block the direction and strength of its own continuity, for LVA kriging and the
    ant colony to follow.

    The gradient and inertia methods read them from an image of the grade, in a window whose size
    adapts. Give either samples and their grade, or a field of the blocks as the image. From
    samples, the field starts from the global anisotropy, and logged rock types may steer it too.

    The orientations method interpolates measured planes: points with a dip, from 0 to 90, and a
    dip direction. The anisotropy weakens where the measurements disagree.

    Adds lva_azimuth, lva_dip and lva_plunge (GSLIB's angles), and lva_ratio1 and lva_ratio2 (the
    semi-major and minor ranges as shares of the major). The optional lines follow the major axis,
    and are longer where the anisotropy is stronger.
    """

    key = "lvafield"
    title = "LVA field"
    page = "lva"
    keywords = ("anisotropy", "dynamic", "fold", "vein", "dip", "strike", "structural")
    preload = ("numba",)

    def declare(self) -> list[p.Declared]:
        return [
            p.blocks(),
            p.enum("METHOD", "Method", ("gradient", "inertia", "orientations")),
            p.optional(p.samples(), p.grade_field()),
            p.optional(
                p.field("BLOCK_FIELD", "Image on the blocks (instead of samples)", "BLOCKS")
            ),
            steering_parameter(),
            orientation_settings.parameters(),
            p.hole_field(),
            p.advanced(
                p.optional(
                    p.number("MIN_WINDOW", "Least window, in map units", minimum=0),
                    p.number("MAX_WINDOW", "Greatest window, in map units", minimum=0),
                    p.number("MIN_RATIO", "Least ratio", minimum=0, maximum=1),
                )
            ),
            p.output_blocks("Blocks with an LVA field"),
            p.optional(p.output_layer("OUTPUT_LINES", "Lines along the field", "lines")),
            p.report(),
        ]

    def run(self, inputs: Inputs, outputs: Outputs) -> None:
        from ....algorithms.lva.strokes import major_strokes
        from . import lvafield_report

        source, blocks, image = _source(inputs), inputs.blocks(), None
        if source == "ORIENTATIONS":
            field = self._measured(inputs, blocks)
        else:
            field, image = self._inferred(inputs, blocks, source)
        outputs.blocks(blocks, **field.columns())
        if outputs.wanted("OUTPUT_LINES"):
            rows, ends = major_strokes(blocks, field)
            outputs.lines(list(ends), field.take(rows).columns(), "OUTPUT_LINES")
            feedback.note(f"The lines draw {len(rows):,} of {len(blocks):,} blocks.")
        if outputs.report.wanted:
            label = inputs.field("BLOCK_FIELD") or f"Image of {inputs.field('FIELD')}"
            lvafield_report.fill(outputs.report, blocks, field, image, label)

    def _measured(self, inputs: Inputs, blocks: Blocks) -> LvaField:
        from ....algorithms.lva.orientations import field_from_orientations

        return self.compute(
            field_from_orientations,
            *orientation_settings.measurements(inputs),
            blocks,
            ratio_across=inputs.number("RATIO_ACROSS"),
            ratio_down_dip=inputs.number("RATIO_DOWN_DIP"),
        )

    def _inferred(self, inputs: Inputs, blocks: Blocks, source: str) -> tuple[LvaField, Floats]:
        from ....algorithms.lva.inference import field_from_image, infer_field

        least, most, ratio = map(inputs.number, _IMAGE_SETTINGS)
        options = {"method": inputs.enum("METHOD"), "windows": (least, most), "least_ratio": ratio}
        if source == "SAMPLES":
            samples = inputs.samples()
            rocks = steering_rocks(inputs, samples)
            found = self.compute(infer_field, samples, blocks, rocks=rocks, **options)
        else:
            values = inputs.numbers("BLOCKS", inputs.field("BLOCK_FIELD"))
            found = self.compute(field_from_image, blocks, values, **options)
        return found.field, found.image


def _source(inputs: Inputs) -> str:
    """The one parameter that the field is made from."""
    method = inputs.enum("METHOD")
    measured = method == "orientations"
    given = [name for name in ("SAMPLES", "BLOCK_FIELD", "ORIENTATIONS") if inputs.given(name)]
    if len(given) != 1 or (given == ["ORIENTATIONS"]) != measured:
        needs = "ORIENTATIONS alone" if measured else "either SAMPLES and FIELD, or BLOCK_FIELD"
        raise OrefieldError(
            f"METHOD {method} needs {needs}, but was given {' and '.join(given) or 'nothing'}. "
            "Give one source, and for structural measurements choose METHOD orientations."
        )
    if given == ["SAMPLES"] and not inputs.given("FIELD"):
        raise OrefieldError("SAMPLES needs FIELD. Choose the column of grades.")
    if given != ["SAMPLES"] and inputs.given("CATEGORY_FIELD"):
        feedback.warn("CATEGORY_FIELD is ignored, as it steers only a field from SAMPLES.")
    if measured and (unused := [name for name in _IMAGE_SETTINGS if inputs.given(name)]):
        feedback.warn(
            f"METHOD orientations ignores {' and '.join(unused)}. Its ratios are RATIO_ACROSS "
            "and RATIO_DOWN_DIP."
        )
    return given[0]
