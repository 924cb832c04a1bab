"""What a table's header says: which columns are parameters, in which units, and which are labels."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from sweep.errors import nearest
from sweep.inputs.tables.cells import Cell, Moment
from sweep.inputs.units import conversion, numerals, values
from sweep.modelling.declarations import Parameter

LABEL_NAMES = ("label", "name", "case", "id", "pump", "engine", "design", "variant", "no", "nr", "serial")
_WITH_UNIT = re.compile(r"(.*?)\s*(?:\[(.*)\]|\((.*)\)|(?:,|\s/|\sin\s)(.*))")
LEADING_NUMBER = re.compile(r"[+-]?[\d.,' ]+(?:[eE][+-]?\d+)?")
#: The unit of a name of the user's own, until its column has shown which it is.
ANY_UNIT = "?"
_CLOCK_NAME = re.compile(
    r"(?:.*_)?(?:date|time|(?:date)?time_?stamp|datetime|elapsed|datum|(?:uhr)?zeit|heure|fecha|hora|дата|время)(?:_.*)?"
    r"|t_(?:m?s|sec|min|h)|record|scan|sample|index|x_value"
)
_CLOCK_CELL = re.compile(r"\d{4}-\d\d-\d\d|\d\d?([./-])\d\d?\1\d{2,4}\b|\d+:\d\d")


class Title(NamedTuple):
    """A column's name, in lower case and with underscores, its unit, and the parameter that it names."""

    name: str
    unit: str = ""
    parameter: Parameter | None = None


def _named(text: str, unit: str, parameters: Mapping[str, Parameter]) -> Title:
    name = re.sub(r"[\W_]+", "_", text).strip("_")
    alike = [parameter for key, parameter in parameters.items() if key.lower() == name.lower()]
    return Title(name.lower(), unit.strip(), parameters.get(name) or (alike[0] if len(alike) == 1 else None))


def _is_dash(unit: str, parameter: Parameter | None) -> bool:
    """The column ``rpm`` has its unit for a name, so a logger may give it none."""
    return unit == "-" and parameter is not None and parameter.unit == "rpm" and "rpm" in parameter.name


def is_unit_for(unit: str, parameter: Parameter | None) -> bool:
    """Whether a text is meant as a parameter's unit, though it may be one that is refused."""
    if parameter is None or parameter.unit == ANY_UNIT:
        return parameter is not None and conversion.is_known(unit)
    return _is_dash(unit, parameter) or conversion.is_meant_for(unit, parameter.unit)


def without_dash(found: Title) -> Title:
    """A title with no unit in place of a dash that stands for none."""
    return found._replace(unit="") if _is_dash(found.unit, found.parameter) else found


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
        if is_unit_for(other.unit, other.parameter):
            return other
    return found


def is_clock(found: Title, cells: list[Cell]) -> bool:
    """Whether a column says when a row was taken: a date, a time or a running number."""
    filled = [cell for cell in cells[:100] if cell != ""]
    return bool(
        _CLOCK_NAME.fullmatch(found.name)
        or (found.unit and conversion.suits(found.unit, "s"))
        or (filled and all(isinstance(cell, Moment) or _CLOCK_CELL.match(str(cell)) for cell in filled))
    )


def is_label(
    found: Title, cells: list[Cell], parameters: Mapping[str, Parameter], is_strict: bool = False
) -> bool:
    """A column of numbers, or one named almost as a parameter, is never passed over as a label.

    In a file, numbers with several endings may be types such as 3A and 4B. ``is_strict`` takes them as units.
    """
    if found.name.rpartition("_")[2] in LABEL_NAMES:
        return True
    texts = [numerals.plain(str(cell)) for cell in cells if str(cell)]
    if nearest(found.name, parameters, cutoff=0.8):
        return False
    if values.mistaken(found.name, parameters) and re.search(r"\d", "".join(texts)):
        return False
    if is_clock(found, cells):
        return True
    numbers = [LEADING_NUMBER.match(text) for text in texts]
    endings = {number.string[number.end() :] for number in numbers if number}
    if not (texts and all(numbers)):
        return True
    return not (found.unit or len(endings) == 1 or (is_strict and all(map(conversion.is_known, endings))))
