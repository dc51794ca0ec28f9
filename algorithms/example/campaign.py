"""Everything that is written about one example deposit, made in one call."""

from __future__ import annotations

from dataclasses import dataclass

from ..blocks.topography import ElevationRaster
from ..samples import Samples
from .deposit import Deposit, TrueBlocks
from .drilling import Drilling, blast_holes, drill


@dataclass(frozen=True)
class Campaign:
    drilling: Drilling
    topography: ElevationRaster
    blast_holes: Samples
    truth: TrueBlocks


def campaign(seed: int) -> Campaign:
    deposit = Deposit.generate(seed)
    return Campaign(
        drill(deposit), deposit.topography(), blast_holes(deposit), deposit.true_blocks()
    )
