"""Numbers times an exact ratio, rounded once: 20 m³/h is the float 20/3600, and 0.3 mm is 3e-4.

A typed number is taken as the decimal that it stands for. The product is carried in pairs of floats, a head
and its error (Dekker's product and Knuth's sum), which gives the same bits on every processor.
"""

from fractions import Fraction

import numpy as np

from sweep.inputs.units import spacing
from sweep.modelling.declarations import Array
from sweep.rounding import TENS, to_places

_DECADES = spacing.decade_starts(range(-12, 16))
# Few enough that a computed number is seldom such a decimal by chance.
_TYPED_DIGITS = 13
_ROUND_OFF = 4.5e-16
_AT_ONCE = 2**13


def _places(values: Array | float, digits: int) -> Array:
    """The decimal places that leave so many digits, or -1. Powers of ten are exact up to 22 places."""
    decade = np.searchsorted(_DECADES, np.abs(values), side="right")
    return np.where((decade > 0) & (decade < len(_DECADES)), np.minimum(12 + digits - decade, 22), -1)


def tidy(values: Array | float) -> Array:
    """Round to 15 digits, which takes round-off away."""
    return to_places(values, _places(values, 15))


def _halves(values: Array | float) -> tuple[Array, Array]:
    spread = np.multiply(values, 2**27 + 1)
    high = spread - (spread - values)
    return high, values - high


def _product(first: Array, second: Array | float) -> tuple[Array, Array]:
    (a, b), (c, d), head = _halves(first), _halves(second), first * second
    return head, a * c - head + a * d + b * c + b * d


def _pair(number: Fraction) -> tuple[float, float]:
    return float(number), float(number - Fraction(float(number)))


def _scaled(values: Array, scale: tuple[float, float], offset: tuple[float, float]) -> Array:
    places = _places(values, _TYPED_DIGITS)
    ten = TENS[places]
    whole = np.rint(values * ten)
    decimal = whole / ten
    head, error = _product(decimal, ten)
    rest = (whole - head - error) / ten  # what the float lacks of the decimal
    head, error = _product(decimal, scale[0])
    error += decimal * scale[1] + rest * scale[0]
    total = head + offset[0]
    taken = total - head
    total += (head - (total - taken)) + (offset[0] - taken) + (error + offset[1])
    total[np.abs(total) < 1e-28 * abs(offset[0])] = 0
    is_typed = (places >= 0) & (np.abs(decimal - values) <= _ROUND_OFF * np.abs(values)) & np.isfinite(total)
    is_typed |= values == 0
    return total if is_typed.all() else np.where(is_typed, total, tidy(values * scale[0] + offset[0]))


def _scaled_one(value: float, scale: Fraction, offset: Fraction) -> float:
    """The same in whole numbers, which is far quicker for a single value."""
    if (places := int(_places(value, _TYPED_DIGITS))) >= 0 or value == 0:
        ten: int = 10 ** max(places, 0)
        whole = round(value * ten)
        if abs(whole / ten - value) <= _ROUND_OFF * abs(value):
            (a, b), (c, d) = scale.as_integer_ratio(), offset.as_integer_ratio()
            return (whole * a * d + c * ten * b) / (ten * b * d)
    return float(tidy(value * float(scale) + float(offset)))


def scaled(values: Array | float, scale: Fraction, offset: Fraction) -> Array:
    """``values * scale + offset``. Where a value is no short decimal, the result is tidied instead.

    >>> scaled(np.array([0.6, 1 / 3]), Fraction(1, 3600), Fraction(0))[0].item() == 1 / 6000
    True
    """
    if not np.ndim(values):
        return np.array(_scaled_one(float(values), scale, offset))
    flat, pairs = np.array(values, dtype=float, order="C").reshape(-1), (_pair(scale), _pair(offset))
    with np.errstate(all="ignore"):
        for start in range(0, flat.size, _AT_ONCE):
            flat[start : start + _AT_ONCE] = _scaled(flat[start : start + _AT_ONCE], *pairs)
    return flat.reshape(np.shape(values))
