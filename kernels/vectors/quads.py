"""Four polynomials in two variables at one point, side by side in one vector register."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, type_callable

from kernels.vectors.lanes import FUSE
from kernels.vectors.types import Array

DEGREE = 5
#: The powers of u and v in each term, in the order of Horner's rule.
TERMS = tuple((i, j) for j in range(DEGREE, -1, -1) for i in range(DEGREE - j, -1, -1))

_QUAD = ir.VectorType(ir.DoubleType(), 4)


def polynomials(coefficients: Array, patch: int, u: float, v: float) -> tuple[float, ...]:
    """The four values of one patch. ``coefficients`` is C-ordered by patch, term and polynomial."""
    return tuple(sum(row * u**i * v**j for row, (i, j) in zip(coefficients[patch], TERMS, strict=True)))  # type: ignore[arg-type]


@type_callable(polynomials)
def _type_polynomials(context: Any) -> Any:
    return lambda coefficients, patch, u, v: types.UniTuple(types.float64, 4)


@lower_builtin(polynomials, types.Array, types.int64, types.float64, types.float64)
def _lower_polynomials(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data, patch = context.make_array(signature.args[0])(context, builder, values[0]).data, values[1]
    first = builder.gep(data, [builder.mul(patch, patch.type(4 * len(TERMS)))])
    lanes = [ir.IntType(32)(lane) for lane in range(4)]

    def repeated(number: Any) -> Any:
        vector = builder.insert_element(ir.Constant(_QUAD, None), number, lanes[0])
        return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(ir.IntType(32), 4), None))

    def horner(total: Any, x: Any, term: Any) -> Any:
        return term if total is None else builder.fadd(builder.fmul(total, x, flags=FUSE), term, flags=FUSE)

    u, v, in_u, in_v = repeated(values[2]), repeated(values[3]), None, None
    for place, (power_of_u, _) in enumerate(TERMS):
        address = builder.bitcast(builder.gep(first, [patch.type(4 * place)]), _QUAD.as_pointer())
        in_u = horner(in_u, u, builder.load(address, align=8, typ=_QUAD))
        if power_of_u == 0:
            in_u, in_v = None, horner(in_v, v, in_u)
    return context.make_tuple(
        builder, signature.return_type, [builder.extract_element(in_v, n) for n in lanes]
    )
