"""A Numba type that holds one value for each of ``WIDTH`` points.

Physics is written as for one point. Called with ``Lanes``, the same text becomes vector
instructions, by construction and not at the optimiser's discretion. Lanes never mix, so a point's
value cannot depend on its neighbours. Each function's Python body says in NumPy what its compiled
form does, and serves when a formula is called from Python or ``NUMBA_DISABLE_JIT`` is set.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeVar, cast, overload

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from kernels.vectors.compiler import vector_bits
from kernels.vectors.types import Lanes, Mask, Operand, State

_State = TypeVar("_State", bound=State)
_Function = TypeVar("_Function", bound=Callable[..., Any])

# Uncompiled, lanes are NumPy's arrays, which its own annotations cannot know.
_numpy: Any = np

# Four registers a value: a step is one long chain of dependent operations, and four chains side by
# side keep the arithmetic units busy.
WIDTH = 4 * vector_bits() // 64

FLOATS = ir.VectorType(ir.DoubleType(), WIDTH)
_BOOLEANS = ir.VectorType(ir.IntType(1), WIDTH)
# Fused multiply-add is the only liberty taken with IEEE arithmetic, so NaN still propagates.
FUSE = ("contract",)


class _VectorType(types.Type):
    """Numba's name for an LLVM vector."""


LANES, _mask = _VectorType(f"Lanes{WIDTH}"), _VectorType(f"Mask{WIDTH}")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _VectorType) -> None:
        super().__init__(manager, kind, FLOATS if kind == LANES else _BOOLEANS)


def _widen(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    """Repeat a plain number in every lane; leave anything else as it is."""
    if not isinstance(kind, types.Number):
        return value
    number = context.cast(builder, value, kind, types.float64)
    first = builder.insert_element(ir.Constant(FLOATS, None), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), None))


def _llvm(builder: Any, name: str, value: Any) -> Any:
    kind = ir.FunctionType(FLOATS, [FLOATS])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64")
    return builder.call(function, [value])


def elementwise(
    result: Any, emit: Callable[..., Any], *overloads: tuple[Any, ...]
) -> Callable[[_Function], _Function]:
    """Compile a function as ``emit(builder, *vectors)``, with plain numbers widened."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(signature.args, values, strict=True)
        return emit(builder, *(_widen(context, builder, *pair) for pair in pairs))

    def typer(*kinds: Any) -> Any:
        fits = any(
            all(isinstance(kind, wanted) for kind, wanted in zip(kinds, accepted, strict=True))
            for accepted in overloads
        )
        return result if fits else None

    def register(function: _Function) -> _Function:
        # Numba reads the typer's signature, so it has to name each argument.
        named = (lambda a: typer(a), lambda a, b: typer(a, b))[len(overloads[0]) - 1]
        type_callable(function)(lambda context: named)
        for accepted in overloads:
            lower_builtin(function, *accepted)(lower)
        return function

    return register


UNARY = ((_VectorType,),)
_TWO = ((_VectorType, _VectorType), (_VectorType, types.Number), (types.Number, _VectorType))


def _register_operators() -> None:
    """There is no ``+=``: uncompiled, it would change an array that other names share."""
    for name, code in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
        register = elementwise(LANES, lambda b, x, y, code=code: getattr(b, code)(x, y, flags=FUSE), *_TWO)
        register(getattr(operator, name))
    for name, sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
        register = elementwise(_mask, lambda b, x, y, sign=sign: b.fcmp_ordered(sign, x, y), *_TWO)
        register(getattr(operator, name))
    elementwise(_mask, lambda b, x, y: b.and_(x, y), _TWO[0])(operator.and_)
    elementwise(_mask, lambda b, x, y: b.or_(x, y), _TWO[0])(operator.or_)
    elementwise(_mask, lambda b, x: b.xor(x, ir.Constant(_BOOLEANS, [1] * WIDTH)), *UNARY)(operator.invert)
    elementwise(LANES, lambda b, x: b.fneg(x), *UNARY)(operator.neg)
    elementwise(LANES, lambda b, x: _llvm(b, "fabs", x), *UNARY)(abs)


_register_operators()


@elementwise(LANES, lambda b, x: x, (types.Number,))
def spread(number: float) -> Lanes:
    """The same number in every lane."""
    return cast(Lanes, np.full(WIDTH, float(number)))


@elementwise(LANES, lambda b, x: _llvm(b, "sqrt", x), *UNARY)
def sqrt(value: Lanes) -> Lanes:
    """Square root."""
    return cast(Lanes, _numpy.sqrt(value))


@elementwise(LANES, lambda b, x, y: b.select(b.fcmp_ordered(">", x, y), x, y), *_TWO)
def larger(first: Operand, second: Operand) -> Lanes:
    """The larger value, or ``second`` if either is NaN."""
    return cast(Lanes, _numpy.where(first > second, first, second))


@elementwise(LANES, lambda b, x, y: b.select(b.fcmp_ordered("<", x, y), x, y), *_TWO)
def smaller(first: Operand, second: Operand) -> Lanes:
    """The smaller value, or ``second`` if either is NaN."""
    return cast(Lanes, _numpy.where(first < second, first, second))


def _emit_any(builder: Any, mask: Any) -> Any:
    bits = ir.IntType(WIDTH)
    return builder.icmp_unsigned("!=", builder.bitcast(mask, bits), bits(0))


@elementwise(types.boolean, _emit_any, *UNARY)
def anywhere(mask: Mask) -> bool:
    """Whether the mask holds in any lane."""
    return bool(_numpy.any(mask))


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
    if kind == LANES:
        return emit(*arguments(0))
    return context.make_tuple(builder, kind, [emit(*arguments(i)) for i in range(len(kind))])


@overload
def where(mask: Mask, chosen: Operand, otherwise: Operand) -> Lanes: ...
@overload
def where(mask: Mask, chosen: _State, otherwise: _State) -> _State: ...
def where(mask: Mask, chosen: Any, otherwise: Any) -> Any:
    """Choose lane by lane, between two values or two tuples of values."""
    if isinstance(chosen, tuple):
        return tuple(where(mask, *pair) for pair in zip(chosen, otherwise, strict=True))
    return _numpy.where(mask, chosen, otherwise)[()]


@type_callable(where)
def _type_where(context: Any) -> Any:
    return lambda mask, chosen, otherwise: chosen if isinstance(chosen, types.BaseTuple) else LANES


@lower_builtin(where, _VectorType, types.Any, types.Any)
def _lower_where(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return _map_state(context, builder, signature, values, builder.select)


def add_scaled(state: State, factor: Operand, change: State) -> State:
    """``state + factor * change``, member by member."""
    return tuple(value + factor * delta for value, delta in zip(state, change, strict=True))


@type_callable(add_scaled)
def _type_add_scaled(context: Any) -> Any:
    return lambda state, factor, change: state


@lower_builtin(add_scaled, types.BaseTuple, types.Any, types.BaseTuple)
def _lower_add_scaled(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    def emit(value: Any, factor: Any, delta: Any) -> Any:
        return builder.fadd(value, builder.fmul(factor, delta, flags=FUSE), flags=FUSE)

    return _map_state(context, builder, signature, values, emit)
