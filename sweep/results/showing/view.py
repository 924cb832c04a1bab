"""What a plot shows: which variable, along which axes, and at which values of the others."""

import math
from collections.abc import Sequence

import numpy as np
import xarray as xr

from sweep.errors import InputError, listed
from sweep.results.reading import display_units, roles, selection, thinning
from sweep.results.reading.flagging import own_flags
from sweep.results.showing.slices import Slice, View

_LEAST_FOR_A_MAP = 12
_MOST_DOTS = 20_000
#: What a pump's chart shows along flow.
CURVES = {"pump_head", "pressure_rise", "efficiency", "shaft_power", "npsh_required"}
_CURVE_FOR_EACH = ("rpm", "fluid", "viscosity", "case")


def headline(dataset: xr.Dataset, names: Sequence[str] = ()) -> str:
    """The first of the numeric variables with the most axes; empty if there is none.

    One with a rig's readings comes first. So does the objective of a reduction that chose several parameters,
    since no one of those tells the result.
    """
    arrays = [dataset[name] for name in names or dataset.data_vars if name != "status"]
    numeric = [a for a in arrays if a.dtype.kind in "iufb"]
    numeric.sort(key=lambda a: (f"measured_{a.name}" not in dataset, roles.is_range(dataset, str(a.name))))
    if sum(str(a.name).startswith("best_") for a in numeric) > 1:
        goals = [display_units.study_table(dataset, "reduce").get(key) for key in ("minimize", "maximize")]
        numeric.sort(key=lambda a: a.name not in goals)
    best = max(
        numeric,
        key=lambda a: (
            a.dtype.kind == "f" and a.name not in ("best_case", "best_sample", "worst_case", "worst_sample"),
            sum(size > 1 for size in a.shape),
        ),
        default=None,
    )
    return "" if best is None else str(best.name)


def choose_axes(array: xr.DataArray, x: str = "", y: str = "", lines: str = "") -> tuple[str, str, str]:
    """The kind of plot, and the coordinates along its x axis and its second."""
    whole = array.to_dataset(name="_")
    taken = [selection.axis_of(whole, name) for name in (x, y, lines) if name]
    free = [str(dim) for dim, size in array.sizes.items() if size > 1 and dim not in taken]
    free.sort(key=lambda dim: (dim not in roles.RADII, not roles.is_scale(array, dim), -array.sizes[dim]))
    if not x and not free:
        if y or lines:
            raise InputError(f"no axis is left for x. {array.name} lies along {listed(array.dims)}.")
        return "value", "", ""
    x = x or free.pop(0)
    dim = selection.axis_of(whole, x)
    if roles.is_scatter(array, dim) or (dim == "case" and (x != dim and array[x].dtype.kind == "f")):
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
    second = y or lines or next((d for d in free if not roles.is_scatter(array, d)), "")
    if not second:
        return "lines", x, ""
    dims = (dim, selection.axis_of(whole, second))
    if y and not all(roles.is_scale(array, d) and array.sizes[d] > 1 for d in dims):
        raise InputError(f"a map needs two numeric axes with several values each. Try --lines {y}.")
    long = all(
        roles.is_scale(array, d) and array.sizes[d] >= _LEAST_FOR_A_MAP and d not in roles.RADII for d in dims
    )
    return "map" if y or (long and not lines) else "lines", x, second


def _array(dataset: xr.Dataset, name: str) -> xr.DataArray:
    """A numeric variable, with the coordinates that people see."""
    array = selection.variable(dataset, name)
    if array.dtype.kind not in "iufb":
        raise InputError(f"{name} holds text, which cannot be plotted. Export it instead.")
    return array.drop_vars(set(array.coords) - set(selection.inputs(dataset)))


def _frame(dataset: xr.Dataset, names: Sequence[str]) -> xr.DataArray:
    """An empty array on all the axes of some variables."""
    sizes = {dim: size for name in names for dim, size in _array(dataset, name).sizes.items()}
    if roles.RADII.keys() <= sizes.keys():
        raise InputError("profiles along radius and along ring do not fit one picture. Plot them apart.")
    empty = xr.Variable(list(sizes), np.broadcast_to(0.0, list(sizes.values())))
    return _array(dataset.assign(_frame=empty), "_frame").rename(listed(names))


