"""Powers and logarithms of lanes.

Numba has no vector ones, and the scalar `pow` would be the march's whole cost. These start from the
float's bits, read as a fixed-point base-2 logarithm.
"""

import math
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from llvmlite import ir
from numpy.typing import NDArray

from kernels.vectors.compiler import formula
from kernels.vectors.lanes import FLOATS, FUSE, LANES, UNARY, WIDTH, elementwise, where
from kernels.vectors.types import Lanes, Mask, Operand

_Function = TypeVar("_Function", bound=Callable[..., Any])
_INTEGERS = ir.VectorType(ir.IntType(64), WIDTH)
_MANTISSA = 52
_ONE_BITS = 1023 << _MANTISSA
# The seed's bits are these less a fifth of the value's, which puts w = value·seed⁵ in 0.398..0.544.
# There, −w³ and these three further terms are the minimax cubic for w^(−1/5), good to 6e-6.
_ROOT_SEED = 0x4C0F2B03
_ROOT_CUBIC = (2.05085408, -1.75998341, 1.64097741)
_LEAST_ROOTED = 1e-37
_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
# Adding this rounds a float to a whole number and leaves that number in the lowest bits.
_ROUNDER = 1.5 * 2**_MANTISSA
_LN2 = math.log(2)
_EXP_SERIES = tuple(1 / math.factorial(n) for n in range(12, -1, -1))
_ATANH_SERIES = tuple(2 / n for n in range(19, 0, -2))


def _integers(value: int) -> ir.Constant:
    return ir.Constant(_INTEGERS, [value] * WIDTH)


def _on_bits(emit: Callable[..., Any]) -> Callable[[_Function], _Function]:
    return elementwise(LANES, lambda b, x: b.bitcast(emit(b, b.bitcast(x, _INTEGERS)), FLOATS), *UNARY)


def _bits(value: Operand) -> NDArray[np.int64]:
    return np.asarray(value, dtype=np.float64).view(np.int64)


def _emit_rough_root(builder: Any, value: Any) -> Any:
    """In single precision, where a register holds twice the lanes."""
    singles, words = ir.VectorType(ir.FloatType(), WIDTH), ir.VectorType(ir.IntType(32), WIDTH)

    def constant(kind: Any, number: float) -> ir.Constant:
        return ir.Constant(kind, [ir.Constant(kind.element, number)] * WIDTH)

    def times(first: Any, second: Any) -> Any:
        return builder.fmul(first, second, flags=FUSE)

    value = builder.fptrunc(value, singles)
    top = builder.lshr(builder.bitcast(value, words), constant(words, 16))
    fifth = builder.mul(top, constant(words, 2**16 // 5))
    seed = builder.bitcast(builder.sub(constant(words, _ROOT_SEED), fifth), singles)
    square = times(seed, seed)
    w = times(times(value, seed), times(square, square))
    cubic = builder.fsub(constant(singles, _ROOT_CUBIC[0]), w)
    for coefficient in _ROOT_CUBIC[1:]:
        cubic = builder.fadd(times(cubic, w), constant(singles, coefficient), flags=FUSE)
    return builder.fpext(times(seed, cubic), FLOATS)


@elementwise(LANES, _emit_rough_root, *UNARY)
def _rough_root(value: Lanes) -> Lanes:
    return cast(Lanes, np.fmax(np.asarray(value), _LEAST_ROOTED) ** -0.2)


@_on_bits(lambda b, x: b.add(b.shl(x, _integers(_MANTISSA)), _integers(_ONE_BITS)))
def _two_to_the(rounded: Lanes) -> Lanes:
    return cast(Lanes, ((_bits(rounded) << _MANTISSA) + _ONE_BITS).view(np.float64))


@_on_bits(
    lambda b, x: b.add(
        b.ashr(b.sub(x, _integers(_ROOT_HALF_BITS)), _integers(_MANTISSA)), _integers(int(_bits(_ROUNDER)))
    )
)
def _rounded_log2(value: Lanes) -> Lanes:
    return cast(Lanes, (((_bits(value) - _ROOT_HALF_BITS) >> _MANTISSA) + _bits(_ROUNDER)).view(np.float64))


@formula
def _root_and_miss(value: Lanes) -> tuple[Lanes, Lanes]:
    """A rough root y, and e = 1 − value·y⁵. Any power value^(−s) is then y^(5s)·(1−e)^(−s)."""
    root = _rough_root(value)
    square = root * root
    return root, 1.0 - (value * root) * (square * square)


@formula
def inverse_fifth_root(value: Lanes) -> Lanes:
    """value^(−1/5) to round-off, from 1e-37 to 1e38. From 0 to there it stays finite.

    >>> round(float(inverse_fifth_root(32.0)), 14)
    0.5
    """
    root, miss = _root_and_miss(value)
    return root + (root * miss) * (0.2 + miss * 0.12)


@formula
def fifths_power(value: Lanes, three: Mask) -> Lanes:
    """value^(3/5) where ``three`` holds, and value^(4/5) elsewhere, for values from 0 to 1e38."""
    root, miss = _root_and_miss(value)
    rough = where(three, value * root * root, value * root)
    return rough * (1.0 + miss * (where(three, 0.4, 0.2) + miss * where(three, 0.28, 0.12)))


@formula
def polynomial(x: Lanes, coefficients: tuple[float, ...]) -> Lanes:
    """Horner's rule, with the highest power's coefficient first."""
    total = coefficients[0] * x + coefficients[1]
    for index in range(2, len(coefficients)):
        total = total * x + coefficients[index]
    return total


@formula
def log(value: Lanes) -> Lanes:
    """Natural logarithm of a normal positive float; NaN for anything else."""
    rounded = _rounded_log2(value)
    mantissa = value / _two_to_the(rounded)
    ratio = (mantissa - 1.0) / (mantissa + 1.0)
    result = (rounded - _ROUNDER) * _LN2 + ratio * polynomial(ratio * ratio, _ATANH_SERIES)
    return where((value > 1e-307) & (value < 1e307), result, math.nan)


@formula
def log1p(value: Lanes) -> Lanes:
    """ln(1 + value), exact for small values too."""
    whole = 1.0 + value
    return log(whole) + (value - (whole - 1.0)) / whole


@formula
def exp(value: Lanes) -> Lanes:
    """Exponential, for results within the range of normal floats; 0 below it and NaN above."""
    rounded = value * (1 / _LN2) + _ROUNDER
    result = _two_to_the(rounded) * polynomial(value - (rounded - _ROUNDER) * _LN2, _EXP_SERIES)
    return where(value < -708.0, 0.0, where(value < 708.0, result, math.nan))


@formula
def power(base: Lanes, exponent: Operand) -> Lanes:
    """base^exponent for base ≥ 0, with 0^exponent = 0."""
    return where(base == 0.0, 0.0, exp(exponent * log(base)))
