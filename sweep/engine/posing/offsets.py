"""Offsets: an axis of values that are added to a parameter, however that is given."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from sweep.engine.graph import Graph
from sweep.engine.posing.copies import copied
from sweep.modelling.declarations import Array, Check, Parameter
from sweep.modelling.model import Model, hidden
from sweep.modelling.stages import Stage
from sweep.rounding import TENS, to_places


class _Share(Parameter):
    @property
    def attributes(self) -> dict[str, Any]:
        return super().attributes | {"share_of": self.name.removesuffix("_offset")}


def declared(parameter: Parameter, relative: bool = False) -> Parameter:
    """The parameter that holds the offsets of another: amounts, or if ``relative``, shares of its value."""
    name, description = f"{parameter.name}_offset", f"Offset of {parameter.name}"
    if relative:
        return _Share(name, "1", f"{description}, as a share of it")
    return Parameter(name, parameter.attributes["units"], description)


def shifted(names: Collection[str]) -> dict[str, str]:
    """The name of each parameter's value with its offset, which is what the model's stages read."""
    return {name: hidden(f"offset_{name}") for name in names}


@dataclass(frozen=True)
class _Sum:
    parameter: Parameter
    relative: bool

    def __call__(self, value: Array, offset: Array) -> tuple[Array, Array]:
        offset = offset * value if self.relative else offset
        # Rounded to 14 digits of the larger, so that 0.13 mm less 0.03 mm meets a limit of 0.1 mm.
        places = np.searchsorted(-1e13 / TENS, -np.fmax(np.abs(value), np.abs(offset)))
        total = np.where(offset == 0, value + offset, to_places(value + offset, places))
        outside = ~self.parameter.admits(total) & ~np.isnan(total)
        return np.where(outside, np.nan, total), outside


def stages(model: Model, given: Collection[str], names: Mapping[str, bool]) -> tuple[Stage, ...]:
    """The model's stages, with offsets on some ``names``, each relative or not.

    All that a nominal stage reads is as it would be without any offsets, however it comes about. The
    other stages read the sums, also of a parameter that a nominal stage gives.
    """
    if not names:
        return model.stages
    drawn = [step for step in model.stages if step.nominal]
    behind = Graph(model, given).route(name for step in drawn for name in step.inputs).stages
    copies, before = copied(
        (step for step in behind if not step.nominal),
        given,
        {name: name for name in names},
        "nominal",
        "before any offset",
    )
    return (
        *(_adding(model.parameters[name], relative) for name, relative in names.items()),
        *copies,
        *(step.reading(before if step.nominal else shifted(names)) for step in model.stages),
    )


def _adding(parameter: Parameter, relative: bool) -> Stage:
    """The stage that adds a parameter's offset."""
    name = parameter.name
    outside = Check("invalid_input", f"{name} with its offset is not {parameter.range}")
    inputs = name, declared(parameter).name
    return Stage(
        f"{name}_with_offset", _Sum(parameter, relative), inputs, (shifted([name])[name], outside), cost=15
    )
