"""Rounding to decimal places, with the same bits on every processor."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

#: The powers of ten that are exact.
TENS = np.array([float(10**n) for n in range(23)])


def to_places(values: ArrayLike, places: NDArray[np.intp]) -> NDArray[np.float64]:
    """Each value with that many decimals. Where no exact power of ten gives those, it stays as it is.

    >>> to_places([0.1 + 0.2, 0.26, 0.26], np.array([14, 1, 30])).tolist()
    [0.3, 0.3, 0.26]
    """
    scale = TENS[np.clip(places, 0, len(TENS) - 1)]
    with np.errstate(all="ignore"):  # a quotient of exact numbers is rounded correctly
        return np.where((places >= 0) & (places < len(TENS)), np.rint(values * scale) / scale, values)
