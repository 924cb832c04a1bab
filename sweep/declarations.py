"""How a model is declared: parameters, outputs, and the stages that lead from one to the other.

Checks, help, the manual's tables and the netCDF attributes all come from these declarations.
"""

import dataclasses
import inspect
import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, TypeAlias

import numpy as np

from sweep.errors import InputError, located, quoted, unknown

Array: TypeAlias = np.ndarray[Any, Any]

#: The result's own variables and dimensions. A stage that gives ``status`` sets flags.
RESERVED = ("status", "case", "sample", "radius", "ring", "minimum", "outputs", "model")


@dataclass(frozen=True)
class Quantity:
    """What parameters and outputs share."""

    name: str
    unit: str = "1"
    description: str = ""

    def __post_init__(self) -> None:
        if not re.fullmatch(r"(?!best_)[A-Za-z][A-Za-z0-9_]{0,99}", self.name) or self.name in RESERVED:
            raise InputError(
                f"{quoted(self.name)} cannot name a parameter or an output. Use letters, digits and "
                f"underscores, no leading best_, and none of: {', '.join(RESERVED)}."
            )

    @property
    def attributes(self) -> dict[str, Any]:
        """Its netCDF attributes."""
        return {"units": self.unit or "1", "long_name": self.description or self.name}


@dataclass(frozen=True)
class Parameter(Quantity):
    """An input of a model. A bare number is taken to be in ``unit``.

    ``kind`` is `float`, `int`, `bool` or `str`; a `str` may be limited to ``choices``. A value outside
    the bounds ``above``, ``at_least`` and ``at_most`` is refused before any work.
    """

    _: KW_ONLY
    default: float | str | None = None
    above: float = -math.inf
    at_least: float = -math.inf
    at_most: float = math.inf
    kind: type = float
    choices: tuple[str, ...] = ()

    def admits(self, values: Any) -> Any:
        """Where numbers are within the bounds."""
        return (values > self.above) & (values >= self.at_least) & (values <= self.at_most)

    @property
    def range(self) -> str:
        """The values that it takes, in words."""
        if self.kind in (str, bool):
            return ", ".join(self.choices) or ("true, false" if self.kind is bool else "a name")
        if math.isfinite(self.at_least) and math.isfinite(self.at_most):
            return f"from {self.at_least:g} to {self.at_most:g}"
        bounds = {"above": self.above, "at least": self.at_least, "at most": self.at_most}
        return " and ".join(f"{word} {x:g}" for word, x in bounds.items() if math.isfinite(x)) or "any"


@dataclass(frozen=True, kw_only=True)
class Related(Parameter):
    """A parameter of ours that is bound up with others."""

    #: Its default, in words, when a stage supplies that. The result holds it as a coordinate.
    follows: str = ""
    #: What to say when it is missing.
    hint: str = ""
    #: Another parameter without which this one means nothing.
    needs: str = ""
    #: Below this, a text such as 15.000 is refused, since it may as well mean 15000.
    doubtful_below: float = 0.0
    #: Raises `InputError` for a word that it does not know.
    check_word: Callable[[str], object] | None = None


@dataclass(frozen=True)
class Output(Quantity):
    """A result of a stage. Where it is NaN without a flag, the point is flagged ``invalid_input``.

    ``may_be_nan`` turns that off, for an output that has no meaning at some sound points.
    ``maximize`` says that more is better, so that plots mark the highest value and not the lowest.
    """

    _: KW_ONLY
    may_be_nan: bool = False
    maximize: bool = False

    @property
    def attributes(self) -> dict[str, Any]:
        return super().attributes | ({"optimum": "highest"} if self.maximize else {})


@dataclass(frozen=True)
class Along:
    """A profile's own dimension, the parameter that gives its length, and its radii."""

    dimension: str
    count: str
    radii: Output


@dataclass(frozen=True, kw_only=True)
class Profile(Output):
    """An output with a dimension of its own, computed on request only."""

    along: Along


@dataclass(frozen=True)
class Stage:
    """A function from named arrays to named arrays; see `stage`."""

    name: str
    function: Callable[..., Any]
    inputs: tuple[str, ...]
    gives: tuple[Output | str, ...]
    cost: float | None
    flat: bool
    #: A parameter, such as a count of rings, that multiplies the cost.
    cost_per: str = ""
    #: A tolerance, as whose fifth root the cost falls.
    tolerance: str = ""
    #: The parameters that a user's stage supplies. A value outside their bounds becomes NaN.
    supplies: tuple[Parameter, ...] = ()

    @property
    def outputs(self) -> tuple[str, ...]:
        """The names of what it gives."""
        return tuple(given if isinstance(given, str) else given.name for given in self.gives)

    @property
    def is_ours(self) -> bool:
        """Whether it is part of this package."""
        return str(getattr(self.function, "__module__", "")).startswith("sweep.models.")

    def __call__(self, *arrays: Any) -> Any:
        return self.function(*arrays)

    def renamed(self, **names: str) -> "Stage":
        """The same function between other names. A renamed output is no longer stored."""
        gives = (names.get(name, given) for name, given in zip(self.outputs, self.gives, strict=True))
        inputs = tuple(names.get(name, name) for name in self.inputs)
        return dataclasses.replace(self, inputs=inputs, gives=tuple(gives))


