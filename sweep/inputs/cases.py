"""A table of cases: which columns are parameters, in which units, and which are labels."""

import functools
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sweep.declarations import RESERVED, Array, Model, Parameter
from sweep.errors import InputError, located, nearest, quoted, unknown
from sweep.inputs import numerals, sections, sheets, values

_Rows = list[tuple[int, list[Any]]]
_LABEL_NAMES = ("label", "name", "case", "id", "pump", "engine", "design", "variant", "no", "nr", "serial")
_WITH_UNIT = re.compile(r"(.*?)\s*(?:\[(.*)\]|\((.*)\)|(?:,|\s/|\sin\s)(.*))", re.DOTALL)
_LEADING_NUMBER = re.compile(r"[+-]?[\d.,' ]+(?:[eE][+-]?\d+)?")


class Cases(NamedTuple):
    """A table's columns. The first label names the cases."""

    parameters: dict[str, Array]
    labels: dict[str, Array]


def _header(cell: Any) -> tuple[str, str]:
    """A header's name, folded as parameters are written, and its unit.

    >>> _header("Outer Radius [mm]")
    ('outer_radius', 'mm')
    """
    text = numerals.plain(str(cell))
    match = _WITH_UNIT.fullmatch(text)
    name, unit = (match[1], match[2] or match[3] or match[4] or "") if match else (text, "")
    return re.sub(r"[\W_]+", "_", name.lower()).strip("_"), unit.strip()


def _is_label(name: str, unit: str, cells: list[Any], known: Mapping[str, Parameter]) -> bool:
    """A column of numbers, or one named almost as a parameter, is never passed over as a label."""
    if name in _LABEL_NAMES or name.rpartition("_")[2] in _LABEL_NAMES:
        return True
    if nearest(name, known, cutoff=0.8) or values.mistaken(name, known):
        return False
    texts = [numerals.plain(str(cell)) for cell in cells if cell != ""]
    numbers = [_LEADING_NUMBER.match(text) for text in texts]
    endings = {number.string[number.end() :] for number in numbers if number}
    return not (texts and all(numbers) and (unit or len(endings) == 1))


def _marks(columns: list[list[Any]], delimiter: str) -> numerals.Marks:
    """The decimal mark that the table's numbers agree on. Semicolons go with decimal commas."""
    texts = {cell for column in columns for cell in column if isinstance(cell, str)}
    if delimiter != ";" and not any("," in text for text in texts):
        return numerals.USUAL
    marks = {numerals.decimal_mark(text) for text in texts} - {None}
    if marks == {"."} and delimiter != ";":
        return numerals.POINT
    # Among decimal commas, 6.000 may be 6000, or may have been typed with a decimal point.
    return {",": "decimal"} if marks == {","} or (not marks and delimiter == ";") else numerals.USUAL


def _column(
    parameter: Parameter, unit: str, cells: list[Any], rows: list[int], marks: numerals.Marks
) -> Array:
    """A column's values. An error begins with the row."""

    def alone(cell: Any) -> Array:
        if cell == "":
            raise InputError("the cell is empty, or holds a formula that was never calculated.")
        if parameter.kind in (str, bool):
            return values.read(parameter, cell)
        return values.checked(parameter, values.number(parameter, cell, unit, marks))

    # All at once where the cells are plain numbers; else one by one, which also finds a bad one.
    mark = "." if marks.get(".") == "decimal" else ","
    plain = rf"[+-]?\d+(?:[{mark}]\d+)?(?:[eE][+-]?\d+)?"
    is_plain = re.compile(plain, re.ASCII).fullmatch
    if parameter.kind in (int, float) and all(values.is_plain(c) or is_plain(str(c)) for c in cells):
        found = values.number(parameter, np.array([float(str(c).replace(",", ".")) for c in cells]), unit)
        if not values.faults(parameter, found).any():
            return values.checked(parameter, found)
    read_once, column = functools.lru_cache(maxsize=None, typed=True)(alone), []
    for row, cell in zip(rows, cells, strict=True):
        try:
            column.append(read_once(cell))
        except InputError as error:
            way_out = ' Or state the mark under [cases], as decimal = ",".' * ("is ambiguous:" in str(error))
            raise InputError(f"row {row}, column {parameter.name}: {error}{way_out}") from None
    return np.array(column)


def _label_name(name: str, taken: list[str]) -> str:
    free = re.fullmatch(r"(?!best_)[a-z][a-z0-9_]{0,99}", name) and name not in taken
    return (
        name
        if free
        else next(n for n in ("label", *(f"label_{i}" for i in range(2, 20_000))) if n not in taken)
    )


