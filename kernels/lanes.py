"""The vector tricks: a Numba type that holds one value for each of ``WIDTH`` points.

Physics is written as for one point. Called with ``Lanes``, the same text becomes vector
instructions, by construction and not at the optimiser's discretion. Lanes never mix, so a point's
value cannot depend on its neighbours. Each function's Python body says in NumPy what its compiled
form does, and serves when a formula is called from Python or ``NUMBA_DISABLE_JIT`` is set.
"""

import math
import operator
from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from kernels.compiler import formula, vector_bits

#: A float for each point of a tile, or a plain number that stands for all of them.
Lanes: TypeAlias = Any
#: A boolean for each point of a tile.
Mask: TypeAlias = Any
State: TypeAlias = tuple[Lanes, ...]
Array: TypeAlias = np.ndarray[Any, Any]
_Function = TypeVar("_Function", bound=Callable[..., Any])

# Four registers a value: a step is one long chain of dependent operations, and four chains side by
# side keep the arithmetic units busy.
WIDTH = 4 * vector_bits() // 64

_FLOATS = ir.VectorType(ir.DoubleType(), WIDTH)
_INTEGERS = ir.VectorType(ir.IntType(64), WIDTH)
_BOOLEANS = ir.VectorType(ir.IntType(1), WIDTH)
# Fused multiply-add is the only liberty taken with IEEE arithmetic, so NaN still propagates.
_FUSE = ("contract",)


class _VectorType(types.Type):
    """Numba's name for an LLVM vector."""


_lanes, _mask = _VectorType(f"Lanes{WIDTH}"), _VectorType(f"Mask{WIDTH}")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _VectorType) -> None:
        super().__init__(manager, kind, _FLOATS if kind == _lanes else _BOOLEANS)


def _integers(value: int) -> ir.Constant:
    return ir.Constant(_INTEGERS, [value] * WIDTH)


def _widen(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    """Repeat a plain number in every lane; leave anything else as it is."""
    if not isinstance(kind, types.Number):
        return value
    number = context.cast(builder, value, kind, types.float64)
    first = builder.insert_element(ir.Constant(_FLOATS, None), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), None))


def _llvm(builder: Any, name: str, value: Any) -> Any:
    kind = ir.FunctionType(_FLOATS, [_FLOATS])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64")
    return builder.call(function, [value])


