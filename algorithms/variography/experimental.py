"""Experimental variograms: direct and cross, by direction and down the hole."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .. import feedback
from ..arrays import Column, Floats, Integers
from ..errors import OrefieldError
from ..frames import Tabular
from ..runtime.parallel import chunks, in_parallel
from ..samples import SAME_PLACE, Samples
from ..spatial.holes import along_holes, find_holes, hole_steps
from ..spatial.pattern import drill_pattern, extent
from ..spatial.preparation import usable_rows
from ..spatial.tree import build_tree
from .directions import Direction, parse_directions
from .pairs import dealt, domain_numbers, pairs_within, set_apart

_MOST_PAIRS = 2e9
_MOST_LAGS = 1000


@dataclass(frozen=True)
class ExperimentalVariogram(Tabular):
    """One row a direction and lag. A lag with no pairs has NaN for its distance and gamma."""

    direction: Column
    distance: Floats
    gamma: Floats
    pairs: Integers


def experimental_variogram(
    samples: Samples,
    lag: float | None = None,
    lags: int = 15,
    directions: str | Sequence[Direction] = "all",
    *,
    other: Floats | None = None,
) -> ExperimentalVariogram:
    """Half the mean squared difference of the pairs in each lag.

    Lag k holds the pairs at distances in (k lag, (k + 1) lag], and reports their mean distance.
    `other` is a second variable at the same samples, for a cross variogram. Samples with domains
    pair within their domain. By default the lag comes from the drill spacing, and along the holes
    from the samples' length.
    """
    wanted = parse_directions(directions) if isinstance(directions, str) else list(directions)
    wanted = list(dict.fromkeys(wanted))
    if not wanted:
        raise OrefieldError("Give at least one direction, such as: all.")
    if not (1 <= lags <= _MOST_LAGS and (lag is None or 0 < lag < math.inf)):
        raise OrefieldError(f"Give a lag above zero, and from 1 to {_MOST_LAGS:,} lags.")
    second = samples.values if other is None else np.asarray(other, dtype=np.float64)
    if other is not None:
        samples = samples.with_values(np.where(np.isfinite(second), samples.values, np.nan))
    rows = usable_rows(samples)
    samples, second = samples.take(rows), second[rows]
    if extent(samples.xyz) < SAME_PLACE:
        raise OrefieldError("A variogram needs samples at two or more places.")

    steps = dict.fromkeys(wanted, lag) if lag else default_lags(samples, lags, wanted)
    batches = list(dict.fromkeys((each.downhole, steps[each]) for each in wanted))
    sums: dict[Direction, Floats] = {}
    for done, (downhole, step) in enumerate(batches):
        alike = [each for each in wanted if (each.downhole, steps[each]) == (downhole, step)]
        groups = domain_numbers(samples)
        if downhole:
            groups = groups * len(samples) + _holes(samples)
        with feedback.stage(done / len(batches), (done + 1) / len(batches)):
            sums.update(zip(alike, _sum_pairs(samples, second, groups, step, lags, alike)))
    count, distance, product = np.concatenate([sums[each] for each in wanted]).T
    if not count.any():
        raise OrefieldError("No two samples lie within the lags. Use a longer lag or more lags.")
    divisor = np.where(count > 0, count, np.nan)
    names = np.repeat(np.array([str(each) for each in wanted], dtype=object), lags)
    return ExperimentalVariogram(
        names, distance / divisor, product / divisor / 2, count.astype(np.int64)
    )


def default_lags(samples: Samples, lags: int, wanted: list[Direction]) -> dict[Direction, float]:
    """Half a drill spacing to a whole one across the holes, and whole samples along them."""
    pattern = drill_pattern(samples)
    across = np.clip(0.8 * pattern.reach / lags, pattern.spacing / 2, pattern.spacing or math.inf)
    steps = dict.fromkeys(wanted, float(f"{across:.2g}"))
    if not pattern.sample_length:
        return steps
    xyz, holes = samples.points[pattern.in_camps], pattern.holes[pattern.in_camps]
    drilled, depth = hole_steps(xyz, holes).directions, along_holes(xyz, holes)
    for each in wanted:
        in_cone = np.abs(drilled @ each.axis) >= math.cos(math.radians(each.tolerance))
        # A little over, so that composites of slightly unequal length stay in the first lag.
        if each.downhole:
            steps[each] = 1.05 * pattern.sample_length
        elif each.azimuth is not None and in_cone.mean() > 0.25:
            whole = max(round(2 * np.median(np.abs(depth)) / lags / pattern.sample_length), 1)
            steps[each] = min(steps[each], (whole + 0.05) * pattern.sample_length)
    return steps


def _holes(samples: Samples) -> Integers:
    holes = find_holes(samples)
    if holes.max() + 1 < len(holes):
        return holes
    if samples.holes is None:
        raise OrefieldError("A down-hole variogram needs hole names. Choose the hole field.")
    raise OrefieldError("No hole has two samples, so there is no down-hole variogram.")


def _sum_pairs(
    samples: Samples,
    second: Floats,
    groups: Integers,
    lag: float,
    lags: int,
    directions: list[Direction],
) -> Floats:
    """For each direction and lag: the pairs, their distances and their products, summed."""
    from ..runtime._lanes import lane_rows
    from ._kernels import sum_pairs

    points = set_apart(samples.points, groups, lag * lags) / lag
    if len(points) ** 2 / 2 > _MOST_PAIRS:
        hands = math.ceil(pairs_within(points, [lags])[0] / _MOST_PAIRS)
        if hands > 1:
            feedback.warn(
                f"There are too many pairs to take them all, so the variogram takes a random one "
                f"in {hands:,}. Every sample still counts, and the pairs shown are those taken."
            )
            groups = dealt(groups, hands, np.random.default_rng(0))
            points = set_apart(samples.points, groups, lag * lags) / lag
    tree = build_tree(points, 64)
    columns = np.zeros((5, len(points) + 8))
    columns[:, :-8] = [*tree.points.T, samples.values[tree.rows], second[tree.rows]]
    cones = np.array([_cone(each, lag) for each in directions])
    first_leaf = len(tree.start) // 2

    def work(leaves: slice) -> Floats:
        sums = lane_rows(len(cones) * (lags + 1) * 4).reshape(len(cones), lags + 1, 8, 4)
        sum_pairs(tree, columns, first_leaf + leaves.start, first_leaf + leaves.stop, cones, sums)
        return np.asarray(sums[:, 1:, :, :3].sum(axis=2))

    return np.asarray(np.sum(in_parallel(work, chunks(first_leaf + 1, 8)), axis=0) * (1, lag, 1))


def _cone(direction: Direction, lag: float) -> list[float]:
    if direction.azimuth is None:
        return [0, 0, 0, 0, math.inf]
    least = math.cos(math.radians(direction.tolerance)) ** 2 - 1e-9
    return [*direction.axis, least, (direction.bandwidth / lag) ** 2 * (1 + 1e-9)]
