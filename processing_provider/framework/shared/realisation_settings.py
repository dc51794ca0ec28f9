"""What both simulations ask for, and how they hand over their realisations."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ... import compat
from .. import parameters as p

if TYPE_CHECKING:
    from ..inputs import Inputs
    from ..outputs import Outputs

NETCDF_FILES = "NetCDF files (*.nc)"


def parameters() -> p.Declared:
    return [
        p.integer("REALISATIONS", "Realisations", 100, minimum=1, maximum=10_000),
        p.advanced(p.integer("KEEP", "Realisations to keep as fields", 3, minimum=0, maximum=200)),
        p.seed(),
    ]


def output() -> p.Declared:
    return p.by_default(p.output_file("OUTPUT_REALISATIONS", "All realisations", NETCDF_FILES))


def settings(inputs: Inputs, outputs: Outputs) -> dict[str, Any]:
    return {
        "realisations": inputs.integer("REALISATIONS"),
        "seed": inputs.integer("SEED"),
        "keep": inputs.integer("KEEP"),
        "path": outputs.file("OUTPUT_REALISATIONS"),
        "crs": inputs.crs.toWkt(compat.WKT2) if inputs.crs.isValid() else "",
    }
