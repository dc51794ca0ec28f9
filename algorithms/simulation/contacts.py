"""Contact analysis: whether grade jumps at a contact between rock types, or passes through it."""

from __future__ import annotations

import math
from dataclasses import dataclass, fields, replace

import numpy as np

from .. import feedback
from ..arrays import Column, Floats, Integers
from ..errors import OrefieldError
from ..frames import Tabular
from ..labels import objects
from ..samples import Samples
from ..spatial.pattern import drill_pattern
from ..spatial.preparation import flattened, merged, rows_by_domain, usable
from .contact_curves import (
    Curve,
    contact_curves,
    distances_down_holes,
    distances_in_space,
    ratio_curves,
)
from .direction import Direction, named_axes
from .logs import MOST_CODES, neighbours_down_holes
from .merging import domains_text
from .uncoded import with_uncoded_rock

HARD, SOFT, TOO_FEW = "hard", "soft", "too few data"
HARD_JUMP = 0.5  # standard deviations of the normal scores
FEWEST_CROSSINGS, FEWEST_HOLES = 10, 5
Jump = tuple[float, float]  # and its 95 % margin
_FLANK = 5  # samples on each side of a crossing


@dataclass(frozen=True)
class Contact:
    """`grade_a` and `grade_b` are the means next to the contact. `jump` is from a to b, in normal
    scores, with a 95 % interval from `jump_low` to `jump_high`."""

    unit_a: str
    unit_b: str
    verdict: str
    crossings: int
    holes: int
    grade_a: float
    grade_b: float
    jump: float
    jump_low: float
    jump_high: float


@dataclass(frozen=True)
class ContactAnalysis(Tabular):
    """`contacts` has the most often crossed first. `domains` are the proposed groups of codes."""

    contacts: list[Contact]
    curves: list[Curve]
    domains: list[tuple[str, ...]]
    means: dict[str, float]
    in_holes: bool

    def columns(self) -> dict[str, Column]:
        """A row for each contact."""
        return {
            own.name: (objects if own.type == "str" else np.array)(
                [getattr(each, own.name) for each in self.contacts]
            )
            for own in fields(Contact)
        }


def analyse_contacts(
    samples: Samples,
    lag: float | None = None,
    lags: int = 15,
    hard_jump: float = HARD_JUMP,
    direction: Direction | None = None,
) -> ContactAnalysis:
    """The samples' values are grades, and their domains are rock types.

    A contact is hard if its jump is at least `hard_jump` and the interval excludes zero, and soft
    if the whole interval is within `hard_jump` of zero. The lags shape only the curves, and
    so does `direction`: the azimuth, dip and plunge of axes that replace the map's.
    """
    if not (0 < hard_jump < math.inf and lags >= 1 and (lag is None or 0 < lag < math.inf)):
        raise OrefieldError("Give a lag, a number of lags and a least hard jump above zero.")
    crossed = _Crossed.of(samples)
    xyz, grades, units, codes = crossed.xyz, crossed.grades, crossed.units, crossed.codes
    axes = named_axes(direction, xyz.shape[1])
    contacts = _contacts(crossed, hard_jump)
    if not contacts:
        raise OrefieldError(
            "No two neighbouring samples differ in rock type, so there is no contact to analyse. "
            "Check the rock-type and hole fields, and that both sides were assayed."
        )
    lag = lag or max(crossed.spacing, crossed.reach / (3 * lags))
    nearest = (
        distances_down_holes(xyz, units, *crossed.links)
        if crossed.in_holes
        else distances_in_space(xyz, units)
    )
    curves = contact_curves(grades, units, codes, nearest, crossed.spacing, lags)
    curves += ratio_curves(xyz, grades, units, codes, lag, lags, axes)
    means = {code: float(grades[units == n].mean()) for n, code in enumerate(codes)}
    for each in contacts:
        if each.verdict == SOFT and _parts_domains(each, hard_jump):
            feedback.warn(
                f"{each.unit_a} and {each.unit_b} meet softly, but with a real step (from "
                f"{each.grade_a:.3g} to {each.grade_b:.3g}), so they are not merged. See the plot."
            )
    domains = merged_domains(codes, contacts, hard_jump)
    return ContactAnalysis(contacts, curves, domains, means, crossed.in_holes)


def judge_contacts(samples: Samples) -> tuple[list[str], list[Contact]]:
    """The rock types and the contacts of `analyse_contacts`, without its curves."""
    crossed = _Crossed.of(samples)
    return crossed.codes, _contacts(crossed, HARD_JUMP)


