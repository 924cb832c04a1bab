"""Reading a study's sections into a problem. All of it is checked before any work."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from sweep import models
from sweep.engine.problem import Problem, Setting
from sweep.engine.reduction import Reduction
from sweep.errors import InputError, listed, located, unknown
from sweep.inputs import cases, ranges, samples, sections, typed, values
from sweep.modelling.declarations import Array, Parameter
from sweep.study.defaults import completed

_KEYS = ("model", "outputs", "fixed", "grid", "cases", "sample", "reduce", "storage")
_SWITCH = Parameter("switch", kind=bool)


class Reader:
    """Reads a study's sections into a `Problem`."""

    def __init__(self, document: Mapping[str, Any], folder: Path) -> None:
        self.document, self.folder = document, folder
        self.sizes: dict[str, int] = {}
        self.settings: dict[str, Setting] = {}
        self.labels: dict[str, Setting] = {}
        self.places: dict[str, str] = {}
        #: The unit in which each quantity was typed, where it had one.
        self.units: dict[str, str] = {}
        self.remarks: list[str] = []
        with located("model"):
            if "model" not in document:
                sections.table(document, _KEYS)
                raise InputError(
                    f"it must be given, above the first [section]: {listed(models.NAMES, 'or')}."
                )
            self.model = models.find(document["model"], folder)
        with located("top level"):
            for key in document:
                if key in self.model.parameters:
                    raise InputError(f"{key} is a parameter. Put it under [fixed] or [grid].")
            sections.table(document, _KEYS)

    def problem(self) -> Problem:
        readers = {"fixed": self._fixed, "grid": self._grid, "cases": self._cases, "sample": self._sample}
        for key, section in self.document.items():
            if key in readers:
                with located(f"[{key}]", " "):
                    readers[key](section)
        with located("outputs"):
            outputs = self.document.get("outputs")
            outputs = None if outputs is None else sections.names(outputs)
        with located("[reduce]", " "):
            reduction = self._reduction(self.document["reduce"]) if "reduce" in self.document else None
        with located("[storage]", " "):
            storage = sections.table(self.document.get("storage", {}), ["float32", "compress"])
            switches = {key: bool(ranges.single(_SWITCH, raw, key)) for key, raw in storage.items()}
        return Problem(
            self.model,
            self.sizes,
            completed(self.model, self.settings),
            outputs,
            self.labels,
            reduction,
            remarks=self.remarks,
            **switches,
        )

    def _set(self, name: str, place: str, dimension: str | None, found: Array, unit: str) -> None:
        if name in self.settings:
            raise InputError(f"{name}: it is given under [{self.places[name]}] too. Leave one out.")
        self.places[name] = place
        if unit and np.asarray(found).dtype.kind == "f":
            self.units[name] = unit
        self.settings[name] = Setting((dimension,) if dimension else (), np.asarray(found))
        if dimension:
            self.sizes[dimension] = len(found)

    def _parameters(self, section: object) -> list[tuple[Parameter, Any]]:
        for key in sections.table(section):
            if key in _KEYS:
                raise InputError(f"{key}: this key must stand above the first [section].")
        return [
            (values.lookup(name, self.model.parameters), raw) for name, raw in sections.table(section).items()
        ]

    def _fixed(self, section: object) -> None:
        for parameter, raw in self._parameters(section):
            self._set(
                parameter.name,
                "fixed",
                None,
                ranges.single(parameter, raw, parameter.name),
                typed.unit_of(raw),
            )

    def _grid(self, section: object) -> None:
        for parameter, raw in self._parameters(section):
            with located(parameter.name):
                found = ranges.axis(parameter, raw)
            self._set(parameter.name, "grid", parameter.name, found, typed.unit_of(raw))

    def _cases(self, section: object) -> None:
        table = cases.read(section, self.model, self.folder)
        self.remarks += table.notes
        self.model = self.model.without(set(table.labels) - set(self.settings))
        for name, column in table.parameters.items():
            self._set(name, "cases", "case", column, table.units[name])
        first = next(iter(table.labels.values()), np.array([]))
        named = len(set(first) - {""}) == self.sizes["case"]
        index = first if named else np.arange(self.sizes["case"], dtype=np.int32)
        self.labels |= {
            name: Setting(("case",), column) for name, column in {"case": index, **table.labels}.items()
        }

    def _sample(self, section: object) -> None:
        for name, column in samples.draw(section, self.model.parameters, self.remarks).items():
            self._set(
                name, "sample", "sample", column, typed.unit_of(sections.table(section)["ranges"][name])
            )
        self.labels["sample"] = Setting(("sample",), np.arange(self.sizes["sample"], dtype=np.int32))

    def _reduction(self, raw: object) -> Reduction:
        section = sections.table(raw, ["minimize", "maximize", "over", "limits"])
        if ("minimize" in section) == ("maximize" in section):
            raise InputError("give either minimize or maximize.")
        if not self.sizes:
            raise InputError("there is no axis to reduce over. Add a [grid].")
        goal = "minimize" if "minimize" in section else "maximize"
        with located(goal):
            objective = self._scalar(section[goal]).name
        with located("over"):
            over = sections.names(section.get("over", list(self.sizes)))
            for name in over:
                if name in self.places and name not in self.sizes:
                    raise InputError(
                        f"{name} is under [{self.places[name]}]; the axes are {listed(self.sizes)}."
                    )
                if name not in self.sizes:
                    raise unknown("axis", name, self.sizes)
        limits = {}
        with located("limits"):
            for name, bounds in sections.table(section.get("limits", {})).items():
                quantity = self._scalar(name)
                with located(name):
                    if not sections.table(bounds, ["min", "max"]):
                        raise InputError("give min, max or both.")
                    given = {key: float(ranges.single(quantity, raw, key)) for key, raw in bounds.items()}
                    limits[name] = low, high = given.get("min", -np.inf), given.get("max", np.inf)
                    if unit := typed.unit_of(bounds):
                        self.units.setdefault(name, unit)
                    if low > high:
                        raise InputError("min is above max, so no point could qualify.")
        return Reduction(objective, goal == "maximize", tuple(d for d in self.sizes if d in over), limits)

    def _scalar(self, name: object) -> Parameter:
        """An output or a numeric parameter, as a parameter without bounds."""
        numeric = {key: item for key, item in self.model.parameters.items() if item.kind in (int, float)}
        known = {**self.model.outputs, **numeric}
        if not isinstance(name, str) or name not in known:
            raise unknown("output", name, known)
        if self.model.along(name):
            raise InputError(f"{name} is a profile, and a reduction needs one value a point.")
        return Parameter(name, known[name].unit)
