"""Reading a study's sections into a problem. All of it is checked before any work."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from sweep import models
from sweep.engine.posing import offsets
from sweep.engine.problem import Problem
from sweep.engine.reduction import Reduction
from sweep.engine.work import Setting
from sweep.errors import InputError, listed, located, unknown
from sweep.inputs import ranges, samples, sections
from sweep.inputs.tables import cases
from sweep.inputs.units import typed, values
from sweep.modelling.declarations import Array, Parameter, Quantity
from sweep.study import changes, offsets_section, own_names, reduce_section, solve_section, units_section
from sweep.study.defaults import completed, note_unused
from sweep.study.formula_section import Formulas

_SECTIONS = (
    "fixed",
    "grid",
    "cases",
    "sample",
    "offsets",
    "formulas",
    "solve",
    "reduce",
    "fit",
    "units",
    "storage",
)
_KEYS = ("model", "outputs", "tables", *_SECTIONS)


def switch(raw: object, key: str) -> bool:
    """True or false, however it is typed."""
    return bool(ranges.single(Parameter("switch", kind=bool), raw, key))


class Reader:
    """Reads a study's sections into a `Problem`, with the parameters in ``fixed`` taken from there."""

    def __init__(self, document: Mapping[str, Any], folder: Path, fixed: Mapping[str, str] | None) -> None:
        self.remarks: list[str] = []
        self.sizes: dict[str, int] = {}
        self.settings: dict[str, Setting] = {}
        self.labels: dict[str, Setting] = {}
        self.places: dict[str, str] = {}
        #: The unit in which each quantity was typed, where it had one.
        self.units: dict[str, str] = {}
        #: Whether the offsets of each parameter are shares of its value.
        self.offsets: dict[str, bool] = {}
        self.measured: dict[str, Setting] = {}
        with located("model"):
            if "model" not in document:
                sections.table(document, _KEYS)
                raise InputError(
                    f"it must be given, above the first [section]: {listed(models.NAMES, 'or')}."
                )
            self.model = models.find(document["model"], folder)
        with located("top level"):
            for key in document:
                if key in self.model.parameters and key not in _KEYS:
                    raise InputError(f"{key} is a parameter. Put it under [fixed] or [grid].")
            sections.table(document, _KEYS)
        self._overridden: set[str] = set()
        self.folder = folder
        #: The study as it is run.
        self.document = document = dict(self._changed(document, fixed) if fixed else document)
        self.formulas = Formulas(document.get("formulas", {}), self.model)
        self.model = self.formulas.model(self._typed_units(document, self.formulas))
        with located("[solve]", " "):
            self.solve = solve_section.read(document["solve"], self.model) if "solve" in document else None
        if self.solve and (unit := typed.unit_of(document["solve"][self.solve.parameter])):
            self.units[self.solve.parameter] = unit
        with located("[fit]", " "):
            #: The range of each parameter that is to be fitted.
            self.fit = {
                name: self._fitted(name, raw) for name, raw in sections.table(document.get("fit", {})).items()
            }

    def _typed_units(self, document: Mapping[str, Any], formulas: Formulas) -> dict[str, str]:
        others = [*formulas.outputs, *self._overridden]
        return (
            own_names.typed_units(document, self.model, self.folder, formulas.own, others)
            if formulas.reads
            else {}
        )

    def _changed(self, document: Mapping[str, Any], fixed: Mapping[str, str]) -> Mapping[str, Any]:
        """A bare number is in SI for a name of the user's own too, which so keeps its dimension."""
        formulas, fixed = Formulas(document.get("formulas", {}), self.model), dict(fixed)
        if bare := [name for name in formulas.own if name in fixed and not typed.unit_of(fixed[name])]:
            units = self._typed_units(document, formulas)
            for name in (name for name in bare if units.get(name)):
                unit = own_names.declared(name, units[name]).attributes["units"]
                fixed[name] = f"{fixed[name]} {unit}".removesuffix(" 1")
        document, self._overridden = changes.applied(document, fixed, self.model, self.remarks)
        return document

    def _fitted(self, name: str, raw: object) -> tuple[float, float]:
        parameter = values.lookup(name, self.model.parameters)
        with located(name):
            ends = solve_section.ends(parameter, sections.table(raw, ["from", "to"], required=["from", "to"]))
        if unit := typed.unit_of(raw):
            self.units[name] = unit
        return min(ends), max(ends)

    def problem(self, fitting: bool = False) -> Problem:
        """When ``fitting``, a fitted parameter that has no value gets the middle of its range."""
        readers = {"fixed": self._fixed, "grid": self._grid, "cases": self._cases, "sample": self._sample}
        for key, section in self.document.items():
            if read := (readers | {"offsets": self._offsets}).get(key):
                with located(f"[{key}]", " "):
                    read(section)
        for name, ends in self.fit.items() if fitting else ():
            if name not in self.settings and self.model.parameters[name].default is None:
                self.settings[name] = Setting((), np.array(sum(ends) / 2))
        self.formulas.check_once(self.settings)
        with located("[offsets]", " "):
            present = {*self.settings, *self.formulas.reads, *([self.solve.parameter] if self.solve else [])}
            offsets_section.check(self.offsets, self.model, present, self.units)
        with located("outputs"):
            outputs = self.document.get("outputs")
            outputs = None if outputs is None else sections.names(outputs)
        with located("[reduce]", " "):
            reduced = "reduce" in self.document and not fitting
            reduction = self._reduction(self.document["reduce"]) if reduced else None
        with located("[storage]", " "):
            storage = sections.table(self.document.get("storage", {}), ["float32", "compress"])
            float32, compress = (switch(storage.get(key, False), key) for key in ("float32", "compress"))
        problem = Problem(
            self.model,
            self.sizes,
            completed(self.model, self.settings, self.solve, self.formulas),
            outputs,
            self.labels,
            reduction,
            solve=self.solve,
            offsets=self.offsets,
            measured=self.measured,
            tables=switch(self.document.get("tables", True), "tables") and not fitting,
            float32=float32 and not fitting,
            compress=compress,
            explained=not fitting,
            remarks=self.remarks,
            fitted=list(self.fit) * fitting,
        )
        note_unused(problem, self.settings, self.formulas)
        with located("[units]", " "):
            units_section.check(self.document.get("units", {}), problem)
        for units in (self.units, self.document.get("units", {})):
            self.formulas.check_units(units)
        return problem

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
            if key in _KEYS and key not in (*self.model.parameters, *self.model.outputs):
                raise InputError(f"{key}: this key must stand above the first [section].")
        return [
            (self.formulas.lookup(name, self.model, self.solve), raw)
            for name, raw in sections.table(section).items()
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
        keys, ignored = own_names.ignoring(section)
        targets, unset = solve_section.targets(self.model, self.solve), [*ignored, *self._overridden]
        table = cases.read(keys, self.model, self.folder, targets, unset, own_names.declared)
        if absent := [name for name in ignored if name not in table.parameters]:
            raise InputError(f"ignore: {unknown('column', absent[0], table.parameters)}")
        if left := [name for name in table.parameters if name in unset]:
            self.document["cases"] = {**keys, "ignore": left}
        self.remarks += table.notes
        self.model = self.model.without(set(table.labels) - set(self.settings))
        for name, column in table.parameters.items():
            if name not in left:
                self._set(name, "cases", "case", column, table.units[name])
        self.measured = {name: Setting(("case",), column) for name, column in table.measured.items()}
        self.units |= {name: unit for name in table.measured if (unit := table.units.get(name))}
        self.sizes["case"] = len(next(iter((table.parameters | table.measured).values())))
        first = next(iter(table.labels.values()), np.array([]))
        named = len(set(first) - {""}) == self.sizes["case"]
        index = first if named else np.arange(self.sizes["case"], dtype=np.int32)
        self.labels |= {
            name: Setting(("case",), column) for name, column in {"case": index, **table.labels}.items()
        }

    def _sample(self, section: object) -> None:
        known = self.model.parameters | solve_section.targets(self.model, self.solve)
        for name, column in samples.draw(section, known, self.remarks).items():
            self._set(
                name, "sample", "sample", column, typed.unit_of(sections.table(section)["ranges"][name])
            )
        self.labels["sample"] = Setting(("sample",), np.arange(self.sizes["sample"], dtype=np.int32))

    def _offsets(self, section: object) -> None:
        for name, raw in sections.table(section).items():
            if name in self.model.outputs:
                raise InputError(f"{name}: it is an output. Only a parameter can have offsets.")
            parameter = values.lookup(name, self.model.parameters)
            with located(name):
                found, self.offsets[name] = offsets_section.read(parameter, raw)
            axis = offsets.declared(parameter).name
            self._set(axis, "offsets", axis, found, typed.unit_of(raw))

    def _reduction(self, section: object) -> Reduction:
        known: dict[str, Quantity] = {**self.model.outputs, **self.model.parameters}
        if self.solve:
            known.setdefault(self.solve.actual, known[self.solve.output])
        for name in self.measured:
            known |= dict.fromkeys([f"measured_{name}", f"residual_{name}"], known[name])
        reduction, units = reduce_section.read(section, known, self.sizes, self.places)
        self.units = {name: unit for name, unit in units.items() if unit} | self.units
        return reduction
