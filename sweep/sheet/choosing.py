"""Which point of a study a sheet is of: the best design, at its duty, unless the user chooses."""

import dataclasses
import json
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import xarray as xr

from sweep.engine.problem import Problem
from sweep.errors import InputError, RunError, listed, located, unknown
from sweep.inputs import ranges
from sweep.inputs.units import typed
from sweep.modelling.declarations import Array
from sweep.results.reading import display_units
from sweep.results.reading.display_units import Unit
from sweep.results.reading.opening import open_explained
from sweep.results.showing import answers
from sweep.results.showing.verdicts import Verdict, amount
from sweep.running import runner
from sweep.running.progress import Progress
from sweep.store.header import stored_identity
from sweep.store.identity import identify
from sweep.store.manifest import Manifest, working_folder
from sweep.study.source import Parsed, parse


@dataclass(frozen=True)
class Choice:
    """One point of a study."""

    study: Parsed
    #: The study's problem, with that point alone.
    point: Problem
    #: What the study's reduction says of that design.
    verdict: Verdict | None
    units: Mapping[str, Unit]
    #: How the point came to be chosen, where the user did not say.
    notes: list[str]


def computed(study: Parsed, workers: int | None = None, progress: Progress | None = None) -> xr.Dataset:
    """The small result of a study, in memory and with its causes."""
    with tempfile.TemporaryDirectory() as folder:
        runner.execute(study, path := Path(folder, "result.nc"), workers, progress=progress)
        with open_explained(path) as dataset:
            return dataset.load()


