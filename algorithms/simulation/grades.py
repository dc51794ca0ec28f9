"""Conditional simulation of grades: alone, within fixed domains, or within simulated rock types."""

from __future__ import annotations

import math
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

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
    scores_of,
    weighed_and_placed,
)
from ..kriging.search import Search
from ..kriging.spanning import edges_of, refined, span
from ..kriging.support import Target, Targets, own_covariance
from ..limits import check_disk
from ..samples import Samples
from ..spatial.preparation import hole_numbers, matched_domains, merged
from ..statistics.normal_scores import NormalScores
from ..variography.model import VariogramModel
from .cascade import RockDomains
from .gaussian import (
    Simulator,
    check_counts,
    in_batches,
    roughened,
    stream,
    warn_of_uninformed,
    weights_fit,
)
from .gibbs import Gibbs
from .realisations import writing
from .summaries import Spool, Summary, kept_columns
from .turning_bands import BATCH

_REACH = 6.0
_TOO_COARSE = 0.1  # an excess in a block's Gaussian variance
_SPIKE = 0.02  # tied values that hold this share of the samples get Gaussian values of their own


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
    keep: int = 0,
    path: Path | str | None = None,
    crs: str = "",
) -> GradeResult:
    """Simulate normal scores, take them back to grades, and average those over each block.

    `model` is the variogram of the scores, and is fitted if it is None. With `rock_types`, a
    realisations file, realisation n lies within its realisation n, and the samples' domains are
    their rock types. `curve` lists cut-offs for each realisation's totals, by `tonnes` or volume.
    """
    check_counts(realisations, keep, seed)
    samples, targets = weighed_and_placed(samples, grid, discretisation)
    check_disk(
        tempfile.gettempdir(), 4 * len(targets) * realisations, "The percentiles' scratch file"
    )
    blocks = Blocks.of(grid) if isinstance(grid, (BlockGrid, Blocks)) else None
    rocks = None if rock_types is None else RockDomains.open(rock_types, blocks, realisations)
    parts = (
        matched_domains(samples, targets.domains, len(targets))
        if rocks is None
        else rocks.matched(samples)
    )
    used = joined([own for _, own, _ in parts])
    parts = [(name, merged(own), rows) for name, own, rows in parts]
    with feedback.stage(0.02, 0.14):
        fitted = domain_correlograms([part[:2] for part in parts], model, "the grade")
    domains = []
    for number, (part, own_model) in enumerate(zip(parts, fitted)):
        with feedback.stage(*(0.14 + 0.08 * (number + n) / len(parts) for n in (0, 1))):
            domains.append(_Domain(*part, targets, own_model, search, rocks is not None))
    if informed := [each.simulator.informed for each in domains if each.simulator]:
        warn_of_uninformed(np.concatenate(informed))

    codes = [None if rocks is None else rocks.number_of(each.name) for each in domains]
    batch = partial(_batch, list(zip(domains, codes)), len(targets), seed)

    def with_types(number: int) -> tuple[int, Integers | None]:
        return number, None if rocks is None else rocks.batch(number)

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
    with tempfile.TemporaryFile() as scratch, writing(path, grid, realisations, None, crs) as file:
        spool = Spool(scratch, len(targets), realisations)
        with feedback.stage(0.22, 0.95):
            for count, grades in in_batches(batch, realisations, with_types):
                spool.add(grades[:count])
                for realisation in grades[:count]:
                    tally.add(realisation)
                    if file is not None:
                        file.add(realisation)
        with feedback.stage(0.95, 1):
            summary = spool.summary()
    models = {
        each.name or "": (each.scores, each.simulator.model) for each in domains if each.simulator
    }
    return GradeResult(
        **vars(summary),
        **tally.results(),
        variograms=models,
        used=used,
        cutoffs=tuple(map(float, cutoffs)),
    )


def _batch(
    domains: list[tuple[_Domain, int | None]],
    targets: int,
    seed: int,
    item: tuple[int, Integers | None],
) -> Column:
    """Eight realisations, from their batch's number and rock types."""
    (number, types), grades = item, np.full((BATCH, targets), np.nan, dtype=np.float32)
    for place, (domain, code) in enumerate(domains):
        # Which rock types occur depends on the number of realisations, and their codes do not.
        own = domain.simulate(stream(seed, 3, number, place if code is None else code)).T
        if types is not None:
            own = np.where(types[:, domain.rows] == code, own, grades[:, domain.rows])
        grades[:, domain.rows] = own
    return grades


