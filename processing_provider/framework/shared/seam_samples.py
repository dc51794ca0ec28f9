"""Reading samples so that barren holes count, with their seam if they have one."""

from __future__ import annotations

from copy import copy

import numpy as np

from ....algorithms import feedback
from ....algorithms.arrays import Floats, Integers, Mask
from ....algorithms.errors import OrefieldError
from ....algorithms.labels import to_labels
from ....algorithms.reserves.seam import Seam, leaves_out_barren
from ....algorithms.samples import Samples
from ....algorithms.variography.model import VariogramModel
from ..inputs import Inputs


def with_barren(inputs: Inputs) -> Samples:
    """As `inputs.samples()`, but zeros are not lost to weights that were made for another field."""
    if inputs.field("WEIGHT_FIELD"):
        with feedback.stage(0, 0, quiet=True):
            zero = _grades(inputs) == 0
            unweighted = np.isnan(inputs.numbers("SAMPLES", inputs.field("WEIGHT_FIELD")))
        # A zero or two may have been struck out on purpose.
        if 2 * (zero & unweighted).sum() > zero.sum():
            inputs = _weighing(inputs, zero & unweighted)
    return inputs.samples()


def with_seam(inputs: Inputs) -> tuple[Samples, Seam | None]:
    column, least = inputs.field("THICKNESS_FIELD"), inputs.number("MIN_THICKNESS")
    if not column:
        for name in ("MIN_THICKNESS", "SEAM_DIP"):
            if inputs.number(name):
                raise OrefieldError(
                    f"{name} needs the samples' THICKNESS_FIELD. Choose it, or set 0."
                )
        return with_barren(inputs), None
    grades, thickness = _grades(inputs), inputs.numbers("SAMPLES", column)
    if weights := inputs.field("WEIGHT_FIELD"):
        unweighted = np.isnan(inputs.numbers("SAMPLES", weights))
        ungraded = (np.isnan(grades) & np.isfinite(thickness)) | (thickness == 0)
        inputs = _weighing(inputs, ungraded & unweighted)
    # A barren hole has no grade, yet its thickness of zero counts.
    located = inputs.samples(field=None)
    kept, text = inputs.origin_of_samples(located)[1], inputs.text("THICKNESS_VARIOGRAM_TEXT")
    model = VariogramModel.parse(text) if text else None
    if barren := int((thickness[kept] == 0).sum()):
        count = feedback.counted(barren, "barren hole")
        feedback.note(f"The tonnes count {count}, although the grade's statistics cannot.")
    seam = Seam(thickness[kept], least, model, _dip(inputs, column, kept))
    return located.with_values(grades[kept]), seam


def _grades(inputs: Inputs) -> Floats:
    return inputs.numbers("SAMPLES", inputs.field("FIELD"), grade=True)


def _weighing(inputs: Inputs, unweighted: Mask) -> Inputs:
    """`inputs`, without WEIGHT_FIELD if it would drop barren holes."""
    if leaves_out_barren(unweighted):
        inputs = copy(inputs)
        inputs.parameters = {**inputs.parameters, "WEIGHT_FIELD": None}
    return inputs


def _dip(inputs: Inputs, column: str, kept: Integers) -> float | Floats | None:
    """SEAM_DIP, or else what Composite wrote of its own thickness. None if neither tells."""
    if inputs.given("SEAM_DIP"):
        return float(inputs.number("SEAM_DIP"))
    table = inputs.table("SAMPLES")
    names = {name.lower(): name for name in table.columns}
    # A shapefile keeps ten letters of a name.
    kind = names.get("thickness_kind", names.get("thickness_"))
    # Other coordinates may be a long section, in which the seam already lies flat.
    in_plan = all((inputs.field(f"{axis}_FIELD") or axis).upper() == axis for axis in "XY")
    if not (kind and "seam_dip" in names and column.lower() == "thickness" and in_plan):
        return None
    kinds = to_labels(table[kind])[kept]
    if (kinds == "downhole").any():
        feedback.warn(
            "The thickness was measured down the holes, and is taken as vertical. That misstates "
            "the tonnes unless the holes are vertical: composite again with THICKNESS=vertical."
        )
    return np.where(kinds == "true", inputs.numbers("SAMPLES", names["seam_dip"])[kept], 0.0)
