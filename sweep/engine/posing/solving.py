"""Solving for a parameter: a stage that finds it at each point, so that an output meets its target."""

import dataclasses
import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from sweep.engine.graph import Graph
from sweep.engine.posing.copies import copied
from sweep.engine.posing.search import ACCURACY, Search
from sweep.engine.spans import Spans
from sweep.engine.work import Setting
from sweep.errors import InputError
from sweep.modelling.declarations import Array, Check
from sweep.modelling.model import Model, hidden
from sweep.modelling.stages import Given, Stage

# About how often the stages between run for each point.
_TRIALS = 10
_TRIAL = hidden("trial")
#: Where the target is 0, the miss within which the output meets it.
SLACK = hidden("slack")


@dataclass(frozen=True)
class Solve:
    """Find ``parameter`` between two ends, so that ``output`` has the value of the setting of that name."""

    parameter: str
    #: Of several roots, the one nearest ``start`` is taken. It may be the higher end.
    start: float
    stop: float
    output: str
    #: The parameter is found with these values in place of the settings', and held along their axes.
    at: Mapping[str, Array] = field(default_factory=dict)

    def __str__(self) -> str:
        return f"{self.parameter} from {self.start} to {self.stop} for {self.output}"

    @property
    def actual(self) -> str:
        """The name of the model's own output, since its usual one is the target's."""
        return f"actual_{self.output}"

    @property
    def settings(self) -> dict[str, Setting]:
        """The values of ``at``, under names of their own."""
        return {hidden(f"at_{name}"): Setting((), value) for name, value in self.at.items()}


def _met(value: Array, slack: Array) -> Array:
    return np.where(np.abs(value) <= slack, 0.0, value)


def meeting_zero(solve: Solve, stages: Iterable[Stage]) -> tuple[Stage, ...]:
    """Let an output that meets a target of 0 be 0. No share of that could allow for round-off in a limit."""
    rough = hidden(f"rough_{solve.output}")
    renamed = (
        dataclasses.replace(step, gives=step.renamed(**{solve.actual: rough}).gives)
        if solve.actual in step.outputs
        else step
        for step in stages
    )
    return (*renamed, Stage(f"{solve.output}_met", _met, (rough, SLACK), (solve.actual,), cost=3))


def stages(
    solve: Solve,
    model: Model,
    sizes: Mapping[str, int],
    settings: Mapping[str, Setting],
    offsets: Collection[str],
    tables: bool,
) -> tuple[list[Stage], bool, float]:
    """The stages that find it, whether ``at`` or an offset parts output and target, and the accuracy.

    The ``model`` gives its output as ``solve.actual``.
    """
    given = {*settings, solve.parameter}
    graph = Graph(model, given)
    route = graph.route([solve.actual])
    if route.missing:
        raise InputError(f"model {model.name}: {graph.complaint(route.missing)}")
    moving, still, between = {solve.parameter}, list[Stage](), list[Stage]()
    for step in route.stages:
        (between if moving.intersection(step.inputs) else still).append(step)
        if between[-1:] == [step]:
            moving.update(name for name in step.outputs if name != "status" and name not in given)
    held = {name: name for name in offsets} | dict(zip(solve.at, solve.settings, strict=True))
    before, names = copied(still, given, held, "solving", f"where {solve.parameter} is solved")
    between = [step.reading(names) for step in between]
    if solve.actual not in moving:
        raise InputError(
            f"[solve] {solve.parameter}: {solve.output} does not depend on it, so it cannot be solved for."
        )

    tolerances = [step.tolerance for step in between if step.tolerance]
    read = [*(name for step in between for name in step.inputs), *tolerances]
    inputs = (
        names.get(solve.output, solve.output),
        *dict.fromkeys(name for name in read if name not in moving),
    )
    spans = Spans({**sizes, _TRIAL: _TRIALS}, {**settings, **solve.settings})
    spans.add(still)
    spans.add(before)
    spans.axes[solve.parameter] = (*spans.of(inputs), _TRIAL)
    spans.add(between)
    between = [spans.quickest(step) if tables else step for step in between]
    costs = [spans.cost(step) for step in between]
    parameter = model.parameters[solve.parameter]
    start = f"the {'lower' if solve.start < solve.stop else 'upper'} end"
    source = f"no {parameter.name} between its ends gives {solve.output}"
    gives: tuple[Given, ...] = (
        parameter.name,
        SLACK,
        *(Check("infeasible", f"{source}; the {end} end is nearer") for end in ("lower", "upper")),
        Check("infeasible", f"{source}, which jumps across its target"),
        Check("not_converged", f"{solve.output} has no value on the way to its target"),
        Check(
            "invalid_input", f"{solve.output} has no value at any {solve.parameter} tried between its ends"
        ),
        Check(
            "note",
            f"more than one {parameter.name} gives {solve.output}, and the one nearest {start} is taken",
        ),
    )
    error = max((step.shortcut.error for step in between if step.shortcut and step.reads_tables), default=0.0)
    search = Search(
        tuple(between),
        inputs[1:],
        tuple(tolerances),
        solve.parameter,
        solve.actual,
        solve.start,
        solve.stop,
        error,
    )
    cost = None if None in costs else _TRIALS * (math.fsum(filter(None, costs)) + 30)
    finder = Stage(f"solve_{parameter.name}", search, inputs, gives, cost, supplies=(parameter,))
    finder = dataclasses.replace(
        finder, reads_tables=any(step.reads_tables for step in between), _whole=[np.int32]
    )
    used = {solve.output, *(name for step in route.stages for name in step.inputs)}
    accuracy = max(
        [ACCURACY, error, *(float(settings[name].values.max()) for name in tolerances if name in settings)]
    )
    return [*before, finder], bool(used.intersection([*solve.at, *offsets])), accuracy
