"""A kernel's type for 16 single-precision numbers, which LLVM maps to any processor's vectors.

The compiler vectorises only long loops by itself, and the tables here come in short blocks. A plain
number beside a vector is rounded to single precision, and stands in every lane.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

from wishbench.core.kernels import inlined

LANES = 16
LEAST_POWER = -40.0
EXP2_ERROR, LOG2_ERROR = 4e-7, 3e-6
"""The most relative error of `exp2`, and the most absolute error of `log2_1p`."""
Vector = Any

_intrinsic: Any = intrinsic
_FLOATS, _INTS = ir.VectorType(ir.FloatType(), LANES), ir.VectorType(ir.IntType(32), LANES)
# Adding this leaves the nearest whole number in the lowest bits.
_ROUNDER = 1.5 * 2.0**23
_FRACTION_BITS, _BITS_OF_ONE = 23, 0x3F800000


class _VectorType(types.Type):
    def __init__(self) -> None:
        super().__init__("wishbench.Vector")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _FLOATS)


_VECTOR = _VectorType()


def _ints(value: int) -> Any:
    return ir.Constant(_INTS, [value] * LANES)


def _lanewise(emit: Callable[..., Any]) -> Any:
    """Code that gives `emit` the builder, and each argument as a vector."""

    def code(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vectors = list(values)
        for index, kind in enumerate(signature.args):
            if kind != _VECTOR:
                single = context.cast(builder, values[index], kind, types.float32)
                first = builder.insert_element(_FLOATS(ir.Undefined), single, ir.IntType(32)(0))
                vectors[index] = builder.shuffle_vector(first, first, _ints(0))
        return emit(builder, *vectors)

    return code


def _unary(emit: Callable[..., Any]) -> Any:
    return _intrinsic(lambda _, one: (_VECTOR(one), _lanewise(emit)))


def _binary(emit: Callable[..., Any]) -> Any:
    return _intrinsic(lambda _, one, other: (_VECTOR(one, other), _lanewise(emit)))


def _define(symbol: Any, instruction: str) -> None:
    apply = _binary(lambda builder, *both: getattr(builder, instruction)(*both, flags=["contract"]))

    @overload(symbol)
    def _(one, other):  # type: ignore[no-untyped-def]
        return (lambda one, other: apply(one, other)) if _VECTOR in (one, other) else None


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")

filled = _unary(lambda _, value: value)
greater = _binary(lambda b, one, other: b.select(b.fcmp_ordered(">", one, other), one, other))
"""The second, where the first is NaN."""
lesser = _binary(lambda b, one, other: b.select(b.fcmp_ordered("<", one, other), one, other))
_scaled = _binary(
    lambda b, value, rounded: b.bitcast(
        b.add(b.bitcast(value, _INTS), b.shl(b.bitcast(rounded, _INTS), _ints(_FRACTION_BITS))),
        _FLOATS,
    )
)
_exponent = _unary(
    lambda b, value: b.sitofp(
        b.ashr(b.sub(b.bitcast(value, _INTS), _ints(_BITS_OF_ONE)), _ints(_FRACTION_BITS)), _FLOATS
    )
)
_mantissa = _unary(
    lambda b, value: b.bitcast(
        b.or_(b.and_(b.bitcast(value, _INTS), _ints(2**_FRACTION_BITS - 1)), _ints(_BITS_OF_ONE)),
        _FLOATS,
    )
)


@_intrinsic
def where_greater(_: Any, one: Any, other: Any, then: Any, otherwise: Any) -> Any:
    def emit(builder: Any, left: Any, right: Any, *choices: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", left, right), *choices)

    return _VECTOR(one, other, then, otherwise), _lanewise(emit)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    index = context.cast(builder, values[1], signature.args[1], types.intp)
    return builder.bitcast(builder.gep(data, [index]), _FLOATS.as_pointer())


@_intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    def code(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=4)

    return (_VECTOR(array, index), code) if array == types.float32[::1] else None


@_intrinsic
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    def code(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, signature, values), align=4)

    return (types.void(array, index, _VECTOR), code) if array == types.float32[::1] else None


@inlined
def exp2(x: Vector) -> Vector:
    """For `x` up to 0. NaN, and all below `LEAST_POWER`, count as that."""
    y = greater(x, LEAST_POWER)
    rounded = y + _ROUNDER
    r = y - (rounded - _ROUNDER)
    square = r * r
    high = (0.240221075 + r * 0.0555035711) + square * (0.00967603192 + r * 0.00133908634)
    return _scaled((1.00000008 + r * 0.693147188) + square * high, rounded)


@inlined
def log2_1p(x: Vector) -> Vector:
    """`log2(1 + x)` for `x` from 0 to 1."""
    square = x * x
    high = (-0.272697565 + x * 0.117613084) + square * -0.0245685347
    return (2.44343872e-6 + x * 1.44245353) + square * (
        (-0.71731278 + x * 0.454508492) + square * high
    )


@inlined
def log2(x: Vector) -> Vector:
    """For positive `x`."""
    return _exponent(x) + log2_1p(_mantissa(x) - 1.0)
