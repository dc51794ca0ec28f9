"""Conditional simulation of grades: alone, within fixed domains, or within simulated rock types."""

from __future__ import annotations

import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Optional

import numpy as np

from .. import feedback
from ..arrays import Column, Floats, Integers
from ..blocks.grid import BlockGrid, Blocks
from ..errors import OrefieldError
from ..frames import by_cutoff
from ..kriging.gaussian import (
    domain_correlograms,
    joined,
    no_samples,
    weighed_and_placed,
)
from ..kriging.search import Search
from ..kriging.support import Target, Targets
from ..limits import check_disk
from ..samples import Samples
from ..spatial.preparation import matched_domains, merged
from ..variography.model import VariogramModel
from .cascade import RockDomains
from .gaussian import (
    check_counts,
    in_batches,
    stream,
    warn_of_uninformed,
)
from .joint import ContactProfile, JointPopulation, Part, Zoned, joined_up
from .merging import PLUS, as_simulated
from .population import Population
from .realisations import writing
from .summaries import Spool, Summary, kept_columns
from .turning_bands import BATCH

_MAY_BORROW = 100  # a domain of fewer samples may take the largest domain's variogram
_Item = tuple[int, Optional[Integers], list[Zoned]]  # a batch's number, rock types and zones


@dataclass(frozen=True)
class GradeResult(Summary):
    """One value a block, with `probability` a row for each cut-off and `kept` for each kept
    realisation. `ore` and `metal` are (realisation, curve cut-off), in units of `tonnes`."""

    probability: Floats
    kept: Floats
    ore: Floats
    metal: Floats
    variograms: dict[str, tuple[Samples, VariogramModel]]  # scores and model; "" without domains
    used: Samples = field(default_factory=no_samples)  # declustered, and only those that counted
    cutoffs: tuple[float, ...] = ()
    joint: tuple[tuple[str, ...], ...] = ()  # the rock types that were simulated together
    profiles: tuple[ContactProfile, ...] = ()  # of the contacts among those

    def columns(self) -> dict[str, Column]:
        shares = by_cutoff("prob", self.cutoffs, self.probability)
        return {**super().columns(), **shares, **kept_columns(self.kept)}


def simulate_grades(
    samples: Samples,
    grid: Target,
    model: VariogramModel | None = None,
    search: Search | None = None,
    realisations: int = 100,
    seed: int = 1,
    *,
    discretisation: Sequence[int] = (1, 1, 1),
    cutoffs: Sequence[float] = (),
    curve: Sequence[float] = (),
    tonnes: Floats | None = None,
    rock_types: Path | str | None = None,
    joint: bool | str = False,
    keep: int = 0,
    path: Path | str | None = None,
    crs: str = "",
) -> GradeResult:
    """Simulate normal scores, take them back to grades, and average those over each block.

    `model` is the variogram of the scores, and is fitted if it is None. With `rock_types`, a
    realisations file, realisation n lies within its realisation n, and the samples' domains are
    their rock types. `curve` lists cut-offs for each realisation's totals, by `tonnes` or volume.

    Contacts are hard unless `joint`. If True, grades pass through those that contact analysis
    finds soft; text such as `A + B; C + D` names the rock types that they pass between.
    """
    check_counts(realisations, keep, seed)
    blocks = Blocks.of(grid) if isinstance(grid, (BlockGrid, Blocks)) else None
    rocks = None if rock_types is None else RockDomains.open(rock_types, blocks, realisations)
    if rocks is not None and samples.domains is not None and PLUS in "".join(rocks.codes):
        samples = replace(samples, domains=as_simulated(samples.domains, rocks.codes))
    samples, targets = weighed_and_placed(samples, grid, discretisation)
    check_disk(
        tempfile.gettempdir(), 4 * len(targets) * realisations, "The percentiles' scratch file"
    )
    parts = (
        matched_domains(samples, targets.domains, len(targets))
        if rocks is None
        else rocks.matched(samples)
    )
    used = joined([own for _, own, _ in parts])
    parts = [(name, merged(own), rows) for name, own, rows in parts]
    # Which rock types occur depends on the number of realisations, and their codes do not.
    codes = {
        name: place if rocks is None else rocks.number_of(name)
        for place, (name, _, _) in enumerate(parts)
    }
    share = 0.1 if joint else 0.0
    with feedback.stage(0.02, 0.02 + share):
        groups = joined_up(joint, parts, blocks, rocks, targets, model, search)
    together = [population for population, _ in groups]
    with feedback.stage(0.02 + share, 0.22):
        taken = {unit for each in together for unit in each.units}
        apart = _apart(parts, taken, targets, model, search, rocks is not None)
    simulated: list[Population | JointPopulation] = [*apart, *together]
    if informed := [each.simulator.informed for each in simulated if each.simulator]:
        warn_of_uninformed(np.concatenate(informed))
    batch = partial(
        _batch,
        [(each, codes[each.name]) for each in apart],
        [(each, codes[each.units[0]]) for each in together],
        len(targets),
        seed,
    )

    def with_types(number: int) -> _Item:
        types = None if rocks is None else rocks.batch(number)
        return number, types, [zones(number) for _, zones in groups]

    if tonnes is not None and (unweighed := int(np.isnan(tonnes).sum())):
        feedback.warn(
            f"The totals leave out {feedback.counted(unweighed, 'block')} with no density."
        )
    amounts = (
        np.nan_to_num(tonnes)
        if tonnes is not None
        else np.ones(len(targets))
        if blocks is None
        else blocks.volumes()
    )
    tally = _Tally(cutoffs, curve, amounts, keep)
    zone_means: list[list[Floats]] = []
    with tempfile.TemporaryFile() as scratch, writing(path, grid, realisations, None, crs) as file:
        spool = Spool(scratch, len(targets), realisations)
        with feedback.stage(0.22, 0.95):
            for count, (grades, means) in in_batches(batch, realisations, with_types):
                zone_means.append([each[:count] for each in means])
                spool.add(grades[:count])
                for realisation in grades[:count]:
                    tally.add(realisation)
                    if file is not None:
                        file.add(realisation)
        with feedback.stage(0.95, 1):
            summary = spool.summary()
    models = {
        each.name or "": (each.scores, each.simulator.model) for each in simulated if each.simulator
    }
    profiles = [each.profiles(np.concatenate(own)) for each, own in zip(together, zip(*zone_means))]
    return GradeResult(
        **vars(summary),
        **tally.results(),
        variograms=models,
        used=used,
        cutoffs=tuple(map(float, cutoffs)),
        joint=tuple(each.units for each in together),
        profiles=tuple(profile for own in profiles for profile in own),
    )


