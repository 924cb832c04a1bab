"""What a sweep computes and stores: the stages that run, and the axes of every value."""

import dataclasses
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from sweep.engine.causes import GROUP, Cause, bearing
from sweep.engine.graph import Graph
from sweep.engine.reduction import Reduction
from sweep.errors import InputError, listed, unknown
from sweep.modelling.declarations import Array, Check, Quantity
from sweep.modelling.flags import Flag
from sweep.modelling.model import Model
from sweep.modelling.stages import Stage

MOST_POINTS = 10**13
MOST_AXES = 24

_STATUS = {
    "units": "1",
    "long_name": "Status flags",
    "flag_masks": np.array(list(Flag), dtype=np.uint8),
    "flag_meanings": " ".join(str(flag.name) for flag in Flag),
}


class Setting(NamedTuple):
    """The values of a parameter or a label, and the dimensions that they lie along."""

    axes: tuple[str, ...]
    values: Array


@dataclass(frozen=True)
class Variable:
    """A computed variable of the result."""

    name: str
    #: The stage's output, or the setting, that it holds.
    source: str
    axes: tuple[str, ...]
    attributes: Mapping[str, Any]
    dtype: str = "<f8"
    #: A profile's own dimension, which comes last, and its length.
    along: str = ""
    length: int = 1
    is_coordinate: bool = False
    #: Whether it holds the value at a reduction's best point.
    reduced: bool = False
    may_be_nan: bool = False

    @property
    def dimensions(self) -> tuple[str, ...]:
        return (*self.axes, self.along) if self.along else self.axes

    @property
    def point_bytes(self) -> int:
        return np.dtype(self.dtype).itemsize * self.length


class Work(NamedTuple):
    """All that a worker needs to know besides a block's own inputs."""

    sizes: Mapping[str, int]
    stages: tuple[Stage, ...]
    variables: tuple[Variable, ...]
    reduction: Reduction | None
    causes: tuple[Cause, ...] = ()


