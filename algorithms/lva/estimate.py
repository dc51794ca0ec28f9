"""Kriging with locally varying anisotropy, by the kernel or the path method."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from .. import feedback
from ..arrays import Floats, Integers
from ..blocks.grid import BlockGrid, Blocks
from ..errors import OrefieldError
from ..frames import Tabular
from ..kriging.crossvalidation import say_how_held_out
from ..kriging.estimate import KrigingResult, check_reached, krige_variables
from ..kriging.moments import stabilised
from ..kriging.search import Search
from ..kriging.spanning import edges_of, refined, span
from ..kriging.support import POINT, Targets, place_targets
from ..runtime.parallel import in_parallel
from ..samples import Samples
from ..spatial.preparation import hole_numbers, matched_domains, merged, usable
from ..validation.holdout import FOLDS, HeldOut, against_kriging, deal_folds
from ..variography.model import VariogramModel
from ..variography.pairs import Pairs
from .field import LvaField
from .inference import infer_lattice
from .lattice import PatchedField
from .local_variogram import LocalVariogram, fit_local, isotropic_form
from .searches import mean_shape
from .spaces import BlockField, KernelSpace, PathSpace, Space

METHODS = ("kernel", "path")


@dataclass(frozen=True)
class LvaResult(Tabular):
    """`estimate` and `variance` have one value a block; the rest says how they were made."""

    estimate: Floats
    variance: Floats
    samples: Integers
    field: LvaField
    variograms: dict[str, LocalVariogram]  # by domain; "" without domains
    stress: float | None  # of the path method's embedding; with several camps, the worst
    dimensions: int | None
    held_out: HeldOut | None


def lva_krige(
    samples: Samples,
    grid: BlockGrid | Blocks,
    field: LvaField | None = None,
    model: VariogramModel | None = None,
    search: Search | None = None,
    discretisation: Sequence[int] | None = None,
    *,
    method: str = "kernel",
    transform: str = "none",
    compare: bool = True,
) -> LvaResult:
    """Ordinary block kriging in which distance follows `field`, by default an inferred one.

    `model` is isotropic, with its ranges along the field's major axis, and is fitted if it is
    None. `compare` also sets the method beside ordinary kriging on held-out holes.
    """
    if method not in METHODS:
        raise OrefieldError(f"'{method}' is no LVA method. Use kernel or path.")
    blocks = Blocks.of(grid)
    samples, targets = place_targets(samples, blocks, discretisation)
    samples, size = usable(samples), samples.dimensions
    given = None if field is None else BlockField.of(blocks, field, size)
    if model is not None:
        model = isotropic_form(
            model, any_shape=method == "kernel" and given is not None and given.is_constant
        )
    job = _Job(method, given, model, search, transform)

    with feedback.stage(0, 0.25 if compare else 0.4):
        space = job.space(samples, targets)
    if isinstance(space.field, PatchedField):
        space.field.say_unreached(targets.centres)
    with feedback.stage(*((0.25, 0.5) if compare else (0.4, 1))):
        result, variograms = job.estimate(space, samples, targets)
    held_out = None
    if compare:
        with feedback.stage(0.5, 1):
            held_out = _compare(
                job, samples, {name: each.model for name, each in variograms.items()}
            )
    embeddings = space.embeddings.values() if isinstance(space, PathSpace) else ()
    embedding = max(embeddings, key=lambda each: each.stress, default=None)
    if embedding is not None:
        say = feedback.warn if embedding.stress > 0.15 else feedback.note
        say(
            f"The paths are embedded in {embedding.coordinates.shape[1]} dimensions with a stress "
            f"of {embedding.stress:.3f}. Above 0.15, the kernel method is the safer one."
        )
    return LvaResult(
        result.estimate,
        result.variance,
        result.samples,
        field or LvaField.from_tensors(space.field.at(targets.centres), size),
        variograms,
        None if embedding is None else embedding.stress,
        None if embedding is None else embedding.coordinates.shape[1],
        held_out,
    )


@dataclass(frozen=True)
class _Job:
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

    def estimate(
        self,
        space: Space,
        samples: Samples,
        targets: Targets,
        models: dict[str, VariogramModel] | None = None,
    ) -> tuple[KrigingResult, dict[str, LocalVariogram]]:
        result, variograms, done = KrigingResult.empty(len(targets)), {}, 0
        for domain, own, rows in matched_domains(samples, targets.domains, len(targets)):
            own, name = merged(own), domain or ""
            if models is None:
                given = None if self.model is None else self.model.for_domain(domain)
                variograms[name] = fit_local(space, own, samples, self.transform, given, domain)
            elif name not in models:
                continue
            model = stabilised(variograms[name].model if models is None else models[name])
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


def _compare(job: _Job, samples: Samples, models: dict[str, VariogramModel]) -> HeldOut | None:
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
