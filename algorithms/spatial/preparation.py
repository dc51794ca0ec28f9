"""Making samples fit to estimate from: clean, in a fixed order, and split by domain."""

from __future__ import annotations

from dataclasses import replace
from typing import Protocol

import numpy as np

from .. import feedback
from ..arrays import Column, Floats, Integers
from ..errors import OrefieldError
from ..feedback import counted
from ..labels import factorise, naming_holes, some, to_labels
from ..samples import SAME_PLACE, Samples


class Levels(Protocol):
    """What samples need to know of a block grid."""

    @property
    def count(self) -> tuple[int, int, int]: ...

    @property
    def dimensions(self) -> int: ...


def usable(samples: Samples) -> Samples:
    """The samples that have a number, ordered by position so that their row order cannot matter."""
    return samples.take(usable_rows(samples))


def usable_rows(samples: Samples) -> Integers:
    if samples.values.dtype.kind != "f":
        raise OrefieldError("The samples' values are text. Choose a column of numbers.")
    present = np.flatnonzero(np.isfinite(samples.values))
    if not len(present):
        raise OrefieldError("No sample has a value. Check the field, and any filter or selection.")
    if len(present) < len(samples):
        feedback.warn(
            f"Left out {counted(len(samples) - len(present), 'sample')} with no value"
            f"{naming_holes(samples.holes, ~np.isfinite(samples.values))}."
        )
    if samples.weights is not None:
        weights = samples.weights[present]
        if not (np.isfinite(weights).all() and weights.min() >= 0 and weights.max() > 0):
            raise OrefieldError("Declustering weights must be zero or more, and not all zero.")
    places = _places(samples.xyz[present])
    return present[np.lexsort((samples.values[present], *places.T[::-1]))]


def position_order(xyz: Floats) -> Integers:
    """The order in which `usable` would put samples at these distinct places."""
    return np.lexsort(_places(xyz).T[::-1])


def _places(xyz: Floats) -> Floats:
    return np.asarray(np.rint((xyz - xyz.min(axis=0)) / SAME_PLACE))


def place_numbers(ordered: Samples) -> Integers:
    """Numbers from 0 that are equal for samples at one place. The samples come from `usable`."""
    moves = np.diff(_places(ordered.xyz), axis=0).any(axis=1)
    return np.concatenate([[0], np.cumsum(moves)]).astype(np.int64)


def merged(ordered: Samples) -> Samples:
    """One sample a place, with the mean value: twins would make a kriging matrix singular."""
    places = place_numbers(ordered)
    sizes = np.bincount(places)
    if len(sizes) == len(ordered):
        return ordered
    feedback.warn(
        f"Merged {counted(int(sizes[sizes > 1].sum()), 'sample')} that share a position into "
        f"{int((sizes > 1).sum()):,}, each with their mean value"
        f"{naming_holes(ordered.holes, sizes[places] > 1)}."
    )
    firsts = np.cumsum(sizes) - sizes
    return replace(
        ordered.take(firsts),
        values=np.bincount(places, ordered.values) / sizes,
        weights=None if ordered.weights is None else np.add.reduceat(ordered.weights, firsts),
    )


def hole_numbers(samples: Samples) -> Integers | None:
    """Holes numbered from 0. A sample with no hole name is a hole of its own."""
    if samples.holes is None:
        return None
    names, numbers = factorise(samples.holes)
    blank = np.array([name is None or name != name for name in names])[numbers]
    numbers[blank] = len(names) + np.arange(blank.sum())
    return numbers


def weighted_mean(samples: Samples) -> float:
    weights = samples.weights
    usable_weights = weights if weights is not None and weights.sum() > 0 else None
    return float(np.average(samples.values, weights=usable_weights))


def flattened(samples: Samples, grid: Levels | None = None) -> Samples:
    """`samples` without elevations if the job is 2D: by the grid, or because all are level."""
    one_level = grid is None or grid.count[2] == 1
    if samples.dimensions == 2:
        if not one_level:
            raise OrefieldError(
                "The samples have no elevations, but the block model has several levels. "
                "Choose the samples' Z field, or make a 2D block model."
            )
        return samples
    if len(samples) > 1 and one_level and np.ptp(samples.xyz[:, 2]) == 0:
        return samples.in_plan()
    if grid is None or grid.dimensions == 3:
        return samples
    holes = hole_numbers(samples)
    one_a_hole = holes is not None and holes.max() + 1 == len(holes)
    say = feedback.note if one_a_hole else feedback.warn
    say("The block model is 2D, so the samples' elevations are ignored.")
    return samples.in_plan()


def rows_by_domain(domains: Column) -> dict[str, Integers]:
    """The rows of each domain, in any letter case, under its first spelling. Blanks are in none."""
    values, numbers = factorise(domains)
    spelling: dict[str, str] = {}
    members: dict[str, list[int]] = {}
    for number, label in enumerate(to_labels(np.array(values, dtype=object))):
        if label is not None:
            members.setdefault(spelling.setdefault(label.casefold(), label), []).append(number)
    return {name: np.flatnonzero(np.isin(numbers, members[name])) for name in sorted(members)}


def domain_rows(samples: Samples) -> dict[str | None, Integers]:
    """The rows of each of the samples' domains; without domains, all rows under None."""
    if samples.domains is None:
        return {None: np.arange(len(samples))}
    return dict(rows_by_domain(samples.domains).items())


def matched_domains(
    samples: Samples, domains: Column | None, total: int
) -> list[tuple[str | None, Samples, Integers]]:
    """Each hard domain's name, samples and rows among `total` targets; or one for everything."""
    if samples.domains is None and domains is None:
        return [(None, samples, np.arange(total))]
    if samples.domains is None or domains is None:
        lacking = "samples" if samples.domains is None else "blocks"
        raise OrefieldError(
            f"Hard domains need a domain field on both the samples and the blocks, but the "
            f"{lacking} have none. Choose both, or neither."
        )
    sampled, wanted = rows_by_domain(samples.domains), rows_by_domain(domains)
    own = {name.casefold(): rows for name, rows in sampled.items()}
    matched: list[tuple[str | None, Samples, Integers]] = [
        (name, samples.take(own[name.casefold()]), rows)
        for name, rows in wanted.items()
        if name.casefold() in own
    ]
    if not matched:
        raise OrefieldError(
            f"The samples' domains ({some(list(sampled))}) and the blocks' ({some(list(wanted))}) "
            "have no name in common. Check the two domain fields."
        )
    if unmatched := total - sum(len(rows) for _, _, rows in matched):
        names = [name for name in wanted if name.casefold() not in own]
        feedback.warn(
            f"Left {counted(unmatched, 'block')} unestimated: their domain is blank or has no "
            f"samples{f' ({some(names)})' if names else ''}."
        )
    if unused := len(samples) - sum(len(part) for _, part, _ in matched):
        feedback.warn(
            f"Left out {counted(unused, 'sample')} whose domain is blank or has no blocks."
        )
    return matched