def _against(whole: xr.Dataset, dataset: xr.Dataset, name: str, x: str, colour: str) -> View:
    """One output against another, over all of the points that are selected."""
    names = [name, x, *filter(None, [colour])]
    sizes = {dim: size for other in (name, x) for dim, size in _array(dataset, other).sizes.items()}
    if colour and colour not in sizes and not set(selection.variable(dataset, colour).dims) <= set(sizes):
        raise InputError(f"{colour} varies along axes that {name} and {x} do not. Choose another.")
    scales = [dim for dim, size in sizes.items() if size > 1 and roles.is_scale(dataset, dim)]
    if scales and not colour:
        names.append(str(max(scales, key=lambda dim: (roles.is_chosen(dataset, dim), sizes[dim]))))
    counts = dict(sizes)
    while math.prod(counts.values()) > _MOST_DOTS:
        smaller = thinning.shrink(counts, dict.fromkeys(sizes, 2))
        counts = smaller or thinning.shrink(counts, dict.fromkeys(sizes, 1)) or {}
    part = {dim: thinning.spread(sizes[dim], count) for dim, count in counts.items()}

    def flat(variable: xr.Variable) -> xr.Variable:
        return xr.Variable("_point", variable.set_dims(counts).values.ravel(), variable.attrs)

    columns = {other: flat(thinning.read(dataset[other].variable, part)) for other in names}
    drawn, total = math.prod(counts.values()), math.prod(sizes.values())
    gone = [dim for dim in whole.dims if dim not in dataset.dims and dim in dataset.coords]
    return View(
        "points",
        xr.DataArray(columns[name], {other: columns[other] for other in names[1:]}, name=name),
        flat(own_flags(dataset, [name, x], part)),
        x,
        "".join(names[2:]),
        display_units.of(whole),
        [dataset[dim] for dim in gone],
        omission=f"{drawn:,} of {total:,} points are drawn" * (drawn < total),
    )


def choose(
    whole: xr.Dataset, name: str, choices: Sequence[str], x: str, y: str, lines: str, sense: str
) -> tuple[View, list[str]]:
    """The view, and any warnings. Axes that are neither drawn nor selected are held at their middle."""
    if not (name := name or headline(whole)):
        raise InputError("the result holds no numbers to plot.")
    (view,), notes = choose_several(whole, [name], choices, x, y, lines, sense)
    return view, notes


def choose_several(
    whole: xr.Dataset, names: Sequence[str], choices: Sequence[str], x: str, y: str, lines: str, sense: str
) -> tuple[list[View], list[str]]:
    """As `choose`, with a view for each name, on the same axes. One that lacks x is level along it."""
    if y and (lines or len(names) > 1):
        raise InputError(f"--y draws a map of one variable. Give {'it or --lines' if lines else 'one name'}.")
    against = x in whole.data_vars or (x in whole.coords and whole[x].ndim > 1)
    dataset, notes = selection.select(whole, choices, [*names, *[x] * against])
    frame = _frame(dataset, names)
    if not frame.size:
        raise InputError(f"{frame.name} holds no points: one of its axes is empty.")
    if against:
        views = [_against(whole, dataset, name, x, y or lines) for name in names]
    else:
        views = _along_axes(whole, dataset, names, frame, (x, y, lines), sense)
    omission = views[0].omission
    return views, notes + [f"{omission[:1].upper()}{omission[1:]}."] * bool(omission)


def _along_axes(
    whole: xr.Dataset,
    dataset: xr.Dataset,
    names: Sequence[str],
    frame: xr.DataArray,
    asked: tuple[str, str, str],
    sense: str,
) -> list[View]:
    for axis in filter(None, asked):
        if selection.axis_of(whole, axis) not in frame.dims:
            raise InputError(
                f"{frame.name} does not vary with {axis} here. Its axes are {listed(frame.dims)}."
            )
    kind, x, second = choose_axes(frame, *asked)
    kind = "lines" if kind == "map" and len(names) > 1 else kind
    is_curve = (kind, x) == ("lines", "flow") and bool(roles.pump_head(dataset))
    is_curve &= len(names) > 1 or names[0] in CURVES
    if is_curve and not any(asked[1:]):
        second = next((dim for dim in _CURVE_FOR_EACH if frame.sizes.get(dim, 0) > 1), second)
    part = Slice(dataset, frame, (kind, x, second), is_curve)
    part.star(names[0], sense)
    own_axes = dict.fromkeys(dim for name in names for dim in whole[name].dims)
    held = [part.frame[dim] for dim in own_axes if dim not in part.drawn and dim in part.frame.coords]
    if kind == "value":
        found = (dataset[name].isel(part.middle, missing_dims="ignore") for name in roles.found(dataset))
        held += [value for value in found if value.name not in names and not value.ndim]
    units = display_units.of(whole)
    return [part.view(name, units, held) for name in names]
