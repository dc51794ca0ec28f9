"""The default search and discretisation, grown where they would not span a block.

The 32 nearest samples of thin layers all lie level with a bench's centre, and two points up its
height miss most of it. Only the samples and the blocks' size count here, never where blocks lie.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from .. import feedback
from ..arrays import Floats
from ..samples import Samples
from ..spatial.spread import evenly_spread
from ..variography.ellipsoid import Ellipsoid
from ..variography.model import VariogramModel
from .moment_rows import SHARED, SPREAD
from .moments import StationarySolver
from .search import SampleIndex, Search
from .support import USUAL_POINTS, Targets, discretise

_PROBES = 48
_ROUNDS = 8
# A search should hold the block's height in this many holes, and reach this far past its faces.
_HOLES, _MARGIN = 4, 1.25
_MOST_SAMPLES = 256
_MOST_ALONG, _MOST_POINTS = 32, 512
# Errors in a block's variance, as shares of the sill: that which is let pass, and that aimed at.
_COARSE, _FINE = 0.075, 0.015


@dataclass(frozen=True)
class Span:
    """A search that spans a block, and how many composites of one hole the block holds."""

    search: Search
    composites: float = 0.0
    along: int = 2  # the block's axis that the holes follow
    stretched: float = 0.0  # the most by which an axis of the search grew, if any did

    def unstretched(self) -> Search:
        """For a search whose shape is fixed: as many samples as reach equally far."""
        most = self.search.max_samples * max(self.stretched, 1) ** 2
        return Search(min(round(most), _MOST_SAMPLES))

    def say(self, given: Search | None, where: str = "") -> None:
        """Tell of a default that grew, or warn that a `given` search falls short."""
        most = self.search.max_samples
        grown = self.stretched or most > Search().max_samples
        if given is None and grown:
            shape = f" in the shape {self.search.ellipsoid}" if self.stretched else ""
            feedback.note(
                f"The blocks are large beside the composites or the shortest range{where}, so the "
                f"search takes {most} samples{shape} to span them."
            )
        taken = most if given is None else given.max_samples or math.inf
        unshaped = given is not None and given.radius is None and given.ellipsoid is None
        enough = self.unstretched().max_samples if unshaped else most
        if self.composites > taken / 2 or (unshaped and self.stretched > 2 and taken < enough / 2):
            cure = "Use longer composites or lower blocks"
            if given is not None:
                cure = f"Take {enough} samples, or leave the search's settings empty"
            feedback.warn(
                f"A block holds about {self.composites:.0f} composites of a hole{where}, so a "
                f"search of {taken} samples may see only its middle, and give that grade to all "
                f"of it. {cure}."
            )


def span(
    points: Floats, edges: Floats, shape: Ellipsoid | None, model: VariogramModel | None = None
) -> Span:
    """For samples at `points`, a block whose `edges` are one a row, and a variogram's `shape`.

    With its `model`, the search is stretched only if that lowers the kriging variance.
    """
    usual = Search()
    if shape is None or len(points) <= usual.max_samples or not edges.any():
        return Span(usual)
    points = points - points.min(axis=0)
    probes = points[np.linspace(0, len(points) - 1, _PROBES).astype(np.int64)]
    first = shape.three_ranges
    wanted = _MARGIN * np.linalg.norm(shape.axes @ edges.T, axis=1) / 2
    longest = first[np.isfinite(first)].max()
    ranges, most, own = first, usual.max_samples, shape
    for _ in range(_ROUNDS):
        search = Search(most, ellipsoid=own, passes=(math.inf,))
        found = SampleIndex.build(points, search).find(probes)
        lags = points[found.rows] - probes[:, None]
        composites, along = _crossing(lags, edges)
        reach = np.median(np.linalg.norm(lags @ own.matrix.T, axis=2).max(axis=1)) * ranges
        needed = min(max(most, round(_HOLES * composites)), _MOST_SAMPLES)
        # The usual search is kept if it just reaches the faces. None is stretched past a sphere.
        short = (reach * (_MARGIN if own is shape else 1.05) < wanted) & (ranges < longest)
        if needed > most:
            most = needed
        elif short.any() and most < len(points):
            longer = np.minimum(ranges * np.where(short, wanted / reach, 1) ** 1.5, longest)
            ranges = np.where(short, longer, ranges)
            own = replace(
                shape, ranges=tuple(float(f"{r:.3g}") for r in ranges[: len(shape.ranges)])
            )
        else:
            break
    if own is shape:
        return Span(Search(most), composites, along)
    search, finite = Search(most, ellipsoid=own, passes=(math.inf,)), np.isfinite(first)
    if model is not None and not _informs_better(search, Search(most), points, edges, model):
        return Span(Search(most), composites, along)
    return Span(search, composites, along, float((ranges[finite] / first[finite]).max()))


def _informs_better(
    search: Search, than: Search, points: Floats, edges: Floats, model: VariogramModel
) -> bool:
    """Judged on blocks around the samples, out to about a drill spacing from them."""
    spread = evenly_spread(4 * _PROBES, 3) - 0.5
    centres = points[np.linspace(0, len(points) - 1, len(spread)).astype(np.int64)]
    centres = centres + (3 * spread[:, :2]) @ edges[:2]
    offsets, values = spread[:64] @ edges, np.zeros((1, len(points)))
    solve = StationarySolver(points, values, offsets, model, True)
    own, other = (
        solve(centres, SampleIndex.build(points, each.shaped_by(model)).find(centres))
        for each in (search, than)
    )
    gain = 2 * (own[SHARED] - other[SHARED]) - (own[SPREAD] - other[SPREAD])
    return bool(gain[: len(centres)].sum() > 0)


def _crossing(lags: Floats, edges: Floats) -> tuple[float, int]:
    """How many steps between next samples cross a block, and along which of its axes."""
    distance = np.linalg.norm(lags, axis=2)
    steps = lags[np.arange(len(lags)), np.where(distance > 0, distance, np.inf).argmin(axis=1)]
    shares = np.abs(steps @ np.linalg.pinv(edges))
    # A support with no height, such as a level slice, holds nothing of an upright hole.
    inside = np.linalg.norm(shares @ np.abs(edges), axis=1) > 0.9 * np.linalg.norm(steps, axis=1)
    counts = inside / np.maximum(shares.max(axis=1), 1e-12)
    return float(np.median(counts)), int(np.median(shares, axis=0).argmax())


def edges_of(targets: Targets, dimensions: int) -> Floats:
    """A block's edges, less those along which a given discretisation has one point."""
    if targets.grid is None:
        return np.zeros((3, 3))
    parts = np.array((*(targets.given or USUAL_POINTS)[:dimensions], 1, 1)[:3])
    return np.asarray(targets.grid.axes * (np.array(targets.grid.size) * (parts > 1))[:, None])


