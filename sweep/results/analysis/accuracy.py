"""How far apart two of a result's values may lie, and still be the same."""

import numpy as np
import xarray as xr

from sweep.engine.posing import search
from sweep.modelling.declarations import Array
from sweep.results.reading.display_units import study_table

#: A run of values, each within the noise of the next, is one value if it spans at most so many times that.
SPAN = 4
# Larger steps are rare, and to allow for them would level differences that a designer cares for.
_TABLES_STEP = 1e-5


def of_solve(dataset: xr.Dataset) -> float:
    """The share by which a solved output may miss its target; 0 if nothing was solved for."""
    stated = dataset.attrs.get("sweep_solve_accuracy")
    if isinstance(stated, float) and 0 < stated < 1:
        return float(stated)
    if not study_table(dataset, "solve"):
        return 0.0
    # The first releases do not say whether the march had a part in it.
    tolerance = dataset.variables.get("tolerance")
    if tolerance is None or tolerance.dtype.kind != "f":
        return search.ACCURACY
    return min(float(np.fmax.reduce(tolerance.values, axis=None, initial=search.ACCURACY)), 0.1)


def noise(dataset: xr.Dataset, name: str) -> float:
    """The share by which values of a variable may differ where exact arithmetic would give the same.

    Storing them in single precision adds none: it rounds them alike, and keeps their order.
    """
    if dataset.variables[name].dtype.kind != "f":
        return 0.0
    solved = 0.0 if name in dataset.dims or name.startswith(("best_", "worst_")) else of_solve(dataset)
    # A root may lie in the step between two patches of a table.
    step = min(solved, _TABLES_STEP) if dataset.attrs.get("sweep_path") == "tables" else 0.0
    return max(search.noise(solved), step)


def levelled(values: Array, share: float) -> Array:
    """The values, with those that differ by noise alone made equal. A slope of small steps stays a slope.

    >>> levelled(np.array([2.0, 1.01, 1.0, 3.0]), 0.02).tolist()
    [2.0, 1.0, 1.0, 3.0]
    """
    ordered = np.sort(values)
    with np.errstate(all="ignore"):
        steps = np.diff(ordered)
        near = np.flatnonzero((steps > 0) & (steps <= share * np.abs(ordered[1:])))
        if not near.size:
            return values
        lower, upper = ordered[near], ordered[near + 1]
        starts = np.flatnonzero(np.r_[True, lower[1:] != upper[:-1]])
        lengths = np.diff(starts, append=len(near))
        first, last = np.repeat(lower[starts], lengths), np.repeat(upper[starts + lengths - 1], lengths)
        level = np.where(last - first <= SPAN * share * np.abs(first), first, upper)
    found, moved = values.copy(), np.isin(values, upper)
    found[moved] = level[np.searchsorted(upper, values[moved])]
    return found