def _apart(
    parts: list[Part],
    taken: set[str],
    targets: Targets,
    model: VariogramModel | None,
    search: Search | None,
    in_cascade: bool,
) -> list[Population]:
    """The populations within hard contacts, just as they would be if none were `taken`."""
    largest = max(parts, key=lambda part: len(part[1]))
    lends = any(name not in taken and len(own) < _MAY_BORROW for name, own, _ in parts)
    parts = [part for part in parts if part[0] not in taken or (lends and part is largest)]
    with feedback.stage(0, 0.6):
        fitted = domain_correlograms([part[:2] for part in parts], model, "the grade")
    populations = []
    for number, (part, own_model) in enumerate(zip(parts, fitted)):
        if part[0] not in taken:
            with feedback.stage(*(0.6 + 0.4 * (number + n) / len(parts) for n in (0, 1))):
                populations.append(Population(*part, targets, own_model, search, in_cascade))
    return populations


def _batch(
    apart: list[tuple[Population, int]],
    together: list[tuple[JointPopulation, int]],
    targets: int,
    seed: int,
    item: _Item,
) -> tuple[Column, list[Floats]]:
    """Eight realisations, and each joint population's means by zone."""
    (number, types, zones), grades = item, np.full((BATCH, targets), np.nan, dtype=np.float32)
    for domain, code in apart:
        own = domain.simulate(stream(seed, 3, number, code)).T
        if types is not None:
            own = np.where(types[:, domain.rows] == code, own, grades[:, domain.rows])
        grades[:, domain.rows] = own
    means = []
    for (group, code), zoned in zip(together, zones):
        own = group.simulate(stream(seed, 3, number, code), zoned).T
        grades[:, group.rows] = np.where(zoned.blocks >= 0, own, grades[:, group.rows])
        means.append(group.zone_means(own, zoned))
    return grades, means


class _Tally:
    def __init__(
        self, cutoffs: Sequence[float], curve: Sequence[float], amounts: Floats, keep: int
    ) -> None:
        # In the realisations' own precision, so that a grade equal to a cut-off still reaches it.
        self._cutoffs, self._curve = (np.array(each, dtype=np.float32) for each in (cutoffs, curve))
        if not np.isfinite(self._cutoffs).all() or not (np.diff(self._curve) > 0).all():
            raise OrefieldError("Give the cut-offs as numbers, and the curve's in rising order.")
        self._amounts, self._keep = amounts, keep
        self._counts = np.zeros((1 + len(cutoffs), len(amounts)), dtype=np.int32)
        self._kept: list[Floats] = []
        self._totals: list[Floats] = []

    def add(self, grades: Floats) -> None:
        known = np.isfinite(grades)
        self._counts[0] += known
        self._counts[1:] += grades >= self._cutoffs[:, None]
        if len(self._kept) < self._keep:
            self._kept.append(grades.astype(np.float64))
        totals: Column = np.empty((2, 0))
        if len(self._curve):
            passed, amounts = (
                np.searchsorted(self._curve, grades[known], side="right"),
                self._amounts[known],
            )
            sums = [
                np.bincount(passed, each, len(self._curve) + 1)
                for each in (amounts, amounts * grades[known])
            ]
            totals = np.cumsum(np.array(sums)[:, :0:-1], axis=1)[:, ::-1]
        self._totals.append(totals)

    def results(self) -> dict[str, Floats]:
        ore, metal = np.array(self._totals).transpose(1, 0, 2)
        kept = np.array(self._kept).reshape(-1, len(self._amounts))
        probability = self._counts[1:] / np.where(self._counts[0], self._counts[0], np.nan)
        return {"probability": probability, "kept": kept, "ore": ore, "metal": metal}