def _points_in_block(edges: Floats, model: VariogramModel, found: Span) -> tuple[int, ...]:
    """The usual discretisation, with more points along any edge that it represents badly."""
    counts = list(USUAL_POINTS)
    for axis, edge in enumerate(edges):
        true = _mean_covariance(model, edge, 4 * _MOST_ALONG)
        if _mean_covariance(model, edge, counts[axis]) - true > _COARSE * model.sill:
            while (
                counts[axis] < _MOST_ALONG
                and _mean_covariance(model, edge, counts[axis]) - true > _FINE * model.sill
            ):
                counts[axis] += 1
    tall = _HOLES * found.composites > Search().max_samples + 0.5
    if tall or counts[found.along] > USUAL_POINTS[found.along]:
        # With a point for each composite, none of them outweighs the others.
        counts[found.along] = max(counts[found.along], min(round(found.composites), _MOST_ALONG))
    while math.prod(counts) > _MOST_POINTS:
        counts[int(np.argmax(counts))] -= 1
    return tuple(counts)


def _mean_covariance(model: VariogramModel, edge: Floats, count: int) -> float:
    """Between `count` points along an edge."""
    steps = np.arange(count)
    pairs = np.where(steps, 2 * (count - steps), count)
    return float(model.covariance(np.outer(steps / count, edge), nugget=False) @ pairs / count**2)


def spanned(
    samples: Samples,
    targets: Targets,
    model: VariogramModel,
    search: Search | None,
    where: str = "",
) -> tuple[Search, Targets]:
    """The search and the targets, with whichever of the two was not given made to span a block.

    The samples are one domain's, merged, and `model` is theirs.
    """
    if targets.grid is None:
        return search or Search(), targets
    model.check_fits(samples.dimensions)
    edges = edges_of(targets, samples.dimensions)
    found = span(samples.points, edges, model.ellipsoid(), model)
    found.say(search, where)
    return search or found.search, refined(targets, edges, model, found, samples.dimensions, where)


def refined(
    targets: Targets, edges: Floats, model: VariogramModel, found: Span, dimensions: int, where: str
) -> Targets:
    """The targets with enough points for `model` along `edges`, unless theirs were given."""
    if targets.grid is None or targets.given is not None:
        return targets
    counts = _points_in_block(edges, model, found)
    if counts[:dimensions] == USUAL_POINTS[:dimensions]:
        return targets
    text = ",".join(map(str, counts[:dimensions]))
    feedback.note(f"A block{where} is represented by {text} points, to span it.")
    return replace(targets, offsets=discretise(targets.grid, counts, dimensions))
