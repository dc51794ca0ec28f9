"""The objective against the effort, and the number of holes beyond which drilling does not pay."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Column, Floats, Integers
from ..frames import Tabular


@dataclass(frozen=True)
class Sweep(Tabular):
    """It starts from no holes. `saved` is the value of the misclassed rock that each row's holes
    are expected to save, if a tonne of that has a price."""

    holes: Integers
    length: Floats
    cost: Floats
    objective: Floats
    saved: Floats | None = None

    @classmethod
    def of_plans(cls, rankings: Sequence[Sweep]) -> Sweep:
        """No holes, and then the whole of each ranking."""
        return cls(
            **{
                name: np.array([own[0], *(getattr(each, name)[-1] for each in rankings)])
                for name, own in vars(rankings[0]).items()
                if own is not None
            }
        )

    @property
    def knee(self) -> int | None:
        """The row whose saving is furthest above its cost. Without prices there is none: the
        curve's own bend only follows how far the curve was drawn."""
        return None if self.saved is None else int(np.argmax(self.saved - self.cost))

    def columns(self) -> dict[str, Column]:
        """`gain` is over the row before."""
        gain = np.append(0, -np.diff(self.objective))
        effort = {"holes": self.holes, "length": self.length, "cost": self.cost}
        money = {} if self.saved is None else {"saved": self.saved, "net": self.saved - self.cost}
        return {**effort, "objective": self.objective, "gain": gain, **money}
