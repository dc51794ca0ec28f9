"""The default LVA estimate: plain kriging, the mixture and the inferred field, in the shares that
held-out holes give them."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from .. import feedback
from ..arrays import Column, Floats, Integers, Mask
from ..errors import OrefieldError
from ..kriging.crossvalidation import independent_holes
from ..kriging.estimate import Estimator, KrigingResult, estimate_domain
from ..kriging.search import Search
from ..kriging.support import POINT, Targets
from ..runtime.parallel import chunks, in_parallel
from ..samples import Samples
from ..spatial.preparation import domain_rows, matched_domains, merged, place_numbers
from ..validation.holdout import FOLDS, HeldOut, deal_folds
from ..variography.model import VariogramModel
from .along_field import AlongField
from .inference import infer_lattice
from .lattice import PatchedField
from .leanings import tensor_of
from .local_variogram import LocalVariogram
from .mixture import Leanings, Mixture, pooled_results
from .shares import ESTIMATORS, FIELD, GLOBAL, MIXTURE, choose_shares
from .signs import rock_indicators, signs_of
from .spaces import KernelSpace

_MOST_HELD_OUT, _MOST_SCATTERS = 50_000, 30_000
# The weights of so many blocks are held at once.
_SLAB = 500_000


@dataclass(frozen=True)
class Lessons:
    """What some holes teach: a mixture for each domain, and a field if one can be inferred."""

    samples: Samples
    model: VariogramModel
    search: Search | None
    mixtures: dict[str, Mixture]
    field: PatchedField | None
    variograms: dict[str, LocalVariogram]

    def estimate(self, targets: Targets, shares: Floats) -> KrigingResult:
        used, everywhere = np.flatnonzero(shares).tolist(), np.arange(len(targets))
        parts = []
        for step, which in enumerate(used):
            with feedback.stage(step / len(used), (step + 1) / len(used), quiet=step > 0):
                found = self.by(which, targets)
            parts.append((everywhere, np.full(len(targets), shares[which]), found))
        return pooled_results(parts, len(targets))

    def by(self, which: int, targets: Targets) -> KrigingResult:
        """The estimate of one of the three. Without a field, plain kriging stands in for it."""
        if which == FIELD and self.field is not None:
            models = {name: each.model for name, each in self.variograms.items()}
            along = AlongField("kernel", None, None, self.search, "none")
            return along.estimate(KernelSpace(self.field), self.samples, targets, models)[0]
        result, done = KrigingResult.empty(len(targets)), 0
        for domain, own, rows in matched_domains(self.samples, targets.domains, len(targets)):
            mixture, own = self.mixtures[_key(domain)], merged(own)
            for slab in (rows[each] for each in chunks(len(rows), _SLAB)):
                part = targets.take(slab)
                with feedback.stage(done / len(targets), (done + len(slab)) / len(targets)):
                    if which == MIXTURE:
                        found = mixture.estimate(part, mixture.weights(part.centres))
                    else:
                        estimator = Estimator("ordinary", self.model, self.search)
                        found = estimate_domain(estimator, domain, own, part)
                result.fill(slab, found)
                done += len(slab)
        return result

    def tensors(self, targets: Targets, shares: Floats) -> Floats:
        """At each target, the weighted mean of the ellipsoids that estimate it."""
        size, tensors = self.samples.dimensions, np.tile(np.eye(3), (len(targets), 1, 1))
        with feedback.stage(0, 0, quiet=True):
            domains = matched_domains(self.samples, targets.domains, len(targets))
        for domain, _, rows in domains:
            mixture = self.mixtures[_key(domain)]
            own = np.array([tensor_of(each, size) for each in mixture.leanings.models])
            for slab in (rows[each] for each in chunks(len(rows), _SLAB)):
                weights = shares[MIXTURE] * mixture.weights(targets.centres[slab])
                weights[:, 0] += shares[GLOBAL] + shares[FIELD] * (self.field is None)
                tensors[slab] = np.tensordot(weights, own, 1)
                if shares[FIELD] and self.field is not None:
                    tensors[slab] += shares[FIELD] * self.field.at(targets.centres[slab])
        return tensors

    def poles(self, targets: Targets, shares: Floats) -> Floats:
        """The shortest axis of each target's mean ellipsoid."""
        size = self.samples.dimensions
        return np.asarray(np.linalg.eigh(self.tensors(targets, shares)[:, :size, :size])[1][..., 0])


def _key(domain: str | None) -> str:
    return (domain or "").casefold()


