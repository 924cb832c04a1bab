"""Keeping some values of each axis, and reading those in flat memory."""

import math
from collections.abc import Hashable, Iterator, Mapping
from typing import TypeAlias

import numpy as np
import xarray as xr

from sweep.modelling.declarations import Array

#: For some axes: one place, a stretch, or a list of places.
Part: TypeAlias = Mapping[Hashable, int | slice | Array]

_MOST_AT_ONCE = 2**21
# Reading this many unwanted values costs about as much as one more call.
_WORTH_A_CALL = 2**16


def spread(size: int, most: int) -> Array:
    """At most so many places along an axis, evenly and with both ends.

    >>> spread(11, 4).tolist(), spread(3, 9).tolist(), spread(9, 1).tolist()
    ([0, 3, 7, 10], [0, 1, 2], [4])
    """
    if most == 1:
        return np.array([(size - 1) // 2])
    return np.linspace(0, size - 1, min(size, most)).round().astype(np.intp)


def shrink(counts: Mapping[Hashable, int], floors: Mapping[Hashable, int]) -> dict[Hashable, int] | None:
    """The counts with the largest a little smaller, or None if each that has a floor is down to it."""
    if not (above := [dim for dim, floor in floors.items() if counts[dim] > floor]):
        return None
    dim = max(above, key=counts.__getitem__)
    return {**counts, dim: max(int(counts[dim] * 0.95), floors[dim])}


def _runs(places: Array, inner: int) -> Iterator[Array]:
    """Rising places in groups, each of which is best read as one stretch."""
    for close in np.split(places, np.flatnonzero((np.diff(places) - 1) * inner > _WORTH_A_CALL) + 1):
        slab = (close - close[0]) // max(_MOST_AT_ONCE // inner, 1)
        yield from np.split(close, np.flatnonzero(np.diff(slab)) + 1)


def _gather(variable: xr.Variable, places: list[Array], key: tuple[slice, ...] = ()) -> Array:
    """netCDF reads a list of places a point at a time, so read stretches and pick from those."""
    depth, parts = len(key), []
    inner = math.prod(variable.shape[depth + 1 :])
    for run in _runs(places[depth], inner):
        stretch = (*key, slice(int(run[0]), int(run[-1]) + 1))
        if inner > _MOST_AT_ONCE:
            parts.append(_gather(variable, places, stretch))
        else:
            parts.append(
                variable[stretch].values[
                    np.ix_(*[np.zeros(1, np.intp)] * depth, run - run[0], *places[depth + 1 :])
                ]
            )
    return np.concatenate(parts, axis=depth)


def read(variable: xr.Variable, part: Part) -> xr.Variable:
    """A variable's values within a part, in memory. The part may name axes that the variable lacks."""
    lists = {dim: at for dim, at in part.items() if isinstance(at, np.ndarray) and dim in variable.dims}
    variable = variable.to_base_variable().isel(
        {dim: at for dim, at in part.items() if dim not in lists}, missing_dims="ignore"
    )
    if not lists:
        return variable.compute()
    places = [lists[dim] if dim in lists else np.arange(size) for dim, size in variable.sizes.items()]
    wanted = [np.unique(at, return_inverse=True) for at in places]
    found = _gather(variable, [rising for rising, _ in wanted])
    return xr.Variable(variable.dims, found[np.ix_(*(back for _, back in wanted))], variable.attrs)
