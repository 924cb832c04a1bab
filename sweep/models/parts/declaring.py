"""Shorthands for declaring the pumps' stages."""

import functools
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from kernels.vectors.types import Array, Booleans
from sweep.modelling import stages
from sweep.modelling.declarations import Check

#: What a stage with several results returns: an array for each value, and booleans for each check.
Results: TypeAlias = tuple[NDArray[Any], ...]

#: These stages take arrays that broadcast. Most are a pass or two of NumPy.
stage = functools.partial(stages.stage, cost=1, flat=False)

UNSOLVED = Check("not_converged", "a solver missed its tolerance")


def invalid(cause: str) -> Check:
    """The check for parameters that clash."""
    return Check("invalid_input", cause)


def valid(value: Array, clash: Booleans) -> tuple[Array, Booleans]:
    """A value, NaN where parameters clash, and the check that says so."""
    return np.where(clash, np.nan, value), clash


def unsolved(result: Array, *inputs: Array) -> Booleans:
    """Where a solver had numbers to start from, and gave none."""
    failed = np.isnan(result)
    return failed & ~np.isnan(sum(inputs)) if failed.any() else np.asarray(False)


def collapsed(value: NDArray[Any]) -> NDArray[Any]:
    """One value in place of many equal ones, so that later stages need not run along its axes."""
    first = value[(slice(1),) * value.ndim]
    return first if (value == first).all() else value
