"""Reading what a plot draws: a slice that is small enough, with its flags and its best points."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from sweep.errors import listed
from sweep.modelling.declarations import Array
from sweep.results.reading import display_units, roles, selection, thinning
from sweep.results.reading.flagging import own_flags
from sweep.slabs import slab_shape, slabs

_MOST_MAP_POINTS, _MOST_LINE_POINTS = 500, 4000
# Of more lines than the first number, only the second are drawn, and the best.
_MOST_LINES, _SOME_LINES = 20, 8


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


class Slice:
    """The points of a ``frame`` that are drawn, along ``axes``: the kind of plot, its x and its second."""

    def __init__(
        self, dataset: xr.Dataset, frame: xr.DataArray, axes: tuple[str, str, str], is_curve: bool
    ) -> None:
        self._dataset, self._axes, self._is_curve = dataset, axes, is_curve
        kind, *along = axes
        drawn = self.drawn = list(dict.fromkeys(selection.axis_of(dataset, axis) for axis in along if axis))
        self.middle = {dim: (size - 1) // 2 for dim, size in dataset.sizes.items() if dim not in drawn}
        numbers = {dim: np.arange(size) for dim, size in frame.sizes.items() if dim not in frame.coords}
        self.frame = frame.assign_coords(numbers).isel(self.middle, missing_dims="ignore")
        most = _MOST_MAP_POINTS if kind == "map" else _MOST_LINE_POINTS
        self._part: dict[Hashable, Array] = {dim: thinning.spread(frame.sizes[dim], most) for dim in drawn}
        self._crowded = kind == "lines" and len(drawn) > 1 and frame.sizes[drawn[1]] > _MOST_LINES
        if self._crowded:
            self._part[drawn[1]] = thinning.spread(frame.sizes[drawn[1]], _SOME_LINES)
        self._ended = xr.Variable((), False)
        if is_curve and not (ended := self._past_run_out()).all():  # or the values say more than a blank
            running = ~ended.all(set(ended.dims) - {"flow"}).values
            self._part["flow"], self._ended = self._part["flow"][running], ended.isel(flow=running)
        self._best: dict[Hashable, Array] = {}
        self._judge, self._sense, self._each = "", "none", ""

    def _past_run_out(self) -> xr.Variable:
        """Where a pump gives no head, has given none at a lower flow, or has no value at any higher one."""
        variables = self._dataset.variables
        part: thinning.Part = {**self.middle, **self._part}
        flow, head = (
            thinning.read(variables[name], part) for name in ("flow", roles.pump_head(self._dataset))
        )
        ended: xr.Variable = flow >= flow.where(head <= 0, np.inf).min("flow")
        if "sweep_unfinished" not in self._dataset.attrs:
            ended = ended | (flow > flow.where(head > 0, -np.inf).max("flow")) & head.notnull().any("flow")
        return ended

    def _spread_out(self, name: str) -> xr.DataArray:
        """A variable on the frame, without the lines' axis if it lacks that."""
        variable = self._dataset.variables[name].to_base_variable().isel(self.middle, missing_dims="ignore")
        like = self.frame.isel({dim: 0 for dim in self.drawn[1:] if dim not in variable.dims}, drop=True)
        if set(variable.dims) != set(like.dims):
            variable = variable.set_dims(dict(like.sizes))
        return xr.DataArray(variable, like.coords, name=name)

    def _values(self, name: str) -> xr.DataArray:
        values = _taken(self._spread_out(name), self._part).transpose(*self.drawn, missing_dims="ignore")
        is_cut = self._ended.any() and set(self._ended.dims) <= set(values.dims)
        return values.where(~self._ended) if is_cut else values

    def star(self, name: str, sense: str) -> None:
        """Find the best points of a variable, or of a pump's efficiency. An empty ``sense`` is its own."""
        dataset, drawn, part = self._dataset, self.drawn, self._part
        conditions = [dim for dim in drawn if not roles.is_chosen(dataset, dim)]
        each = conditions[0] if len(conditions) == 1 < len(drawn) else ""
        if self._is_curve:
            each = "".join(drawn[1:])
            name, sense = (name, sense) if sense else ("efficiency", "highest")
        elif not sense:
            nothing_to_choose = len(conditions) == len(drawn) or self._axes[1] in roles.RADII
            sense = "none" if nothing_to_choose else roles.better(dataset, name)
        if sense == "none" or not drawn or name not in dataset or not set(drawn) <= set(dataset[name].dims):
            return
        if self._is_curve:  # only what is drawn may win
            found = _best(self._values(name).variable, sense, each, np.arange(len(part.get(each, ()))))
            self._best = {dim: part[dim][at] for dim, at in found.items()}
        else:
            self._best = _best(self._spread_out(name).variable, sense, each, part.get(each, np.zeros(1)))
        if self._crowded and len(more := np.union1d(part[drawn[1]], self._best[drawn[1]])) <= _MOST_LINES:
            part[drawn[1]] = more
        is_positive = sense == "smallest" and not (self._values(name) < 0).any()
        self._judge, self._sense, self._each = name, "lowest" if is_positive else sense, each

    def _omission(self) -> str:
        """A scale that is thinned looks the same, but lines or listed points that are left out do not."""
        left = [
            f"{len(places):,} of {self.frame.sizes[dim]:,} values of {dim}"
            for dim, places in self._part.items()
            if len(places) < self.frame.sizes[dim]
            and (not roles.is_scale(self._dataset, dim) or (self._crowded and dim == self.drawn[1]))
        ]
        return f"{listed(left)} are drawn" * bool(left)

    def view(self, name: str, units: Mapping[str, display_units.Unit], held: list[xr.DataArray]) -> View:
        dataset, values, (kind, x, second) = self._dataset, self._values(name), self._axes
        flags = own_flags(dataset, [name], {**self.middle, **self._part})
        if set(self._ended.dims) <= set(values.dims):
            flags = flags * ~self._ended
        optimum = None
        if self._best and len(self._best[self.drawn[0]]) and set(self.drawn) <= set(dataset[name].dims):
            optimum = _points_of(self._spread_out(name), self._best)
        measured, readings = dataset.variables.get(f"measured_{name}"), None
        if measured is not None and list(measured.dims) == self.drawn[:1] == ["case"]:
            readings = thinning.read(measured, self._part).values
        ends = [end for end in (f"lowest_{name}", f"highest_{name}") if roles.is_range(dataset, end)]
        return View(
            kind,
            values,
            flags.set_dims(dict(values.sizes)),
            x=roles.RADII[x] if kind == "lines" and roles.RADII.get(x) in values.coords else x,
            second=second if second in values.coords else "",
            units=units,
            held=held,
            optimum=optimum if self._each or optimum is None else optimum[0],
            sense=self._sense,
            each=self._each,
            omission=self._omission(),
            readings=readings,
            band=tuple(self._values(end).values for end in ends if len(ends) == 2),
            is_curve=self._is_curve,
            judge=self._judge,
        )
