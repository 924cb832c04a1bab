"""The values that a study left to its model, and that its answer rests on."""

from typing import NamedTuple

import xarray as xr

from sweep.engine.problem import Problem
from sweep.results.reading.display_units import study_table


class Assumptions(NamedTuple):
    """Parameters, in the model's order."""

    #: Those that have their default value.
    defaults: list[str]
    #: Those that the model drew from others, each with its rule in words.
    drawn: dict[str, str]


def of(dataset: xr.Dataset, problem: Problem) -> Assumptions:
    """The assumptions behind a study's result."""
    given, reduction = study_table(dataset, "fixed"), problem.work.reduction
    answers = [v.source for v in problem.work.variables if v.source in problem.model.outputs]
    behind = problem.inputs_of([*answers, *(reduction.names if reduction else ())])
    chosen = {*given, *study_table(dataset, "formulas"), *study_table(dataset, "solve")}
    left = {name: p for name, p in problem.model.parameters.items() if name in behind and name not in chosen}
    settings = problem.settings
    return Assumptions(
        [n for n, p in left.items() if p.default is not None and n in settings and not settings[n].axes],
        {n: rule for n, p in left.items() if (rule := getattr(p, "follows", "")) and n not in settings},
    )
