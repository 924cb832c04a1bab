"""Evaluating a model in memory."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from sweep import models
from sweep.engine import blocks, plan
from sweep.engine.causes import holds_causes
from sweep.engine.problem import Problem
from sweep.engine.work import Setting, Variable
from sweep.errors import InputError, located, quoted
from sweep.inputs import ranges, sections
from sweep.inputs.units import conversion, values
from sweep.modelling.declarations import Array, Parameter
from sweep.modelling.model import Model
from sweep.store.format import global_attributes
from sweep.study import own_names, solve_section
from sweep.study.defaults import completed, note_unused
from sweep.study.formula_section import Formulas
from sweep.study.reader import switch

if TYPE_CHECKING:
    import xarray as xr

# Below this many points, one block is quicker than a plan.
_FEW_POINTS = 256


def evaluate(
    model: str | Model,
    /,
    *,
    outputs: Iterable[str] | None = None,
    formulas: Mapping[str, str] | None = None,
    solve: Mapping[str, object] | None = None,
    tables: bool | None = None,
    **parameters: object,
) -> "xr.Dataset":
    """A model's outputs as a dataset in memory, laid out as a result file is.

    A parameter is a number, a text with its unit, a pint quantity, or an array. An
    `xarray.DataArray` broadcasts by its dimensions; a list, a plain 1-D array or a ``{"from", "to",
    "count"}`` range becomes an axis named after the parameter. If an input is a Dask array, the
    result is lazy, and that input's range is checked when it is computed.

    ``formulas`` and ``solve`` are a study's tables of those names. The target, and any name of your own
    that a formula reads, are given like parameters. With ``tables=False`` every point is solved.
    """
    import xarray as xr

    found, arrays = models.find(model), {}
    options = {name: raw for name, raw in (("solve", solve), ("tables", tables)) if raw is not None}
    parameters |= {name: options.pop(name) for name in list(options) if name in found.parameters}
    # A user's parameter may have this name, and so may an output that is given its target.
    if formulas is not None and (
        "formulas" in found.parameters or ("formulas" in found.outputs and not isinstance(formulas, Mapping))
    ):
        parameters["formulas"], formulas = formulas, None
    written = Formulas({} if formulas is None else formulas, found, "formulas:")
    with located("solve"):
        given = {**sections.table(options.get("solve", {})), **parameters} if written.reads else {}
    units = {name: own_names.unit_of(raw) for name, raw in given.items()}
    found = written.model(units)
    written.check_units(units)
    with located("solve"):
        solving = solve_section.read(options["solve"], found) if "solve" in options else None
    for name, raw in parameters.items():
        parameter = written.lookup(name, found, solving)
        with located(name):
            arrays[name] = _labelled(parameter, raw)
    try:
        arrays = dict(zip(arrays, xr.align(*arrays.values(), join="exact", copy=False), strict=True))
    except ValueError as error:
        raise InputError(f"the arrays do not line up along the dimensions that they share: {error}") from None
    sizes = {str(dim): size for array in arrays.values() for dim, size in array.sizes.items()}
    found, settings = found.without(set(sizes) - set(arrays)), {}
    for name, array in arrays.items():
        axes = tuple(dim for dim in sizes if dim in array.dims)
        if name in sizes and axes != (name,):
            raise InputError(
                f"{name}: another input has a dimension of this name, so it must lie along that alone."
            )
        settings[name] = Setting(axes, array.transpose(*axes).data)
    with located("outputs"):
        wanted = (
            None
            if outputs is None
            else sections.names(outputs if isinstance(outputs, str) else list(outputs))
        )
    lazy = any(array.chunks is not None for array in arrays.values())
    problem = Problem(
        found,
        sizes,
        completed(found, settings, solving, written),
        wanted,
        solve=solving,
        tables=switch(options.get("tables", True), "tables"),
        explained=bool(solving) and not lazy,
    )
    note_unused(problem, settings, written)
    for variable in problem.work.variables:
        if clash := {variable.name, variable.along} & set(sizes):
            raise InputError(
                f"the dimension {quoted(clash.pop())} has the name of a part of the result. Rename it."
            )

    computed = _lazily(problem) if lazy else compute_all(problem)
    for cause in (cause for cause in problem.work.causes if cause.flag == "note"):
        if np.any(computed[cause.variable] & cause.mask):
            problem.remarks.append(f"At some points, {cause.cause}.")
    theirs = {str(name): c.variable for array in arrays.values() for name, c in array.coords.items()}
    return as_dataset(problem, computed, theirs)


def as_dataset(problem: Problem, computed: Mapping[str, Any], theirs: Mapping[str, Any]) -> "xr.Dataset":
    """The variables, with our coordinates and with those that the user's arrays came with."""
    import xarray as xr

    data: dict[str, xr.Variable] = {}
    coordinates = {
        name: xr.Variable(*setting, problem.attributes(name))
        for name, setting in problem.coordinates().items()
    }
    for v in (v for v in problem.work.variables if not holds_causes(v.name)):
        array = computed[v.name] if v.along else computed[v.name][..., 0]
        (coordinates if v.is_coordinate else data)[v.name] = xr.Variable(v.dimensions, array, v.attributes)
    coordinates |= {name: c for name, c in theirs.items() if name not in coordinates and name not in data}
    # An index would compute a lazy axis.
    lazy = {name: coordinates.pop(name) for name in list(coordinates) if coordinates[name].chunks}
    dataset = xr.Dataset(data, coordinates, global_attributes(problem))
    return dataset.assign_coords(xr.Coordinates(lazy, indexes={})) if lazy else dataset


