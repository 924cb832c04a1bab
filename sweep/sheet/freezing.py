"""One point of a study as a study itself: a pump with every dimension fixed, at its duty or along flow."""

import contextlib
import dataclasses
import functools
import math
import os
import re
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
_OTHER_DIMENSIONS = ("blades", "disks", "casing")
_SPEEDS, _DESIGN = ("rpm", "Re"), ("design_flow", "design_rpm")


def is_dimension(parameter: Parameter) -> bool:
    """Whether a parameter belongs on a drawing."""
    name, unit = parameter.name, parameter.unit
    return display_units.is_size(name, unit) or unit in ("m^2", "degree") or name in _OTHER_DIMENSIONS


class Pump:
    """The chosen point of a study, with what was searched, solved or drawn there now fixed."""

    def __init__(self, choice: Choice) -> None:
        self.choice, problem = choice, choice.point
        model, solve, document = problem.model, problem.solve, choice.study.document
        self._folder = choice.study.path.parent if choice.study.path else Path()
        self._base = models.find(document["model"], self._folder)
        self._formulas = Formulas(document.get("formulas", {}), self._base)
        scalars = [n for n in (*self._base.outputs, *self._formulas.outputs) if not self._base.along(n)]
        made = {name: solve.actual if solve and name == solve.output else name for name in scalars}
        lacking = {name: problem.lacking(source) for name, source in made.items()}
        outputs = [name for name in scalars if not lacking[name]]
        self._behind = problem.inputs_of(made[name] for name in outputs)
        #: The parameters that the outputs rest on, or that the study gives. Offsets and targets are not such.
        self.parameters = {
            name: model.parameters[name]
            for name in (*self._base.parameters, *self._formulas.own)
            if name in model.parameters and name not in scalars and not problem.lacking(name)
            if name in self._behind or self.origin(name) in ("given", "chosen", "best")
        }
        #: With their offsets, where they have any.
        sources = {name: problem.aliases.get(name, name) for name in self.parameters}
        found = problem.evaluated(sources.values())
        self.values = {name: found.values[source].item() for name, source in sources.items()}
        self._why = [check.cause for check in found.flags if check and Flag[check.flag] & NO_VALUE]

        self._document: dict[str, Any] = {"model": document["model"]}
        if any(set(names) - model.rules.optional for names in lacking.values()):
            self._document["outputs"] = outputs
        formulas = {
            key: document["formulas"][key] for n, key in self._formulas.keys.items() if self._follows(n)
        }
        fixed = self._fixed(Formulas(formulas, self._base))
        # What follows from others, as a fluid's viscosity does, cannot be fixed, and so keeps its offset.
        apart = {
            n: problem.settings.get(f"{n}_offset") for n in problem.aliases if n not in (*fixed, *scalars)
        }
        offsets = {
            n: [self._written(f"{n}_offset", s.values.item())] for n, s in apart.items() if s and s.values
        }
        typed = {n: unit for n, unit in choice.study.units.items() if n not in fixed}
        units = {
            n: unit for n, unit in (typed | document.get("units", {})).items() if n in (*fixed, *outputs)
        }
        self._document |= {"fixed": fixed, "offsets": offsets, "formulas": formulas, "units": units}

    def origin(self, name: str) -> str:
        """How the study came by a parameter's value."""
        problem, verdict = self.choice.point, self.choice.verdict
        if problem.solve and name == problem.solve.parameter:
            return "solved"
        if name in self._formulas.keys:
            return "formula"
        if name not in problem.settings:
            return "drawn" if getattr(problem.model.parameters[name], "follows", "") else "derived"
        if axes := problem.settings[name].axes:
            return "best" if verdict and verdict.is_searched(axes[0]) else "chosen"
        return "given" if name in self.choice.study.document.get("fixed", {}) else "default"

    def _follows(self, name: str) -> bool:
        """Whether a formula stays one: it gives an output, or a condition that changes along the curve."""
        if name in self._formulas.outputs:
            return True
        problem = self.choice.point
        if name not in self.parameters or is_dimension(self.parameters[name]) or name in (*_SPEEDS, *_DESIGN):
            return False
        return "flow" in problem.inputs_of([name]) and not self._reads_target(name)

    def _reads_target(self, name: str) -> bool:
        """A target is an output again once nothing is solved, so what reads it would go round in a circle."""
        solve, reads = self.choice.point.solve, self._formulas.reads.get(name, ())
        return bool(solve and solve.output in reads) or any(map(self._reads_target, reads))

    def _fixed(self, formulas: Formulas) -> dict[str, object]:
        read, fixed = {name for names in formulas.reads.values() for name in names}, {}
        for name, parameter in self.parameters.items():
            origin = self.origin(name)
            is_set = origin not in ("default", "drawn", "derived") or is_dimension(parameter)
            # With every dimension fixed, nothing is drawn; and a name of the user's own may be read no more.
            if name in (*_DESIGN, *self._formulas.own):
                is_set = name in read
            if is_set and name not in formulas.keys:
                as_typed = origin == "given" and name not in self.choice.point.aliases
                typed = self.choice.study.document["fixed"][name] if as_typed else None
                fixed[name] = self._written(name, self.values[name]) if typed is None else typed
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
        digits += "0" * bool(re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", digits))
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
        return computed(self._study(self._document)).squeeze()

    def _along(self, first: int, last: int, step: float) -> dict[str, Any]:
        fixed = {name: raw for name, raw in self._document["fixed"].items() if name != "flow"}
        ends = {"from": self._written("flow", first * step), "to": self._written("flow", last * step)}
        head: dict[str, Any] = {
            key: self._document[key] for key in ("model", "outputs") if key in self._document
        }
        head |= {"fixed": fixed, "grid": {"flow": ends | {"count": last - first + 1}}}
        return head | {key: item for key, item in self._document.items() if key not in head}

    @property
    def has_curves(self) -> bool:
        """Whether the model tells how the head falls with the flow, and does not assume it."""
        problem = self._study(self._document).problem
        heads = [
            n for n in ("pump_head", "pressure_rise") if n in self.duty and "flow" in problem.inputs_of([n])
        ]
        return bool(heads) and "hydraulic_efficiency" not in self.parameters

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
        whole = computed(self._study(self._along(first, last, step))).squeeze()
        head = whole["pump_head" if "pump_head" in whole else "pressure_rise"].broadcast_like(whole["flow"])
        past = np.flatnonzero(~(head.values > 0) & (whole["flow"].values > duty + step / 2))
        count = max(int(past[0]), 2) if past.size else round(2 * scale / step)
        return self._along(first, first + count - 1, step), whole.isel(flow=slice(count))

    @property
    def curves(self) -> xr.Dataset | None:
        """The outputs from shut-off to run-out, without the formulas that only serve to set the pump up."""
        solve, along = self.choice.point.solve, self._curve[1]
        aids = [
            n for n in self._formulas.keys if n not in self._formulas.outputs or (solve and n == solve.output)
        ]
        return along and along.drop_vars({*aids} - {"npsh_available"}, errors="ignore")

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
