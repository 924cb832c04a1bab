"""The bits of a result's ``status``."""

import enum

import numpy as np
from numpy.typing import ArrayLike, NDArray


class Flag(enum.IntFlag):
    """Why a point has no value, or how far to trust it. Results store the masks, so they are fixed."""

    invalid_input = 1
    not_converged = 2
    regime_mismatch = 4
    extrapolated = 8
    separated = 16
    infeasible = 32
    not_computed = 64
    implausible = 128
    #: No bit: a check of this kind tells its cause, and leaves ``status`` as it is.
    note = 0

    def where(self, condition: ArrayLike) -> NDArray[np.uint8]:
        """This flag where the condition holds, and 0 elsewhere."""
        return np.asarray(condition, dtype=bool).view(np.uint8) * np.uint8(self)


#: A point with one of these is expected to be NaN.
NO_VALUE = Flag.invalid_input | Flag.not_converged | Flag.separated | Flag.infeasible | Flag.not_computed


def present(status: ArrayLike) -> Flag:
    """The flags that are set at any point of an array."""
    return Flag(int(np.bitwise_or.reduce(status, axis=None)))


def names(status: int) -> list[str]:
    """
    >>> names(12)
    ['regime_mismatch', 'extrapolated']
    """
    return [str(flag.name) for flag in Flag(int(status))]
