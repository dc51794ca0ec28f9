"""A truncation rule from the contacts that the holes cross."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from .. import feedback
from ..arrays import Floats
from .rule import Rule

# Slices along the first Gaussian, each a tuple of rock types along the second.
_Layout = tuple[tuple[int, ...], ...]

_STRAY = 0.02  # the share of contacts that are put down to thin units that the samples missed
_SECOND_GAUSSIAN = 0.1  # must gain so much log-likelihood a contact


def contact_shares(boxes: Floats) -> Floats:
    """How often a hole would cross between each two codes, for two Gaussians equally rough: the
    density at their common edge times its length. Zero marks a forbidden contact."""
    from scipy.special import ndtri

    rates = np.zeros((len(boxes),) * 2)
    for along, across in ((0, 1), (1, 0)):
        top, (low, high) = boxes[:, along, 1], boxes[:, across].T
        touching = np.abs(top[:, None] - boxes[:, along, 0]) < 1e-12
        shared = (np.minimum(high[:, None], high) - np.maximum(low[:, None], low)).clip(0)
        rates += (
            touching
            * (shared > 1e-12)
            * shared
            * np.exp(-(ndtri(top.clip(0, 1))[:, None] ** 2) / 2)
        )
    rates = rates + rates.T
    return np.asarray(rates / (rates.sum() or 1))


def propose_rule(codes: Sequence[str], proportions: Floats, crossings: Floats) -> Rule:
    """The order, or else the rule over two Gaussians, under which the crossings are likeliest.

    `crossings[i, j]` counts passages from code i down into code j. Orders read from the top down.
    """
    both, total = crossings + crossings.T, len(codes)

    def likelihood(layout: _Layout) -> float:
        order, boxes, edge = [n for group in layout for n in group], [], 0.0
        for group in layout:
            ups = np.cumsum([0, *proportions[list(group)]])
            boxes += [
                ((edge, edge + ups[-1]), (a / ups[-1], b / ups[-1])) for a, b in zip(ups, ups[1:])
            ]
            edge += ups[-1]
        chances = (1 - _STRAY) * contact_shares(np.array(boxes)) + _STRAY / total**2
        return float((both[np.ix_(order, order)] * np.log(chances)).sum() / (both.sum() or 1))

    def climbed(layout: _Layout, grouped: bool) -> _Layout:
        best = likelihood(layout)
        for _ in range(4):
            start = best
            for code in range(total):
                feedback.check_cancelled()
                best, layout = max(
                    [
                        (best + 1e-9, layout),
                        *((likelihood(m), m) for m in _moves(layout, code, grouped)),
                    ]
                )
            if best < start + 1e-6:
                break
        return layout

    # Rock types that often touch lie near each other in the graph's second eigenvector.
    links = both + 1e-3
    spectral = np.linalg.eigh(np.diag(links.sum(axis=1)) - links)[1][:, min(1, total - 1)]
    layout = climbed(tuple((int(n),) for n in np.argsort(spectral)), False)
    if total > 2:
        # A type that cuts all the others, such as a dyke, is too many moves from any order.
        cutting = [(tuple(n for (n,) in layout if n != code), (code,)) for code in range(total)]
        two = max(
            (climbed(start, True) for start in (layout, max(cutting, key=likelihood))),
            key=likelihood,
        )
        layout = two if likelihood(two) > likelihood(layout) + _SECOND_GAUSSIAN else layout
    order = [n for group in layout for n in group]
    if np.tril(crossings[np.ix_(order, order)]).sum() > crossings.sum() / 2:
        layout = tuple(group[::-1] for group in layout[::-1])
    slices = [Rule.of([Rule(codes[n]) for n in group], int(len(layout) > 1)) for group in layout]
    return Rule.of(slices, 0)


def _moves(layout: _Layout, code: int, grouped: bool) -> Iterator[_Layout]:
    rest = tuple(filter(None, (tuple(n for n in group if n != code) for group in layout)))
    for at in range(len(rest) + 1):
        yield (*rest[:at], (code,), *rest[at:])
    for at, group in enumerate(rest if grouped else ()):
        for place in range(len(group) + 1):
            yield (*rest[:at], (*group[:place], code, *group[place:]), *rest[at + 1 :])
