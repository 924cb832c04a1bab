"""Whether a study is that of a finished result with more points, and where the old points lie in it."""

import contextlib
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import xarray as xr

from sweep.engine.problem import Problem
from sweep.engine.work import Setting
from sweep.errors import InputError
from sweep.inputs.units.values import shown
from sweep.modelling.declarations import Array
from sweep.results.reading import display_units, matching
from sweep.store import header
from sweep.store.identity import PATH, case_digests, describe, differences
from sweep.study.reader import Reader
from sweep.study.source import Parsed
from sweep.wording import counted

_CHANGED = "it was changed after its run, and no longer holds all that the run stored."


def old_places(
    study: Parsed, old: xr.Dataset, path: Path, stored: Mapping[str, str], identity: Mapping[str, str]
) -> dict[str, Array]:
    """For each value of each axis, its place in the ``old`` result, or -1 where it is to be computed.

    ``stored`` is the old result's identity. Any change but growth raises `InputError`.
    """
    problem = study.problem
    changed = _changed_axes(problem, stored, identity)
    found = {axis: np.arange(size) for axis, size in problem.sizes.items()}
    sizes, reduction = dict(problem.sizes), problem.reduction
    for axis, change in changed.items():
        if reduction and axis in reduction.worst_over:
            raise InputError(
                f"{axis} is under worst_over, and has changed:\n{change}\n"
                "Any design may now have another worst, and the result holds only the best design."
            )
        is_reduced = bool(reduction and axis in reduction.over)
        if axis == "case":
            before, now = header.stored_cases(path), case_digests(problem)
        else:
            before = _typed_axis(study, old, axis, stored[axis]) if is_reduced else old[axis].values
            now = problem.settings[axis].values
        if before is None:
            raise InputError(_CHANGED)
        places, sizes[axis] = matching.places([now], [before]), len(before)
        kept = places[places >= 0]
        if lost := len(before) - len(kept):
            first = np.setdiff1d(np.arange(len(before)), kept)[0]
            unit = display_units.of(old).get(f"best_{axis}" if is_reduced else axis, display_units.Unit())
            name = f"number {first + 1}" if axis == "case" else f"{shown(unit(before[first]))} {unit.text}"
            raise InputError(
                f"the study lacks {counted(lost, 'old value')} of {axis}, the first being {name.strip()}:\n"
                f"{change}\nAn extension only adds points, so keep the old values among the new."
            )
        if is_reduced and (np.diff(kept) < 0).any():
            raise InputError(
                f"the old values of {axis} stand in another order, which decides between equal designs. "
                "Keep their order."
            )
        # A value that differs by round-off is computed again where it can be, so that every bit agrees.
        found[axis] = places if is_reduced else np.where(before[places] == now, places, -1)
    _check_whole(problem, old, sizes)
    return found


def _changed_axes(problem: Problem, stored: Mapping[str, str], identity: Mapping[str, str]) -> dict[str, str]:
    """The axes whose values have changed, each with the change in words."""
    axes = {name: s.axes[0] for name, s in (problem.settings | problem.labels).items() if s.axes}
    # A sample's points all depend on their number, and a value that was fixed lies along no axis.
    axes = {n: axis for n, axis in axes.items() if axis != "sample" and f" along {axis}" in stored.get(n, "")}

    def change(keys: set[str]) -> str:
        return differences(*({k: v for k, v in side.items() if k in keys} for side in (stored, identity)))

    if other := change({*stored, *identity} - {*axes, PATH}):
        raise InputError(f"it came from another study or other code:\n{other}")
    changes = {axis: change({name for name in axes if axes[name] == axis}) for axis in problem.sizes}
    return {axis: words for axis, words in changes.items() if words}


def _typed_axis(study: Parsed, old: xr.Dataset, axis: str, description: str) -> Array | None:
    """An axis that was reduced away, as the old study's text has it.

    That one entry is read as part of the new study, so no model or file that the old one names is touched.
    """
    section, name = "grid", axis
    if axis not in study.document.get(section, {}):
        section, name = "offsets", axis.removesuffix("_offset")
    with contextlib.suppress(InputError, KeyError):
        entries = {**study.document[section], name: display_units.study_table(old, section)[name]}
        reader = Reader(
            {**study.document, section: entries}, study.path.parent if study.path else Path(), None
        )
        setting: Setting = reader.problem().settings[axis]
        if describe(setting) == description:
            return setting.values
    return None


def _check_whole(problem: Problem, old: xr.Dataset, sizes: Mapping[str, int]) -> None:
    """Refuse a file that was cut or saved again, though it still has its run's attributes."""
    for variable in problem.work.variables:
        shape = (*(sizes[axis] for axis in variable.axes), *[variable.length] * bool(variable.along))
        there = old.variables.get(variable.name)
        if there is None or (there.dims, there.shape) != (variable.dimensions, shape):
            raise InputError(_CHANGED)
