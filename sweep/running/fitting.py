"""Fitting a model's parameters to the readings of a rig."""

import contextlib
import itertools
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from sweep.engine import causes
from sweep.engine.graph import Found, run_stages
from sweep.engine.problem import Problem
from sweep.engine.work import Setting
from sweep.errors import InputError, RunError, listed, located, printable
from sweep.modelling.declarations import Array
from sweep.modelling.flags import Flag
from sweep.modelling.stages import Stage
from sweep.results.reading import display_units
from sweep.results.reading.flagging import MEANINGS
from sweep.results.reading.thinning import spread
from sweep.running.evaluation import as_dataset, compute_all
from sweep.running.least_squares import Fit, Solution
from sweep.store.format import global_attributes
from sweep.study.source import Parsed, Source, parse
from sweep.wording import counted

if TYPE_CHECKING:
    import xarray as xr

# Differences of the model need it far smoother than its values do.
_TOLERANCE = 1e-11
_ALIKE = 0.999
# The wide search reads at most this many readings of a column, so that a long log costs it nothing more.
_SCOUTED_READINGS = 32
_POINTS_AT_ONCE = 2**14


def fit(study: Source) -> "xr.Dataset":
    """Fit the parameters under a study's ``[fit]`` to its ``measured`` cases, by least squares.

    The result holds each parameter under its own name, its ``standard_error_<name>``, and by case the
    outputs with their ``measured_`` and ``residual_`` values. A warning and the attribute ``comment`` tell
    of a parameter that ends on a bound or that the readings cannot tell, and of other values that fit about
    as well. A warning and the attribute ``flagged`` tell of flagged cases.
    """
    found, doubts = fitted(parse(study, fitting=True))
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=2)
    return found


