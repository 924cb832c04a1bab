"""Offsets: an axis of values that are added to a parameter, however that is given."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from sweep.engine.graph import Graph
from sweep.engine.posing.copies import copied
from sweep.modelling.declarations import Array, Check, Parameter
from sweep.modelling.model import Model, hidden
from sweep.modelling.stages import Stage
from sweep.rounding import TENS, to_places


def declared(parameter: Parameter) -> Parameter:
    """The parameter that holds the offsets of another."""
    return Parameter(f"{parameter.name}_offset", parameter.unit, f"Offset of {parameter.name}")


def shifted(names: Collection[str]) -> dict[str, str]:
    """The name of each parameter's value with its offset, which is what the model's stages read."""
    return {name: hidden(f"offset_{name}") for name in names}


@dataclass(frozen=True)
class _Sum:
    parameter: Parameter

    def __call__(self, value: Array, offset: Array) -> tuple[Array, Array]:
        # Rounded to 14 digits of the larger, so that 0.13 mm less 0.03 mm meets a limit of 0.1 mm.
        places = np.searchsorted(-1e13 / TENS, -np.fmax(np.abs(value), np.abs(offset)))
        total = np.where(offset == 0, value + offset, to_places(value + offset, places))
        outside = ~self.parameter.admits(total) & ~np.isnan(total)
        return np.where(outside, np.nan, total), outside


def stages(model: Model, given: Collection[str], names: Collection[str]) -> tuple[Stage, ...]:
    """The model's stages, with offsets on some ``names``.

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
        *(_adding(model.parameters[name]) for name in names),
        *copies,
        *(step.reading(before if step.nominal else shifted(names)) for step in model.stages),
    )


def _adding(parameter: Parameter) -> Stage:
    """The stage that adds a parameter's offset."""
    name = parameter.name
    outside = Check("invalid_input", f"{name} with its offset is not {parameter.range}")
    inputs = name, declared(parameter).name
    return Stage(f"{name}_with_offset", _Sum(parameter), inputs, (shifted([name])[name], outside), cost=15)
