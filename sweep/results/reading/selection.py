"""Choosing parts of a result, and reading them a slab at a time."""

import functools
from collections.abc import Hashable, Iterable, Iterator, Mapping

import numpy as np
import xarray as xr

from sweep.engine.causes import holds_causes
from sweep.errors import InputError, listed, located, printable, quoted, unknown
from sweep.inputs import sections
from sweep.inputs.units import values
from sweep.modelling.declarations import Array, Parameter
from sweep.results.reading import display_units, roles
from sweep.results.reading.display_units import Unit
from sweep.slabs import slabs


def inputs(dataset: xr.Dataset) -> list[str]:
    """The coordinates that people see: all but the bits of the flags' causes, and the ends of ranges."""
    return [n for n in map(str, dataset.coords) if not holds_causes(n) and not roles.is_range(dataset, n)]


def variable(dataset: xr.Dataset, name: str) -> xr.DataArray:
    """A variable, or an error that names the nearest."""
    if name not in dataset.variables or holds_causes(name):
        raise unknown("variable", name, map(str, dataset.data_vars))
    return dataset[name]


def axis_of(dataset: xr.Dataset, name: str) -> str:
    """The axis of that name, or the one along which the coordinate of that name lies."""
    if name in dataset.dims:
        return name
    if name in inputs(dataset) and dataset[name].ndim == 1:
        return str(dataset[name].dims[0])
    if name in dataset.variables:
        raise InputError(f"{name} is not an axis of this result. The axes are {listed(dataset.dims)}.")
    raise unknown("axis", name, map(str, dataset.dims))


def is_logarithmic(axis: Array) -> bool:
    """Whether values are spaced more evenly in their logarithm than in themselves."""
    if axis.dtype.kind not in "if" or axis.size < 3 or not ((axis > 0) & (axis < np.inf)).all():
        return False
    ordered = np.unique(axis.astype(float))
    if ordered.size < 3:
        return False
    linear, logarithmic = (np.ptp(np.diff(x)) / (np.ptp(x) or 1) for x in (ordered, np.log(ordered)))
    return bool(logarithmic < 1e-9 < linear or (ordered[-1] >= 10 * ordered[0] and logarithmic < linear / 2))


def is_bunched(scattered: Array) -> bool:
    """Whether values in no order are better seen on a logarithmic scale."""
    x = scattered[np.isfinite(scattered)] if scattered.dtype.kind == "f" else np.array([])
    return bool(x.size and 0 < 10 * x.min() < x.max() and np.median(x) < 0.4 * (x.min() + x.max()))


def _position(coordinate: xr.DataArray, text: str, unit: Unit, notes: list[str]) -> int | slice | Array:
    axis, name = coordinate.values, str(coordinate.name)
    if axis.dtype.kind not in "iuf":
        words = [str(item) for item in axis.tolist()]
        if text not in words and text.lower() not in map(str.lower, words):
            raise unknown("value", text, words[:50])
        return words.index(text) if text in words else [word.lower() for word in words].index(text.lower())
    if not np.isfinite(axis).any():
        raise InputError("the axis has no values.")
    quantity = Parameter("value", str(coordinate.attrs.get("units", "1")))

    def number(text: str) -> float:
        found = values.number(quantity, text, difference=name.endswith("_offset"))
        return float(values.checked(quantity, found))

    extent = span(coordinate, unit)
    if (unit.scale, unit.offset) != (1, 0):
        extent += f" (a bare number is in {quantity.unit})"
    low, colon, high = text.partition(":")
    if colon:
        # The ends give way by round-off, since a file's axis may differ from the typed value by that.
        ends = [
            (at := number(end)) + sign * 1e-13 * abs(at) if end.strip() else sign * np.inf
            for end, sign in ((low, -1), (high, 1))
        ]
        inside = np.flatnonzero((axis >= ends[0]) & (axis <= ends[1]))
        if not inside.size:
            raise InputError(f"no value lies in {quoted(text)}. The axis spans {extent}.")
        return slice(inside[0], inside[-1] + 1) if np.ptp(inside) + 1 == inside.size else inside
    wanted = number(text)
    nearest = int(np.nanargmin(np.abs(axis - wanted)))
    if not np.nanmin(axis) <= wanted <= np.nanmax(axis) and abs(axis[nearest] - wanted) > 1e-13 * abs(wanted):
        notes.append(f"{name}={text} is outside the axis, which spans {extent}. Its end is taken.")
    return nearest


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
            positions[axis] = _position(dataset[name], text, display_units.of(dataset)[name], notes)
    # Selecting on another axis would only bring in the flags of other variables.
    notes += [f"Nothing that is shown depends on {axis}." for axis in positions if axis not in used]
    return dataset.isel({axis: at for axis, at in positions.items() if axis in used}), notes


def pieces(array: xr.Variable) -> Iterator[tuple[dict[Hashable, slice], Array]]:
    """An array's values, a slab at a time."""
    for part in slabs(array.sizes):
        yield part, array.isel(part).values


def span(array: xr.DataArray, unit: Unit | None = None) -> str:
    """The range of an array's values, in a unit or else as they are stored."""
    if not array.size:
        return "empty"
    if array.dtype.kind not in "iuf":
        words: dict[object, None] = {}
        for _, piece in pieces(array.variable):
            words |= dict.fromkeys(piece.ravel().tolist()) if len(words) < 7 else {}
        return ", ".join([values.shown(word) for word in list(words)[:6]] + ["..."] * (len(words) > 6))
    ends = np.array(
        [(np.fmin.reduce(p, axis=None), np.fmax.reduce(p, axis=None)) for _, p in pieces(array.variable)]
    )
    low, high = np.fmin.reduce(ends[:, 0]), np.fmax.reduce(ends[:, 1])
    if np.isnan(low):
        return "all NaN"
    stored = str(array.attrs.get("units", "1"))
    unit = unit or Unit(stored * (stored != "1"))
    return (
        f"{' to '.join(dict.fromkeys(map(values.shown, unit([low, high]))))} {printable(unit.text)}".strip()
    )


def flags_of(
    dataset: xr.Dataset, dims: Iterable[Hashable], part: Mapping[Hashable, int | slice]
) -> xr.Variable:
    """``status`` on some dimensions, within a part of them, as the default CSV and minima give it.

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
