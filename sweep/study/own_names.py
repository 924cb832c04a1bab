"""Names of the user's own, which formulas read. Each has the dimension of the unit that it was typed in."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from sweep.errors import located
from sweep.inputs import sections
from sweep.inputs.formulas import dimensions
from sweep.inputs.tables import cases
from sweep.inputs.units import conversion, typed
from sweep.modelling.declarations import Parameter
from sweep.modelling.model import Model


class _Own(Parameter):
    """A difference of temperatures is read in a unit that says so, and stored in K."""

    @property
    def attributes(self) -> dict[str, Any]:
        return super().attributes | ({"units": "K"} if self.unit == "delta_degC" else {})


def declared(name: str, unit: str) -> Parameter:
    """The parameter for a name that was typed in some unit."""
    return _Own(name, typed.reading(name, dimensions.stored(unit)).unit)


def unit_of(raw: object) -> str:
    """The unit of a value, a list, a range or an array; empty if it is bare."""
    if isinstance(raw, Mapping):
        raw = [raw[key] for key in ("from", "to", "step") if key in raw]
    if isinstance(raw, list | tuple):
        return next(filter(None, map(unit_of, raw)), "")
    if isinstance(raw, str | int | float):
        return typed.unit_of(raw)
    data, unit = conversion.carried(raw)
    is_text = getattr(getattr(data, "dtype", None), "kind", "") in ("O", "U")
    return unit or (typed.unit_of(list(map(str, np.ravel(data)))) if is_text else "")


def typed_units(
    document: Mapping[str, Any], model: Model, folder: Path, own: Collection[str], others: Collection[str]
) -> dict[str, str]:
    """Each name that a study sets, and its unit.

    Its table of cases is looked at if that may hold one of its ``own`` names. It may hold ``others`` too.
    """
    found: dict[str, str] = {}
    for key in ("fit", "solve", "sample", "grid", "fixed"):
        with located(f"[{key}]", " "):
            section = sections.table(document.get(key, {}))
            section = sections.table(section.get("ranges", {})) if key == "sample" else section
        found |= {name: unit_of(raw) or found.get(name, "") for name, raw in section.items()}
    if "cases" in document and not found.keys() >= {*own}:
        with located("[cases]", " "):
            keys, ignored = ignoring(document["cases"])
            names = [*own, *others, *ignored, *targets(document)]
            table = cases.read(keys, model, folder, own=names, declare=declared)
        columns = {name: table.units[name] or table.own[name].unit for name in own if name in table.own}
        found = columns | found
    return found


def targets(document: Mapping[str, Any]) -> list[str]:
    """What ``[solve]`` is for, before that has been checked."""
    entries = document["solve"].values() if isinstance(document.get("solve"), Mapping) else ()
    return [str(entry.get("for")) for entry in entries if isinstance(entry, Mapping)]


def ignoring(section: object) -> tuple[dict[str, Any], tuple[str, ...]]:
    """The keys of ``[cases]`` that say how to read its table, and the columns that set nothing."""
    keys = dict(sections.table(section))
    with located("ignore"):
        return keys, sections.names(keys.pop("ignore")) if "ignore" in keys else ()
