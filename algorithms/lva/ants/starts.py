"""The image that the ants start from, and the same without each fold of holes."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

from ... import feedback
from ...arrays import Floats, Integers
from ...kriging.crossvalidation import estimate_without
from ...kriging.estimate import Estimator
from ...kriging.search import Search
from ...kriging.support import Targets
from ...samples import Samples
from ...validation.holdout import deal_folds
from ...variography.model import VariogramModel
from ..blend import Blend
from ..inference import infer_lattice
from ..lattice import PatchedField


@dataclass(frozen=True)
class Start:
    """The `blend`, or else kriging with `model`. `rival` is the variogram of the kriging that the
    ants are compared with, and `rows` are one camp's among the blend's samples."""

    model: VariogramModel
    rival: VariogramModel
    blend: Blend | None = None
    rows: Integers | None = None

    def of_camp(self, rows: Integers) -> Start:
        return replace(self, rows=rows)

    def folds(self, ordered: Samples) -> Integers:
        return deal_folds(ordered) if self.blend is None else self.blend.folds[self.rows]

    def image(self, without: int | None = None) -> Callable[[Targets], Floats] | None:
        blend = self.blend
        return None if blend is None else lambda at: blend.estimate(at, without).estimate

    def field(self, ordered: Samples, without: int | None = None) -> PatchedField:
        """The one inferred from a camp's samples, less the fold `without`."""
        if self.blend is not None:
            lessons = self.blend.lessons if without is None else self.blend.without[without][0]
            if lessons.field is not None:
                return lessons.field
        kept = ordered if without is None else ordered.take(self.folds(ordered) != without)
        return infer_lattice(kept)

    def held_out(self, ordered: Samples) -> tuple[Floats, Floats]:
        """The image and the rival at each of a camp's samples, from the other folds."""
        if self.blend is not None:
            return self.blend.held_out.estimate[self.rows], self.blend.held_out.kriged[self.rows]
        with feedback.stage(0, 1, quiet=True):
            found = {
                model: estimate_without(
                    Estimator("ordinary", model, Search()), ordered, self.folds(ordered)
                ).estimate
                for model in dict.fromkeys((self.model, self.rival))
            }
        return found[self.model], found[self.rival]