class _Rig:
    """The stages behind the readings, run for many trials of the fitted parameters at once."""

    def __init__(self, study: Parsed, units: Mapping[str, display_units.Unit]) -> None:
        self._problem = problem = study.problem
        self._ranges, self._residuals = study.fit, [f"residual_{name}" for name in problem.measured]
        self._units = {name: units[name] for name in study.fit}
        needed = {*self._residuals, *problem.inputs_of(self._residuals)} - {*problem.settings}
        self._stages = [step for step in problem.work.stages if needed.intersection(step.outputs)]
        self._inputs = problem.inputs({"case": slice(None)})
        readings = np.array([setting.values for setting in problem.measured.values()])
        self._read = ~np.isnan(readings)
        sizes = np.sqrt(np.nanmean(readings**2, axis=1))
        self._sizes = np.where(sizes > 0, sizes, 1.0)
        self._singly = self._mixes_trials()

    def _mixes_trials(self) -> bool:
        """Whether a user's stage takes a fitted parameter for one number, as it is in a run."""
        low, high = np.array(list(self._ranges.values())).T
        trials, cases = low + np.array([[0.5], [0.25]]) * (high - low), spread(self._read.shape[1], 4)
        with contextlib.suppress(RunError):
            together, apart = (self._tried(trials, cases, length) for length in (2, 1))
            return not np.allclose(together, apart, 0, 1e-8 * self._sizes[:, None], equal_nan=True)
        return True

    def equations(self, values: Array) -> str:
        """Values of the fitted parameters, as they would be typed."""
        return listed(
            f"{name} = {unit(value):.6g} {unit.text * (unit.text != name)}".strip()
            for (name, unit), value in zip(self._units.items(), values, strict=True)
        )

    def cases(self, which: Array) -> str:
        if 1 < len(which) == self._read.shape[1]:
            return "every case"
        labels = [printable(str(label)) for label in self._problem.labels["case"].values[which[:8]]]
        more = [f"{len(which) - 8:,} more"] * (len(which) > 8)
        return f"case{'s' * (len(which) > 1)} {listed(labels + more)}"

    def _run(self, trials: Array, cases: Array | slice, stages: Iterable[Stage]) -> Found:
        """Arrays along the trials and the cases."""
        inputs = {name: (a[cases] if len(a) > 1 else a)[None] for name, a in self._inputs.items()}
        inputs |= dict(zip(self._ranges, np.ascontiguousarray(trials.T)[:, :, None, None], strict=True))
        try:
            return run_stages(stages, inputs)
        except RunError as error:
            raise RunError(
                f"The fit stopped at the trial values {self.equations(trials[0])}.\n{error}\n"
                "Mend the stage, or narrow the ranges under [fit]. Where it gives NaN, a fit looks elsewhere."
            ) from error.__cause__

    def _tried(self, trials: Array, cases: Array, length: int) -> Array:
        """The residuals as (trial, column, case), from ``length`` trials at a time."""
        found = np.empty((len(trials), len(self._residuals), len(cases)))
        for rows in (slice(start, start + length) for start in range(0, len(trials), length)):
            values = self._run(trials[rows], cases, self._stages).values
            for index, name in enumerate(self._residuals):
                found[rows, index] = values[name][..., 0]
        return found

    def search(self, most: int | None = None) -> tuple[Fit, Array]:
        """Least squares on all readings, or on ``most`` of each column; and the case of each reading."""
        places = [np.flatnonzero(row) for row in self._read]
        cases = np.unique(np.concatenate([at[spread(len(at), most or len(at))] for at in places]))
        column, case = np.nonzero(self._read[:, cases])

        def residuals(trials: Array) -> Array:
            # After a failure, trials go one by one, to find the one that fails.
            if not self._singly:
                with contextlib.suppress(RunError):
                    return self._tried(trials, cases, _POINTS_AT_ONCE // len(cases) or 1)[:, column, case]
            self._singly = True
            return self._tried(trials, cases, 1)[:, column, case]

        given = np.array([self._problem.settings[name].values for name in self._ranges])
        return Fit(residuals, list(self._ranges.values()), given, column, self._sizes), cases[case]

    def flagged(self, values: Array) -> Iterator[str]:
        """The flags that the model sets at some values, and whether they bear on what was measured."""
        stages, count = self._problem.work.stages, self._read.shape[1]
        bearing = causes.bearing(stages, dict(zip(self._problem.measured, self._residuals, strict=True)))
        for check, held in self._run(values[None], slice(None), stages).flags.items():
            status = np.broadcast_to(Flag[check.flag].where(held) if check else held, (1, count, 1)).ravel()
            for flag in Flag(int(np.bitwise_or.reduce(status))):
                yield (
                    f"The model is flagged {flag.name} in {self.cases(np.flatnonzero(status & flag))}: "
                    f"{check.cause if check else MEANINGS[flag]}. "
                    + (
                        f"That does not bear on {listed(self._problem.measured, 'or')}."
                        if check and not bearing[check]
                        else "Those readings count in the fit all the same."
                    )
                )


def fitted(study: Parsed, units: Sequence[str] | None = None) -> tuple["xr.Dataset", list[str]]:
    """The result of `fit`, and its warnings. ``units`` are the words of ``--unit``."""
    problem, names = study.problem, list(study.fit)
    with located(study.path, ", "):
        _check(problem, names)
    for name in {step.tolerance for step in problem.model.stages} & problem.settings.keys() - {*names}:
        axes, values = problem.settings[name]
        problem.settings[name] = Setting(
            axes, np.minimum(values, max(_TOLERANCE, problem.model.parameters[name].at_least))
        )
    problem.skipped, problem.unchecked = {}, []  # what a run would lack is no doubt about a fit
    # The result without its values tells the units of messages, and checks those asked for, before any work.
    blanks = {
        v.name: np.zeros([*(problem.sizes[a] for a in v.axes), v.length]) for v in problem.work.variables
    }
    outline = as_dataset(problem, blanks, {}).reset_coords(names)
    outline.attrs = global_attributes(problem, study.text, units=study.units)
    outline = display_units.with_units(outline, units)
    rig = _Rig(study, display_units.of(outline))
    search, case = rig.search()
    starts = rig.search(_SCOUTED_READINGS)[0].starts()
    if starts.idle.any() or search.missing(starts).any():  # the other readings may tell otherwise
        starts = search.starts()
    if (missing := np.unique(case[search.missing(starts)])).size:
        raise InputError(
            f"[fit] the model has no value for {rig.cases(missing)}, at any of the values tried. "
            '"sweep run" names the cause. Mend those rows, or leave them out.'
        )
    solution, rivals = search.solve(starts)
    doubts = [*_doubts(names, solution, starts.idle), *(_rival(rig, solution, other) for other in rivals)]
    flagged = list(rig.flagged(solution.values))
    problem.settings |= {n: Setting((), np.array(x)) for n, x in zip(names, solution.values, strict=True)}
    dataset = as_dataset(problem, compute_all(problem), {}).reset_coords(names)
    for name, error in zip(names, solution.errors, strict=True):
        about = {"units": dataset[name].units, "long_name": f"Standard error of {name}"}
        dataset[f"standard_error_{name}"] = (), error, about
    dataset.attrs = outline.attrs | {"fitted": ", ".join(names), "measured": ", ".join(problem.measured)}
    remarks = {"comment": [*problem.notes(), *doubts], "flagged": flagged}
    dataset.attrs |= {key: "\n".join(lines) for key, lines in remarks.items() if lines}
    return dataset, [*doubts, *flagged]


def _check(problem: Problem, names: Sequence[str]) -> None:
    if not names:
        raise InputError("[fit] name the parameters to fit, as in friction_factor = { from = 0.5, to = 3 }.")
    if not problem.measured:
        raise InputError('[cases] list the columns of readings, as in measured = ["shaft_torque"].')
    residuals = [f"residual_{name}" for name in problem.measured]
    for name in names:
        if name not in problem.settings or problem.settings[name].axes:
            raise InputError(f"[fit] {name}: a fit finds one value for all cases, so it cannot vary.")
        if name not in problem.inputs_of(residuals):
            raise InputError(
                f"[fit] {name}: no reading depends on it, since {listed(problem.measured)} does not."
            )
    if further := [axis for axis in problem.work.sizes if axis != "case"]:
        raise InputError(
            f"[fit] a fit needs one point a case, and this study also has the axis {further[0]}."
        )
    count = sum(int(np.count_nonzero(~np.isnan(setting.values))) for setting in problem.measured.values())
    if count < len(names):
        raise InputError(f"[fit] there are fewer readings ({count}) than fitted parameters ({len(names)}).")


def _rival(rig: _Rig, best: Solution, other: Solution) -> str:
    theirs, ours = (f"{100 * np.sqrt(np.mean(one.misfits**2)):.2f} %" for one in (other, best))
    return (
        f"A second minimum fits about as well: {rig.equations(other.values)}, with residuals of {theirs} "
        f"of the readings against {ours}. Narrow the ranges under [fit] to choose, or measure something more."
    )


def _doubts(names: Sequence[str], solution: Solution, idle: Array) -> Iterator[str]:
    told = {*np.flatnonzero(idle).tolist()}
    for index in sorted(told):
        yield (
            f"The readings cannot tell {names[index]}: it makes no difference to them anywhere in its range, "
            "so its value means nothing. Take it out of [fit], or measure something that it changes."
        )
    for pair in itertools.combinations(np.flatnonzero(~idle).tolist(), 2):
        if abs(solution.correlations[pair]) > _ALIKE:
            told |= {*pair}
            yield f"The readings cannot tell {' from '.join(names[i] for i in pair)}. Fix one of them."
    for index in sorted({*np.flatnonzero(np.isinf(solution.errors))} - told):
        yield f"The readings cannot tell {names[index]}: near its value, it changes none of them."
    for name, side, error in zip(names, solution.bounds, solution.errors, strict=True):
        if side and not np.isinf(error):
            yield (
                f"{name} ends on its {'upper' if side > 0 else 'lower'} bound, so its standard error means "
                "little. Widen its range, or look for another cause."
            )
    if np.isnan(solution.errors).any():
        yield f"With {counted(len(names), 'parameter')} fitted, no reading is left to give a standard error."
