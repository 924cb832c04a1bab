"""Fitting a model's parameters to the readings of a rig."""

import itertools
import warnings
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from sweep.engine.problem import Problem
from sweep.engine.work import Setting
from sweep.errors import InputError, listed, located
from sweep.modelling.declarations import Array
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


def fit(study: Source) -> "xr.Dataset":
    """Fit the parameters under a study's ``[fit]`` to its ``measured`` cases, by least squares.

    The result holds each parameter under its own name, its ``standard_error_<name>``, and by case the
    outputs with their ``measured_`` and ``residual_`` values. Where a parameter ends on a bound, or the
    readings cannot tell it from another, a warning and the attribute ``comment`` say so.
    """
    found, doubts = fitted(parse(study, fitting=True))
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=2)
    return found


def fitted(study: Parsed) -> tuple["xr.Dataset", list[str]]:
    """The result of `fit`, and its warnings."""
    problem, names = study.problem, list(study.fit)
    with located(study.path, ", "):
        _check(problem, names)
    for name in {step.tolerance for step in problem.model.stages} & problem.settings.keys() - {*names}:
        axes, values = problem.settings[name]
        problem.settings[name] = Setting(
            axes, np.minimum(values, max(_TOLERANCE, problem.model.parameters[name].at_least))
        )
    readings = np.array([setting.values for setting in problem.measured.values()])
    read = ~np.isnan(readings)

    def computed(values: Array) -> dict[str, Array]:
        problem.settings |= {
            name: Setting((), np.array(value)) for name, value in zip(names, values, strict=True)
        }
        return compute_all(problem)

    def residuals(values: Array) -> Array:
        found = computed(values)
        return np.asarray(np.array([found[f"residual_{name}"].ravel() for name in problem.measured])[read])

    column, case = np.nonzero(read)
    sizes = [float(np.sqrt(np.nanmean(row**2))) or 1.0 for row in readings]
    low, high = np.array(list(study.fit.values())).T
    search = Fit(residuals, low, high, column, sizes)
    start = search.start(np.array([problem.settings[name].values for name in names]))
    if (missing := np.unique(case[search.missing(start)])).size:
        raise InputError(
            f"[fit] the model has no value for case {listed(problem.labels['case'].values[missing[:8]])}, "
            'at any of the values tried. "sweep run" names the cause. Mend those rows, or leave them out.'
        )
    solution = search.solve(start)
    dataset = as_dataset(problem, computed(solution.values), {}).reset_coords(names)
    for name, error in zip(names, solution.errors, strict=True):
        about = {"units": dataset[name].units, "long_name": f"Standard error of {name}"}
        dataset[f"standard_error_{name}"] = (), error, about
    doubts = list(_doubts(names, solution))
    dataset.attrs = global_attributes(problem, study.text, units=study.units)
    dataset.attrs |= {"fitted": ", ".join(names), "measured": ", ".join(problem.measured)}
    if comment := " ".join([*problem.notes(), *doubts]):
        dataset.attrs["comment"] = comment
    return dataset, doubts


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


def _doubts(names: Sequence[str], solution: Solution) -> Iterator[str]:
    for name, side in zip(names, solution.bounds, strict=True):
        if side:
            yield (
                f"{name} ends on its {'upper' if side > 0 else 'lower'} bound, so its standard error means "
                "little. Widen its range, or look for another cause."
            )
    paired = set()
    for pair in itertools.combinations(range(len(names)), 2):
        if abs(solution.correlations[pair]) > _ALIKE:
            paired |= {*pair}
            yield f"The readings cannot tell {' from '.join(names[i] for i in pair)}. Fix one of them."
    for index in sorted({*np.flatnonzero(np.isinf(solution.errors))} - paired):
        yield f"The readings cannot tell {names[index]}: near its value, it changes none of them."
    if np.isnan(solution.errors).any():
        yield f"With {counted(len(names), 'parameter')} fitted, no reading is left to give a standard error."
