"""Completing the values that a user gave with the model's defaults, and telling which have no effect."""

from collections.abc import Iterable, Mapping

import numpy as np

from sweep.engine.posing.solving import Solve
from sweep.engine.problem import Problem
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
    found = {solve.parameter: Setting((), np.array(solve.start))} if solve else {}
    read = {name for names in formulas.reads.values() for name in names} if formulas else set()
    with located(f"model {model.name}"):
        settings = _with_defaults(model, {**given, **found}, read)
    if formulas:
        formulas.check_circles(model, settings, solve)
    if solve:
        solve_section.check(solve, given, settings)
        del settings[solve.parameter]
    return settings


def note_unused(problem: Problem, given: Iterable[str], formulas: Formulas | None = None) -> None:
    """Name the parameters that were given, and that nothing in the run reads. Refuse a skipped formula."""
    if formulas:
        formulas.check_computed(problem.skipped)
    work, supplied = problem.work, formulas.supplied if formulas else []
    read = {name for step in work.stages for name in (*step.inputs, step.unless)}
    read |= {
        *(work.reduction.names if work.reduction else ()),
        *([problem.solve.output] if problem.solve else ()),
    }
    # An idle axis has a note of its own.
    if unused := [name for name in (*given, *supplied) if name not in read and name not in problem.idle]:
        subject = "is given, but has" if len(unused) == 1 else "are given, but have"
        problem.remarks.append(f"{listed(unused)} {subject} no effect on the outputs that are computed.")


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
