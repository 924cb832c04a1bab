"""Choosing parts of a result, and reading them a slab at a time."""

import functools
from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr

from sweep.errors import InputError, listed, located, quoted, unknown
from sweep.inputs import sections, values
from sweep.modelling.declarations import Array, Parameter
from sweep.slabs import slabs


def variable(dataset: xr.Dataset, name: str) -> xr.DataArray:
    """A variable, or an error that names the nearest."""
    if name not in dataset.variables:
        raise unknown("variable", name, map(str, dataset.data_vars))
    return dataset[name]


def axis_of(dataset: xr.Dataset, name: str) -> str:
    """The axis of that name, or the one along which the coordinate of that name lies."""
    if name in dataset.dims:
        return name
    if name in dataset.coords and dataset[name].ndim == 1:
        return str(dataset[name].dims[0])
    if name in dataset.coords:
        raise InputError(f"{name} is not an axis of this result. The axes are {listed(dataset.dims)}.")
    raise unknown("axis", name, map(str, dataset.dims))


def is_logarithmic(axis: Array) -> bool:
    """Whether values are spaced more evenly in their logarithm than in themselves."""
    if axis.dtype.kind not in "if" or axis.size < 3 or not (axis > 0).all():
        return False
    ordered = np.sort(axis.astype(float))
    linear, logarithmic = (np.ptp(np.diff(x)) / (np.ptp(x) or 1) for x in (ordered, np.log(ordered)))
    return bool(logarithmic < 1e-9 < linear or (ordered[-1] >= 10 * ordered[0] and logarithmic < linear / 2))


def _position(coordinate: xr.DataArray, text: str, notes: list[str]) -> Any:
    axis, name = coordinate.values, str(coordinate.name)
    if axis.dtype.kind not in "iuf":
        words = [str(item) for item in axis.tolist()]
        if text not in words and text.lower() not in map(str.lower, words):
            raise unknown("value", text, words[:50])
        return words.index(text) if text in words else [word.lower() for word in words].index(text.lower())
    quantity = Parameter("value", coordinate.attrs.get("units", "1"))
    low, colon, high = text.partition(":")
    if colon:
        ends = [
            values.read(quantity, end) if end.strip() else sign * np.inf
            for end, sign in ((low, -1), (high, 1))
        ]
        inside = np.flatnonzero((axis >= ends[0]) & (axis <= ends[1]))
        if not inside.size:
            raise InputError(f"no value lies in {quoted(text)}. The axis spans {span(coordinate)}.")
        return slice(inside[0], inside[-1] + 1) if np.ptp(inside) + 1 == inside.size else inside
    wanted = values.read(quantity, text)
    if not axis.min() <= wanted <= axis.max():
        notes.append(f"{name}={text} is outside the axis, which spans {span(coordinate)}. Its end is taken.")
    return int(np.argmin(np.abs(axis - wanted)))


def select(dataset: xr.Dataset, choices: Iterable[str], names: Iterable[str]) -> tuple[xr.Dataset, list[str]]:
    """Apply ``AXIS=VALUE`` (the nearest) and ``AXIS=LOW:HIGH`` for some variables; also give any warnings."""
    positions, notes = {}, list[str]()
    used = {dim for name in names for dim in variable(dataset, name).dims}
    for name, text in sections.assignments(choices).items():
        axis = axis_of(dataset, name)
        with located(name):
            if axis in positions:
                raise InputError(f"the axis {axis} is selected twice.")
            if name not in dataset.coords and not text.replace(":", "").isdigit():
                raise InputError("its values differ from point to point, so select by position, from 0.")
            positions[axis] = _position(dataset[name], text, notes)
    # Selecting on another axis would only bring in the flags of other variables.
    notes += [f"Nothing that is shown depends on {axis}." for axis in positions if axis not in used]
    return dataset.isel({axis: at for axis, at in positions.items() if axis in used}), notes


def pieces(array: xr.Variable) -> Iterator[tuple[dict[Hashable, slice], Array]]:
    """An array's values, a slab at a time."""
    for part in slabs(array.sizes):
        yield part, array.isel(part).values


def span(array: xr.DataArray) -> str:
    """The range of an array's values, with their unit."""
    if array.dtype.kind not in "iuf":
        words: dict[Any, None] = {}
        for _, piece in pieces(array.variable):
            words |= dict.fromkeys(piece.ravel().tolist()) if len(words) < 7 else {}
        return ", ".join([values.shown(word) for word in list(words)[:6]] + ["..."] * (len(words) > 6))
    ends = np.array(
        [(np.fmin.reduce(p, axis=None), np.fmax.reduce(p, axis=None)) for _, p in pieces(array.variable)]
    )
    low, high, unit = np.fmin.reduce(ends[:, 0]), np.fmax.reduce(ends[:, 1]), array.attrs.get("units", "1")
    if np.isnan(low):
        return "all NaN"
    return " to ".join(dict.fromkeys(map(values.shown, (low, high)))) + f" {unit}" * bool(unit != "1")


def flags_of(dataset: xr.Dataset, dims: Iterable[Hashable], part: Mapping[Any, Any]) -> xr.Variable:
    """The flags that bear on a variable with these dimensions, within a part of them.

    ``status`` may have further axes. A flag that changes along those belongs to some other output.
    """
    status = dataset.variables["status"]
    status = status.isel({name: index for name, index in part.items() if name in status.dims})
    further = {name: size for name, size in status.sizes.items() if name not in dims}
    shares = (0, 0.5, 1) if further else (0,)
    probes = [
        status.isel({name: int(share * (size - 1)) for name, size in further.items()}) for share in shares
    ]
    return functools.reduce(lambda a, b: a & b, probes)
