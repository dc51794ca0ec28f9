"""Eight doubles as one value, so that a kernel works on eight systems or samples at once.

LLVM maps the type onto whatever vector registers the processor has. Spelling the vectors out
keeps sums in registers, which its loop vectoriser does not do for triangular loops.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from ..arrays import Floats
from ._jit import inline

WIDTH = 8
Lanes = Any

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_INTEGERS = ir.VectorType(ir.IntType(64), WIDTH)


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_LANES = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _as_lanes(context: Any, builder: Any, value: Any, numba_type: Any) -> Any:
    if numba_type == _LANES:
        return value
    number = context.cast(builder, value, numba_type, types.float64)
    first = builder.insert_element(ir.Constant(_VECTOR, None), number, ir.IntType(32)(0))
    zeros = ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), None)
    return builder.shuffle_vector(first, first, zeros)


def _lanewise(emit: Callable[..., Any], *operands: Any, result: Any = _LANES) -> Any:
    """The signature and code of an operation whose plain-number operands fill every lane."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args)
        return emit(builder, *(_as_lanes(context, builder, *pair) for pair in pairs))

    return result(*operands), generate


def _llvm(name: str, *assumed: str) -> Callable[..., Any]:
    def emit(builder: Any, *values: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR] * len(values))
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64")
        return builder.call(function, values, fastmath=assumed)

    return emit


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    return builder.bitcast(builder.gep(data, [values[1]]), _VECTOR.as_pointer())


def _is_flat(array: Any) -> bool:
    return bool(array.dtype == types.float64 and array.layout == "C")


@intrinsic
def load_at(_: Any, array: Any, start: Any) -> Any:
    """Eight consecutive numbers from `start`, counted through the whole contiguous array."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=8)

    return (_LANES(array, types.intp), generate) if _is_flat(array) else None


def _sum_of_singles(array: Any, count: int) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, values[0]).data
        table = builder.bitcast(data, ir.VectorType(ir.FloatType(), WIDTH).as_pointer())
        rows = [builder.load(builder.gep(table, [row]), align=4) for row in values[1:]]
        return builder.fpext(reduce(builder.fadd, rows), _VECTOR)

    fits = array.dtype == types.float32 and array.layout == "C"
    return (_LANES(array, *[types.intp] * count), generate) if fits else None


@intrinsic
def load_single(_: Any, array: Any, row: Any) -> Any:
    """A row of a float32 array whose last axis is the lanes."""
    return _sum_of_singles(array, 1)


@intrinsic
def sum_of_four(_: Any, array: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    """Four such rows, added before they are widened, which is the slow step."""
    return _sum_of_singles(array, 4)


@intrinsic
def store_at(_: Any, array: Any, start: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes = _as_lanes(context, builder, values[2], signature.args[2])
        builder.store(lanes, _address(context, builder, signature, values), align=8)

    return (types.none(array, types.intp, value), generate) if _is_flat(array) else None


@intrinsic
def spread(_: Any, number: Any) -> Any:
    """One number in every lane."""
    return _lanewise(lambda builder, value: value, number)


@intrinsic
def fma(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a b + c."""
    return _lanewise(_llvm("fmuladd"), a, b, c)


@intrinsic
def sqrt(_: Any, a: Any) -> Any:
    return _lanewise(_llvm("sqrt"), a)


@intrinsic
def ceil(_: Any, a: Any) -> Any:
    return _lanewise(_llvm("ceil"), a)


