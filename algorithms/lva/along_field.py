"""Kriging along one field, which is taken as certain."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from .. import feedback
from ..arrays import Floats
from ..errors import OrefieldError
from ..kriging.crossvalidation import say_how_held_out
from ..kriging.estimate import KrigingResult, check_reached, krige_variables
from ..kriging.moments import stabilised
from ..kriging.search import Search
from ..kriging.spanning import edges_of, refined, span
from ..kriging.support import POINT, Targets
from ..runtime.parallel import in_parallel
from ..samples import Samples
from ..spatial.preparation import domain_rows, hole_numbers, matched_domains, merged
from ..validation.holdout import FOLDS, HeldOut, against_kriging, deal_folds
from ..variography.model import VariogramModel
from ..variography.pairs import Pairs
from .inference import infer_lattice
from .local_variogram import LocalVariogram, fit_local
from .searches import mean_shape
from .spaces import BlockField, KernelSpace, PathSpace, Space


@dataclass(frozen=True)
class AlongField:
    """The kernel or the path method, with its settings."""

    method: str
    given: BlockField | None
    model: VariogramModel | None
    search: Search | None
    transform: str

    def space(self, samples: Samples, targets: Targets) -> Space:
        with feedback.stage(0, 0.7):
            field = self.given or infer_lattice(samples)
        with feedback.stage(0.7, 1):
            return (
                KernelSpace(field)
                if self.method == "kernel"
                else PathSpace.around(field, samples, targets)
            )

    @staticmethod
    def variograms(space: Space, samples: Samples) -> dict[str, LocalVariogram]:
        """Fitted for each domain."""
        return {
            domain or "": fit_local(
                space, merged(samples.take(rows)), samples, "none", None, domain
            )
            for domain, rows in domain_rows(samples).items()
        }

    def estimate(
        self,
        space: Space,
        samples: Samples,
        targets: Targets,
        models: dict[str, VariogramModel] | None = None,
    ) -> tuple[KrigingResult, dict[str, LocalVariogram]]:
        result, variograms, done = KrigingResult.empty(len(targets)), {}, 0
        known = {name.casefold(): model for name, model in (models or {}).items()}
        for domain, own, rows in matched_domains(samples, targets.domains, len(targets)):
            own, name = merged(own), domain or ""
            if models is None:
                given = None if self.model is None else self.model.for_domain(domain)
                variograms[name] = fit_local(space, own, samples, self.transform, given, domain)
            elif name.casefold() not in known:
                continue
            model = stabilised(variograms[name].model if models is None else known[name.casefold()])
            search, part = self._spanned(space, own, targets.take(rows), model, domain)
            solve = partial(space.solve, own.points, hole_numbers(own), part, model, search)
            with feedback.stage(done / len(targets), (done + len(rows)) / len(targets)):
                gamma = partial(_gamma, space, own.points, model)
                result.fill(rows, krige_variables(solve, own, model, gamma, self.transform, domain))
            done += len(rows)
        check_reached(int((result.samples > 0).sum()), done)
        return result, variograms

    def _spanned(
        self,
        space: Space,
        own: Samples,
        targets: Targets,
        model: VariogramModel,
        domain: str | None,
    ) -> tuple[Search | None, Targets]:
        """As in plain kriging, with a block's edges counted along the major axis at the samples.

        The kernel method shapes its own searches, one for each class of ellipsoids.
        """
        edges, where = edges_of(targets, own.dimensions), f" in {domain}" if domain else ""
        tensors = space.field.at(own.points[:: 1 + len(own) // 2000])
        found, metric = span(own.points, edges, mean_shape(tensors, 1.0)), np.linalg.inv(tensors)
        search = self.search or (found.unstretched() if self.method == "path" else None)
        told = found if self.search else replace(found, search=search or found.search, stretched=0)
        told.say(self.search, where)
        lengths = np.sqrt(np.median(np.einsum("ai,nij,aj->na", edges, metric, edges), axis=0))
        targets = refined(targets, np.diag(lengths), model, found, own.dimensions, where)
        return search, targets


def _gamma(space: Space, points: Floats, model: VariogramModel, pairs: Pairs) -> Floats:
    return model.gamma(np.outer(space.distances(points, pairs), (1, 0, 0)))


def compare_with_kriging(
    job: AlongField, samples: Samples, models: dict[str, VariogramModel]
) -> HeldOut | None:
    """Like ordinary kriging's, the variogram is the one fitted to all the holes."""
    estimate = np.full(len(samples), np.nan)
    everywhere = Targets(samples.points, POINT)

    def hold_out(fold: int) -> None:
        out = folds == fold
        kept, domains = (
            samples.take(~out),
            None if samples.domains is None else samples.domains[out],
        )
        with feedback.stage(0, 0, quiet=True):
            space = fixed or job.space(kept, everywhere)
            found = job.estimate(space, kept, Targets(samples.points[out], POINT, domains), models)
        estimate[out] = found[0].estimate

    try:
        say_how_held_out(samples)
        folds = deal_folds(samples)
        with feedback.stage(0, 0, quiet=True):
            fixed = job.space(samples, everywhere) if job.given else None
        with feedback.stage(0, 0.85):
            in_parallel(hold_out, range(FOLDS))
        with feedback.stage(0.85, 1):
            held_out = against_kriging(samples, folds, estimate)
    except OrefieldError as error:
        feedback.warn(f"There is no comparison with ordinary kriging. {error}")
        return None
    held_out.say("LVA kriging")
    if job.given:
        feedback.note(
            "If the given field was inferred from these samples, that gain is overstated."
        )
    return held_out