def proposed_domains(samples: Samples) -> list[tuple[str, ...]]:
    domains = merged_domains(*judge_contacts(samples))
    feedback.note(f"Contact analysis proposes the domains {domains_text(domains)}.")
    return domains


def merged_domains(
    codes: list[str], contacts: list[Contact], hard_jump: float = HARD_JUMP
) -> list[tuple[str, ...]]:
    """Join units across soft contacts, in the order given, but never around a real step."""
    group = {code: {code} for code in codes}
    apart = [{c.unit_a, c.unit_b} for c in contacts if _parts_domains(c, hard_jump)]
    for contact in contacts:
        joined = group[contact.unit_a] | group[contact.unit_b]
        if contact.verdict == SOFT and not any(pair <= joined for pair in apart):
            group.update(dict.fromkeys(joined, joined))
    return list(dict.fromkeys(tuple(c for c in codes if c in group[code]) for code in codes))


def _parts_domains(contact: Contact, hard_jump: float) -> bool:
    """A wrong merger smears ore into waste, so half a hard jump forbids one, if it is real."""
    real = contact.jump_low * contact.jump_high > 0
    return contact.verdict == HARD or (real and abs(contact.jump) >= hard_jump / 2)


@dataclass(frozen=True)
class _Crossed:
    """Samples with numbered units. `links` are the two rows of each pair of neighbours."""

    xyz: Floats
    grades: Floats
    units: Integers
    codes: list[str]
    holes: Integers
    links: Integers
    in_holes: bool
    spacing: float
    reach: float

    @classmethod
    def of(cls, samples: Samples) -> _Crossed:
        samples, units, codes = _prepared(samples)
        pattern = drill_pattern(samples)
        holes, xyz = pattern.holes, samples.xyz - samples.xyz.min(axis=0)
        links = np.array(neighbours_down_holes(replace(samples, holes=holes)))
        spacing = float(np.median(np.linalg.norm(xyz[links[0]] - xyz[links[1]], axis=1))) or 1.0
        if not (in_holes := bool(np.bincount(holes).max() >= 3)):
            feedback.warn(
                "The samples are not in holes, so each is compared with its nearest neighbours. A "
                f"change of grade within about {3 * spacing:.3g} cannot be told from a jump."
            )
            links = _neighbours_in_space(xyz)
            # Crossings near each other are not independent, so a tile stands in for a hole.
            holes = np.unique(xyz // (5 * spacing), axis=0, return_inverse=True)[1].ravel()
        return cls(
            xyz, samples.values, units, codes, holes, links, in_holes, spacing, pattern.reach
        )


def _prepared(samples: Samples) -> tuple[Samples, Integers, list[str]]:
    if samples.domains is None:
        raise OrefieldError("The samples have no rock types. Give them as the samples' domains.")
    samples = usable(flattened(replace(samples, weights=None)))
    named = rows_by_domain(with_uncoded_rock(samples, np.asarray(samples.domains)))
    if not 2 <= len(named) <= MOST_CODES:
        raise OrefieldError(
            f"The assayed samples have {feedback.counted(len(named), 'rock type')}, and contact "
            f"analysis takes 2 to {MOST_CODES}. Check that the field holds rock codes."
        )
    if unlogged := len(samples) - sum(map(len, named.values())):
        feedback.warn(f"Left out {feedback.counted(unlogged, 'sample')} with no rock type.")
    parts = [merged(samples.take(rows)) for rows in named.values()]
    units = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    xyz, values = np.vstack([p.xyz for p in parts]), np.concatenate([p.values for p in parts])
    holes = None if samples.holes is None else np.concatenate([np.asarray(p.holes) for p in parts])
    return Samples(xyz, values, holes), units, list(named)


def _neighbours_in_space(xyz: Floats) -> Integers:
    """Each sample with its four nearest, and each such pair once."""
    from scipy.spatial import cKDTree

    nearest = cKDTree(xyz).query(xyz, min(5, len(xyz)))[1]
    pairs = np.array([np.repeat(np.arange(len(xyz)), nearest.shape[1]), nearest.ravel()])
    return np.unique(np.sort(pairs, axis=0), axis=1)


def _flanks(
    xyz: Floats, units: Integers, upper: Integers, lower: Integers, in_holes: bool
) -> Integers:
    """(step away from the contact, side, crossing): rows, or -1 once the side's unit has ended."""
    from scipy.spatial import cKDTree

    ends = np.array([upper, lower])[:, units[upper] != units[lower]]
    following = np.full((2, len(xyz)), -1)
    following[0, lower], following[1, upper] = upper, lower
    rows, stride, tree = [ends], xyz[ends] - xyz[ends[::-1]], cKDTree(xyz)
    for step in range(1, _FLANK):
        if in_holes:
            further = np.take_along_axis(following, rows[-1], axis=1)
        else:
            miss, further = tree.query(xyz[ends] + step * stride)
            further[miss > np.linalg.norm(stride, axis=2) / 2] = -1
        rows.append(np.where((rows[-1] >= 0) & (units[further] == units[ends]), further, -1))
    flanks = np.array(rows)
    return np.where(units[ends[0]] < units[ends[1]], flanks, flanks[:, ::-1])


def _contacts(data: _Crossed, hard_jump: float) -> list[Contact]:
    from scipy.special import ndtri
    from scipy.stats import rankdata

    grades, units, codes, holes = data.grades, data.units, data.codes, data.holes
    flanks = _flanks(data.xyz, units, data.links[0], data.links[1], data.in_holes)
    ends, contacts = flanks[0], []
    for a, b in sorted(set(zip(*units[ends].tolist()))):
        feedback.check_cancelled()
        own = (units[ends[0]] == a) & (units[ends[1]] == b)
        both, scores = np.flatnonzero((units == a) | (units == b)), np.full(len(units) + 1, np.nan)
        scores[both] = ndtri((rankdata(grades[both]) - 0.5) / len(both))
        crossed = np.unique(holes[ends[0, own]], return_inverse=True)[1]
        sharp, wide = _jumps(scores[flanks[..., own]], crossed)
        verdict, (jump, margin) = _verdict(sharp, wide, hard_jump)
        count, drilled = int(own.sum()), int(crossed.max()) + 1
        if count < FEWEST_CROSSINGS or drilled < FEWEST_HOLES:
            verdict = TOO_FEW
        grade_a, grade_b = grades[ends[:, own]].mean(axis=1).tolist()
        figures = grade_a, grade_b, jump, jump - margin, jump + margin
        contacts.append(Contact(codes[a], codes[b], verdict, count, drilled, *figures))
    return sorted(contacts, key=lambda contact: -contact.crossings)


def _verdict(sharp: Jump, wide: Jump, hard_jump: float) -> tuple[str, Jump]:
    """The verdict, and the jump that it rests on.

    The sharp jump is the more precise, but assays that straddle a hard contact hide it. The wide
    one sees past them, so it overrules where it is beyond doubt, and forbids `soft` where it is
    likely.
    """
    if abs(wide[0]) - wide[1] >= hard_jump:
        return HARD, wide
    for verdict, (jump, margin) in ((HARD, sharp), (TOO_FEW, wide)):
        if abs(jump) >= hard_jump and abs(jump) > margin:
            return verdict, (jump, margin)
    return SOFT if abs(sharp[0]) + sharp[1] < hard_jump else TOO_FEW, sharp


def _jumps(scores: Floats, holes: Integers) -> tuple[Jump, Jump]:
    """Over the one step across the contact, and over that and the next on each side."""
    across = scores[:1, 1] - scores[:1, 0]
    steps = np.diff(scores, axis=0) * [[-1], [1]]
    return (
        _jump([across], steps[0], holes),
        _jump([across, steps[:1, 0], steps[:1, 1]], np.concatenate(steps[1:]), holes),
    )


def _jump(steps: list[Floats], beyond: Floats, holes: Integers) -> Jump:
    """The sum of the mean `steps`, each less the mean step `beyond`, which takes out a steady
    gradient. Each has a column a crossing. The margin is from a jackknife over holes."""
    from scipy.special import stdtrit

    by_hole = np.array(
        [
            [np.bincount(holes, np.nansum(each, axis=0)) for each in (*steps, beyond)],
            [np.bincount(holes, np.isfinite(each).sum(axis=0)) for each in (*steps, beyond)],
        ]
    )

    def jump(totals: Floats) -> Floats:
        means = totals[0] / np.maximum(totals[1], 1)
        return np.asarray(((means[:-1] - means[-1]) * (totals[1, :-1] > 0)).sum(axis=0))

    total, freedom = by_hole.sum(axis=2), by_hole.shape[2] - 1
    if not freedom:
        return float(jump(total)), math.nan
    error = math.sqrt(freedom * jump(total[..., None] - by_hole).var())
    return float(jump(total)), float(stdtrit(freedom, 0.975) * error)
