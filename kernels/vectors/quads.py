"""Four polynomials in a few variables at one point, side by side in one vector register."""

import itertools
import math
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, type_callable

from kernels.vectors.lanes import FUSE
from kernels.vectors.types import Array

#: The power of each variable, term by term.
Terms: TypeAlias = tuple[tuple[int, ...], ...]
_QUAD = ir.VectorType(ir.DoubleType(), 4)


def terms_of(variables: int, degree: int) -> Terms:
    """Those up to a total degree, in the order of Horner's rule.

    >>> terms_of(2, 1)
    ((0, 1), (1, 0), (0, 0))
    """
    every = itertools.product(range(degree, -1, -1), repeat=variables)
    return tuple(powers[::-1] for powers in every if sum(powers) <= degree)


def polynomials(terms: Terms) -> Callable[[Array, int, Array, int], tuple[float, ...]]:
    """A function for kernels, which gives a patch's four values at one of some points.

    Its coefficients are C-ordered by patch, term and polynomial, and its places by variable and point.
    """

    def evaluate(coefficients: Array, patch: int, places: Array, point: int) -> tuple[float, ...]:
        rows = zip(coefficients[patch], terms, strict=True)
        return tuple(sum(row * math.prod(places[:, point] ** powers) for row, powers in rows))  # type: ignore[arg-type]

    type_callable(evaluate)(
        lambda _: lambda coefficients, patch, places, point: types.UniTuple(types.float64, 4)
    )

    @lower_builtin(evaluate, types.Array, types.int64, types.Array, types.int64)
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        table, places = (context.make_array(signature.args[n])(context, builder, values[n]) for n in (0, 2))
        patch, point, lanes = values[1], values[3], [ir.IntType(32)(lane) for lane in range(4)]
        first = builder.gep(table.data, [builder.mul(patch, patch.type(4 * len(terms)))])

        def repeated(variable: int) -> Any:
            offset = builder.add(
                builder.mul(builder.extract_value(places.shape, 1), point.type(variable)), point
            )
            number = builder.load(builder.gep(places.data, [offset]))
            vector = builder.insert_element(ir.Constant(_QUAD, None), number, lanes[0])
            return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(ir.IntType(32), 4), None))

        xs = [repeated(variable) for variable in range(len(terms[0]))]
        sums: list[Any] = [None] * len(xs)
        for place, powers in enumerate(terms):
            address = builder.bitcast(builder.gep(first, [patch.type(4 * place)]), _QUAD.as_pointer())
            term = builder.load(address, align=8, typ=_QUAD)
            # A variable's sum ends with its power 0, and is then a term of the next variable's.
            for variable, power in enumerate(powers):
                if sums[variable] is not None:
                    term = builder.fadd(
                        builder.fmul(sums[variable], xs[variable], flags=FUSE), term, flags=FUSE
                    )
                sums[variable] = term if power else None
                if power:
                    break
        return context.make_tuple(
            builder, signature.return_type, [builder.extract_element(term, n) for n in lanes]
        )

    return evaluate