@dataclass(frozen=True)
class Blend:
    """`without` has, for each fold, what the other holes teach and the shares that they choose."""

    lessons: Lessons
    shares: Floats
    folds: Integers
    without: list[tuple[Lessons, Floats]]
    held_out: HeldOut
    errors: Floats  # the held-out RMSE of each estimator alone

    def estimate(self, targets: Targets, without: int | None = None) -> KrigingResult:
        """From all the holes, or from those outside the fold `without`."""
        lessons, shares = (self.lessons, self.shares) if without is None else self.without[without]
        return lessons.estimate(targets, shares)

    def scatter(self, targets: Targets) -> Floats:
        """The standard error of each target's pole, in degrees, by the jackknife over the folds."""
        from scipy.spatial import cKDTree

        # It varies slowly, so a large model takes it from some of its blocks.
        rows = np.random.default_rng(0).permutation(len(targets))[:_MOST_SCATTERS]
        some, squares = targets.take(rows), []
        poles = self.lessons.poles(some, self.shares)
        for lessons, shares in self.without:
            with suppress(OrefieldError):  # The fold may hold all of the blocks' domains.
                cosines = np.abs((poles * lessons.poles(some, shares)).sum(axis=1))
                squares.append(np.degrees(np.arccos(cosines.clip(0, 1))) ** 2)
        errors = np.minimum(np.sqrt((FOLDS - 1) * np.mean(squares, axis=0)), 90)
        return np.asarray(errors[cKDTree(some.centres).query(targets.centres)[1]])

    def say(self) -> None:
        parts = (f"{100 * own:.0f} % {name}" for name, own in zip(ESTIMATORS, self.shares))
        feedback.note(f"Held-out holes chose a blend of {', '.join(parts)}.")


def can_blend(ordered: Samples) -> bool:
    return bool(len(np.unique(independent_holes(ordered))) >= FOLDS and np.ptp(ordered.values))


def blend(
    ordered: Samples,
    model: VariogramModel,
    search: Search | None = None,
    rocks: Column | None = None,
) -> Blend:
    """The samples come from `usable`, and `rocks` are their logged codes.

    Everything but the global variogram is learnt anew for each fold, from the other holes alone.
    """
    folds, holes = deal_folds(ordered), independent_holes(ordered)
    named, ordered = ordered, replace(ordered, holes=holes)
    teacher = _Teacher(ordered, model, search, rock_indicators(rocks, len(ordered)))
    with feedback.stage(0, 0.2):
        whole = teacher.learn(np.ones(len(ordered), dtype=bool), None)
    asked = np.arange(len(ordered)) % -(-len(ordered) // _MOST_HELD_OUT) == 0
    estimates = np.full((len(ESTIMATORS), len(ordered)), np.nan)

    def hold_out(fold: int) -> Lessons:
        out = asked & (folds == fold)
        domains = None if ordered.domains is None else ordered.domains[out]
        with feedback.stage(0, 0, quiet=True):
            lessons = teacher.learn(folds != fold, whole)
            for which in range(len(ESTIMATORS)):
                try:
                    found = lessons.by(which, Targets(ordered.points[out], POINT, domains))
                except OrefieldError:  # The fold's domains may have no other holes.
                    continue
                estimates[which, out] = found.estimate
        return lessons

    with feedback.stage(0.2, 1):
        taught = in_parallel(hold_out, range(FOLDS))
    known = np.isfinite(estimates).all(axis=0)
    if not known.any():
        raise OrefieldError("No held-out sample could be estimated. Widen the search.")
    errors = estimates - ordered.values
    # The best blend looks better than it is, so each fold is judged with the others' choice.
    chosen = [_shares(errors, holes, known & (folds != fold)) for fold in range(FOLDS)]
    blended = (np.array(chosen)[folds].T * estimates).sum(axis=0)
    return Blend(
        replace(whole, samples=named),  # Warnings name the user's holes, not their numbers.
        _shares(errors, holes, known),
        folds,
        list(zip(taught, chosen)),
        HeldOut(ordered.values, blended, estimates[GLOBAL], holes),
        np.sqrt((errors[:, known] ** 2).mean(axis=1)),
    )


def _shares(errors: Floats, holes: Integers, rows: Mask) -> Floats:
    return choose_shares(errors[:, rows], holes[rows])


@dataclass(frozen=True)
class _Teacher:
    ordered: Samples
    model: VariogramModel
    search: Search | None
    rocks: Floats

    def learn(self, rows: Mask, whole: Lessons | None) -> Lessons:
        """From some `rows`. The leanings and window sizes are `whole`'s, if there is one."""
        samples, rocks, mixtures = self.ordered.take(rows), self.rocks[:, rows], {}
        domains = domain_rows(samples)
        for step, (domain, own_rows) in enumerate(domains.items()):
            own = samples.take(own_rows)
            firsts = own_rows[np.unique(place_numbers(own), return_index=True)[1]]
            with feedback.stage(step / len(domains) / 2, (step + 1) / len(domains) / 2, quiet=True):
                own = merged(own)
                leanings = (
                    whole.mixtures[_key(domain)].leanings
                    if whole
                    else Leanings.of(own, self.model.for_domain(domain), self.search)
                )
                signs = signs_of(own.values, rocks[:, firsts])
                mixtures[_key(domain)] = leanings.tested_on(own, signs)
        field: PatchedField | None
        try:
            with feedback.stage(0.5, 1, quiet=True):
                field = infer_lattice(samples, model=self.model, rocks=rocks)
                variograms = AlongField.variograms(KernelSpace(field), samples)
        except OrefieldError:  # Too few samples for a field.
            field, variograms = None, {}
        return Lessons(samples, self.model, self.search, mixtures, field, variograms)