@intrinsic
def if_less(_: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """`then` in the lanes where a < b, and `otherwise` in the rest."""

    def emit(builder: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", a, b), then, otherwise)

    return _lanewise(emit, a, b, then, otherwise)


@intrinsic
def count_up_to(_: Any, a: Any, limit: Any) -> Any:
    """The number of lanes in which a <= limit."""

    def emit(builder: Any, a: Any, limit: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered("<=", a, limit), ir.IntType(WIDTH))
        return builder.ctpop(builder.zext(bits, ir.IntType(64)))

    return _lanewise(emit, a, limit, result=types.int64)


# Written with `if_less`, an update in place becomes a masked store, which is slow without AVX-512.
@intrinsic
def least(_: Any, a: Any, b: Any) -> Any:
    """Neither may be NaN."""
    return _lanewise(_llvm("minnum", "nnan", "nsz"), a, b)


@intrinsic
def most(_: Any, a: Any, b: Any) -> Any:
    """Neither may be NaN."""
    return _lanewise(_llvm("maxnum", "nnan", "nsz"), a, b)


@intrinsic
def with_low_bits(_: Any, a: Any, bits: Any) -> Any:
    """`a` with a whole number written into bits that it has at zero."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        number = builder.bitcast(values[1], ir.DoubleType())
        low = builder.bitcast(_as_lanes(context, builder, number, types.float64), _INTEGERS)
        return builder.bitcast(builder.or_(builder.bitcast(values[0], _INTEGERS), low), _VECTOR)

    return _LANES(_LANES, types.int64), generate


@intrinsic
def tally_at(_: Any, array: Any, starts: Any, a: Any, b: Any) -> Any:
    """For each lane, add (1, a, b, 0) to the four numbers from that lane's `starts`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, values[0]).data
        index = ir.IntType(32)
        places = builder.fptosi(values[1], ir.VectorType(index, WIDTH))
        four = ir.VectorType(ir.DoubleType(), 4)

        def shuffled(first: Any, second: Any, *picks: int) -> Any:
            mask = ir.Constant(ir.VectorType(index, 4), list(picks))
            return builder.shuffle_vector(first, second, mask)

        for lane in range(WIDTH):
            pair = shuffled(values[2], values[3], 0, lane, WIDTH + lane, 0)
            added = shuffled(pair, ir.Constant(four, [1.0, 0.0, 0.0, 0.0]), 4, 1, 2, 7)
            place = builder.gep(data, [builder.extract_element(places, index(lane))])
            address = builder.bitcast(place, four.as_pointer())
            builder.store(builder.fadd(builder.load(address, align=8), added), address, align=8)

    return (types.none(array, _LANES, _LANES, _LANES), generate) if _is_flat(array) else None


@intrinsic
def _low_bits_as_exponent(_: Any, a: Any) -> Any:
    def emit(builder: Any, a: Any) -> Any:
        shifted = builder.shl(builder.bitcast(a, _INTEGERS), ir.Constant(_INTEGERS, [52] * WIDTH))
        return builder.bitcast(shifted, _VECTOR)

    return _lanewise(emit, a)


def _define(operation: Any, in_place: Any, instruction: str) -> None:
    @intrinsic
    def apply(_: Any, a: Any, b: Any) -> Any:
        return _lanewise(lambda builder, a, b: getattr(builder, instruction)(a, b), a, b)

    def implement(a: Any, b: Any) -> Any:
        def applied(a: Any, b: Any) -> Any:
            return apply(a, b)

        return applied if _LANES in (a, b) else None

    for each in (operation, in_place):
        overload(each, jit_options={"forceinline": True})(implement)


_define(operator.add, operator.iadd, "fadd")
_define(operator.sub, operator.isub, "fsub")
_define(operator.mul, operator.imul, "fmul")
_define(operator.truediv, operator.itruediv, "fdiv")

# Adding this rounds to a whole number, and leaves that number plus 1023 in the low bits.
_ROUNDER = 1.5 * 2.0**52 + 1023
_LOG2_E = 1 / math.log(2)
_LN2 = math.log(2)
_TAYLOR = tuple(1 / math.factorial(power) for power in range(13))


@inline
def exp(x: Lanes) -> Lanes:
    """e^x for x <= 0, to within 1e-15."""
    x = if_less(x, -600.0, -600.0, x)
    rounded = fma(x, _LOG2_E, _ROUNDER)
    r = fma(rounded - _ROUNDER, -_LN2, x)
    r2, c = r * r, _TAYLOR
    even = fma(
        fma(fma(fma(fma(fma(r2, c[12], c[10]), r2, c[8]), r2, c[6]), r2, c[4]), r2, c[2]), r2, 1
    )
    odd = fma(fma(fma(fma(fma(r2, c[11], c[9]), r2, c[7]), r2, c[5]), r2, c[3]), r2, 1)
    return fma(odd, r, even) * _low_bits_as_exponent(rounded)


@inline
def load(array: Floats, row: int) -> Lanes:
    """Row `row` of an array whose last axis is the lanes."""
    return load_at(array, row * WIDTH)


@inline
def store(array: Floats, row: int, value: Lanes) -> None:
    store_at(array, row * WIDTH, value)


def lane_rows(rows: int) -> Floats:
    """Zeroed room for `rows` values of eight lanes, each on a cache line of its own."""
    raw = np.zeros((rows + 1) * WIDTH)
    skip = -raw.ctypes.data % 64 // 8
    return raw[skip : skip + rows * WIDTH].reshape(rows, WIDTH)