class _Places:
    """A place on some of a problem's axes, and the values that stand in where the axis lacks them."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._known = problem, problem.settings | problem.labels
        self.at: dict[str, int] = {}
        self.values: dict[str, Array] = {}

    def take(self, name: str, value: Array | float) -> None:
        (axis,), values = self._known[name]
        same = np.isclose(values, value, 1e-9, 0) if values.dtype.kind == "f" else values == value
        self.at[axis] = int(same.argmax())
        if not same.any():
            self.values[name] = np.asarray(value, None if values.dtype.kind == "U" else values.dtype)

    def read(self, name: str, text: str) -> None:
        (axis,), values = self._known[name]
        if axis in self.at:
            raise InputError(f"the axis {axis} is chosen twice.")
        if name in self._problem.labels:
            with located(name):
                if text not in (labels := list(map(str, values.tolist()))):
                    raise unknown("value", text, labels[:50])
            self.at[axis] = labels.index(text)
            return
        parameter = self._problem.model.parameters[name]
        is_offset = name.removesuffix("_offset") in self._problem.aliases and name.endswith("_offset")
        self.take(
            name, ranges.single(typed.reading(name, parameter.unit) if is_offset else parameter, text, name)
        )

    def assume(self, axis: str) -> None:
        """No offset, the value that the pump is drawn or sized for, or else the middle."""
        problem = self._problem
        drawn_for = problem.settings.get(f"design_{axis}")
        if axis.endswith("_offset") and axis.removesuffix("_offset") in problem.aliases:
            self.take(axis, 0.0)
        elif problem.solve and axis in problem.solve.at:
            self.take(axis, problem.solve.at[axis])
        elif drawn_for and not drawn_for.axes:
            self.take(axis, drawn_for.values)

    def narrowed(self, axes: Sequence[str]) -> Problem:
        return self._problem.narrowed({axis: self.at[axis] for axis in axes}, self.values)

    def worded(self, axes: Sequence[str], units: Mapping[str, Unit]) -> str:
        values = {axis: self.values.get(axis, self._known[axis].values[self.at[axis]]) for axis in axes}
        return listed(f"{axis} = {amount(value, units.get(axis, Unit()))}" for axis, value in values.items())


def _parsed(source: str, words: Mapping[str, str]) -> tuple[Parsed, dict[str, str]]:
    """The study with those words applied that name no axis, and these words."""
    try:
        whole = parse(source)
    except InputError:  # the words may be what it lacks
        if not (changes := {name: text for name, text in words.items() if name not in ("case", "sample")}):
            raise
        return parse(source, changes=changes), changes
    changes = {n: text for n, text in words.items() if n not in (*whole.problem.sizes, *whole.problem.labels)}
    return parse(source, changes=changes) if changes else whole, changes


def _as_stored(study: Parsed, source: str, changes: Mapping[str, str], path: Path) -> Parsed:
    """The study with the options of ``sweep run`` that its result was made with."""
    stored, own = stored_identity(path) or {}, identify(study.problem)
    float32 = stored.get("the storage") == "float32" != own["the storage"]
    direct = stored.get("the path") == "direct" != own["the path"]
    if float32 or direct:
        other = parse(source, float32=float32 or None, tables=False if direct else None, changes=changes)
        if identify(other.problem) == stored:
            return dataclasses.replace(study, problem=other.problem)
    return study


def _reduced(
    study: Parsed, places: _Places, path: Path, workers: int | None
) -> tuple[xr.Dataset, Problem, dict[str, int]]:
    """A result that holds the chosen design, its problem, and the design's place in it.

    No more of the study is run than it takes, and nothing that is on disk is replaced.
    """
    problem, reduction = study.problem, study.problem.reduction
    assert reduction
    chosen = [axis for axis in places.at if axis not in reduction.worst_over]
    kept = [axis for axis in problem.work.sizes if axis not in reduction.axes]
    identity, unfinished = identify(problem), Manifest.load(working_folder(path))
    if not set(chosen) & {*reduction.over, *places.values}:
        is_free = not path.exists() and not (unfinished and unfinished.identity != identity)
        if stored_identity(path) == identity or (is_free and not kept):
            runner.execute(study, path, workers, progress=Progress())
            with open_explained(path) as dataset:
                # Only this point is read, so the file need not stay open.
                part = dataset.isel({axis: [places.at[axis]] for axis in kept}).load()
            return part, places.narrowed(chosen), dict.fromkeys(kept, 0)
        if not is_free:
            Progress().say(
                f"{path} is from another study or other code. It is not used, and is left as it is."
            )
    narrow = places.narrowed(chosen)
    found = computed(dataclasses.replace(study, problem=narrow), workers, Progress())
    return found, narrow, dict.fromkeys(kept, 0)


def _units(study: Parsed, words: Sequence[str]) -> dict[str, Unit]:
    """The units to show for all that the model has."""
    model = study.problem.model
    known = {name: ((), np.nan, quantity.attributes) for name, quantity in model.outputs.items()}
    given = {name: ((), np.nan, quantity.attributes) for name, quantity in model.parameters.items()}
    about = {"sweep_study": study.text, "sweep_typed_units": json.dumps(study.units)}
    return display_units.of(display_units.with_units(xr.Dataset(known, given, about), words))


def choose(
    source: str, words: Mapping[str, str], result: str | None, workers: int | None, unit_words: Sequence[str]
) -> Choice:
    """The point that some words choose. ``result`` is where the study's result lies."""
    study, changes = _parsed(source, words)
    path = runner.output_path(study, result, changes)
    study = _as_stored(study, source, changes, path) if study.problem.reduction else study
    problem, reduction = study.problem, study.problem.reduction
    places, units, verdict = _Places(problem), _units(study, unit_words), None
    for name in (name for name in words if name not in changes):
        places.read(name, words[name])
    unsaid = [axis for axis in problem.sizes if axis not in places.at]
    over, worst_over = (reduction.over, reduction.worst_over) if reduction else ((), ())
    for axis in (axis for axis in unsaid if axis not in over):
        places.assume(axis)
    middle = [axis for axis in problem.sizes if axis not in (*places.at, *over, *worst_over)]
    places.at |= {axis: problem.sizes[axis] // 2 for axis in middle}
    worst = [axis for axis in worst_over if axis not in places.at]
    notes = []
    if taken := [axis for axis in middle if problem.sizes[axis] > 1]:
        notes.append(
            f"Taken from the middle of the study: {places.worded(taken, units)}. Choose with AXIS=VALUE."
        )
    if reduction:
        dataset, narrow, place = _reduced(study, places, path, workers)
        verdict = Verdict(dataset, narrow, units, place)
        if not verdict.answered and verdict.designs > 1:
            raise RunError("\n".join([answers.refused(verdict), *notes]))
        for axis in (axis for axis in reduction.axes if axis not in places.at):
            if verdict.answered:
                places.take(axis, verdict.dataset[f"{'best' if axis in over else 'worst'}_{axis}"].values)
            else:
                places.at[axis] = problem.sizes[axis] // 2
        if worst:
            where = (
                f"where {reduction.objective} is worst" if verdict.answered else "in the middle of its range"
            )
            notes.append(f"The duty is taken {where}: {places.worded(worst, units)}.")
    return Choice(study, places.narrowed(list(problem.sizes)), verdict, units, notes)
