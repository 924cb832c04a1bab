"""What a table's header says: which columns are parameters, in which units, and which are labels."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from sweep.errors import InputError, nearest
from sweep.inputs.tables.cells import Cell, Faulty, Row
from sweep.inputs.units import conversion, numerals, values
from sweep.modelling.declarations import Parameter

LABEL_NAMES = ("label", "name", "case", "id", "pump", "engine", "design", "variant", "no", "nr", "serial")
_WITH_UNIT = re.compile(r"(.*?)\s*(?:\[(.*)\]|\((.*)\)|(?:,|\s/|\sin\s)(.*))")
_LEADING_NUMBER = re.compile(r"[+-]?[\d.,' ]+(?:[eE][+-]?\d+)?")


class Title(NamedTuple):
    """A column's name, in lower case and with underscores, its unit, and the parameter that it names."""

    name: str
    unit: str = ""
    parameter: Parameter | None = None


def _named(text: str, unit: str, parameters: Mapping[str, Parameter]) -> Title:
    name = re.sub(r"[\W_]+", "_", text).strip("_")
    alike = [parameter for key, parameter in parameters.items() if key.lower() == name.lower()]
    return Title(name.lower(), unit.strip(), parameters.get(name) or (alike[0] if len(alike) == 1 else None))


def _suits(unit: str, parameter: Parameter | None) -> bool:
    return parameter is not None and conversion.suits(unit, parameter.unit)


def title(cell: Cell, parameters: Mapping[str, Parameter]) -> Title:
    """Read a header's cell.

    >>> known = {"outer_radius": Parameter("outer_radius", "m")}
    >>> [title(cell, known)[:2] for cell in ("Outer Radius [mm]", "outer_radius_in")]
    [('outer_radius', 'mm'), ('outer_radius', 'in')]
    """
    text = numerals.plain(str(cell))[:200]
    match = _WITH_UNIT.fullmatch(text)
    found = _named(*((match[1], match[2] or match[3] or match[4] or "") if match else (text, "")), parameters)
    for joint in () if found.parameter else re.finditer(r"[ _/]", text[:40]):
        other = _named(text[: joint.start()], text[joint.end() :], parameters)
        if _suits(other.unit, other.parameter):
            return other
    return found


def _beside_numbers(titles: list[Title], row: Row) -> dict[int, str]:
    return {
        index: numerals.plain(str(row[index])).strip("[]()")
        for index, found in enumerate(titles[: len(row)])
        if found.parameter and found.parameter.kind in (int, float) and row[index] != ""
    }


def holds_units(titles: list[Title], row: Row) -> bool:
    """Whether a row next to the header is one of units."""
    cells = _beside_numbers(titles, row)
    if any(_LEADING_NUMBER.match(cell) and not cell.startswith("1/") for cell in cells.values()):
        return False
    return any(
        not isinstance(row[n], Faulty) and _suits(cell, titles[n].parameter) for n, cell in cells.items()
    )


def with_units(titles: list[Title], row: Row) -> list[Title]:
    """The titles with the units of such a row."""
    cells = _beside_numbers(titles, row)
    for index, cell in cells.items():
        if isinstance(faulty := row[index], Faulty):
            raise InputError(f"column {titles[index].name}: {faulty.complaint}")
        if titles[index].unit not in ("", cell) and cell != "-":
            raise InputError(
                f"column {titles[index].name}: it has two units, {titles[index].unit} and {cell}."
            )
    return [found._replace(unit=found.unit or cells.get(index, "")) for index, found in enumerate(titles)]


def is_label(found: Title, cells: list[Cell], parameters: Mapping[str, Parameter]) -> bool:
    """A column of numbers, or one named almost as a parameter, is never passed over as a label."""
    if found.name.rpartition("_")[2] in LABEL_NAMES:
        return True
    if nearest(found.name, parameters, cutoff=0.8) or values.mistaken(found.name, parameters):
        return False
    texts = [numerals.plain(str(cell)) for cell in cells if str(cell)]
    numbers = [_LEADING_NUMBER.match(text) for text in texts]
    endings = {number.string[number.end() :] for number in numbers if number}
    return not (texts and all(numbers) and (found.unit or len(endings) == 1))
