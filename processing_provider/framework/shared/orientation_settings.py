"""Structural measurements: the layer `ORIENTATIONS` and its columns."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from ....algorithms import feedback
from ....algorithms.errors import OrefieldError
from .. import parameters as p

if TYPE_CHECKING:
    from ....algorithms.arrays import Floats
    from ..inputs import Inputs

# Not "azimuth" or "direction", which may as well hold the strike.
_DIRECTIONS = (
    "dipdirection dipdirecti dipdirect dipdir dipdirn dipazimuth dipazimut dipazi dipaz ddir dd"
)
_NAMES = {
    "DIP_FIELD": ("dip", "dip dipangle truedip inclination"),
    "DIP_DIRECTION_FIELD": ("dip direction", _DIRECTIONS),
}


def parameters() -> p.Declared:
    columns = [
        p.field(name, f"Column of {what} (found by its name if empty)", "ORIENTATIONS")
        for name, (what, _) in _NAMES.items()
    ]
    ratios = [
        p.number(
            name, f"Range {where}, as a share of that along strike", usual, minimum=0, maximum=1
        )
        for name, where, usual in (
            ("RATIO_ACROSS", "across the measured planes", 0.25),
            ("RATIO_DOWN_DIP", "down their dip", 1.0),
        )
    ]
    return [
        p.optional(p.layer("ORIENTATIONS", "Structural measurements (for orientations)")),
        p.advanced(p.optional(columns), ratios),
    ]


def measurements(inputs: Inputs) -> tuple[Floats, Floats, Floats]:
    """Positions, dips and dip directions, with NaN for what is missing."""
    from ....algorithms.formats.columns import find_column
    from ...reading.coordinates import coordinates

    rows = inputs.rows("ORIENTATIONS")
    if not len(rows):
        raise OrefieldError(f"'{rows.table.name}' has no rows. Check its selection and filter.")
    chosen = [inputs.field(f"{axis}_FIELD") for axis in "XYZ"]
    # A dialog offers only the samples' columns for Z_FIELD, so this one is found by its name.
    if rows.points is not None and not (abs(rows.points[:, 2:]) > 0).any():
        chosen[2] = chosen[2] or find_column(rows.table, "z")
    xyz = inputs.to_job_crs("ORIENTATIONS", coordinates(rows, chosen))
    dips, directions = (inputs.numbers("ORIENTATIONS", _column(inputs, name)) for name in _NAMES)
    return xyz, dips, directions


def _column(inputs: Inputs, parameter: str) -> str:
    table, (what, names) = inputs.table("ORIENTATIONS"), _NAMES[parameter]
    plain = {re.sub(r"deg(rees)?|[\W_]", "", own.casefold()): own for own in table.columns}
    column = inputs.field(parameter) or next((plain[n] for n in names.split() if n in plain), None)
    if column is None:
        raise OrefieldError(
            f"'{table.name}' has no column named like {what}. Set {parameter} to one of: "
            f"{', '.join(table.columns)}. A strike must first be turned into a dip direction."
        )
    feedback.note(f"'{table.name}': {what} = '{column}'.")
    return str(column)
