"""What a plot shows: which variable, along which axes, and at which values of the others."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from sweep.errors import InputError, listed
from sweep.results import selection

# A profile is drawn against its real radii.
_RADII = {"radius": "station_radius", "ring": "ring_radius"}
_LEAST_FOR_A_MAP = 12
_MOST_MAP_POINTS, _MOST_LINE_POINTS = 500, 4000
# Of more lines than the first number, only the second are drawn.
_MOST_LINES, _SOME_LINES = 20, 8


@dataclass(frozen=True)
class View:
    """A slice that is small enough to draw. ``kind`` is map, lines, points or value."""

    kind: str
    values: xr.DataArray
    flags: xr.Variable
    x: str
    #: The map's other axis, or what tells the lines apart.
    second: str
    #: The coordinates that are held fixed.
    held: list[xr.DataArray]
    #: The best point of the whole slice, and "highest" or "lowest".
    optimum: xr.DataArray | None
    sense: str
    #: What is left out, if anything is.
    omission: str


def _headline(dataset: xr.Dataset) -> str:
    numeric = [
        a
        for name, a in dataset.data_vars.items()
        if a.dtype.kind == "f" and name not in ("best_case", "best_sample")
    ]
    if not numeric:
        raise InputError("the result holds no numbers to plot.")
    return str(max(numeric, key=lambda array: sum(size > 1 for size in array.shape)).name)


def _is_continuous(array: xr.DataArray, dim: str) -> bool:
    return dim not in ("case", "sample") and array[dim].dtype.kind in "iuf"


def _choose_axes(array: xr.DataArray, x: str, y: str, lines: str) -> tuple[str, str, str]:
    """The kind of plot, and the coordinates along its x axis and its second."""
    whole = array.to_dataset(name="_")
    taken = [selection.axis_of(whole, name) for name in (x, y, lines) if name]
    if y and lines:
        raise InputError("give --y for a map or --lines for lines, not both.")
    free = [str(dim) for dim, size in array.sizes.items() if size > 1 and dim not in taken]
    free.sort(key=lambda dim: (dim not in _RADII, not _is_continuous(array, dim), -array.sizes[dim]))
    if not x and not free:
        if y or lines:
            raise InputError(f"no axis is left for x. {array.name} lies along {listed(array.dims)}.")
        return "value", "", ""
    x = x or free.pop(0)
    dim = selection.axis_of(whole, x)
    if dim == "sample" or (dim == "case" and (x != dim and array[x].dtype.kind == "f")):
        along = [str(n) for n, c in array.coords.items() if c.dims == (dim,) and c.dtype.kind == "f"]
        x = x if x != dim else next(iter(along), x)
        colour = y or lines or next((name for name in along if name != x), "")
        if colour and array[colour].dims != (dim,):
            raise InputError(
                f"points along {dim} are coloured by a parameter that lies along it: {listed(along)}."
            )
        return "points", x, colour
    if len(set(taken)) < len(taken):
        raise InputError("the plot's two axes must be different ones.")
    second = y or lines or next(iter(free), "")
    if not second:
        return "lines", x, ""
    dims = (dim, selection.axis_of(whole, second))
    if y and not all(_is_continuous(array, d) and array.sizes[d] > 1 for d in dims):
        raise InputError(f"a map needs two numeric axes with several values each. Try --lines {y}.")
    long = all(
        _is_continuous(array, d) and array.sizes[d] >= _LEAST_FOR_A_MAP and d not in _RADII for d in dims
    )
    return "map" if y or (long and not lines) else "lines", x, second


def _best(array: xr.DataArray, sense: str) -> dict[Any, int] | None:
    sign, best, place = -1 if sense == "highest" else 1, np.inf, None
    for part, piece in selection.pieces(array.variable):
        score = np.where(np.isnan(piece), np.inf, sign * piece.astype(float))
        if score.min() < best:
            within = np.unravel_index(score.argmin(), score.shape)
            best, place = score.min(), {dim: part[dim].start + i for dim, i in zip(part, within, strict=True)}
    return place


def choose(
    whole: xr.Dataset, name: str, choices: Sequence[str], x: str, y: str, lines: str, sense: str
) -> Any:
    """The view, and any warnings. Axes that are neither drawn nor selected are held at their middle."""
    name = name or _headline(whole)
    dataset, notes = selection.select(whole, choices, [name])
    array = dataset[name]
    if array.dtype.kind not in "iufb":
        raise InputError(f"{array.name} holds text, which cannot be plotted. Export it instead.")
    for axis in filter(None, (x, y, lines)):
        if selection.axis_of(whole, axis) not in array.dims:
            raise InputError(
                f"{array.name} does not vary with {axis} here. Its axes are {listed(array.dims)}."
            )
    kind, x, second = _choose_axes(array, x, y, lines)
    drawn = list(dict.fromkeys(selection.axis_of(dataset, axis) for axis in (x, second) if axis))
    part: dict[Any, Any] = {dim: (size - 1) // 2 for dim, size in array.sizes.items() if dim not in drawn}
    dataset, array = dataset.isel(part), array.isel(part)
    held = [array[dim] for dim in whole[array.name].dims if dim not in drawn and dim in array.coords]

    plain = kind == "value" or x in _RADII or str(array.name).startswith("best_") or array.name == "status"
    sense = sense or ("none" if plain else array.attrs.get("optimum", "lowest"))
    best = None if sense == "none" else _best(array, sense)
    most, omission = _MOST_MAP_POINTS if kind == "map" else _MOST_LINE_POINTS, ""
    # A stride is read quickly, where a list of places is read a point at a time.
    part = {dim: slice(None, None, -(-array.sizes[dim] // most)) for dim in drawn}
    if kind == "lines" and second and (count := array.sizes[drawn[1]]) > _MOST_LINES:
        spread = np.linspace(0, count - 1, _SOME_LINES).round().astype(int)
        part[drawn[1]] = np.unique([*spread, best[drawn[1]] if best else 0])
        omission = f"{len(part[drawn[1]])} of {count:,} values of {second} are drawn"
    elif not _is_continuous(array, dim := next(iter(drawn), "case")) and array.sizes.get(dim, 0) > most:
        omission = f"one {dim} in {part[dim].step} is drawn"
    values = array.isel(part).compute().transpose(*drawn)
    flags = selection.flags_of(dataset, drawn, part).set_dims(dict(values.sizes))
    optimum, x = (
        None if best is None else array.isel(best).compute(),
        _RADII.get(x, x) if kind == "lines" else x,
    )
    return View(kind, values, flags, x, second, held, optimum, sense, omission), notes