def _labelled(parameter: Parameter, raw: object) -> "xr.DataArray":
    import xarray as xr

    if isinstance(raw, Mapping):
        raw = ranges.axis(parameter, raw)
    data, unit = conversion.carried(raw)
    if hasattr(data, "dask"):
        dtype = np.int32 if parameter.kind is int else "U64" if parameter.kind is str else parameter.kind
        if parameter.kind in (int, float):
            values.number(parameter, 1.0, unit)  # a wrong unit is refused now
        data = data.map_blocks(
            _read_chunk, parameter, unit, dtype=dtype, meta=np.empty((0,) * data.ndim, dtype)
        )
    else:
        data = values.read(parameter, raw)
    if data.size == 0:
        raise InputError("the axis is empty. Give it at least one value.")
    if isinstance(raw, xr.DataArray | xr.Variable):
        # Coordinates that hold the same quantity give way to its values in SI.
        others = {name: c for name, c in getattr(raw, "coords", {}).items() if name != parameter.name}
        return xr.DataArray(data, others, raw.dims)
    if data.ndim > 1:
        raise InputError("an array of several dimensions must be an xarray.DataArray, which names them.")
    return xr.DataArray(data, dims=[parameter.name] * data.ndim)


def _read_chunk(chunk: Array, parameter: Parameter, unit: str) -> Array:
    with located(parameter.name):
        return values.read(parameter, chunk, unit)


def compute_all(problem: Problem) -> dict[str, Array]:
    """Every variable, whole, with a last axis for profiles."""
    work, sizes = problem.work, problem.work.sizes
    chosen = plan.choose(problem) if problem.points > _FEW_POINTS else plan.Plan(sizes, sizes)
    whole = {v.name: np.empty((*(sizes[name] for name in v.axes), v.length), v.dtype) for v in work.variables}

    def fill(index: int) -> None:
        block = chosen.block(index)
        parts = blocks.compute(work, block, problem.inputs(block))
        for variable in work.variables:
            if variable.name in parts:
                whole[variable.name][tuple(block[name] for name in variable.axes)] = parts[variable.name]

    if chosen.count == 1:
        fill(0)
    else:
        from sweep.engine.schedulers import threaded
        from sweep.running.workers import worker_count

        threaded.for_each(fill, range(chosen.count), worker_count(None))
    return whole


def _lazily(problem: Problem) -> dict[str, Any]:
    """Every variable as a Dask array. Those on the same axes share their tasks."""
    import dask.array as da

    groups: dict[tuple[str, ...], list[Variable]] = {}
    for variable in problem.work.variables:
        groups.setdefault(variable.axes, []).append(variable)
    lazy = {}
    for axes, variables in groups.items():
        settings = {name: s for name, s in problem.settings.items() if set(s.axes) <= set(axes)}
        arguments = [item for s in settings.values() for item in (da.asarray(s.values), s.axes)]
        chunk = _Chunk(problem, axes, {name: s.axes for name, s in settings.items()}, variables)
        parts = da.blockwise(chunk, axes, *arguments, dtype=object, meta=np.empty((0,) * len(axes), object))
        for v in variables:
            meta = np.empty((0,) * (len(axes) + 1), v.dtype)
            index, new = (*axes, "_last"), {"_last": v.length}
            lazy[v.name] = da.blockwise(
                dict.__getitem__, index, parts, axes, v.name, None, new_axes=new, meta=meta
            )
    return lazy


class _Chunk:
    """Computes the variables on some axes, from one chunk of each setting on those axes."""

    def __init__(
        self,
        problem: Problem,
        axes: tuple[str, ...],
        settings: Mapping[str, tuple[str, ...]],
        wanted: list[Variable],
    ) -> None:
        # The stages on no other axes are all that these variables can need.
        spans = {step: span for step, span in problem.work.spans.items() if set(span.axes) <= set(axes)}
        checked = problem.work.variables if axes == tuple(problem.work.sizes) else tuple(wanted)
        self._work = problem.work._replace(spans=spans, variables=checked)
        self._axes, self._settings = axes, settings

    def __call__(self, *chunks: Array) -> dict[str, Array]:
        inputs, sizes = {}, dict.fromkeys(self._axes, 1)
        for (name, axes), chunk in zip(self._settings.items(), chunks, strict=True):
            sizes |= dict(zip(axes, np.shape(chunk), strict=True))
            inputs[name] = np.asarray(chunk)[
                (*(slice(None) if a in axes else None for a in self._axes), None)
            ]
        return blocks.compute(self._work._replace(sizes=sizes), plan.Plan(sizes, sizes).block(0), inputs)


def frozen_core_change(**parameters: Any) -> "xr.Dataset":  # noqa: ANN401
    """The closed form of Zuev et al. (2019a) for Δω_core, in rad/s, across a thin annulus.

    It is the equation of ``side_cavity`` with the published turbulent stresses, integrated with
    ω_core frozen at ``core_ratio``·ω. It takes ``core_ratio``, ``through_flow``, ``inner_radius``,
    ``outer_radius``, two of ``Re``, ``rpm`` and ``viscosity``, ``m`` (7) and ``m_wall``, all as
    `evaluate` does, and gives ``core_speed_change``.
    """
    from sweep.models.frozen_core import MODEL

    return evaluate(MODEL, **parameters)
