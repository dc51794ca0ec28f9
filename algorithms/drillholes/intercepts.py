"""One grade and one thickness for each hole, for estimating a seam or a vein in two dimensions."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .. import feedback
from ..arrays import Floats, Integers, Mask
from ..errors import OrefieldError
from ..labels import code_key, some
from ._depths import TOLERANCE, changes, runs
from ._reading import Holes
from ._segments import Segments, weighted_means
from .composites import Composites, assemble
from .compositing import prepare, with_coverage
from .database import Drillholes
from .intervals import Intervals
from .seam_slopes import seam_slopes, usual_dip
from .traces import directions

THICKNESSES = ("vertical", "true", "downhole")
LENSES = ("best", "all")
_LEAST_FOR_A_DIP = 8


@dataclass(frozen=True)
class Seam:
    """What counts as ore, and how it lies. With no `cutoff` or `rocks`, all that was sampled does.

    With a cut-off on the first grade, `lenses` takes the "best" single run (the greatest sum of
    length x (grade - cut-off), so it carries the waste that pays) or "all" that reaches it.
    """

    cutoff: float | None = None
    rocks: tuple[str, ...] = ()
    lenses: str = "best"
    thickness: str = "vertical"
    dip: float = 0.0
    dip_direction: float = 0.0

    def __post_init__(self) -> None:
        if self.thickness not in THICKNESSES:
            raise OrefieldError(f"THICKNESS must be one of: {', '.join(THICKNESSES)}.")
        if self.lenses not in LENSES:
            raise OrefieldError(f"LENSES must be one of: {', '.join(LENSES)}.")
        if not 0 <= self.dip <= 90:
            raise OrefieldError(f"SEAM_DIP is {self.dip:g}. Give an angle from 0 to 90.")
        if self.thickness == "vertical" and self.dip > 89:
            raise OrefieldError("An upright vein has no vertical thickness. Set THICKNESS to true.")


def intercepts(
    drillholes: Drillholes,
    fields: Sequence[str] = (),
    seam: Seam | None = None,
    *,
    min_coverage: float = 0.0,
    unsampled_as_zero: bool = False,
) -> Composites:
    """One row a hole, with `thickness`, how it was measured, and each grade's accumulation.

    A barren hole has thickness 0 and no grade: leaving it out would spread ore over waste.
    """
    seam = seam or Seam()
    holes, segments = prepare(drillholes, fields, min_coverage, unsampled_as_zero)
    ore, tested = _select(holes, segments, seam)
    spans, count = segments.spans, len(holes.collars)
    parts, seen = spans.take(ore), spans.take(tested)
    top, bottom = _extent(parts, count)
    seen_top, seen_bottom = _extent(seen, count)
    hit, known = np.isfinite(top), np.isfinite(seen_top)
    if not hit.any():
        raise OrefieldError("No hole has an intercept. Lower CUTOFF, or check SEAM_ROCKS.")
    open_ended = hit & (bottom >= holes.ends - TOLERANCE) & bool(seam.rocks or seam.cutoff)
    drilled = np.bincount(parts.holes, parts.length, count).astype(np.float64)
    sampled = np.bincount(parts.holes, parts.length * segments.sampled[ore], count).astype(
        np.float64
    )
    for which, message in (
        (~known, "left out, as nothing was sampled or logged there"),
        (known & ~hit, "barren, with thickness 0; remove any that stop short of the seam"),
        (open_ended, "still in ore at the end, so that the thickness there is a minimum"),
        (sampled < drilled - TOLERANCE, "partly unsampled within the intercept's thickness"),
    ):
        _warn(holes, which, message)

    grades = {}
    for name, values in segments.grades.items():
        means, lengths = weighted_means(parts.holes, values[ore], parts.length, count)
        means, lengths = with_coverage(name, means, lengths, min_coverage * drilled)
        grades[name] = (means[known], lengths[known])
    middle = _barren_depth(holes, (top + bottom) / 2, seen_top, seen_bottom)
    top, bottom = np.where(hit, top, middle)[known], np.where(hit, bottom, middle)[known]
    columns = holes.positions(np.flatnonzero(known), top, bottom, sampled[known])
    columns["thickness"] = _thickness(holes, parts, seam)[known]
    columns["open_ended"] = open_ended[known].astype(np.int64)
    # Reserves read these, as a true thickness times an area in plan is no volume.
    columns["thickness_kind"] = np.full(known.sum(), seam.thickness, dtype=object)
    columns["seam_dip"] = np.full(known.sum(), float(seam.dip))
    feedback.progress(1.0)
    return assemble(holes, segments, columns, None, grades)


def _select(holes: Holes, segments: Segments, seam: Seam) -> tuple[Mask, Mask]:
    """The segments that are ore, and those that could have shown ore."""
    spans = segments.spans
    allowed, tested = np.ones(len(spans), dtype=bool), segments.sampled
    if seam.rocks:
        allowed, tested = np.isin(segments.rocks, _codes(segments, seam)), segments.rocks > 0
    if seam.cutoff is None:
        if seam.rocks:
            return allowed, tested
        feedback.note("With no CUTOFF or SEAM_ROCKS, an intercept is all that its hole sampled.")
        top, bottom = (own[spans.holes] for own in _extent(spans.take(tested), len(holes.collars)))
        return (spans.top >= top) & (spans.bottom <= bottom), tested
    name, grades = next(iter(segments.grades.items()))
    feedback.note(f"The cut-off of {seam.cutoff:g} applies to '{name}'.")
    assayed = np.isfinite(grades)
    if seam.rocks:
        # A seam that was logged but never assayed is unknown, not barren.
        unknown = np.setdiff1d(spans.holes[allowed], spans.holes[allowed & assayed])
        tested = tested & ~np.isin(spans.holes, unknown)
    else:
        tested = assayed
    reaches = allowed & (grades >= seam.cutoff)
    if seam.lenses == "all":
        return reaches, tested
    gain = (np.where(allowed & assayed, grades, 0.0) - seam.cutoff) * spans.length
    ore = _best_runs(spans, gain, reaches) & allowed
    more = np.isin(np.arange(len(holes.collars)), spans.holes[reaches & ~ore])
    _warn(holes, more, "with more ore outside the best run; set LENSES to all to count it")
    return ore, tested


def _best_runs(spans: Intervals, gain: Floats, reaches: Mask) -> Mask:
    """In each hole, the run of greatest gain that begins and ends in ore; the longest of equals."""
    best = np.zeros(len(spans), dtype=bool)
    for first, last in zip(*runs(changes(spans.holes))):
        ore = np.flatnonzero(reaches[first : last + 1])
        if len(ore):
            feedback.check_cancelled()
            total = np.append(0.0, np.cumsum(gain[first : last + 1]))
            before, slack = total[ore], 1e-12 * np.abs(total).max()
            value = total[ore + 1] - np.minimum.accumulate(before)
            end = np.flatnonzero(value >= value.max() - slack)[-1]
            start = np.flatnonzero(before[: end + 1] <= before[: end + 1].min() + slack)[0]
            best[first + ore[start] : first + ore[end] + 1] = True
    return best


def _codes(segments: Segments, seam: Seam) -> list[int]:
    logged = {code_key(code): at for at, code in enumerate(segments.codes) if code is not None}
    for rock in seam.rocks:
        if code_key(rock) not in logged:
            choice = some(sorted(segments.codes[1:]), 30) or "none, so give a LITHOLOGY table"
            raise OrefieldError(f"No interval is logged as '{rock}'. The codes are: {choice}.")
    return [logged[code_key(rock)] for rock in seam.rocks]


def _extent(spans: Intervals, count: int) -> tuple[Floats, Floats]:
    first, last = runs(changes(spans.holes))
    top, bottom = np.full(count, np.nan), np.full(count, np.nan)
    top[spans.holes[first]], bottom[spans.holes[last]] = spans.top[first], spans.bottom[last]
    return top, bottom


def _barren_depth(holes: Holes, middle: Floats, top: Floats, bottom: Floats) -> Floats:
    """Where each hole passes closest to an intercept, which is where it should have met ore."""
    from scipy.spatial import KDTree

    hit = np.flatnonzero(np.isfinite(middle))
    barren = np.flatnonzero(np.isnan(middle) & np.isfinite(top))
    trials = np.linspace(top[barren], bottom[barren], 41, axis=1)
    points = holes.traces.at(np.repeat(barren, trials.shape[1]), trials.ravel())
    distance = KDTree(holes.traces.at(hit, middle[hit])).query(points)[0].reshape(trials.shape)
    depths = middle.copy()
    depths[barren] = trials[np.arange(len(barren)), distance.argmin(axis=1)]
    return depths


def _thickness(holes: Holes, parts: Intervals, seam: Seam) -> Floats:
    across = parts.length
    if seam.thickness != "downhole":
        pole = directions(np.array([seam.dip_direction]), np.array([90.0 - seam.dip]))[0]
        top, bottom = (holes.traces.at(parts.holes, own) for own in (parts.top, parts.bottom))
        across = np.abs((bottom - top) @ pole)
        glancing: Integers = parts.holes[across < 0.25 * parts.length]
        _warn(
            holes,
            np.isin(np.arange(len(holes.collars)), glancing),
            "within 15 degrees of the seam's plane, so that the thickness is doubtful; "
            "check SEAM_DIP and SEAM_DIP_DIRECTION",
        )
        if not seam.dip:
            _check_level(top, bottom, parts.holes)
        across = across / (pole[2] if seam.thickness == "vertical" else 1.0)
        feedback.note(
            f"Thickness is {seam.thickness}, for a seam that dips {seam.dip:g} degrees "
            f"towards {seam.dip_direction:g}."
        )
    return np.bincount(parts.holes, across, len(holes.collars)).astype(np.float64)


def _check_level(top: Floats, bottom: Floats, holes: Integers) -> None:
    """Inclined holes give a wrong thickness for a dipping seam that is taken as level."""
    first, last = runs(changes(holes))
    if len(first) < _LEAST_FOR_A_DIP:
        return
    slopes, cut = seam_slopes((top[first] + bottom[last]) / 2), bottom - top
    own = np.repeat(slopes, last - first + 1, axis=0)
    level, tilted = np.abs([cut[:, 2], cut[:, 2] - (own * cut[:, :2]).sum(axis=1)]).sum(axis=1)
    if tilted and abs(level - tilted) > 0.05 * tilted:
        towards = np.degrees(np.arctan2(*-np.median(slopes, axis=0))).round() % 360
        feedback.warn(
            f"SEAM_DIP is 0, but the intercepts dip about {usual_dip(slopes):.0f} degrees towards "
            f"{towards:.0f}. With these inclined holes the thickness, and so the tonnes, are about "
            f"{100 * abs(level / tilted - 1):.0f} % too {'low' if level < tilted else 'high'}. Set "
            "SEAM_DIP and SEAM_DIP_DIRECTION."
        )


def _warn(holes: Holes, which: Mask, message: str) -> None:
    if which.any():
        names = some(holes.collars.names[which].tolist())
        feedback.warn(f"{feedback.counted(int(which.sum()), 'hole')} ({names}) {message}.")
