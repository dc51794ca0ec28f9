"""Kriging systems whose covariance follows the field. They share the stationary solver."""

from __future__ import annotations

from typing import Any

from ..arrays import Floats, Integers
from ..kriging._kernels import solve_batch
from ..kriging._solver import factorise, row_start
from ..kriging._systems import Batch, gather
from ..runtime._jit import inline, kernel
from ..runtime._lanes import (
    WIDTH,
    Lanes,
    fma,
    if_less,
    load,
    load_at,
    spread,
    sqrt,
    store,
    store_at,
)
from ..samples import SAME_PLACE
from ..variography._covariance import correlation

# A sample's row for the kernel method: x, y, z, half its tensor (xx, yy, zz, xy, xz, yz), and
# the fourth root of the whole tensor's determinant.
_ROW = 10


@inline
def _covariance(structures: Floats, squared: Lanes) -> Lanes:
    """Of isotropic structures. Their major axis is north, so entry 3 is 1 / range."""
    total = spread(0.0)
    for s in range(len(structures)):
        reduced = squared * (structures[s, 3] * structures[s, 3])
        total = fma(correlation(int(structures[s, 0]), reduced), structures[s, 1], total)
    return total


@inline
def _tensor(array: Floats, start: int, step: int) -> Any:
    return (
        load_at(array, start),
        load_at(array, start + step),
        load_at(array, start + 2 * step),
        load_at(array, start + 3 * step),
        load_at(array, start + 4 * step),
        load_at(array, start + 5 * step),
        load_at(array, start + 6 * step),
    )


@inline
def _between(a: Any, b: Any) -> Any:
    """The inverse of two tensors' mean M, and the factor |Sa|^1/4 |Sb|^1/4 |M|^-1/2."""
    xx, yy, zz = a[0] + b[0], a[1] + b[1], a[2] + b[2]
    xy, xz, yz = a[3] + b[3], a[4] + b[4], a[5] + b[5]
    cxx, cxy, cxz = yy * zz - yz * yz, xz * yz - xy * zz, xy * yz - xz * yy
    root = 1.0 / sqrt(fma(xx, cxx, fma(xy, cxy, xz * cxz)))
    by = root * root
    return (
        cxx * by,
        (xx * zz - xz * xz) * by,
        (xx * yy - xy * xy) * by,
        cxy * (by + by),
        cxz * (by + by),
        (xy * xz - xx * yz) * (by + by),
        a[6] * b[6] * root,
    )


@inline
def _squared(m: Any, x: Any, y: Any, z: Any) -> Lanes:
    return fma(
        fma(m[0], x, fma(m[3], y, m[4] * z)), x, fma(fma(m[1], y, m[5] * z), y, m[2] * z * z)
    )


@kernel
def krige_by_kernel(
    batch: Batch,
    points: Floats,
    values: Floats,
    targets: Floats,
    tensors: Floats,
    rows: Any,
    count: Integers,
    structures: Floats,
    nugget: float,
    offsets: Floats,
    own_lags: Floats,
    moments: Floats,
) -> None:
    """Paciorek and Schervish's covariance. The last row of `moments` gets the block variance.

    `targets` are padded with zeros to the samples' rows, and `tensors` has a column for each.
    `own_lags` are the distinct lags within a block, each with its share.
    """
    lags, sill = batch.lags, nugget + structures[:, 1].sum()
    for first in range(0, len(targets), WIDTH):
        size = gather(batch, points, targets, rows, count, first)
        own = _tensor(tensors, first, tensors.shape[1])
        for i in range(size):
            x, y, z = load(lags, _ROW * i), load(lags, _ROW * i + 1), load(lags, _ROW * i + 2)
            tensor, live = _tensor(lags, (_ROW * i + 3) * WIDTH, WIDTH), load(batch.live, i)
            for j in range(i):
                m = _between(tensor, _tensor(lags, (_ROW * j + 3) * WIDTH, WIDTH))
                at = _ROW * j
                squared = _squared(
                    m, load(lags, at) - x, load(lags, at + 1) - y, load(lags, at + 2) - z
                )
                store(
                    batch.matrix, row_start(i) + j, _covariance(structures, squared) * m[6] * live
                )
            store(batch.matrix, row_start(i) + i, live * sill)
            m, total = _between(tensor, own), spread(0.0)
            for p in range(len(offsets)):
                total += _covariance(
                    structures, _squared(m, x - offsets[p, 0], y - offsets[p, 1], z - offsets[p, 2])
                )
            hit = if_less(_squared(m, x, y, z), SAME_PLACE**2, nugget * (len(offsets) == 1), 0.0)
            store(batch.sides, i, fma(total * m[6], 1 / len(offsets), hit))
        m, total = _between(own, own), spread(nugget * (len(offsets) == 1))
        for p in range(len(own_lags)):
            squared = _squared(m, own_lags[p, 0], own_lags[p, 1], own_lags[p, 2])
            total = fma(_covariance(structures, squared), own_lags[p, 3], total)
        store_at(moments, (len(moments) - 1) * moments.shape[1] + first, total)
        factorise(batch.matrix, size)
        solve_batch(batch, size, values, rows, first, True, moments)


@inline
def _apart(a: Floats, i: int, b: Floats, j: int, dimensions: int) -> Lanes:
    squared = spread(0.0)
    for axis in range(dimensions):
        lag = load(a, i * dimensions + axis) - load(b, j * dimensions + axis)
        squared = fma(lag, lag, squared)
    return squared


@kernel
def krige_embedded(
    batch: Batch,
    points: Floats,
    values: Floats,
    targets: Floats,
    supports: Floats,
    room: Floats,
    rows: Any,
    count: Integers,
    structures: Floats,
    nugget: float,
    moments: Floats,
) -> None:
    """Isotropic kriging in any number of dimensions, where each target has its own `supports`:
    its discretisation points. The last row of `moments` gets the block variance."""
    lags, sill = batch.lags, nugget + structures[:, 1].sum()
    parts, dimensions = supports.shape[1:]
    for first in range(0, len(targets), WIDTH):
        size = gather(batch, points, targets, rows, count, first)
        for lane in range(WIDTH):
            target = min(first + lane, len(targets) - 1)
            for p in range(parts):
                for axis in range(dimensions):
                    room[p * dimensions + axis, lane] = (
                        supports[target, p, axis] - targets[target, axis]
                    )
        for i in range(size):
            live = load(batch.live, i)
            for j in range(i):
                covariance = _covariance(structures, _apart(lags, i, lags, j, dimensions))
                store(batch.matrix, row_start(i) + j, covariance * live)
            store(batch.matrix, row_start(i) + i, live * sill)
            total = spread(0.0)
            for p in range(parts):
                squared = _apart(lags, i, room, p, dimensions)
                total += _covariance(structures, squared)
                total += if_less(squared, SAME_PLACE**2, nugget * (parts == 1), 0.0)
            store(batch.sides, i, total * (1 / parts))
        total = spread((sill - nugget * (parts > 1)) * parts / 2)
        for p in range(parts):
            for q in range(p):
                total += _covariance(structures, _apart(room, p, room, q, dimensions))
        store_at(moments, (len(moments) - 1) * moments.shape[1] + first, total * (2 / parts**2))
        factorise(batch.matrix, size)
        solve_batch(batch, size, values, rows, first, True, moments)
