"""From an image of grades to the direction in which it changes least, window by window.

Images are arrays over a lattice of cubic cells, with NaN where nothing is known. Tensors are in
the lattice's own axes, x first.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement, product

import numpy as np

from .. import feedback
from ..arrays import Floats

_TINY = 1e-300


def blurred(values: Floats, known: Floats, width: float) -> Floats:
    """A Gaussian mean of the known cells alone, so that unknown ones make no edge."""
    return _sum(values * known, width) / (_sum(known, width) + _TINY)


def _sum(values: Floats, width: float) -> Floats:
    from scipy.ndimage import gaussian_filter

    return np.asarray(gaussian_filter(values, width, mode="constant", truncate=3.0))


def _differences(image: Floats, step: Sequence[int]) -> tuple[Floats, Floats]:
    """The change over `step` cells (x first) at both of its ends, and 1 where both are known."""
    ahead = tuple(
        slice(max(n, 0), max(size + min(n, 0), 0)) for n, size in zip(step[::-1], image.shape)
    )
    behind = tuple(
        slice(max(-n, 0), max(size + min(-n, 0), 0)) for n, size in zip(step[::-1], image.shape)
    )
    change, both = image[ahead] - image[behind], np.full((2, *image.shape), np.nan)
    both[0][behind] = both[1][ahead] = change
    return np.nan_to_num(both), np.isfinite(both).astype(np.float64)


def gradient_tensors(image: Floats, windows: Sequence[float], blur: float) -> Iterator[Floats]:
    """For each window, the mean of g g' over it, with g the gradient of the blurred image."""
    gradients, known = [], np.isfinite(image).astype(np.float64)
    for step in np.eye(image.ndim, dtype=int):
        change, valid = _differences(image, step)
        # Blurring the gradient and not the image keeps it true up to the model's edge.
        gradients.append(_sum(change.sum(axis=0), blur) / (_sum(valid.sum(axis=0), blur) + _TINY))
    for window in windows:
        feedback.check_cancelled()
        tensors = np.empty((*image.shape, image.ndim, image.ndim))
        for a, b in combinations_with_replacement(range(image.ndim), 2):
            tensors[..., a, b] = tensors[..., b, a] = _sum(
                gradients[a] * gradients[b] * known, window
            )
        yield tensors


def inertia_tensors(image: Floats, windows: Sequence[float], blur: float) -> Iterator[Floats]:
    """For each window, the inverse second moment of its map of correlation by lag.

    That shares its axes with the map's moment of inertia, and like a gradient tensor is least
    along the continuity.
    """
    known = np.isfinite(image).astype(np.float64)
    image = np.where(known, blurred(np.nan_to_num(image), known, blur), np.nan)
    reach = 3 if image.ndim == 2 else 2
    steps = np.array(
        [s for s in product(range(-reach, reach + 1), repeat=image.ndim) if s > (0,) * image.ndim]
    )
    steps = steps[(np.gcd.reduce(steps, axis=1) == 1) & ((steps**2).sum(axis=1) <= reach**2 + 2)]
    lengths = np.linalg.norm(steps, axis=1)
    outer = np.einsum("ni,nj->nij", steps, steps) / lengths[:, None, None] ** 2
    squares = []
    for step, length in zip(steps, lengths):
        change, valid = _differences(image, step)
        squares.append(((change**2).sum(axis=0) / length**2, valid.sum(axis=0)))
    for window in windows:
        feedback.check_cancelled()
        sums = np.array([(_sum(square, window), _sum(valid, window)) for square, valid in squares])
        seen = sums[:, 1] > 1e-6
        gamma = sums[:, 0] / (sums[:, 1] + _TINY)
        level = (gamma * seen).sum(axis=0) / np.maximum(seen.sum(axis=0), 1) + _TINY
        # A correlation that falls as exp(-gamma h^2) has this second moment along each lag.
        mass = (np.where(seen, gamma / level, 1) + 0.02) ** -(1 + image.ndim / 2)
        inverse = np.linalg.inv(np.einsum("n...,nij->...ij", mass, outer))
        yield inverse * (level / np.trace(inverse, axis1=-2, axis2=-1))[..., None, None]


def clearest(candidates: Iterator[Floats], windows: Sequence[float]) -> Floats:
    """Blend the windows' tensors, cell by cell, towards the one with the clearest direction.

    A small window looks clear by chance, so clarity is discounted by the window's smallness.
    """
    total = 0.0
    for tensors, window in zip(candidates, windows):
        size = tensors.shape[-1]
        unit = tensors / (np.trace(tensors, axis1=-2, axis2=-1)[..., None, None] + _TINY)
        clarity = np.maximum(size * (unit**2).sum(axis=(-2, -1)) - 1, 0) / (size - 1)
        weight = (clarity * (window / max(windows)) ** DISCOUNT) ** 4 + 1e-30
        total = total + unit * weight[..., None, None]
    return np.asarray(total)


DISCOUNT = 0.3


def ellipsoids(change: Floats, least_ratio: float, power: float = 0.5) -> Floats:
    """The field's tensors, from tensors of change: ranges go inversely with the rate of change."""
    rates, axes = np.linalg.eigh(change)
    rates = np.maximum(rates, 0) + _TINY
    # Measured from the clearest axis, so that the floor makes a sheet and not a needle.
    lengths = np.minimum((rates[..., -1:] / rates) ** power, 1 / least_ratio)
    scaled = axes * (lengths / lengths[..., :1])[..., None, :]
    return np.asarray(scaled @ scaled.swapaxes(-1, -2))
