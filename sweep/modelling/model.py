"""A model: parameters, and a graph of stages over them."""

import copy
import dataclasses
import functools
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from sweep.errors import InputError, located, unknown
from sweep.modelling.declarations import Along, Output, Parameter
from sweep.modelling.stages import Given, Stage


@dataclass(frozen=True)
class Rules:
    """What holds between a model's names, beyond its stages."""

    #: Parameters that may be left out, at the price of the outputs that need them.
    optional: frozenset[str] = frozenset()
    #: Sets of parameters that cannot all be given, each with its advice.
    conflicts: Mapping[tuple[str, ...], str] = field(default_factory=dict)
    #: Names that were added after users could build on the model, and so give way to theirs.
    yielding: frozenset[str] = frozenset()


def hidden(name: str) -> str:
    """The name of a value that only its own stages see. No parameter or output can be called so."""
    return f"_{name}"


def is_hidden(name: str) -> bool:
    return name.startswith("_")


class Model:
    """See `sweep.Model`, which also takes its base by name."""

    def __init__(
        self,
        name: str,
        stages: Iterable[Stage],
        parameters: Iterable[Parameter] = (),
        *,
        base: "Model | None" = None,
        description: str = "",
        supplies: Iterable[str] = (),
    ) -> None:
        self.name, self.description = name, description
        own, parameters = list(stages), list(parameters)
        with located(f"model {name}"):
            for step in own:
                if not isinstance(step, Stage):
                    raise InputError(f"{step!r} is not a stage. Decorate it with @sweep.stage(...).")
            used = {*(p.name for p in parameters), *(given for step in own for given in step.outputs)}
            base = base and base.without(used - {*([supplies] if isinstance(supplies, str) else supplies)})
            self.stages: tuple[Stage, ...] = base.stages if base else ()
            self.parameters: dict[str, Parameter] = dict(base.parameters) if base else {}
            self.outputs: dict[str, Output] = dict(base.outputs) if base else {}
            self.rules: Rules = base.rules if base else Rules()
            for parameter in parameters:
                if self.parameters.setdefault(parameter.name, parameter) != parameter:
                    raise InputError(f"the parameter {parameter.name} is declared twice.")
            for step in own:
                self._add(step)
            self._check_inputs(self.stages[len(self.stages) - len(own) :])

    def without(self, names: Iterable[str]) -> "Model":
        """The model with those of these names that yield left free. Its stages see their defaults."""
        freed = {name: hidden(name) for name in sorted(self.rules.yielding.intersection(names))}
        if not freed:
            return self
        defaults = [
            Stage(name, functools.partial(float, parameter.default), (), (freed[name],), cost=0)
            for name, parameter in self.parameters.items()
            if name in freed and parameter.default is not None
        ]
        new = copy.copy(self)
        new.stages = (*defaults, *(step.renamed(**freed) for step in self.stages))
        new.parameters = {name: item for name, item in self.parameters.items() if name not in freed}
        new.outputs = {name: item for name, item in self.outputs.items() if name not in freed}
        optional = frozenset(freed.get(name, name) for name in self.rules.optional)
        new.rules = Rules(optional, self.rules.conflicts, self.rules.yielding.difference(freed))
        return new

    def seal(self, rules: Rules) -> None:
        """Make this a base for any model: hide its working values, so that a user's ``g`` is not its own."""
        positions = (along.positions.name for along in self.dimensions.values() if along.positions)
        public = {"status", *self.parameters, *self.outputs, *positions}
        working = {name: hidden(name) for step in self.stages for name in step.outputs if name not in public}
        # Its stages give parameters from one another, as Re from rpm, and take over from no one.
        self.stages = tuple(dataclasses.replace(step.renamed(**working), supplies=()) for step in self.stages)
        self.rules = rules

    @property
    def dimensions(self) -> dict[str, Along]:
        """The dimensions of its profiles."""
        return {o.along.dimension: o.along for o in self.outputs.values() if isinstance(o.along, Along)}

    def along(self, name: str) -> Along | None:
        """A profile's own dimension, or None for any other name."""
        along = self.outputs[name].along if name in self.outputs else None
        return along if isinstance(along, Along) else None

    def _add(self, step: Stage) -> None:
        """Add a stage. One that gives a parameter replaces any earlier way of finding it."""
        step = dataclasses.replace(step, gives=tuple(map(self._placed, step.gives)))
        made = {name for earlier in self.stages for name in earlier.outputs} - {"status", *self.parameters}
        for name, given in zip(step.outputs, step.gives, strict=True):
            if (name in made and not (step.unless or step.only)) or (
                isinstance(given, Output) and name in self.parameters
            ):
                raise InputError(f"stage {step.name} gives {name}, but that name is taken.")
            if name not in ("status", *self.parameters):
                made.add(name)
            if isinstance(given, Output):
                self.outputs[name] = given
        supplies = tuple(self.parameters[name] for name in step.outputs if name in self.parameters)
        if words := [parameter.name for parameter in supplies if parameter.kind is not float]:
            raise InputError(f"stage {step.name} cannot give {words[0]}, which is no real number.")
        unused = {
            parameter.name: hidden(f"unused_{parameter.name}") for parameter in supplies if not step.unless
        }
        earlier = (
            dataclasses.replace(other, gives=other.renamed(**unused).gives) if unused else other
            for other in self.stages
        )
        self.stages = (*earlier, dataclasses.replace(step, supplies=supplies))

    def _placed(self, given: Given) -> Given:
        """A profile with its dimension, where it gave only that dimension's name."""
        if not isinstance(given, Output) or not isinstance(given.along, str):
            return given
        if given.along not in self.dimensions:
            raise unknown("dimension", given.along, self.dimensions)
        return dataclasses.replace(given, along=self.dimensions[given.along])

    def _check_inputs(self, stages: Iterable[Stage]) -> None:
        made = {*self.parameters, *(name for step in self.stages for name in step.outputs)} - {"status"}
        for step in stages:
            with located(f"stage {step.name}"):
                for name in (*step.inputs, *step.guards, *filter(None, [step.per, step.tolerance])):
                    if name not in made:
                        raise unknown("input", name, [*self.parameters, *self.outputs])
                    if step.flat and name in step.inputs and self.along(name):
                        raise InputError(f"{name} is a profile, and a stage takes one value a point.")
        for along in self.dimensions.values():
            if along.count not in self.parameters or self.parameters[along.count].kind is not int:
                raise InputError(f"the length of {along.dimension} must be a whole-number parameter.")
            if along.positions and along.positions.name not in made:
                raise InputError(
                    f"no stage gives {along.positions.name}, the places along {along.dimension}."
                )

    def __repr__(self) -> str:
        return f"<Model {self.name}: {len(self.parameters)} parameters, {len(self.outputs)} outputs>"
