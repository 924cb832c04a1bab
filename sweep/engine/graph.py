"""Which stages lead from the given parameters to the wanted outputs, and running them."""

import time
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sweep.declarations import Array, Model, Stage
from sweep.errors import InputError, RunError, listed
from sweep.user_code import blame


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

    def route(self, names: Iterable[str], visiting: tuple[str, ...] = ()) -> Route:
        """The way to some names. ``visiting`` breaks cycles, such as that of Re, rpm and viscosity."""
        total = Route()
        for name in names:
            part = self._found.get(name) or self._search(name, visiting)
            if not part.missing or not visiting:
                self._found[name] = part
            total.extend(part)
        return total

    def _search(self, name: str, visiting: tuple[str, ...]) -> Route:
        if name in self.given:
            return Route()
        attempt = Route(missing=[name])
        for step in self.model.stages if name not in visiting else ():
            if name in step.outputs:
                attempt = self.route(step.inputs, (*visiting, name))
                if not attempt.missing:
                    return Route([*attempt.stages, step])
                if step.supplies:
                    return attempt
        parameter = self.model.parameters.get(name)
        return Route(missing=[name]) if parameter and not getattr(parameter, "follows", "") else attempt

    def complaint(self, missing: list[str]) -> InputError:
        """The error for missing parameters, without those that the others would supply."""
        for name in reversed(missing.copy()):
            others = [other for other in missing if other != name]
            if not Graph(self.model, [*self.given, *others]).route([name]).missing:
                missing = others
        hints = dict.fromkeys(getattr(self.model.parameters.get(name), "hint", "") for name in missing)
        verb = "is" if len(missing) == 1 else "are"
        return InputError(" ".join([f"{listed(missing)} {verb} missing.", *filter(None, hints)]))


def run_stages(
    stages: Iterable[Stage], inputs: Mapping[str, Array], seconds: dict[Stage, float] | None = None
) -> tuple[dict[str, Any], list[Array]]:
    """Every value of the stages, and the flags that they set. ``seconds`` receives their times."""
    found, flags = dict(inputs), []
    with np.errstate(all="ignore"):
        for step in stages:
            began = time.perf_counter()
            arguments = [found[name] for name in step.inputs]
            results = step.function(*arguments) if step.is_ours else _run_foreign(step, arguments)
            for name, result in zip(step.outputs, results if len(step.gives) > 1 else [results], strict=True):
                if name == "status":
                    flags.append(result)
                else:
                    found.setdefault(name, result)
            if seconds is not None:
                seconds[step] = time.perf_counter() - began
    return found, flags


def _run_foreign(step: Stage, arguments: list[Any]) -> Any:
    """Run a user's stage, which cannot change its inputs and has its results checked."""
    shape = np.broadcast_shapes(*(np.shape(argument) for argument in arguments))
    # A flat function gets copies, and the other kind read-only views.
    arguments = [
        np.broadcast_to(a, shape).flatten() if step.flat else np.broadcast_to(a, a.shape) for a in arguments
    ]
    try:
        results = step.function(*arguments)
    except Exception as error:
        scalar = any(sign in str(error) for sign in ("truth value", "Python scalars", "0-dimensional"))
        hint = "\nA stage gets arrays. Decorate a function of single numbers with @numba.vectorize." * scalar
        raise RunError(f"The stage {step.name} failed: {blame(error)}{hint}") from error
    several = len(step.gives) > 1
    if several and isinstance(results, Mapping) and set(results) == set(step.outputs):
        results = [results[name] for name in step.outputs]
    if several and (not isinstance(results, tuple | list) or len(results) != len(step.gives)):
        raise RunError(f"The stage {step.name} must return {len(step.gives)} arrays: {listed(step.outputs)}.")
    checked = []
    for name, result in zip(step.outputs, results if several else [results], strict=True):
        array, wanted = np.asarray(result), (int(np.prod(shape)),) if step.flat else shape
        if array.dtype.kind not in "biuf" or (array.shape != wanted and arguments):
            raise RunError(
                f"The stage {step.name} must return one real number a point for {name}, in the shape "
                f"{wanted}, but returned {type(result).__name__} of {array.dtype} in the shape {array.shape}."
            )
        for parameter in step.supplies:
            if parameter.name == name:
                array = np.where(parameter.admits(array), array, np.nan)
        checked.append(array.reshape(shape).astype(np.uint8 if name == "status" else np.float64, copy=False))
    return checked if several else checked[0]
