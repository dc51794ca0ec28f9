"""Logged rock types made ready for use: numbered, one to a place, and in order down each hole."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .. import feedback
from ..arrays import Floats, Integers
from ..errors import OrefieldError
from ..feedback import counted
from ..labels import objects
from ..samples import Samples
from ..spatial.holes import find_holes
from ..spatial.preparation import place_numbers, rows_by_domain, usable_rows
from .merging import as_domains
from .uncoded import with_uncoded_rock

MOST_CODES = 100


@dataclass(frozen=True)
class Logs:
    """`samples.values` are places in `codes`. The samples are ordered as `usable` orders them."""

    samples: Samples
    codes: tuple[str, ...]

    @classmethod
    def of(cls, samples: Samples, *, blanks_may_be_rock: bool = True) -> Logs:
        """From codes as text or numbers. Where samples at one place disagree, the commonest code
        stands; with none commonest, they are all left out."""
        codes = with_uncoded_rock(samples, samples.values) if blanks_may_be_rock else samples.values
        named = rows_by_domain(codes)
        if len(named) > MOST_CODES:
            raise OrefieldError(
                f"There are {len(named):,} rock types, and the limit is {MOST_CODES}. Check that "
                "the field holds codes and not grades, or group them."
            )
        numbers = np.full(len(samples), np.nan)
        for number, rows in enumerate(named.values()):
            numbers[rows] = number
        samples = replace(samples, values=numbers, domains=None)
        if named and (unlogged := np.isnan(numbers)).any():
            feedback.warn(
                f"Left out {counted(int(unlogged.sum()), 'sample')} with no rock code, as not "
                "logged, so that ground goes to the coded types. If it is waste, give it a code."
            )
            samples = samples.take(~unlogged)
        samples = _one_a_place(samples.take(usable_rows(samples)))
        present, places = np.unique(samples.values, return_inverse=True)
        return cls(samples.with_values(places), tuple(list(named)[int(n)] for n in present))

    @property
    def numbers(self) -> Integers:
        return self.samples.values.astype(np.int64)

    def proportions(self) -> Floats:
        """By the samples' weights, if they have any."""
        totals = np.bincount(self.numbers, self.samples.weights, len(self.codes))
        return np.asarray(totals / totals.sum())

    def in_order(self, codes: tuple[str, ...]) -> Logs:
        """Renumbered for `codes`, which hold all of these."""
        return Logs(
            self.samples.with_values(np.array([codes.index(c) for c in self.codes])[self.numbers]),
            codes,
        )

    def merged(self, names: Sequence[str]) -> Logs:
        """With the members of each domain in `names`, such as `A + B`, as one code."""
        renamed = as_domains(objects(list(self.codes)), names).tolist()
        codes = tuple(dict.fromkeys(renamed))
        numbers = np.array([codes.index(code) for code in renamed])[self.numbers]
        return Logs(self.samples.with_values(numbers), codes)

    def crossings(self) -> Floats:
        """How often code i (a row) lies next above code j."""
        upper, lower = (self.numbers[rows] for rows in neighbours_down_holes(self.samples))
        counts = np.zeros((len(self.codes),) * 2)
        np.add.at(counts, (upper, lower), upper != lower)
        return counts


def neighbours_down_holes(samples: Samples) -> tuple[Integers, Integers]:
    """The upper and the lower row of each two samples that follow each other without a gap.

    Where the samples are not in holes, each is paired with its nearest instead.
    """
    from scipy.spatial import cKDTree

    holes, points = find_holes(samples), samples.points
    if np.bincount(holes).max() < 3:
        if len(points) < 2:
            return np.empty(0, dtype=np.int64), np.empty(0, dtype=np.int64)
        own, other = np.arange(len(points)), cKDTree(points).query(points, 2)[1][:, 1]
        above = points[own, 2] >= points[other, 2]
        return np.where(above, own, other), np.where(above, other, own)
    # A hole's end is its sample furthest from its first; depth is the distance from there.
    ends = np.unique(holes, return_index=True)[1]
    numbers = np.unique(holes, return_inverse=True)[1]
    for _ in range(2):
        depth = np.linalg.norm(points - points[ends[numbers]], axis=1)
        order = np.lexsort((depth, numbers))
        starts, ends = ends, order[np.cumsum(np.bincount(numbers)) - 1]
    order = np.lexsort(
        (depth * np.where(points[starts, 2] >= points[ends, 2], 1, -1)[numbers], numbers)
    )
    upper, lower = order[:-1], order[1:]
    gaps, same = (
        np.linalg.norm(points[upper] - points[lower], axis=1),
        numbers[upper] == numbers[lower],
    )
    kept = same & (gaps <= 3 * np.median(gaps[same]))
    return upper[kept], lower[kept]


def _one_a_place(ordered: Samples) -> Samples:
    places = place_numbers(ordered)
    if places[-1] + 1 == len(places):
        return ordered
    _, first, votes = np.unique(
        places * MOST_CODES + ordered.values, return_index=True, return_counts=True
    )
    most = np.zeros(places[-1] + 1)
    np.maximum.at(most, places[first], votes)
    winners = first[votes == most[places[first]]]
    winners = winners[np.bincount(places[winners])[places[winners]] == 1]
    disputed = np.flatnonzero(np.bincount(places[first]) > 1)
    if len(disputed):
        where = ", ".join(f"{n:.10g}" for n in ordered.xyz[np.searchsorted(places, disputed[0])])
        feedback.warn(
            f"Samples contradict each other's rock type at {counted(len(disputed), 'place')} (the "
            f"first is {where}). The commonest code is kept; in a tie, the place is left out."
        )
    else:
        feedback.warn(
            f"Merged {counted(len(ordered) - len(winners), 'sample')} with others at the same "
            "place."
        )
    if not len(winners):
        raise OrefieldError(
            "The samples contradict each other everywhere. Check their coordinates."
        )
    return ordered.take(winners)
