"""The parameters of disjunctive kriging, for both algorithms that do it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .. import parameters as p
from .. import scheduler
from . import estimation_settings as estimation

if TYPE_CHECKING:
    from ..inputs import Inputs


def parameters() -> p.Declared:
    return [
        estimation.variogram_parameters("Variogram of the normal scores"),
        estimation.search_parameters(),
        p.domain_field(),
        p.block_domain_field(),
        p.advanced(
            p.optional(
                p.integer(
                    "ORDER",
                    "Hermite terms (by the variance explained if empty)",
                    minimum=1,
                    maximum=100,
                )
            )
        ),
        p.hole_field(),
        p.weight_field(),
        estimation.discretisation_parameter(None),
        scheduler.parameter(),
        p.prefix(),
    ]


def seam_parameters() -> p.Declared:
    dip = p.number("SEAM_DIP", "Dip of the seam, if the thickness is true", minimum=0, maximum=90)
    return [
        p.optional(p.field("THICKNESS_FIELD", "Thickness of a vein or seam", "SAMPLES")),
        p.number("MIN_THICKNESS", "Least thickness", 0, minimum=0),
        p.explained(
            p.optional(dip),
            "Give 0 for a vertical thickness. Composite's intercepts bring their own dip.",
        ),
    ]


def settings(inputs: Inputs) -> dict[str, Any]:
    return {
        "model": estimation.given_variogram(inputs),
        "search": estimation.stated_search(inputs),
        "order": inputs.integer("ORDER"),
        "discretisation": estimation.stated_discretisation(inputs),
    }
