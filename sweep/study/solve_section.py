"""Reading ``[solve]``, and its target."""

from collections.abc import Collection, Mapping

import numpy as np

from sweep.engine.posing.solving import Solve
from sweep.errors import InputError, listed, located, unknown
from sweep.inputs import ranges, sections
from sweep.inputs.units import typed, values
from sweep.modelling.declarations import Parameter
from sweep.modelling.model import Model


def ends(parameter: Parameter, raw: Mapping[str, object]) -> tuple[float, float]:
    """The ``from`` and the ``to`` of the range in which a parameter is looked for."""
    if parameter.kind is not float:
        raise InputError(
            "only a parameter that takes any real number can be found. List this one under [grid]."
        )
    start, stop, _ = ranges.ends_of(parameter, raw)
    if start == stop:
        raise InputError("from and to are the same, which leaves nothing to find.")
    return start, stop


def read(raw: object, model: Model) -> Solve:
    """What is to be solved."""
    section = sections.table(raw)
    if len(section) != 1:
        raise InputError(f"it takes one parameter, not {listed(section)}. Sweep any others under [grid].")
    ((name, entry),) = section.items()
    parameter = values.lookup(name, model.parameters)
    with located(name):
        entry = sections.table(entry, ["from", "to", "for", "at"], required=["from", "to", "for"])
        output = entry["for"]
        if isinstance(output, str) and output in model.parameters:
            raise InputError(f"for: {output} is a parameter. Set it, and name an output here.")
        if not isinstance(output, str) or output not in model.outputs:
            raise InputError(f"for: {unknown('output', output, model.outputs)}")
        if model.along(output):
            raise InputError(f"for: {output} is a profile, and a target is one value a point.")
        with located("at"):
            known = {**model.parameters, output: _target(model, output)}
            at = {
                key: np.asarray(ranges.single(values.lookup(key, known), value, key))
                for key, value in sections.table(entry.get("at", {})).items()
            }
        return Solve(name, *ends(parameter, entry), output, at)


def _target(model: Model, output: str) -> Parameter:
    return typed.reading(output, model.outputs[output].unit)


def targets(model: Model, solve: Solve | None) -> dict[str, Parameter]:
    """The output that may be set as a parameter is, if there is one."""
    return {solve.output: _target(model, solve.output)} if solve else {}


def lookup(name: object, model: Model, solve: Solve | None) -> Parameter:
    """A parameter or the target."""
    known = model.parameters | targets(model, solve)
    if name in model.outputs and name not in known:
        raise InputError(
            f'unknown parameter "{name}": it is an output. To make it a target, name the parameter '
            f'that is to meet it under [solve], as NAME = {{ from = ..., to = ..., for = "{name}" }}.'
        )
    return values.lookup(name, known)


def check(solve: Solve, given: Collection[str], settings: Collection[str]) -> None:
    """Refuse what clashes with the values that were ``given``, or with those and the defaults."""
    with located(f"[solve] {solve.parameter}"):
        if solve.parameter in given:
            raise InputError("it is given a value too. Leave that out, since it is to be found.")
        if solve.output not in given:
            raise InputError(
                f"its target is missing. Give {solve.output} a value, as if it were a parameter."
            )
        for name in solve.at:
            if name == solve.parameter or name not in settings:
                raise InputError(f"at: {name} is not set in this study, so nothing can be held along it.")


def in_words(given: Mapping[str, str], model: Model) -> tuple[dict[str, str], Solve | None]:
    """Take a ``NAME=LOW:HIGH`` out of a command's words. Its target is the output among them."""
    numbers = [name for name in given if name in model.parameters and model.parameters[name].kind is not str]
    ranged = [name for name in numbers if ":" in given[name]]
    outputs = [name for name in given if name in model.outputs]
    if not ranged and not outputs:
        return dict(given), None
    if len(ranged) != 1 or len(outputs) != 1:
        raise InputError(
            f"{listed([*ranged, *outputs])}: to solve, give one parameter a range and one output its "
            "target, as in outer_radius=5mm:40mm pressure_rise=1.2bar. An output cannot be set otherwise."
        )
    low, _, high = given[ranged[0]].partition(":")
    solve = read({ranged[0]: {"from": low, "to": high, "for": outputs[0]}}, model)
    return {name: text for name, text in given.items() if name != solve.parameter}, solve
