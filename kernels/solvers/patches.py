"""Fitting a polynomial to a function on the square from −1 to 1, and checking it.

Only sums and products in a fixed order are used, and no BLAS, so every machine fits the same bits.
"""

import math

import numpy as np
from numpy.polynomial import chebyshev

from kernels.vectors.quads import DEGREE, TERMS
from kernels.vectors.types import Array

_ROOT2, _ROOT3, _ROOT6 = map(math.sqrt, (2, 3, 6))
_HALF_NODES = [(_ROOT6 - _ROOT2) / 4, _ROOT2 / 2, (_ROOT6 + _ROOT2) / 4]
#: The zeros of Chebyshev's sixth polynomial. A fit's error peaks at its extrema, which include the edges.
_ZEROS = [-x for x in reversed(_HALF_NODES)] + _HALF_NODES
_EXTREMA = [-1.0, -_ROOT3 / 2, -0.5, 0.0, 0.5, _ROOT3 / 2, 1.0]
_NODES = [(u, v) for u in _ZEROS for v in _ZEROS]
_CHECKS = [(u, v) for i, u in enumerate(_EXTREMA) for j, v in enumerate(_EXTREMA) if (i + j) % 2 == 0]
#: Where the function is needed: first what is fitted, and then what only checks. 64 fill whole tiles.
PLACES = np.array([*_NODES, *_CHECKS, (-1.0, 0.0), (1.0, 0.0), (0.0, 1.0)]).T


def _fitting() -> Array:
    """By node and term: the Chebyshev series through the nodes, cut at the total degree, in plain powers."""
    weights = chebyshev.chebvander(np.array(_ZEROS), DEGREE) * np.array([1] + [2] * DEGREE) / len(_ZEROS)
    powers = [np.pad(chebyshev.cheb2poly([0] * n + [1]), (0, DEGREE - n)) for n in range(DEGREE + 1)]
    along = [np.multiply.outer(weights[:, n], powers[n]) for n in range(DEGREE + 1)]
    whole = np.asarray(sum(along[n][:, None, :, None] * along[k][None, :, None, :] for n, k in TERMS))
    return np.array([whole[:, :, i, j].ravel() for i, j in TERMS]).T


_FITTING = _fitting()
_POWERS = np.array([math.prod([PLACES[0]] * i + [PLACES[1]] * j, start=np.ones(64)) for i, j in TERMS])


def fitted(values: Array) -> tuple[Array, Array]:
    """The coefficients, with the terms on the last axis, of values at `PLACES`; and their error there."""
    coefficients = np.asarray(sum(values[..., node, None] * row for node, row in enumerate(_FITTING)))
    again = sum(coefficients[..., term, None] * row for term, row in enumerate(_POWERS))
    return coefficients, np.abs(again - values)
