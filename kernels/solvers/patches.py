"""Fitting a polynomial to a function on a square or a cube from −1 to 1, and checking it.

Only sums and products in a fixed order are used, and no BLAS, so every machine fits the same bits.
"""

import functools
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from kernels.vectors.quads import Terms, terms_of
from kernels.vectors.types import Array

_Places = Sequence[Sequence[float]]


@dataclass(frozen=True)
class Scheme:
    """Chebyshev's series up to a total degree, by a rule of quadrature on some nodes."""

    degree: int
    nodes: _Places
    #: A node's weight is 1 over the product of these, one for each variable.
    divisors: _Places
    #: Places that the fit is not made from.
    checks: _Places

    @functools.cached_property
    def terms(self) -> Terms:
        return terms_of(len(self.nodes[0]), self.degree)

    @functools.cached_property
    def places(self) -> Array:
        """Where the function is needed, by variable: first what is fitted, and then what only checks."""
        return np.array([*self.nodes, *self.checks]).T

    @functools.cached_property
    def _fitting(self) -> Array:
        """By node and term, in plain powers."""
        orders, powers = range(self.degree + 1), np.array(self.terms).T
        plain = np.array([np.pad(chebyshev.cheb2poly([0] * n + [1]), (0, self.degree - n)) for n in orders])
        weights = [
            chebyshev.chebvander(x, self.degree) * np.minimum(np.add(orders, 1), 2) / divisor[:, None]
            for x, divisor in zip(np.transpose(self.nodes), np.transpose(self.divisors), strict=True)
        ]
        products = (
            math.prod(
                np.multiply.outer(w[:, n], plain[n, p]) for w, n, p in zip(weights, term, powers, strict=True)
            )
            for term in self.terms
        )
        return np.asarray(sum(products))

    @functools.cached_property
    def _powers(self) -> list[Array]:
        """By term and place."""
        ones = np.ones(self.places.shape[1])
        return [math.prod(self.places.repeat(term, axis=0), start=ones) for term in self.terms]

    def fitted(self, values: Array) -> tuple[Array, Array]:
        """The coefficients, with the terms on the last axis, of values at `places`; and their error there."""
        coefficients = np.asarray(
            sum(values[..., node, None] * row for node, row in enumerate(self._fitting))
        )
        again = sum(coefficients[..., term, None] * row for term, row in enumerate(self._powers))
        return coefficients, np.abs(again - values)


def square() -> Scheme:
    """Degree 5, through the zeros of the sixth polynomial. Its error peaks at that one's extrema."""
    root2, root3, root6 = map(math.sqrt, (2, 3, 6))
    half = [(root6 - root2) / 4, root2 / 2, (root6 + root2) / 4]
    nodes = list(itertools.product([-x for x in reversed(half)] + half, repeat=2))
    extrema = list(itertools.product([-1.0, -root3 / 2, -0.5, 0.0, 0.5, root3 / 2, 1.0], repeat=2))
    return Scheme(5, nodes, [(6, 6)] * len(nodes), [*extrema[::2], (-1.0, 0.0), (1.0, 0.0), (0.0, 1.0)])


def cube(degree: int, checks: int) -> Scheme:
    """On a quarter of the extrema of the next polynomial: those whose three indices are all even or all odd.

    That is De Marchi, Vianello and Xu's (2009) rule. The checks are spread over the other extrema.
    """
    n = degree + 1
    extrema = [round(math.cos(math.pi * i / n), 14) for i in range(n + 1)]  # the same by any library
    indices = list(itertools.product(range(n + 1), repeat=3))
    nodes = [index for index in indices if len({i % 2 for i in index}) == 1]
    others = [index for index in indices if index not in nodes]
    spread = [others[int(k * (math.sqrt(5) - 1) / 2 % 1 * len(others))] for k in range(1, checks + 1)]
    divisors = [
        [n * (2 if i in (0, n) else 1) / share for i, share in zip(index, (4, 1, 1), strict=True)]
        for index in nodes
    ]
    fitted, checked = ([[extrema[i] for i in index] for index in group] for group in (nodes, spread))
    return Scheme(degree, fitted, divisors, checked)
