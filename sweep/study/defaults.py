"""Completing the values that a user gave with the model's defaults."""

from collections.abc import Mapping

import numpy as np

from sweep.engine.posing.solving import Solve
from sweep.engine.work import Setting
from sweep.errors import InputError, listed, located
from sweep.inputs.units import values
from sweep.modelling.model import Model
from sweep.study import solve_section
from sweep.study.formula_section import Formulas


def completed(
    model: Model, given: Mapping[str, Setting], solve: Solve | None = None, formulas: Formulas | None = None
) -> dict[str, Setting]:
    """The settings with the defaults, if they may stand together."""
    found = {solve.parameter: Setting((), np.array(solve.low))} if solve else {}
    read = {name for names in formulas.reads.values() for name in names} if formulas else set()
    with located(f"model {model.name}"):
        settings = _with_defaults(model, {**given, **found}, read)
    if formulas:
        formulas.check_circles(model, settings, solve)
    if solve:
        solve_section.check(solve, given, settings)
        del settings[solve.parameter]
    return settings


def _with_defaults(model: Model, given: Mapping[str, Setting], read: set[str]) -> dict[str, Setting]:
    """A parameter that a formula has ``read`` needs no other to have an effect."""
    supplied = {parameter.name for step in model.stages for parameter in step.supplies}
    present = {*given, *supplied}
    for names, advice in model.rules.conflicts.items():
        if present.issuperset(names):
            raise InputError(f"{listed(names)} are {'all' if len(names) > 2 else 'both'} given. {advice}")
    settings = dict(given)
    for name, parameter in model.parameters.items():
        needs = getattr(parameter, "needs", "")
        if needs and needs not in present:
            if name in given and name not in read:
                raise InputError(f"{name} is given without {needs}, and would have no effect.")
        elif name not in present and parameter.default is None and needs:
            raise InputError(f"{needs} is given without {name}.")
        elif name not in present and parameter.default is not None:
            with located(f"the default of {name}"):
                settings[name] = Setting((), values.read(parameter, parameter.default))
    return settings
