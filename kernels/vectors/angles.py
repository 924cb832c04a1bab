"""Sines and angles of lanes, in degrees, so that a right angle's cosine is 0."""

import math

from kernels.vectors.compiler import formula
from kernels.vectors.lanes import smaller, sqrt
from kernels.vectors.powers import polynomial
from kernels.vectors.types import Lanes

_SINE_SERIES = tuple((-1) ** n / math.factorial(2 * n + 1) for n in range(10, -1, -1))
_ARCTANGENT_SERIES = tuple((-1) ** n / (2 * n + 1) for n in range(10, -1, -1))


@formula
def sine(degrees: Lanes) -> Lanes:
    """From −90° to 270°.

    >>> round(float(sine(150.0)), 15)
    0.5
    """
    x = smaller(180.0 - degrees, degrees) * (math.pi / 180)
    return x * polynomial(x * x, _SINE_SERIES)


@formula
def cosine(degrees: Lanes) -> Lanes:
    """From −180° to 180°."""
    return sine(90.0 - degrees)


@formula
def angle(x: Lanes, y: Lanes) -> Lanes:
    """The direction of a point above the x axis. It is halved four times, and then a short series serves.

    >>> round(float(angle(-1.0, 1.0)), 12)
    135.0
    """
    for _ in range(4):
        x = x + sqrt(x * x + y * y)
    tangent = y / x
    return (16 * 180 / math.pi) * tangent * polynomial(tangent * tangent, _ARCTANGENT_SERIES)