class Problem:
    """A model with values for its parameters. Whatever is missing or clashes raises `InputError`.

    Unless it is ``explained``, the causes of its flags are not kept.
    """

    def __init__(
        self,
        model: Model,
        sizes: Mapping[str, int],
        settings: Mapping[str, Setting],
        outputs: Iterable[str] | None = None,
        labels: Mapping[str, Setting] | None = None,
        reduction: Reduction | None = None,
        float32: bool = False,
        compress: bool = False,
        explained: bool = True,
        remarks: Iterable[str] = (),
    ) -> None:
        self.model, self.sizes, self.labels = model, dict(sizes), dict(labels or {})
        self.reduction, self.float32, self.compress = reduction, float32, compress
        self.settings, self._remarks = dict(settings), list(remarks)
        graph = Graph(model, self.settings)
        #: The outputs that were left out for want of an optional parameter, with those parameters.
        self.skipped: dict[str, list[str]] = {}
        wanted = self._wanted(graph, outputs)
        needed = [*wanted, *(reduction.limits if reduction else ())]
        if missing := graph.route(needed).missing:
            raise InputError(f"model {model.name}: {graph.complaint(missing)}")

        #: The axes of every setting, and of every value that a stage could give.
        self.axes = {name: setting.axes for name, setting in (self.settings | self.labels).items()}
        derivable = [name for name in model.parameters if not graph.route([name]).missing]
        self._along = {name: along for name in wanted if (along := model.along(name))}
        radii = [along.positions.name for along in self._along.values() if along.positions]
        for step in graph.route([*needed, *radii, *derivable]).stages:
            self.axes = dict.fromkeys(step.outputs, self.stage_axes(step)) | self.axes
        used = self._union([*(self.axes[name] for name in needed), reduction.over if reduction else ()])
        derived = [
            n for n in derivable if n not in [*self.settings, *wanted] and set(self.axes[n]) <= set(used)
        ]
        stages = graph.route([*needed, *radii, *derived]).stages
        #: The axes that no output depends on.
        self.idle = [name for name in self.sizes if name not in used]
        self.points = math.prod(self.sizes[name] for name in used)
        if self.points > MOST_POINTS or len(self.sizes) > MOST_AXES:
            raise InputError(
                f"the grid has {self.points:.3g} points on {len(self.sizes)} axes, and the limits are "
                f"{MOST_POINTS:.0e} and {MOST_AXES}. Thin the axes, or draw a [sample]."
            )
        variables = self._variables(wanted, derived, used, listed_by_user=outputs is not None)
        why, bits = self._causes(stages, variables, used) if explained else ((), [])
        variables = self._reduced([*variables, *bits], used) if reduction else [*variables, *bits]
        self.work = Work(
            {name: self.sizes[name] for name in used}, tuple(stages), tuple(variables), reduction, why
        )

    def _causes(
        self, stages: list[Stage], variables: list[Variable], used: tuple[str, ...]
    ) -> tuple[tuple[Cause, ...], list[Variable]]:
        """A bit for each check, and their variables: a byte for up to eight checks on the same axes."""
        outputs = bearing(stages, {v.name: v.source for v in variables if v.name != "status"})
        groups: dict[tuple[str, ...], list[Check]] = {}
        for check in outputs:
            if check.flag != "not_converged":  # which has one cause, and bears on what is NaN
                axes = self._union(self.stage_axes(step) for step in stages if check in step.gives)
                groups.setdefault(used if self.reduction else axes, []).append(check)
        found: list[Cause] = []
        bits: list[Variable] = []
        for axes, checks in groups.items():
            for place, check in enumerate(checks):
                if place % 8 == 0:
                    name = f"{GROUP}/bits_{len(bits)}"
                    about = {"units": "1", "long_name": "Causes of flags, as sweep_cause_bits lists them"}
                    bits.append(Variable(name, name, axes, about, "u1"))
                found.append(Cause(name, 1 << place % 8, check.flag, check.cause, tuple(outputs[check])))
        return tuple(found), bits

    def _union(self, groups: Iterable[Iterable[str]]) -> tuple[str, ...]:
        members = {name for group in groups for name in group}
        return tuple(name for name in self.sizes if name in members)

    def stage_axes(self, step: Stage) -> tuple[str, ...]:
        """The axes that a stage runs over."""
        return self._union(self.axes[name] for name in step.inputs)

    def _wanted(self, graph: Graph, outputs: Iterable[str] | None) -> list[str]:
        model, objective = self.model, [self.reduction.objective] if self.reduction else []
        if outputs is not None:
            for name in outputs:
                if name not in (*model.outputs, *model.parameters, "status"):
                    raise InputError(f"outputs: {unknown('output', name, model.outputs)}")
            wanted = [name for name in dict.fromkeys([*outputs, *objective]) if name != "status"]
            if not set(wanted) - set(self.settings):
                raise InputError(
                    f"outputs: name at least one that is computed, such as {next(iter(model.outputs))}."
                )
            return wanted
        missing = {n: graph.route([n]).missing for n, o in model.outputs.items() if not o.along}
        self.skipped = {name: lacking for name, lacking in missing.items() if lacking}
        lacking = list(dict.fromkeys(name for names in self.skipped.values() for name in names))
        if required := [name for name in lacking if name not in model.rules.optional]:
            raise InputError(f"model {model.name}: {graph.complaint(required)}")
        if not (wanted := [name for name in missing if name not in self.skipped]):
            raise InputError(f"model {model.name}: it has no output. Declare one with sweep.Output.")
        return list(dict.fromkeys([*wanted, *objective]))

    def _variable(self, quantity: Quantity, **more: Any) -> Variable:  # noqa: ANN401
        return Variable(quantity.name, quantity.name, self.axes[quantity.name], quantity.attributes, **more)

    def _variables(
        self, wanted: list[str], derived: list[str], used: tuple[str, ...], listed_by_user: bool
    ) -> list[Variable]:
        model, dtype, found = self.model, "<f4" if self.float32 else "<f8", {}
        for name in wanted:
            output = model.outputs.get(name)
            if along := self._along.get(name):
                count = self.settings[along.count]
                if count.axes:
                    raise InputError(f"{along.count} cannot be swept while the profile {name} is asked for.")
                shape = {"along": along.dimension, "length": int(count.values)}
                found[name] = self._variable(model.outputs[name], dtype=dtype, **shape)
                if along.positions:
                    places = self._variable(along.positions, is_coordinate=True, **shape)
                    found[places.name] = places
                    if not along.numbered and not places.axes:
                        found[along.dimension] = dataclasses.replace(places, name=along.dimension)
            elif output:
                found[name] = self._variable(output, dtype=dtype, may_be_nan=output.may_be_nan)
            elif name not in self.settings:
                found[name] = self._variable(model.parameters[name], dtype=dtype)
        for name in derived:
            beside = listed_by_user or bool(getattr(model.parameters[name], "follows", ""))
            found[name] = self._variable(model.parameters[name], is_coordinate=beside)
        return [*found.values(), Variable("status", "status", used, _STATUS, "u1")]

    def _reduced(self, variables: list[Variable], used: tuple[str, ...]) -> list[Variable]:
        assert self.reduction
        over = set(self.reduction.over)
        kept, best = tuple(name for name in used if name not in over), []
        for name, setting in (self.labels | self.settings).items():
            if over & set(setting.axes):
                attributes = self.attributes(name)
                attributes["long_name"] += ", at the best point"
                text = setting.values.dtype.kind == "U"
                dtype = f"S{max(np.char.encode(setting.values, 'utf-8').itemsize, 1)}" if text else "<f8"
                best.append(Variable(f"best_{name}", name, kept, attributes, dtype, reduced=True))
        for variable in variables:
            # Derived parameters and radii that the reduction does not touch stay as they are.
            derived = variable.is_coordinate or variable.name in self.model.parameters
            untouched = derived and not over & set(variable.axes)
            best.append(variable if untouched else dataclasses.replace(variable, axes=kept, reduced=True))
        return best

    def attributes(self, name: str) -> dict[str, Any]:
        """The netCDF attributes of a parameter or a label."""
        if name in self.model.parameters:
            return self.model.parameters[name].attributes
        return {"units": "1", "long_name": name.replace("_", " ").capitalize()}

    def coordinates(self) -> dict[str, Setting]:
        """The settings and labels that the result holds: all but those that were reduced away."""
        over = set(self.reduction.over if self.reduction else ())
        found = {n: s for n, s in (self.labels | self.settings).items() if not over & set(s.axes)}
        for along in self._along.values():
            if along.numbered or not along.positions:
                numbers = np.arange(int(self.settings[along.count].values), dtype=np.int32)
                found[along.dimension] = Setting((along.dimension,), numbers)
        return dict(sorted(found.items(), key=lambda item: [*self.sizes, item[0]].index(item[0])))

    def inputs(self, block: Mapping[str, slice]) -> dict[str, Array]:
        """The settings within a block, shaped to broadcast. A last axis of length 1 is kept for profiles."""
        shaped = {}
        for name, (axes, array) in (self.settings | self.labels).items():
            if all(axis in block for axis in axes):
                index = tuple(block[axis] if axis in axes else None for axis in self.work.sizes)
                shaped[name] = array[(*index, None)]
        return shaped

    def notes(self) -> list[str]:
        """What a user should be told besides the numbers."""
        notes = list(self._remarks)
        if self.skipped:
            lacking = dict.fromkeys(name for names in self.skipped.values() for name in names)
            notes.append(f"Skipped for want of {listed(lacking)}: {', '.join(self.skipped)}.")
        if self.idle:
            notes.append(f"No output depends on {listed(self.idle, 'or')}.")
        if labels := [name for name in self.labels if name not in self.sizes]:
            notes.append(f"Kept as labels, not as parameters: {', '.join(labels)}.")
        return notes
