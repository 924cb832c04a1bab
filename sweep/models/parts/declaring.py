"""Shorthands for declaring the pumps' stages."""

import dataclasses
import functools
import inspect
import itertools
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from kernels.vectors.types import Array, Booleans
from sweep.modelling import stages
from sweep.modelling.declarations import Check
from sweep.modelling.stages import Function, Given, Stage

#: What a stage with several results returns: an array for each value, and booleans for each check.
Results: TypeAlias = tuple[NDArray[Any], ...]

UNSOLVED = Check("not_converged", "a solver missed its tolerance")


class Record(NamedTuple):
    """A kernel's named tuple, and the name of the value that fills each of its fields."""

    kind: Callable[..., object]
    names: tuple[str, ...]


def record(kind: Callable[..., object], **names: str) -> Record:
    """Each field takes the value of its own name, unless another is named here."""
    return Record(kind, tuple(names.get(field, field) for field in inspect.signature(kind).parameters))


@dataclasses.dataclass(frozen=True)
class _Gathering:
    """Calls a function with some of its arguments gathered into records."""

    function: Function
    records: tuple[Record | None, ...]

    def __call__(self, *arrays: Array) -> object:
        rest = iter(arrays)
        return self.function(
            *(r.kind(*itertools.islice(rest, len(r.names))) if r else next(rest) for r in self.records)
        )


def stage(
    *gives: Given,
    cost: float = 1,
    nominal: bool = False,
    records: dict[str, Record] | None = None,
    **options: Any,  # noqa: ANN401 (those of `stages.stage`)
) -> Callable[[Function], Stage]:
    """A stage on arrays that broadcast, such as a pass or two of NumPy. Arguments may be ``records``."""

    def declare(function: Function) -> Stage:
        step = stages.stage(*gives, cost=cost, flat=False, **options)(function)
        if records:
            gathering = _Gathering(function, tuple(map(records.get, step.inputs)))
            inputs = (n for name in step.inputs for n in (records[name].names if name in records else [name]))
            step = dataclasses.replace(step, function=gathering, inputs=tuple(inputs))
        return dataclasses.replace(step, nominal=nominal)

    return declare


def invalid(cause: str) -> Check:
    """The check for parameters that clash."""
    return Check("invalid_input", cause)


def follows(parameter: str, other: str) -> Stage:
    """The default of a parameter that is a copy of another."""
    return Stage(f"{parameter}_follows_{other}", np.asarray, (other,), (parameter,), cost=0)


def constant(name: str, value: float) -> Stage:
    """A value that a part reads, and that its model holds fixed."""
    return Stage(name, functools.partial(float, value), (), (name,), cost=0)


def valid(value: Array, clash: Booleans) -> tuple[Array, Booleans]:
    """A value, NaN where parameters clash, and the check that says so."""
    return np.where(clash, np.nan, value), clash


def unsolved(result: Array, *inputs: Array) -> Booleans:
    """Where a solver had numbers to start from, and gave none."""
    failed = np.isnan(result)
    return failed & ~np.isnan(sum(inputs)) if failed.any() else np.asarray(False)


def collapsed(value: NDArray[Any]) -> NDArray[Any]:
    """One value in place of many equal ones, so that later stages need not run along its axes."""
    first = value[(slice(1),) * value.ndim]
    return first if (value == first).all() else value