class _Domain:
    """One population's transform and simulator. With one value alone, it needs no simulator."""

    def __init__(
        self,
        name: str | None,
        samples: Samples,
        rows: Integers,
        targets: Targets,
        model: VariogramModel | None,
        search: Search | None,
        in_cascade: bool,
    ) -> None:
        what = "the grade" if name is None else f"the grade in {name}"
        self.name, self.rows, self.scores, self._values = (
            name,
            rows,
            scores_of(samples),
            samples.values,
        )
        self.simulator, self._sampler, table = (
            None,
            None,
            NormalScores.fit(samples.values, samples.weights),
        )
        if model is None:
            feedback.warn(
                f"Every sample of {what} is {table.values[0]:g}, so every block is given that "
                "value."
            )
            self._values = table.values
            return
        model = roughened(model)
        own, search = targets.take(rows), _spanning(samples, targets, model, search, name)
        among = (targets.centres, rows) if in_cascade else None
        self.simulator = Simulator(samples.points, hole_numbers(samples), own, model, search, among)
        self._table = _grade_table(table, model.nugget if len(targets.offsets) > 1 else 0)
        step = np.searchsorted(table.values, samples.values).clip(0, len(table.values) - 1)
        if (np.bincount(step) > max(_SPIKE * len(step), 5)).any():
            # One score for a whole spike would flatten the field there, so each gets its own.
            bounds = np.column_stack([table.lower[step], table.upper[step]])
            self._sampler = Gibbs.of(samples.points, bounds, model)

    def simulate(self, rng: np.random.Generator) -> Column:
        """(target, realisation)."""
        from ._kernels import mean_by_table

        if self.simulator is None:
            return np.full((len(self.rows), BATCH), self._values[0])
        data = (
            self.scores.values[:, None] if self._sampler is None else self._sampler.draw(rng, 10)[0]
        )
        grades = np.empty((len(self.rows), BATCH), dtype=np.float32)
        for rows, values in self.simulator.simulate(data, rng):
            mean_by_table(values, self._table, _REACH, means := np.empty((len(rows), BATCH)))
            grades[rows] = means
        if (on := self.simulator.sample_at) is not None:
            grades[on >= 0] = self._values[on[on >= 0], None]
        return grades


def _spanning(
    samples: Samples,
    targets: Targets,
    model: VariogramModel,
    search: Search | None,
    domain: str | None,
) -> Search:
    """The given search, or a default that spans a block. The discretisation sets the job's size,
    so too coarse a one is only warned of."""
    if targets.grid is None or len(targets.offsets) == 1:
        return search or Search()
    where, edges = f" in {domain}" if domain else "", edges_of(targets, samples.dimensions)
    found = span(samples.points, edges, model.ellipsoid(), model)
    if search is None and not weights_fit(targets, found.search.max_samples):
        search = Search()
    found.say(search, where)
    with feedback.stage(0, 0, quiet=True):
        fine = refined(replace(targets, given=None), edges, model, found, samples.dimensions, "")
    if fine.offsets is not targets.offsets and (
        own_covariance(model, targets.offsets) - own_covariance(model, fine.offsets) > _TOO_COARSE
    ):
        along = (fine.offsets @ targets.grid.axes.T).round(6).T
        feedback.warn(
            f"A block{where} is large beside the shortest range, so its {len(targets.offsets)} "
            "points miss much of it, and the blocks' grades vary too much. Set DISCRETISATION to "
            f"{','.join(str(len(np.unique(each))) for each in along)}, or use smaller blocks."
        )
    return search or found.search


def _grade_table(table: NormalScores, nugget: float) -> Floats:
    """The grade at even Gaussian values. Within a block the nugget is averaged out, as it would
    be over endless points."""
    from scipy.signal import fftconvolve

    y = np.linspace(-_REACH, _REACH, 24_001)
    if not nugget:
        return table.back(y)
    margin = math.ceil(5 * math.sqrt(nugget) / (y[1] - y[0]))
    bell = np.exp(-((np.arange(-margin, margin + 1) * (y[1] - y[0])) ** 2) / (2 * nugget))
    smooth = fftconvolve(
        np.pad(table.back(y), margin, mode="edge"), bell / bell.sum(), mode="valid"
    )
    return np.asarray(smooth.clip(table.values[0], table.values[-1]))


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
