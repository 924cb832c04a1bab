"""Arrays as short texts, which ``result.js`` reads back.

A number is stored as the six decimal digits that the page shows, so a page cannot round it otherwise than
``sweep show`` does. Those count up with the number, so the differences between neighbours are small.
"""

import base64
import zlib

import numpy as np

from sweep.modelling.declarations import Array

DIGITS = 6
_LEAST, _DECADE = 10 ** (DIGITS - 1), 9 * 10 ** (DIGITS - 1)
_LOWEST_POWER = -300
_MISSING = -(2**31)
_AT_ONCE = 2**18


def ordinals(values: Array) -> Array:
    """Each number's place among those of six digits.

    >>> ordinals(np.array([0, 9.99999, 9.999996, 10, -10.0001, np.nan])).tolist()
    [0, 270900000, 270900001, 270900001, -270900002, -2147483648]
    """
    found, flat = np.empty(values.size, np.int32), values.ravel()
    for start in range(0, flat.size, _AT_ONCE):
        x = flat[start : start + _AT_ONCE].astype(float)
        with np.errstate(all="ignore"):
            power = np.floor(np.log10(np.abs(x)))
            digits = np.rint(np.abs(x) * 10 ** (DIGITS - 1 - power))
            place = np.sign(x) * ((power - _LOWEST_POWER) * _DECADE + digits - _LEAST + 1)
        found[start : start + _AT_ONCE] = np.where(
            np.isfinite(x), np.where(power < _LOWEST_POWER, 0, place), _MISSING
        )
    return found.reshape(values.shape)


def _text(raw: Array) -> str:
    return base64.b64encode(zlib.compress(np.ascontiguousarray(raw).tobytes(), 3)).decode("ascii")


def pack(values: Array) -> dict[str, object]:
    """Truth values as bytes; whole numbers as their differences along the longest axes, byte by byte."""
    if values.dtype == bool:
        return {"shape": values.shape, "bytes": _text(values)}
    whole = np.atleast_1d(values).astype(np.int32)
    along = [int(axis) for axis in np.argsort(whole.shape)[::-1][:3]]
    for axis in along:
        whole = np.diff(whole, axis=axis, prepend=np.int32(0))
    unsigned = ((whole << 1) ^ (whole >> 31)).astype("<i4", order="C")
    return {"shape": whole.shape, "along": along, "bytes": _text(unsigned.reshape(-1, 1).view(np.uint8).T)}
