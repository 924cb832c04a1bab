"""One point of a study as a study itself: a pump with every dimension fixed, at its duty or along flow."""

import contextlib
import dataclasses
import functools
import math
import os
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from sweep import models
from sweep.errors import RunError, listed, printable
from sweep.inputs import documents
from sweep.modelling.declarations import Parameter
from sweep.modelling.flags import NO_VALUE, Flag
from sweep.results.reading import display_units
from sweep.sheet.choosing import Choice, computed
from sweep.study.formula_section import Formulas
from sweep.study.reader import Reader
from sweep.study.source import Parsed

# A curve has this many steps up to the design flow, and is followed to at most this many times that.
_STEPS, _REACH = 20, 5
# A model that assumes its hydraulic efficiency holds only so many steps to either side of its duty.
_NEAR = 10


def is_dimension(parameter: Parameter) -> bool:
    """Whether a parameter belongs on a drawing."""
    name, unit = parameter.name, parameter.unit
    return (
        display_units.is_size(name, unit)
        or unit in ("m^2", "degree")
        or name in ("blades", "disks", "casing")
    )


class Pump:
    """The chosen point of a study, with what was searched, solved, drawn or offset there now fixed."""

    def __init__(self, choice: Choice) -> None:
        self.choice, problem = choice, choice.point
        model, solve, document = problem.model, problem.solve, choice.study.document
        self._folder = choice.study.path.parent if choice.study.path else Path()
        compared = [f"{kind}_{name}" for name in problem.measured for kind in ("measured", "residual")]
        scalars = [n for n, o in model.outputs.items() if not o.along and n not in compared]
        scalars = list(dict.fromkeys([*scalars, *([solve.actual] if solve else [])]))
        outputs = [name for name in scalars if not problem.lacking(name)]
        behind = problem.inputs_of(outputs)
        #: The parameters that the outputs rest on, but for the offsets and a target, which are no pump's.
        self.parameters = {
            name: parameter
            for name, parameter in model.parameters.items()
            if (name in behind or name in problem.settings)
            and not problem.lacking(name)
            and not (name.endswith("_offset") and name.removesuffix("_offset") in problem.aliases)
            and not (solve and name == solve.output)
        }
        found = problem.evaluated(problem.aliases.get(name, name) for name in self.parameters)
        self.values = {n: found.values[problem.aliases.get(n, n)].item() for n in self.parameters}
        self._why = [check.cause for check in found.flags if check and Flag[check.flag] & NO_VALUE]

        self._formulas = self._kept_formulas()
        fixed = self._fixed(behind)
        self._document: dict[str, Any] = {"model": document["model"]}
        if any(set(problem.lacking(name)) - model.rules.optional for name in scalars):
            self._document["outputs"] = [solve.output if solve and n == solve.actual else n for n in outputs]
        shown = {n: unit for n, unit in choice.study.units.items() if n not in fixed} | document.get(
            "units", {}
        )
        known = {*fixed, *self._formulas, *model.outputs, *([solve.output] if solve else [])}
        known -= {*compared, *([solve.actual] if solve else [])}
        self._document |= {"fixed": fixed, "formulas": self._formulas}
        self._document["units"] = {name: unit for name, unit in shown.items() if name in known}

    def origin(self, name: str) -> str:
        """How the study came by a parameter's value."""
        problem, document = self.choice.point, self.choice.study.document
        if problem.solve and name == problem.solve.parameter:
            return "solved"
        if name in document.get("formulas", {}):
            return "formula"
        if name not in problem.settings:
            return "drawn" if getattr(self.parameters[name], "follows", "") else "derived"
        if axes := problem.settings[name].axes:
            verdict = self.choice.verdict
            is_best = problem.reduction and axes[0] in problem.reduction.over and verdict
            return "best" if is_best and verdict and verdict.is_searched(axes[0]) else "chosen"
        return "given" if name in document.get("fixed", {}) else "default"

    def _kept_formulas(self) -> dict[str, str]:
        """Those that give outputs, and those that give a condition which changes along the pump's curve."""
        problem, kept = self.choice.point, {}
        target = problem.solve.output if problem.solve else ""
        for name, text in self.choice.study.document.get("formulas", {}).items():
            if name in self.parameters:
                is_held = is_dimension(self.parameters[name]) or name in (
                    "rpm",
                    "Re",
                    "design_flow",
                    "design_rpm",
                )
                reads = problem.inputs_of([name])
                if is_held or "flow" not in reads or target in reads or name in problem.aliases:
                    continue
            if name != "omega" or name in problem.model.outputs:
                kept[name] = text
        return kept

    def _fixed(self, behind: set[str]) -> dict[str, object]:
        problem, document, fixed = self.choice.point, self.choice.study.document, {}
        model = models.find(document["model"], self._folder)
        formulas = Formulas(self._formulas, model)
        read = {name for names in formulas.reads.values() for name in names}
        gives = set(Formulas(document.get("formulas", {}), model).keys)
        for name, parameter in self.parameters.items():
            origin = "formula" if name in gives else self.origin(name)
            is_set = origin not in ("default", "drawn", "derived") or name in problem.aliases
            # With every dimension fixed, nothing is drawn, and a name of the user's own may be read no more.
            is_idle = name not in read and (
                name not in model.parameters or name in ("design_flow", "design_rpm")
            )
            is_needed = (name in behind and is_dimension(parameter)) or (name in read and origin == "drawn")
            if (is_set or is_needed) and not is_idle and name not in self._formulas:
                as_typed = origin == "given" and name not in problem.aliases
                fixed[name] = document["fixed"][name] if as_typed else self._written(name, self.values[name])
        return fixed

    def _written(self, name: str, value: object) -> object:
        """A value as a study has it: in the unit that is shown, and to twelve digits."""
        if not isinstance(value, float):
            return value
        if not math.isfinite(value):
            why = f": {printable(listed(self._why))}" * bool(self._why)
            raise RunError(f"There is no design at this point, since {name} has no value{why}.")
        unit = self.choice.units[name]
        digits = f"{unit(value):.12g}"
        # A fourth decimal tells 1.500 from a number with its thousands marked.
        digits += "0" * (len(digits.partition(".")[2]) == 3)
        return f"{digits} {unit.text}" if unit.text else float(digits)

    def _study(self, document: dict[str, Any]) -> Parsed:
        reader = Reader({key: item for key, item in document.items() if item}, self._folder, None)
        problem, text = reader.problem(), documents.dumps(reader.document)
        return dataclasses.replace(
            self.choice.study, problem=problem, document=reader.document, text=text, units=reader.units
        )

    @functools.cached_property
    def duty(self) -> xr.Dataset:
        """Every output, at the chosen point."""
        return computed(self._study(self._document))

    def _along(self, first: int, last: int, step: float) -> dict[str, Any]:
        fixed = {name: raw for name, raw in self._document["fixed"].items() if name != "flow"}
        ends = {"from": self._written("flow", first * step), "to": self._written("flow", last * step)}
        head = {key: item for key, item in self._document.items() if key in ("model", "outputs")}
        return (
            head
            | {"fixed": fixed, "grid": {"flow": ends | {"count": last - first + 1}}}
            | self._document
            | {"fixed": fixed}
        )

    @property
    def has_curves(self) -> bool:
        """Whether the model tells how the head falls with the flow, and does not assume it."""
        heads = [n for n in ("pump_head", "pressure_rise") if n in self.duty.data_vars]
        return bool(heads) and "flow" in self.values and "hydraulic_efficiency" not in self.parameters

    @functools.cached_property
    def _curve(self) -> tuple[dict[str, Any], xr.Dataset | None]:
        """The study along flow, with the duty on its axis, and its result if the model has curves."""
        duty = self.values.get("flow", 0.0)
        scale = max(duty, np.nan_to_num(self.values.get("design_flow", 0.0)))
        if "flow" not in self._document["fixed"] or not scale > 0:
            return self._document, None
        step = duty / max(round(_STEPS * duty / scale), 1) if duty * _STEPS > scale / 4 else scale / _STEPS
        if not self.has_curves:
            return self._along(_STEPS - _NEAR, _STEPS + _NEAR, step), None
        first, last = int(not self.parameters["flow"].admits(0.0)), math.ceil(_REACH * scale / step)
        whole = computed(self._study(self._along(first, last, step)))
        head = whole["pump_head" if "pump_head" in whole else "pressure_rise"].broadcast_like(whole["flow"])
        past = np.flatnonzero(~(head.values > 0) & (whole["flow"].values > duty + step / 2))
        count = max(int(past[0]), 2) if past.size else round(2 * scale / step)
        return self._along(first, first + count - 1, step), whole.isel(flow=slice(count))

    @property
    def curves(self) -> xr.Dataset | None:
        """Every output, from shut-off to run-out."""
        return self._curve[1]

    def text(self, folder: Path) -> str:
        """The study along flow, for a file in a folder."""
        document = dict(self._curve[0])
        file, suffix, name = str(document["model"]).rpartition(".py")
        if suffix:
            place = (self._folder / (file + suffix)).resolve()
            with contextlib.suppress(ValueError):  # it is on another drive
                place = Path(os.path.relpath(place, folder.resolve()))
            document["model"] = place.as_posix() + name
        return documents.dumps({key: item for key, item in document.items() if item})
