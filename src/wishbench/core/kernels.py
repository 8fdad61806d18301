"""Arithmetic for loops that the compiler turns into vector instructions.

A call to the C library's `exp` keeps a loop scalar, so `exp` and `log` are polynomials here. Both
are within a few units in the last place. Index with `unsigned`: a signed index is checked for
being negative, which keeps a loop scalar too.
"""

from functools import partial
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from wishbench.core.kernel_cache import njit

kernel: Any = partial(njit, cache=True, nogil=True, error_model="numpy", fastmath={"contract"})
"""Compiles a function that releases the GIL."""
inlined: Any = partial(kernel, forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True)
"""Compiles a function that is inlined into the kernels that call it. Python cannot call it."""
unsigned: Any = np.uint64
_intrinsic: Any = intrinsic

_LOG2_E = 1.4426950408889634
_LN2_HIGH, _LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10
# Adding this leaves the nearest whole number in the lowest bits.
_ROUNDER = 1.5 * 2.0**52
_ONE, _ROOT_HALF = 0x3FF0000000000000, 0x3FE6A09E667F3BCD
_LEAST_EXPONENT = -708.0
_GOLDEN = unsigned(0x9E3779B97F4A7C15)


@_intrinsic
def _bits_of(context: Any, value: Any) -> Any:
    return types.int64(types.float64), lambda _, b, __, a: b.bitcast(a[0], ir.IntType(64))


@_intrinsic
def _float_of(context: Any, bits: Any) -> Any:
    return types.float64(types.int64), lambda _, b, __, a: b.bitcast(a[0], ir.DoubleType())


@inlined
def exp(x: float) -> float:
    """For `x` up to 709. Below -708 it is 0."""
    y = x if x > _LEAST_EXPONENT else _LEAST_EXPONENT
    rounded = y * _LOG2_E + _ROUNDER
    r = y - (rounded - _ROUNDER) * _LN2_HIGH - (rounded - _ROUNDER) * _LN2_LOW
    r2 = r * r
    r4 = r2 * r2
    low = (1 + r) + r2 * (1 / 2 + r * (1 / 6))
    middle = (1 / 24 + r * (1 / 120)) + r2 * (1 / 720 + r * (1 / 5040))
    high = (1 / 40320 + r * (1 / 362880)) + r2 * (1 / 3628800 + r * (1 / 39916800))
    series = low + r4 * (middle + r4 * (high + r4 * (1 / 479001600)))
    return series * _float_of((_bits_of(rounded) << 52) + _ONE) if x > _LEAST_EXPONENT else 0.0


@inlined
def log(x: float) -> float:
    """For `x` from 1e-307, and for 0."""
    power = (_bits_of(x) - _ROOT_HALF) >> 52
    m = _float_of(_bits_of(x) - (power << 52))
    s = (m - 1) / (m + 1)
    z = s * s
    z2 = z * z
    z4 = z2 * z2
    low = (2 + z * (2 / 3)) + z2 * (2 / 5 + z * (2 / 7))
    high = (2 / 9 + z * (2 / 11)) + z2 * (2 / 13 + z * (2 / 15))
    series = s * (low + z4 * (high + z4 * (2 / 17 + z * (2 / 19))))
    k = _float_of(_bits_of(_ROUNDER) + power) - _ROUNDER
    return k * _LN2_HIGH + (series + k * _LN2_LOW) if x > 0 else -np.inf


@inlined
def uniform_at(key: np.uint64, index: np.uint64) -> float:
    """Draw `index` of the SplitMix64 stream that starts at `key`, from `[0, 1)`."""
    z = key + index * _GOLDEN
    z = (z ^ (z >> unsigned(30))) * unsigned(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> unsigned(27))) * unsigned(0x94D049BB133111EB)
    return _float_of(np.int64((z ^ (z >> unsigned(31))) >> unsigned(12)) | _ONE) - 1.0
