"""A study: a model, and the values of its parameters, read and checked before any work."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from sweep import bundled, models
from sweep.declarations import Array, Parameter
from sweep.engine.problem import Problem, Setting
from sweep.engine.reduction import Reduction
from sweep.errors import InputError, listed, located, nearest, unknown
from sweep.inputs import cases, documents, ranges, sections, text, values

LARGEST_STUDY = 16 * 2**20
_KEYS = ("model", "outputs", "fixed", "grid", "cases", "sample", "reduce", "storage")
_SWITCH = Parameter("switch", kind=bool)


class Study:
    """A study from a file, the name of a bundled one, or a dict with the keys of a study file.

    All of it is checked here, and bad input raises `InputError`. ``float32`` and ``compress``
    override the study's ``[storage]``.
    """

    def __init__(
        self,
        source: "str | os.PathLike[str] | Mapping[str, Any] | Study",
        *,
        float32: bool | None = None,
        compress: bool | None = None,
    ) -> None:
        self._path: Path | None = None
        self._document: Mapping[str, Any]
        if isinstance(source, Study):
            vars(self).update(vars(source))
        elif isinstance(source, Mapping):
            self._document, self._text = source, ""
        elif isinstance(source, str | os.PathLike):
            self._path = _find(source)
            with located(source):
                self._text = text.decode(text.read_bytes(self._path, LARGEST_STUDY))
                self._document = documents.loads(self._text)
        else:
            raise InputError(f"a study is a file, a bundled name or a dict, not {type(source).__name__}.")
        storage = {
            key: on for key, on in {"float32": float32, "compress": compress}.items() if on is not None
        }
        if isinstance(source, Study) and not storage:
            return
        with located(source if isinstance(source, str | os.PathLike) else "", ", "):
            if storage:
                with located("[storage]"):
                    storage = {**sections.table(self._document.get("storage", {})), **storage}
                self._document, self._text = {**self._document, "storage": storage}, ""
            self._problem = _Reader(self._document, self._path.parent if self._path else Path()).problem()
        self._text = self._text or documents.dumps(self._document)

    def __repr__(self) -> str:
        return f"<Study of {self._problem.model.name}: {self._problem.sizes}>"


def _find(source: "str | os.PathLike[str]") -> Path:
    path, name = Path(source).expanduser(), os.fspath(source)
    if os.path.exists(path) and not path.is_dir():  # noqa: PTH110 (Path.exists raises on a long name)
        return path
    if name in bundled.studies():
        return bundled.path(name)
    guess = nearest(path.stem, bundled.studies())
    advice = (
        f'Did you mean the bundled study "{guess}"?' if guess else '"sweep studies" lists the bundled ones.'
    )
    raise InputError(f"{name}: there is no such study file. {advice}")


class _Reader:
    """Reads a study's sections into a `Problem`."""

    def __init__(self, document: Mapping[str, Any], folder: Path) -> None:
        self.document, self.folder = document, folder
        self.sizes: dict[str, int] = {}
        self.settings: dict[str, Setting] = {}
        self.labels: dict[str, Setting] = {}
        self.places: dict[str, str] = {}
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
        return Problem(self.model, self.sizes, self.settings, outputs, self.labels, reduction, **switches)

    def _set(self, name: str, place: str, dimension: str | None, found: Array) -> None:
        if name in self.settings:
            raise InputError(f"{name}: it is given under [{self.places[name]}] too. Leave one out.")
        self.places[name] = place
        self.settings[name] = Setting((dimension,) if dimension else (), np.asarray(found))
        if dimension:
            self.sizes[dimension] = len(found)

    def _parameters(self, section: Any) -> list[tuple[Parameter, Any]]:
        for key in sections.table(section):
            if key in _KEYS:
                raise InputError(f"{key}: this key must stand above the first [section].")
        return [(values.lookup(name, self.model.parameters), raw) for name, raw in section.items()]

    def _fixed(self, section: Any) -> None:
        for parameter, raw in self._parameters(section):
            self._set(parameter.name, "fixed", None, ranges.single(parameter, raw, parameter.name))

    def _grid(self, section: Any) -> None:
        for parameter, raw in self._parameters(section):
            with located(parameter.name):
                found = ranges.axis(parameter, raw)
            self._set(parameter.name, "grid", parameter.name, found)

    def _cases(self, section: Any) -> None:
        table = cases.read(section, self.model, self.folder)
        for name, column in table.parameters.items():
            self._set(name, "cases", "case", column)
        first = next(iter(table.labels.values()), np.array([]))
        named = len(set(first) - {""}) == self.sizes["case"]
        index = first if named else np.arange(self.sizes["case"], dtype=np.int32)
        self.labels |= {
            name: Setting(("case",), column) for name, column in {"case": index, **table.labels}.items()
        }

    def _sample(self, section: Any) -> None:
        for name, column in ranges.sample(section, self.model.parameters).items():
            self._set(name, "sample", "sample", column)
        self.labels["sample"] = Setting(("sample",), np.arange(self.sizes["sample"], dtype=np.int32))

    def _reduction(self, section: Any) -> Reduction:
        sections.table(section, ["minimize", "maximize", "over", "limits"])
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
                    if low > high:
                        raise InputError("min is above max, so no point could qualify.")
        return Reduction(objective, goal == "maximize", tuple(d for d in self.sizes if d in over), limits)

    def _scalar(self, name: Any) -> Parameter:
        """An output or a numeric parameter, as a parameter without bounds."""
        numeric = {key: item for key, item in self.model.parameters.items() if item.kind in (int, float)}
        known = {**self.model.outputs, **numeric}
        if not isinstance(name, str) or name not in known:
            raise unknown("output", name, known)
        if hasattr(known[name], "along"):
            raise InputError(f"{name} is a profile, and a reduction needs one value a point.")
        return Parameter(name, known[name].unit)
