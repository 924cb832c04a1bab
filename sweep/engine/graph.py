"""Which stages lead from the given parameters to the wanted outputs, and running them."""

import time
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from sweep.errors import InputError, listed
from sweep.modelling.declarations import Array, Check
from sweep.modelling.model import Model
from sweep.modelling.stages import Stage


@dataclass
class Route:
    """The stages that some names need, in order, and the parameters that nothing supplies."""

    stages: list[Stage] = field(default_factory=list)
    missing: list[str] = field(default_factory=list)

    def extend(self, other: "Route") -> None:
        self.stages += [step for step in other.stages if step not in self.stages]
        self.missing += [name for name in other.missing if name not in self.missing]


class Graph:
    """A model's stages, seen from the parameters that have values."""

    def __init__(self, model: Model, given: Collection[str]) -> None:
        self.model, self.given = model, given
        self._found: dict[str, Route] = {}
        self._cycled: set[str] = set()

    def route(self, names: Iterable[str], visiting: tuple[str, ...] = ()) -> Route:
        """The way to some names. ``visiting`` breaks cycles, such as that of Re, rpm and viscosity."""
        total = Route()
        for name in names:
            if not (part := self._found.get(name)):
                outer, self._cycled = self._cycled, set()
                part = self._search(name, visiting)
                # A failure holds for good, unless it came of a name that is still being looked for.
                if not part.missing or self._cycled.isdisjoint(visiting):
                    self._found[name] = part
                self._cycled |= outer
            total.extend(part)
        return total

    def _search(self, name: str, visiting: tuple[str, ...]) -> Route:
        if name in self.given:
            return Route()
        attempt = Route(missing=[name])
        self._cycled |= {name}.intersection(visiting)
        for step in self.model.stages if name not in visiting else ():
            if name in step.outputs and not (step.unless and self._has(step.unless, (*visiting, name))):
                attempt = self.route(step.inputs, (*visiting, name))
                if not attempt.missing:
                    return Route([*attempt.stages, step])
                if step.supplies:
                    return attempt
        parameter = self.model.parameters.get(name)
        own = name in self.model.rules.optional or (parameter and not getattr(parameter, "follows", ""))
        return Route(missing=[name]) if own else attempt

    def _has(self, name: str, visiting: tuple[str, ...]) -> bool:
        return not self.route([name], visiting).missing

    def complaint(self, missing: list[str]) -> InputError:
        """The error for missing parameters, without those that the others would supply."""
        for name in reversed(missing.copy()):
            others = [other for other in missing if other != name]
            if not Graph(self.model, [*self.given, *others]).route([name]).missing:
                missing = others
        hints = dict.fromkeys(getattr(self.model.parameters.get(name), "hint", "") for name in missing)
        verb = "is" if len(missing) == 1 else "are"
        advice = "".join(hint if hint.startswith("\n") else f" {hint}" for hint in hints if hint)
        return InputError(f"{listed(missing)} {verb} missing.{advice}")


class Found(NamedTuple):
    """What stages gave."""

    values: dict[str, Array]
    #: Where each check holds, unless nowhere. Under None is what was given as ``status``.
    flags: dict[Check | None, Array]


def run_stages(
    stages: Iterable[Stage],
    inputs: Mapping[str, Array],
    spent: Mapping[Stage, Iterable[str]] | None = None,
    seconds: dict[Stage, float] | None = None,
) -> Found:
    """Every value of the stages, and the flags that they set.

    ``spent`` names the values to drop after a stage, and ``seconds`` receives the stages' times.
    """
    values, flags = found = Found(dict(inputs), {})
    single = (1,) * max((value.ndim for value in inputs.values()), default=1)
    with np.errstate(all="ignore"):
        for step in stages:
            began = time.perf_counter()
            results = step.run([values[name] for name in step.inputs])
            for name, given, result in zip(step.outputs, step.gives, results, strict=True):
                result = result if result.ndim else result.reshape(single)
                if name != "status":
                    values.setdefault(name, result)
                elif result.any():
                    key = given if isinstance(given, Check) else None
                    flags[key] = result | flags[key] if key in flags else result
            for name in spent[step] if spent else ():
                del values[name]
            if seconds is not None:
                seconds[step] = time.perf_counter() - began
    return found