def _with_units(header: list[Any], body: _Rows, known: Mapping[str, Parameter]) -> tuple[list[Any], _Rows]:
    """Join a row of units beneath the names to the header."""
    beneath = dict(enumerate(map(str, body[0][1])))
    numeric = [i for i, title in enumerate(header) if _kind(title, known) in (int, float)]
    cells = [numerals.plain(beneath.get(i, "")) for i in numeric]
    has_number = any(_LEADING_NUMBER.match(cell) and not cell.startswith("1/") for cell in cells)
    if len(body) < 2 or has_number or not any(cells) or any(_header(header[i])[1] for i in numeric):
        return header, body
    units = {i: cell.strip("[]()") for i, cell in zip(numeric, cells, strict=True)}
    return [f"{title} [{units[i]}]" if i in units else title for i, title in enumerate(header)], body[1:]


def _kind(title: Any, known: Mapping[str, Parameter]) -> type | None:
    parameter = known.get(_header(title)[0]) if isinstance(title, str) and len(title) < 200 else None
    return parameter.kind if parameter else None


def _sort_columns(
    header: list[Any], body: _Rows, stated: list[str], model: Model
) -> tuple[dict[Parameter, tuple[str, list[Any]]], dict[str, list[Any]]]:
    """The parameters' columns, each with its unit, and the labels' columns."""
    known = {name.lower(): parameter for name, parameter in model.parameters.items()}
    given: dict[Parameter, tuple[str, list[Any]]] = {}
    labels: dict[str, list[Any]] = {}
    for index, title in enumerate(header):
        (name, unit), cells = _header(title), [row[index] if index < len(row) else "" for _, row in body]
        is_index = title == "" and index == 0
        with located(f"column {quoted(title) if title != '' else index + 1}"):
            if name in known and name not in stated:
                if known[name] in given:
                    raise InputError(f"the table gives {known[name].name} twice.")
                if known[name].kind in (int, float):
                    values.number(known[name], 1.0, unit)
                given[known[name]] = unit, cells
            elif title == "" and all(cell == "" for cell in cells):
                continue
            elif name in stated or is_index or _is_label(name, unit, cells, model.parameters):
                labels[name if name not in labels else f"{name}_{index + 1}"] = cells
            else:
                advice = values.unknown_parameter(name, model.parameters)
                raise InputError(f'{advice} If it is a label, name it under [cases], as label = "{name}".')
    for name in stated:
        if name not in labels:
            raise InputError(f"label: {unknown('column', name, [_header(title)[0] for title in header])}")
    if not given:
        raise InputError(f"header: no column names a parameter of {model.name}.")
    return given, labels


def read(raw: Any, model: Model, folder: Path) -> Cases:
    """The table that ``[cases]`` names."""
    sections.table(raw, ["file", "sheet", "label", "encoding", "decimal"], required=["file"])
    path = folder / Path(str(raw["file"]).replace("\\", "/")).expanduser()
    known = {name.lower(): parameter for name, parameter in model.parameters.items()}
    stated = [_header(name)[0] for name in sections.names(raw["label"])] if "label" in raw else []
    decimal = sections.choice("decimal", raw["decimal"], [".", ","]) if "decimal" in raw else None

    def score(row: list[Any]) -> int:
        """A title may name a parameter too, but it seldom names more than the header does."""
        count = sum(_kind(cell, known) is not None for cell in row[:1000])
        return 2 * count + (count > 0 and sum(cell != "" for cell in row) > 1)

    with located(raw["file"]):
        options = (str(raw[key]) if key in raw else None for key in ("sheet", "encoding"))
        ((_, header), *body), delimiter = sheets.read(path, score, *options)
        if not body:
            raise InputError("the table has a header but no rows.")
    with located(raw["file"], ", "):
        header, body = _with_units(header, body, known)
        for number, row in body:
            if any(cell != "" for cell in row[len(header) :]):
                raise InputError(f"row {number}: it has more cells than the header. Is a comma unquoted?")
        given, labels = _sort_columns(header, body, stated, model)
        marks = _marks(
            [cells for parameter, (_, cells) in given.items() if parameter.kind is not str], delimiter
        )
        marks = {".": numerals.POINT, ",": numerals.COMMA, None: marks}[decimal]
        rows = [number for number, _ in body]
        found = Cases({p.name: _column(p, *column, rows, marks) for p, column in given.items()}, {})
    for name in sorted(labels, key=lambda name: (name not in stated, name not in _LABEL_NAMES)):
        taken = [*RESERVED, *model.parameters, *model.outputs, *found.labels]
        found.labels[_label_name(name, taken)] = np.array([str(cell) for cell in labels[name]])
    return found
