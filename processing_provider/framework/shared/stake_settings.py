"""The cut-off and the weights of the two errors."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .. import parameters as p

if TYPE_CHECKING:
    from ....algorithms.infill.risk import Stakes
    from ..inputs import Inputs


def weights() -> p.Declared:
    return [
        p.number("UNDER_WEIGHT", "Weight of ore that is classed as waste", 1, minimum=0),
        p.number("OVER_WEIGHT", "Weight of waste that is classed as ore", 1, minimum=0),
    ]


def stakes(inputs: Inputs) -> Stakes:
    from ....algorithms.infill.risk import Stakes

    return Stakes(*map(inputs.number, ("CUTOFF", "UNDER_WEIGHT", "OVER_WEIGHT")))
