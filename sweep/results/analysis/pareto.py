"""The trade-off between a result's outputs: its Pareto front."""

import math
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from sweep.errors import InputError, listed, located
from sweep.inputs import ranges, sections
from sweep.inputs.units import values
from sweep.inputs.units.typed import is_difference
from sweep.modelling.declarations import Array, Parameter
from sweep.results.analysis import accuracy, factors
from sweep.results.analysis.dominance import Front
from sweep.results.analysis.meanings import ENDS, Meanings, is_solved
from sweep.results.reading import gathering, resaved, selection
from sweep.slabs import slabs

Names = str | Iterable[str] | None
Limits = Mapping[str, Mapping[str, object]]


class _Bound(NamedTuple):
    variable: str
    #: −1 for a min, and 1 for a max.
    sign: int
    value: float


def _names(key: str, raw: Names) -> tuple[str, ...]:
    items = list(raw) if isinstance(raw, Iterable) and not isinstance(raw, str | xr.DataArray) else raw
    with located(key):
        if isinstance(raw, xr.DataArray):
            raise InputError("give a variable's name. Add one of your own with dataset.assign.")
        return () if items is None or items == [] else sections.names(items)


def _signs(minimize: tuple[str, ...], maximize: tuple[str, ...]) -> dict[str, float]:
    if both := [name for name in minimize if name in maximize]:
        raise InputError(f"{listed(both)} cannot be both minimized and maximized.")
    if len(minimize) + len(maximize) < 2:
        raise InputError(
            "a trade-off needs two or more objectives, to minimize or to maximize. "
            "For the best point by one alone, give the study a [reduce]."
        )
    return dict.fromkeys(minimize, 1.0) | dict.fromkeys(maximize, -1.0)


def _limit(meanings: Meanings, name: str, raw: object) -> Iterator[_Bound]:
    """A limit's ends, each on the variable that it reads. They give way by that variable's error."""
    dataset, stored = meanings.dataset, meanings.stored(name)
    quantity = Parameter("limit", dataset.variables[stored].attrs.get("units", "1"))
    solved = is_solved(dataset, stored)
    error = accuracy.of_solve(dataset) if solved else accuracy.noise(dataset, stored)

    def read(end: object, key: str) -> float:
        ranges.single(quantity, end, key)
        return float(values.number(quantity, end, difference=is_difference(name)))

    with located(name):
        for end, sign, value in zip(ENDS, (-1, 1), ranges.limit(raw, read), strict=True):
            if value != sign * math.inf:
                # Beside a target of 0, only the output's other values tell how large an error is.
                size = abs(value) or (_largest(dataset.variables[stored]) if solved else 0.0)
                yield _Bound(meanings.limited(name, end), sign, value + sign * error * size)


def _largest(array: xr.Variable) -> float:
    return max(float(np.fmax.reduce(np.abs(p), axis=None, initial=0)) for _, p in selection.pieces(array))


def _search(
    arrays: Mapping[str, xr.Variable],
    sizes: Mapping[Hashable, int],
    signs: Mapping[str, float],
    noises: Sequence[float],
    bounds: Sequence[_Bound],
) -> tuple[dict[Hashable, Array], Array, int]:
    """The front's positions along each axis and its scores, best first, and how many points qualify."""
    shape = gathering.part_shape(sizes, list(arrays.values()))
    front, room, count, corners = Front(list(signs.values()), noises), math.prod(shape.values()), 0, []

    def load(part: gathering.Box) -> tuple[gathering.Box, list[Array], Array]:
        read = {name: gathering.read(array, part) for name, array in arrays.items()}
        qualifies = np.ones([index.stop - index.start for index in part.values()], bool)
        for name in signs:
            qualifies &= np.isfinite(read[name])
        for name, sign, value in bounds:
            with np.errstate(over="ignore"):  # a limit is rounded as single-precision values were
                qualifies &= read[name] <= value if sign > 0 else read[name] >= value
        return part, [np.broadcast_to(read[name], qualifies.shape).reshape(-1) for name in signs], qualifies

    for number, (part, rows, qualifies) in enumerate(gathering.ahead(load, slabs(sizes, shape))):
        count += int(np.count_nonzero(qualifies))
        front.add(rows, qualifies.ravel(), number * room)
        corners.append([[index.start for index in part.values()], qualifies.shape])
    scores, levels, places = front.settled()
    (numbers, within), table = np.divmod(places, room), np.array(corners, np.intp).reshape(-1, 2, len(sizes))
    positions = np.empty((len(sizes), len(places)), np.intp)
    for way in reversed(range(len(sizes))):
        within, positions[way] = np.divmod(within, table[numbers, 1, way])
        positions[way] += table[numbers, 0, way]
    order = np.argsort(levels[0], kind="stable")
    if (np.diff(levels[0, order]) == 0).any():
        order = np.lexsort([*positions[::-1], *levels[::-1]])
    return dict(zip(sizes, positions.take(order, axis=1), strict=True)), scores[:, order], count


