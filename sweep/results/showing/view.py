"""What a plot shows: which variable, along which axes, and at which values of the others."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from sweep.errors import InputError, listed
from sweep.modelling.declarations import Array
from sweep.results.reading import display_units, roles, selection, thinning
from sweep.results.reading.flagging import own_flags
from sweep.slabs import slab_shape, slabs

_LEAST_FOR_A_MAP = 12
_MOST_MAP_POINTS, _MOST_LINE_POINTS, _MOST_DOTS = 500, 4000, 20_000
# Of more lines than the first number, only the second are drawn, and the best.
_MOST_LINES, _SOME_LINES = 20, 8
#: What a pump's chart shows along flow.
CURVES = {"pump_head", "pressure_rise", "efficiency", "shaft_power", "npsh_required"}
_CURVE_FOR_EACH = ("rpm", "fluid", "viscosity", "case")


@dataclass(frozen=True)
class View:
    """A slice that is small enough to draw. ``kind`` is map, lines, points or value."""

    kind: str
    values: xr.DataArray
    flags: xr.Variable
    x: str
    #: The map's other axis, or what tells the lines apart or colours the points.
    second: str
    units: Mapping[str, display_units.Unit]
    #: The coordinates that are held fixed.
    held: list[xr.DataArray] = field(default_factory=list)
    #: The best point of the whole slice, or the best for each value of the condition ``each``.
    optimum: xr.DataArray | None = None
    sense: str = "none"
    each: str = ""
    #: What is left out, if anything is.
    omission: str = ""
    #: A rig's readings of the variable, where the cases lie along x.
    readings: Array | None = None
    #: The lowest and the highest values along a reduction's ``worst_over``.
    band: tuple[Array, ...] = ()
    #: Whether this is one of a pump's curves, which end at run-out and are starred at the best efficiency.
    is_curve: bool = False
    #: The variable that is best at ``optimum``.
    judge: str = ""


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


def scores(values: Array, sense: str) -> Array:
    """Numbers of which the least is the best."""
    signed = -values if sense == "highest" else np.abs(values) if sense == "smallest" else values
    return np.where(np.isnan(values), np.inf, signed)


def _best(variable: xr.Variable, sense: str, each: Hashable, places: Array) -> dict[Hashable, Array]:
    """Where the best value lies, for each of some places along a condition that has any."""
    if each not in variable.dims:
        each, places = "", np.zeros(1, np.intp)
    others = {dim: size for dim, size in variable.sizes.items() if dim != each}
    best, where = np.full(len(places), np.inf), {dim: np.zeros(len(places), np.intp) for dim in others}
    for part in slabs(others, slab_shape(others, max(2**21 // len(places), 1))):
        piece = thinning.read(variable, {**part, each: places}).transpose(..., *others).values.astype(float)
        score = scores(piece, sense).reshape(len(places), -1)
        wins, best = score.min(axis=1) < best, np.minimum(best, score.min(axis=1))
        within = np.unravel_index(score.argmin(axis=1), [at.stop - at.start for at in part.values()])
        for dim, index in zip(others, within, strict=True):
            where[dim][wins] = part[dim].start + index[wins]
    return {dim: at[best < np.inf] for dim, at in {**where, **({each: places} if each else {})}.items()}


def _taken(array: xr.DataArray, part: thinning.Part) -> xr.DataArray:
    coordinates = {name: thinning.read(c.variable, part) for name, c in array.coords.items()}
    return xr.DataArray(thinning.read(array.variable, part), coordinates, name=array.name)


def _points_of(array: xr.DataArray, places: Mapping[Hashable, Array]) -> xr.DataArray:
    """The points whose places along each axis are listed side by side."""
    distinct = {dim: np.unique(at, return_inverse=True) for dim, at in places.items()}
    box = _taken(array, {dim: rising for dim, (rising, _) in distinct.items()})
    return box.isel({dim: xr.Variable("_best", back) for dim, (_, back) in distinct.items()})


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
        for axis in filter(None, (x, y, lines)):
            if selection.axis_of(whole, axis) not in frame.dims:
                raise InputError(
                    f"{frame.name} does not vary with {axis} here. Its axes are {listed(frame.dims)}."
                )
        kind, x, second = choose_axes(frame, x, y, lines)
        is_curve = x == "flow" and bool(roles.pump_head(dataset) and CURVES.intersection(names))
        if kind == "map" and len(names) > 1:
            kind = "lines"
        if is_curve and kind == "lines" and not lines:
            second = next((dim for dim in _CURVE_FOR_EACH if frame.sizes.get(dim, 0) > 1), second)
        views = _slices(whole, dataset, names, frame, (kind, x, second), sense, is_curve and kind == "lines")
    omission = views[0].omission
    return views, notes + [f"{omission[:1].upper()}{omission[1:]}."] * bool(omission)


def _past_run_out(dataset: xr.Dataset, part: thinning.Part, drawn: Sequence[str]) -> xr.Variable:
    """Where a pump gives no head, has given none at a lower flow, or has no value at any higher one."""
    stored = dataset.variables[roles.pump_head(dataset)]
    middle = {dim: (size - 1) // 2 for dim, size in stored.sizes.items() if dim not in drawn}
    flow, head = thinning.read(dataset.variables["flow"], part), thinning.read(stored, {**middle, **part})
    ended = flow >= flow.where(head <= 0, np.inf).min("flow")
    if "sweep_unfinished" in dataset.attrs:
        return ended
    return ended | (flow > flow.where(head > 0, -np.inf).max("flow")) & head.notnull().any("flow")


def _slices(
    whole: xr.Dataset,
    dataset: xr.Dataset,
    names: Sequence[str],
    frame: xr.DataArray,
    axes: tuple[str, str, str],
    sense: str,
    is_curve: bool,
) -> list[View]:
    kind, x, second = axes
    drawn = list(dict.fromkeys(selection.axis_of(dataset, axis) for axis in (x, second) if axis))
    middle = {dim: (size - 1) // 2 for dim, size in dataset.sizes.items() if dim not in drawn}
    frame = frame.assign_coords({d: np.arange(n) for d, n in frame.sizes.items() if d not in frame.coords})
    frame = frame.isel(middle, missing_dims="ignore")
    own_axes = dict.fromkeys(dim for name in names for dim in whole[name].dims)
    held = [frame[dim] for dim in own_axes if dim not in drawn and dim in frame.coords]
    if kind == "value":
        held += [
            dataset[n].isel(middle, missing_dims="ignore") for n in roles.found(dataset) if n not in names
        ]

    def spread_out(name: str) -> xr.DataArray:
        """A variable on the frame, without the lines' axis if it lacks that."""
        variable = dataset.variables[name].to_base_variable().isel(middle, missing_dims="ignore")
        like = frame.isel({dim: 0 for dim in drawn[1:] if dim not in variable.dims}, drop=True)
        if set(variable.dims) != set(like.dims):
            variable = variable.set_dims(dict(like.sizes))
        return xr.DataArray(variable, like.coords, name=name)

    most = _MOST_MAP_POINTS if kind == "map" else _MOST_LINE_POINTS
    part: dict[Hashable, Array] = {dim: thinning.spread(frame.sizes[dim], most) for dim in drawn}
    crowded = kind == "lines" and len(drawn) > 1 and frame.sizes[drawn[1]] > _MOST_LINES
    if crowded:
        part[drawn[1]] = thinning.spread(frame.sizes[drawn[1]], _SOME_LINES)

    judge = names[0]
    conditions = [dim for dim in drawn if not roles.is_chosen(dataset, dim)]
    each = conditions[0] if len(conditions) == 1 < len(drawn) else ""
    if is_curve and not sense:
        judge, each = "efficiency" if "efficiency" in dataset else judge, "".join(drawn[1:])
        sense = "highest" if judge == "efficiency" else "none"
    nothing_to_choose = len(conditions) == len(drawn) or x in roles.RADII
    sense = sense or ("none" if nothing_to_choose else roles.better(dataset, judge))
    best: dict[Hashable, Array] = {}
    if drawn and sense != "none" and set(drawn) <= set(dataset[judge].dims):
        best = _best(spread_out(judge).variable, sense, each, part.get(each, np.zeros(1)))
        if crowded and len(more := np.union1d(part[drawn[1]], best[drawn[1]])) <= _MOST_LINES:
            part[drawn[1]] = more

    # A scale that is thinned looks the same, but lines or listed points that are left out do not.
    told = [dim for dim in drawn if not roles.is_scale(dataset, dim) or (crowded and dim == drawn[1])]
    left = [
        f"{len(part[d]):,} of {frame.sizes[d]:,} values of {d}" for d in told if len(part[d]) < frame.sizes[d]
    ]
    ended = _past_run_out(dataset, part, drawn) if is_curve else xr.Variable((), False)
    if ended.all():  # then the values and their flags say more than an empty picture
        ended = xr.Variable((), False)
    elif ended.any():
        running = ~ended.all(set(ended.dims) - {"flow"}).values
        part["flow"], ended = part["flow"][running], ended.isel(flow=running)

    def taken(name: str) -> xr.DataArray:
        values = _taken(spread_out(name), part).transpose(*drawn, missing_dims="ignore")
        return values.where(~ended) if ended.any() and set(ended.dims) <= set(values.dims) else values

    def one(name: str) -> View:
        values, optimum = taken(name), None
        flags = own_flags(dataset, [name], {**middle, **part})
        if set(ended.dims) <= set(values.dims):
            flags = flags * ~ended
        if best and len(best[drawn[0]]) and set(drawn) <= set(dataset[name].dims):
            optimum = _points_of(spread_out(name), best)
        measured, readings = dataset.variables.get(f"measured_{name}"), None
        if measured is not None and list(measured.dims) == drawn[:1] == ["case"]:
            readings = thinning.read(measured, part).values
        ends = [end for end in (f"lowest_{name}", f"highest_{name}") if roles.is_range(dataset, end)]
        return View(
            kind,
            values,
            flags.set_dims(dict(values.sizes)),
            roles.RADII[x] if kind == "lines" and roles.RADII.get(x) in values.coords else x,
            second if second in values.coords else "",
            units,
            [value for value in held if not value.ndim],
            optimum if each or optimum is None else optimum[0],
            "lowest" if sense == "smallest" and not (taken(judge) < 0).any() else sense,
            each,
            f"{listed(left)} are drawn" * bool(left),
            readings,
            tuple(taken(end).values for end in ends if len(ends) == 2),
            is_curve,
            judge,
        )

    units = display_units.of(whole)
    return [one(name) for name in names]