def stage(
    *gives: Output | str, inputs: Sequence[str] | None = None, cost: float | None = None, flat: bool = True
) -> Callable[[Callable[..., Any]], Stage]:
    """Make a stage of a NumPy or Numba function, which returns one array for each of ``gives``.

    A plain string in ``gives`` names a value that later stages use and that is not stored. The
    function's argument names, or ``inputs``, say what it needs. It gets 1-D arrays of equal length,
    or with ``flat=False`` read-only arrays that broadcast against each other. Each point's result must
    depend on that point alone. ``cost`` is its time in ns a point; by default a trial finds that.
    """
    if not gives or not all(isinstance(given, Output | str) for given in gives):
        raise InputError('a stage must say what it gives, as in @sweep.stage(sweep.Output("heat", "W")).')

    def declare(function: Callable[..., Any]) -> Stage:
        name = getattr(function, "__name__", type(function).__name__)
        # Numba keeps the Python function of a ufunc one level further down than that of `njit`.
        plain = getattr(getattr(function, "_dispatcher", function), "py_func", function)
        plain = getattr(plain, "pyfunc", plain)  # as does numpy.vectorize
        if inputs is None and not inspect.isfunction(plain):
            raise InputError(f"stage {name}: its arguments have no names. Give them as inputs=[...].")
        needs: Iterable[str] = inputs or ()
        if inputs is None:
            needs = arguments = inspect.signature(plain).parameters
            if any(item.kind > item.POSITIONAL_OR_KEYWORD for item in arguments.values()):
                raise InputError(f"stage {name}: it must take plain arguments, without * or **.")
        return Stage(name, function, tuple(needs), gives, cost, flat)

    return declare


class Model:
    """A graph of stages over some parameters, alone or on top of the model ``base``.

    A stage may give a parameter, which then need not be set. Only the stages that the wanted
    outputs need are run.
    """

    def __init__(
        self,
        name: str,
        stages: Iterable[Stage],
        parameters: Iterable[Parameter] = (),
        *,
        base: "Model | str | None" = None,
        description: str = "",
    ) -> None:
        if isinstance(base, str):
            from sweep.models import find

            base = find(base)
        self.name, self.description = name, description
        self.stages: tuple[Stage, ...] = (*(base._sealed() if base else ()), *stages)
        self.parameters: dict[str, Parameter] = dict(base.parameters) if base else {}
        self.outputs: dict[str, Output] = {}
        #: Parameters that may be left out, at the price of the outputs that need them.
        self._optional: frozenset[str] = base._optional if base else frozenset()
        #: Sets of parameters that cannot all be given, each with its advice.
        self._conflicts: dict[tuple[str, ...], str] = dict(base._conflicts) if base else {}
        with located(f"model {name}"):
            self._collect(parameters)
            self._take_over(len(base.stages) if base else 0)

    def _sealed(self) -> list[Stage]:
        """The stages, with our own working values renamed, so that a user's ``g`` or ``head`` is not ours."""
        radii = [output.along.radii.name for output in self.outputs.values() if isinstance(output, Profile)]
        public = {"status", *self.parameters, *self.outputs, *radii}
        working = {name for step in self.stages if step.is_ours for name in step.outputs} - public
        hidden = {name: f"_{name}" for name in working}
        return [step.renamed(**hidden) for step in self.stages]

    def _take_over(self, inherited: int) -> None:
        """Let a user's stage that gives a parameter replace the base's way of finding it."""
        stages = list(self.stages)
        for index in range(inherited, len(stages)):
            supplies = tuple(
                self.parameters[name] for name in stages[index].outputs if name in self.parameters
            )
            if stages[index].is_ours or not supplies:
                continue
            if words := [parameter.name for parameter in supplies if parameter.kind is not float]:
                raise InputError(
                    f"stage {stages[index].name} cannot give {words[0]}, which is no real number."
                )
            unused = {parameter.name: f"_unused_{parameter.name}" for parameter in supplies}
            for earlier, step in enumerate(stages[:index]):
                stages[earlier] = dataclasses.replace(step, gives=step.renamed(**unused).gives)
            stages[index] = dataclasses.replace(stages[index], supplies=supplies)
        self.stages = tuple(stages)

    def _collect(self, parameters: Iterable[Parameter]) -> None:
        for parameter in parameters:
            if self.parameters.setdefault(parameter.name, parameter) != parameter:
                raise InputError(f"the parameter {parameter.name} is declared twice.")
        made = set()
        for step in self.stages:
            if not isinstance(step, Stage):
                raise InputError(f"{step!r} is not a stage. Decorate it with @sweep.stage(...).")
            for name, given in zip(step.outputs, step.gives, strict=True):
                if name in made or (isinstance(given, Output) and name in self.parameters):
                    raise InputError(f"stage {step.name} gives {name}, but that name is taken.")
                if name != "status" and name not in self.parameters:
                    made.add(name)
                if isinstance(given, Output):
                    self.outputs[name] = given
        for step in self.stages:
            for name in step.inputs:
                with located(f"stage {step.name}"):
                    if name not in made and name not in self.parameters:
                        raise unknown("input", name, [*self.parameters, *self.outputs])
                    if step.flat and isinstance(self.outputs.get(name), Profile):
                        raise InputError(f"{name} is a profile, and a stage takes one value a point.")

    def __repr__(self) -> str:
        return f"<Model {self.name}: {len(self.parameters)} parameters, {len(self.outputs)} outputs>"
