"""Evenly spaced numbers, with the same bits on every processor.

The last bit of NumPy's and libm's pow, exp and log depends on the processor. So only integers, decimals,
and the four operations, which IEEE 754 rounds correctly, are used here.
"""

import decimal
import itertools
import math
from fractions import Fraction

import numpy as np

from sweep.modelling.declarations import Array

_DIGITS = decimal.Context(prec=50, rounding=decimal.ROUND_HALF_EVEN, Emin=-9999, Emax=9999, traps=[])
_LN2 = _DIGITS.ln(2)
# Taylor's series of 2^x, highest power first. Its remainder is below 1e-17 for |x| ≤ 1/2.
_SERIES = [float(Fraction(_LN2) ** n / math.factorial(n)) for n in range(13, -1, -1)]


def meant(number: float) -> Fraction:
    """The decimal or the simple fraction that a float stands for.

    >>> [str(meant(x)) for x in (0.1, 0.1 + 0.2, 1 / 3)]
    ['1/10', '3/10', '1/3']
    """
    exact = Fraction(number)
    for simple in (Fraction(f"{number:.12g}"), exact.limit_denominator(10**6)):
        if abs(simple - exact) <= 2 * math.ulp(number):
            return simple
    return Fraction(repr(number))


def linear(start: Fraction, step: Fraction, count: int) -> Array:
    """The floats nearest to start + i·step."""
    below = math.lcm(start.denominator, step.denominator)
    first, stride = int(start * below), int(step * below)
    if max(abs(first) + abs(stride) * count, below) > 2**53:
        return np.fromiter((above / below for above in itertools.count(first, stride)), float, count)
    found = np.arange(count, dtype=float)
    found *= stride
    found += first
    found /= below
    return found


def _decimal(number: Fraction) -> decimal.Decimal:
    return _DIGITS.divide(number.numerator, number.denominator)


def _powers(first: decimal.Decimal, factor: decimal.Decimal, count: int) -> tuple[Array, Array]:
    """first·factorⁱ, as heads of 26 bits, whose products are exact, and the rest."""
    exact = list(itertools.accumulate([factor] * (count - 1), _DIGITS.multiply, initial=first))
    mantissas, exponents = np.frexp([float(x) for x in exact])
    heads = np.ldexp(np.trunc(mantissas * 2**26), exponents - 26)
    rests = [_DIGITS.subtract(x, decimal.Decimal.from_float(h)) for x, h in zip(exact, heads, strict=True)]
    return heads, np.array([float(rest) for rest in rests])


def geometric(start: Fraction, stop: Fraction, count: int) -> Array:
    """Numbers in a constant ratio, found to 23 digits and rounded once, so that round ones are hit.

    >>> geometric(Fraction("0.1"), Fraction("0.8"), 4).tolist()
    [0.1, 0.2, 0.4, 0.8]
    """
    width = math.isqrt(count)
    factor = _DIGITS.exp(_DIGITS.divide(_DIGITS.ln(_decimal(stop / start)), max(count - 1, 1)))
    heads, rests = _powers(decimal.Decimal(1), factor, width)
    coarse = _powers(_decimal(start), _DIGITS.power(factor, width), -(-count // width))
    found = np.empty((len(coarse[0]), width))
    with np.errstate(all="ignore"):  # the last row may run past the end
        for row, head, rest in zip(found, *coarse, strict=True):
            row[:] = head * heads + (head * rests + rest * (heads + rests))
    return found.ravel()[:count]


def between(start: float, stop: float, logarithmic: bool, shares: Array) -> Array:
    """The numbers that lie these shares of the way from start to stop."""
    if not logarithmic:
        return start + (stop - start) * shares
    octaves = shares * float(_DIGITS.divide(_DIGITS.ln(_decimal(Fraction(stop) / Fraction(start))), _LN2))
    whole = np.rint(octaves)
    rest, power = octaves - whole, np.zeros_like(octaves)
    for coefficient in _SERIES:
        power *= rest
        power += coefficient
    return np.asarray(np.ldexp(start * power, whole.astype(np.int32)))


def decade_starts(decades: range) -> Array:
    """For each k, the least float whose correctly rounded log10 is k or more."""
    starts = []
    for k in decades:
        exponent = _decimal((k + Fraction(math.nextafter(k, -math.inf))) / 2)
        exact = Fraction(_DIGITS.power(10, exponent))
        starts.append(float(exact) if float(exact) >= exact else math.nextafter(float(exact), math.inf))
    return np.array(starts)