def _at(
    dataset: xr.Dataset,
    points: gathering.Points,
    sizes: Mapping[Hashable, int],
    known: Mapping[Hashable, xr.Variable],
) -> xr.Dataset:
    """All that has a value, or a profile, at each of the points. What is ``known`` is not read again."""
    idle = [dim for dim in factors.axes(dataset) if dim not in sizes]
    coordinates = {dim: points.gather(dataset[dim].variable) for dim in dataset.dims if dim in sizes}
    data, omitted = {}, []
    mended = resaved.mended(dataset)
    for name in (*selection.inputs(dataset), *dataset.data_vars):
        variable = dataset.variables[name]
        if name == "status" and name in mended.data_vars:
            data[name] = points.gather(variable, lambda part: selection.flags_of(mended, sizes, part))
        elif set(variable.dims) & set(idle):
            omitted += [name] * (name in dataset.data_vars)
        elif name in dataset.data_vars:
            data[name] = known[name] if name in known else points.gather(variable)
        elif name not in coordinates:
            varies = set(variable.dims) & set(sizes)
            coordinates[name] = points.gather(variable) if varies else variable.compute()
            if variable.dtype == object and not variable.ndim:  # xarray 2025.1 could not save it
                coordinates[name] = xr.Variable((), variable.values.item(), variable.attrs)
    found = xr.Dataset(data, coordinates, factors.provenance(dataset)).drop_encoding()
    if len(omitted) > 6:
        omitted[4:] = [f"{len(omitted) - 4} more outputs"]
    if idle:
        found.attrs["comment"] = (
            f"No objective or limit depends on {listed(idle, 'or')}."
            + f" Select a value there to see {listed(omitted)} too." * bool(omitted)
        )
    return found


def pareto(
    dataset: xr.Dataset, minimize: Names = None, maximize: Names = None, limits: Limits | None = None
) -> xr.Dataset:
    """The points that no other beats, along the dimension ``point``, with their axes, outputs and flags.

    One point beats another if it is as good in every objective and better in one, so equal points
    are all kept. ``minimize`` and ``maximize`` name two or more outputs or coordinates between them.
    ``limits`` is as in a study's ``[reduce]``: ``{"axial_thrust": {"max": "400 N"}}``. A point
    qualifies, whatever its flags, if its objectives are finite and it meets the limits. Values that
    differ only by round-off, or by a solve's error, count as equal.

    Names mean what they do under ``[reduce]``: a solved output is its actual value, a parameter has its
    offset added, and a design counts at its worst along ``worst_over``. The attributes ``minimize``,
    ``maximize`` and ``limited`` name the variables that were read.

    The points are sorted by the objectives, best first: those minimized, and then those maximized.
    An axis on which no objective or limit depends is left out, and so are the outputs that vary
    along it; the attribute ``comment`` says so. The dataset is read a part at a time.
    """
    factors.check_dataset(dataset, "pareto")
    goals = {"minimize": _names("minimize", minimize), "maximize": _names("maximize", maximize)}
    _signs(*goals.values())
    meanings, notes = Meanings(dataset), list[str]()

    def objective(name: str, worst: str) -> str:
        if not (found := meanings.at(name, worst)):
            notes.append(
                f"{name} is taken at each design's worst point: this result lacks its {worst} value."
            )
        return found or meanings.stored(name)

    for key, worst in (("minimize", "highest"), ("maximize", "lowest")):
        goals[key] = tuple(dict.fromkeys(objective(name, worst) for name in goals[key]))
    signs = _signs(*goals.values())
    with located("limits"):
        given = sections.table({} if limits is None else limits)
        bounds = [bound for name, raw in given.items() for bound in _limit(meanings, name, raw)]
    dataset, goals["limited"] = meanings.dataset, tuple(dict.fromkeys(bound.variable for bound in bounds))
    arrays = {name: factors.numbers(dataset, name) for name in (*signs, *goals["limited"])}
    sizes = gathering.sizes_of(dataset, list(arrays.values()))
    # An axis with one value leaves no choice open, so what lies on it is kept.
    sizes = {dim: 1 for dim in factors.axes(dataset) if dataset.sizes[dim] == 1} | sizes
    if not sizes:
        raise InputError(f"{listed(signs)} vary along no axis here, so there is nothing to trade.")
    noises = [accuracy.noise(dataset, name) for name in signs]
    positions, scores, count = _search(arrays, sizes, signs, noises, bounds)
    known: dict[Hashable, xr.Variable] = {
        name: xr.Variable("point", (row * signs[name]).astype(arrays[name].dtype), arrays[name].attrs)
        for name, row in zip(signs, scores, strict=True)
        if arrays[name].dtype.kind == "f"
    }
    found = _at(dataset, gathering.Points(positions, sizes), sizes, known)
    found.attrs |= {key: ", ".join(names) for key, names in goals.items() if names}
    if notes:
        found.attrs["comment"] = " ".join([*notes, found.attrs.get("comment", "")]).strip()
    return found.assign_attrs(points=math.prod(sizes.values()), qualifying_points=count)