def _elementwise(
    result: Any, emit: Callable[..., Any], *overloads: tuple[Any, ...]
) -> Callable[[_Function], _Function]:
    """Compile a function as ``emit(builder, *vectors)``, with plain numbers widened."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(signature.args, values, strict=True)
        return emit(builder, *(_widen(context, builder, *pair) for pair in pairs))

    def typer(*kinds: Any) -> Any:
        fits = any(
            all(isinstance(kind, wanted) for kind, wanted in zip(kinds, overload, strict=True))
            for overload in overloads
        )
        return result if fits else None

    def register(function: _Function) -> _Function:
        # Numba reads the typer's signature, so it has to name each argument.
        named = (lambda a: typer(a), lambda a, b: typer(a, b))[len(overloads[0]) - 1]
        type_callable(function)(lambda context: named)
        for overload in overloads:
            lower_builtin(function, *overload)(lower)
        return function

    return register


_ONE = ((_VectorType,),)
_TWO = ((_VectorType, _VectorType), (_VectorType, types.Number), (types.Number, _VectorType))


def _register_operators() -> None:
    """There is no ``+=``: uncompiled, it would change an array that other names share."""
    for name, code in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
        register = _elementwise(_lanes, lambda b, x, y, code=code: getattr(b, code)(x, y, flags=_FUSE), *_TWO)
        register(getattr(operator, name))
    for name, sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
        register = _elementwise(_mask, lambda b, x, y, sign=sign: b.fcmp_ordered(sign, x, y), *_TWO)
        register(getattr(operator, name))
    _elementwise(_mask, lambda b, x, y: b.and_(x, y), _TWO[0])(operator.and_)
    _elementwise(_mask, lambda b, x, y: b.or_(x, y), _TWO[0])(operator.or_)
    _elementwise(_mask, lambda b, x: b.xor(x, ir.Constant(_BOOLEANS, [1] * WIDTH)), *_ONE)(operator.invert)
    _elementwise(_lanes, lambda b, x: b.fneg(x), *_ONE)(operator.neg)
    _elementwise(_lanes, lambda b, x: _llvm(b, "fabs", x), *_ONE)(abs)


_register_operators()


@_elementwise(_lanes, lambda b, x: x, (types.Number,))
def spread(number: float) -> Lanes:
    """The same number in every lane."""
    return np.full(WIDTH, float(number))


@_elementwise(_lanes, lambda b, x: _llvm(b, "sqrt", x), *_ONE)
def sqrt(value: Lanes) -> Lanes:
    """Square root."""
    return np.sqrt(value)


@_elementwise(_lanes, lambda b, x, y: b.select(b.fcmp_ordered(">", x, y), x, y), *_TWO)
def larger(first: Lanes, second: Lanes) -> Lanes:
    """The larger value, or ``second`` if either is NaN."""
    return np.where(first > second, first, second)


@_elementwise(_lanes, lambda b, x, y: b.select(b.fcmp_ordered("<", x, y), x, y), *_TWO)
def smaller(first: Lanes, second: Lanes) -> Lanes:
    """The smaller value, or ``second`` if either is NaN."""
    return np.where(first < second, first, second)


def _emit_any(builder: Any, mask: Any) -> Any:
    bits = ir.IntType(WIDTH)
    return builder.icmp_unsigned("!=", builder.bitcast(mask, bits), bits(0))


@_elementwise(types.boolean, _emit_any, *_ONE)
def anywhere(mask: Mask) -> bool:
    """Whether the mask holds in any lane."""
    return bool(np.any(mask))


def _map_state(context: Any, builder: Any, signature: Any, values: Any, emit: Callable[..., Any]) -> Any:
    """Apply ``emit`` to vectors, or member by member where the arguments are tuples of them."""

    def arguments(index: int) -> list[Any]:
        return [
            builder.extract_value(value, index)
            if isinstance(kind, types.BaseTuple)
            else _widen(context, builder, kind, value)
            for kind, value in zip(signature.args, values, strict=True)
        ]

    kind = signature.return_type
    if kind == _lanes:
        return emit(*arguments(0))
    return context.make_tuple(builder, kind, [emit(*arguments(i)) for i in range(len(kind))])


def where(mask: Mask, chosen: Any, otherwise: Any) -> Any:
    """Choose lane by lane, between two values or two tuples of values."""
    if isinstance(chosen, tuple):
        return tuple(where(mask, *pair) for pair in zip(chosen, otherwise, strict=True))
    return np.where(mask, chosen, otherwise)[()]


@type_callable(where)
def _type_where(context: Any) -> Any:
    return lambda mask, chosen, otherwise: chosen if isinstance(chosen, types.BaseTuple) else _lanes


@lower_builtin(where, _VectorType, types.Any, types.Any)
def _lower_where(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return _map_state(context, builder, signature, values, builder.select)


def add_scaled(state: State, factor: Lanes, change: State) -> State:
    """``state + factor * change``, member by member."""
    return tuple(value + factor * delta for value, delta in zip(state, change, strict=True))


@type_callable(add_scaled)
def _type_add_scaled(context: Any) -> Any:
    return lambda state, factor, change: state


@lower_builtin(add_scaled, types.BaseTuple, types.Any, types.BaseTuple)
def _lower_add_scaled(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    def emit(value: Any, factor: Any, delta: Any) -> Any:
        return builder.fadd(value, builder.fmul(factor, delta, flags=_FUSE), flags=_FUSE)

    return _map_state(context, builder, signature, values, emit)


# Moving between arrays and lanes. Nothing here checks bounds; `kernels.tiles` shapes the arrays.


def _address(context: Any, builder: Any, array: Any, offset: Any) -> Any:
    return builder.bitcast(builder.gep(array.data, [offset]), _FLOATS.as_pointer())


def gather(columns: tuple[Array, ...], start: int) -> State:
    """The tile at ``start`` of each column. A column one tile long serves for every tile."""
    return tuple(c if len(c) == WIDTH else c[start : start + WIDTH] for c in columns)


@type_callable(gather)
def _type_gather(context: Any) -> Any:
    return lambda columns, start: types.UniTuple(_lanes, len(columns))


@lower_builtin(gather, types.UniTuple, types.Integer)
def _lower_gather(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    columns, start = values
    tiles = []
    for column in cgutils.unpack_tuple(builder, columns):
        array = context.make_array(signature.args[0].dtype)(context, builder, column)
        constant = builder.icmp_signed("==", array.nitems, start.type(WIDTH))
        offset = builder.select(constant, start.type(0), start)
        tiles.append(builder.load(_address(context, builder, array, offset), align=8, typ=_FLOATS))
    return context.make_tuple(builder, signature.return_type, tiles)


def _row_address(context: Any, builder: Any, signature: Any, values: Any, further: int = 0) -> Any:
    table = context.make_array(signature.args[0])(context, builder, values[0])
    row, start = (context.cast(builder, values[i], signature.args[i], types.intp) for i in (1, 2))
    row = builder.add(row, row.type(further))
    offset = builder.add(builder.mul(row, builder.extract_value(table.shape, 1)), start)
    return _address(context, builder, table, offset)


def load(table: Array, row: int, start: int) -> Lanes:
    """The tile at ``start`` of one row of a C-ordered table."""
    return table[row, start : start + WIDTH].copy()


@type_callable(load)
def _type_load(context: Any) -> Any:
    return lambda table, row, start: _lanes


@lower_builtin(load, types.Array, types.Integer, types.Integer)
def _lower_load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(_row_address(context, builder, signature, values), align=8, typ=_FLOATS)


def store(table: Array, row: int, start: int, values: Any) -> None:
    """Write a tile to a row of a C-ordered table, or a tuple of tiles to the rows from there on."""
    for further, value in enumerate(values if isinstance(values, tuple) else (values,)):
        table[row + further, start : start + WIDTH] = value


@type_callable(store)
def _type_store(context: Any) -> Any:
    return lambda table, row, start, values: types.none


@lower_builtin(store, types.Array, types.Integer, types.Integer, types.Any)
def _lower_store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    single = signature.args[3] == _lanes
    for further, value in enumerate([values[3]] if single else cgutils.unpack_tuple(builder, values[3])):
        builder.store(value, _row_address(context, builder, signature, values, further), align=8)
    return context.get_dummy_value()


# Powers and logarithms. Numba has no vector ones, and the scalar `pow` would be the march's whole
# cost. They start from the float's bits, read as a fixed-point base-2 logarithm.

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


def _on_bits(emit: Callable[..., Any]) -> Callable[[_Function], _Function]:
    return _elementwise(_lanes, lambda b, x: b.bitcast(emit(b, b.bitcast(x, _INTEGERS)), _FLOATS), *_ONE)


def _bits(value: Lanes) -> Array:
    return np.asarray(value, dtype=np.float64).view(np.int64)


def _emit_rough_root(builder: Any, value: Any) -> Any:
    """In single precision, where a register holds twice the lanes."""
    singles, words = ir.VectorType(ir.FloatType(), WIDTH), ir.VectorType(ir.IntType(32), WIDTH)

    def constant(kind: Any, number: float) -> ir.Constant:
        return ir.Constant(kind, [ir.Constant(kind.element, number)] * WIDTH)

    def times(first: Any, second: Any) -> Any:
        return builder.fmul(first, second, flags=_FUSE)

    value = builder.fptrunc(value, singles)
    top = builder.lshr(builder.bitcast(value, words), constant(words, 16))
    fifth = builder.mul(top, constant(words, 2**16 // 5))
    seed = builder.bitcast(builder.sub(constant(words, _ROOT_SEED), fifth), singles)
    square = times(seed, seed)
    w = times(times(value, seed), times(square, square))
    cubic = builder.fsub(constant(singles, _ROOT_CUBIC[0]), w)
    for coefficient in _ROOT_CUBIC[1:]:
        cubic = builder.fadd(times(cubic, w), constant(singles, coefficient), flags=_FUSE)
    return builder.fpext(times(seed, cubic), _FLOATS)


@_elementwise(_lanes, _emit_rough_root, *_ONE)
def _rough_root(value: Lanes) -> Lanes:
    return np.fmax(value, _LEAST_ROOTED) ** -0.2


@_on_bits(lambda b, x: b.add(b.shl(x, _integers(_MANTISSA)), _integers(_ONE_BITS)))
def _two_to_the(rounded: Lanes) -> Lanes:
    return ((_bits(rounded) << _MANTISSA) + _ONE_BITS).view(np.float64)


@_on_bits(
    lambda b, x: b.add(
        b.ashr(b.sub(x, _integers(_ROOT_HALF_BITS)), _integers(_MANTISSA)), _integers(int(_bits(_ROUNDER)))
    )
)
def _rounded_log2(value: Lanes) -> Lanes:
    return (((_bits(value) - _ROOT_HALF_BITS) >> _MANTISSA) + _bits(_ROUNDER)).view(np.float64)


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
def _polynomial(x: Lanes, coefficients: tuple[float, ...]) -> Lanes:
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
    result = (rounded - _ROUNDER) * _LN2 + ratio * _polynomial(ratio * ratio, _ATANH_SERIES)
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
    result = _two_to_the(rounded) * _polynomial(value - (rounded - _ROUNDER) * _LN2, _EXP_SERIES)
    return where(value < -708.0, 0.0, where(value < 708.0, result, math.nan))


@formula
def power(base: Lanes, exponent: Lanes) -> Lanes:
    """base^exponent for base ≥ 0, with 0^exponent = 0."""
    return where(base == 0.0, 0.0, exp(exponent * log(base)))
