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


def _decimal_mark(columns: list[list[Any]], delimiter: str) -> str | None:
    """The decimal mark that the table's numbers agree on. Semicolons go with decimal commas."""
    texts = {cell for column in columns for cell in column if isinstance(cell, str)}
    commas = {text for text in texts if "," in text}
    marks = {numerals.decimal_mark(text) for text in (texts if commas else ())} - {None}
    if not marks and commas and delimiter == ";":
        return ","
    return marks.pop() if len(marks) == 1 else None


def _column(parameter: Parameter, unit: str, cells: list[Any], rows: list[int], mark: str | None) -> Array:
    """A column's values. An error begins with the row."""

    def alone(cell: Any) -> Array:
        if cell == "":
            raise InputError("the cell is empty, or holds a formula that was never calculated.")
        if parameter.kind in (str, bool):
            return values.read(parameter, cell)
        return values.checked(parameter, values.number(parameter, cell, unit, mark))

    # All at once where the cells are plain numbers; else one by one, which also finds a bad one.
    plain = r"[+-]?\d+(?:,\d+)?(?:[eE][+-]?\d+)?" if mark == "," else r"[+-]?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?"
    is_plain = re.compile(plain, re.ASCII).fullmatch
    if parameter.kind in (int, float) and all(values.is_plain(c) or is_plain(str(c)) for c in cells):
        found = values.number(parameter, np.array([float(str(c).replace(",", ".")) for c in cells]), unit)
        if not values.faults(parameter, found).any():
            return values.checked(parameter, found)
    read_once, column = functools.lru_cache(maxsize=None, typed=True)(alone), []
    for row, cell in zip(rows, cells, strict=True):
        with located(f"row {row}, column {parameter.name}"):
            column.append(read_once(cell))
    return np.array(column)


def _label_name(name: str, taken: list[str]) -> str:
    free = re.fullmatch(r"(?!best_)[a-z][a-z0-9_]{0,99}", name) and name not in taken
    return (
        name
        if free
        else next(n for n in ("label", *(f"label_{i}" for i in range(2, 20_000))) if n not in taken)
    )


def read(raw: Any, model: Model, folder: Path) -> Cases:
    """The table that ``[cases]`` names."""
    sections.table(raw, ["file", "sheet", "label", "encoding"], required=["file"])
    path = folder / Path(str(raw["file"]).replace("\\", "/")).expanduser()
    known = {name.lower(): parameter for name, parameter in model.parameters.items()}

    def score(row: list[Any]) -> int:
        """A title may name a parameter too, but it seldom names more than the header does."""
        names = [_header(cell)[0] for cell in row[:1000] if isinstance(cell, str) and 0 < len(cell) < 200]
        count = sum(name in known for name in names)
        return 2 * count + (count > 0 and len(names) > 1)

    with located(raw["file"]):
        sheet = sheets.read(
            path, score, *(str(raw[key]) if key in raw else None for key in ("sheet", "encoding"))
        )
        (_, header), *body = sheet.rows
        if not body:
            raise InputError("the table has a header but no rows.")
    stated = [_header(name)[0] for name in sections.names(raw["label"])] if "label" in raw else []
    with located(raw["file"], ", "):
        return _interpret(header, body, sheet.delimiter, stated, model)


def _interpret(
    header: list[Any], body: list[tuple[int, list[Any]]], delimiter: str, stated: list[str], model: Model
) -> Cases:
    known = {name.lower(): parameter for name, parameter in model.parameters.items()}
    rows = [number for number, _ in body]
    for number, row in body:
        if any(cell != "" for cell in row[len(header) :]):
            raise InputError(f"row {number}: it has more cells than the header. Is a decimal comma unquoted?")
    numeric: dict[str, tuple[str, list[Any]]] = {}
    labels: dict[str, list[Any]] = {}
    for index, title in enumerate(header):
        (name, unit), cells = _header(title), [row[index] if index < len(row) else "" for _, row in body]
        with located(f"column {quoted(title) if title != '' else index + 1}"):
            if name in numeric:
                raise InputError(f"the table gives {known[name].name} twice.")
            if name in known and name not in stated:
                if known[name].kind in (int, float):
                    values.number(known[name], 1.0, unit)
                numeric[name] = unit, cells
            elif title == "" and all(cell == "" for cell in cells):
                continue
            elif (
                name in stated
                or (title == "" and index == 0)
                or _is_label(name, unit, cells, model.parameters)
            ):
                labels[name if name not in labels else f"{name}_{index + 1}"] = cells
            else:
                advice = values.mistaken(name, model.parameters) or unknown(
                    "parameter", name, model.parameters
                )
                raise InputError(f'{advice} If it is a label, name it under [cases], as label = "{name}".')
    for name in stated:
        if name not in labels:
            raise InputError(f"label: {unknown('column', name, [_header(title)[0] for title in header])}")
    if not numeric:
        raise InputError(f"header: no column names a parameter of {model.name}.")
    mark = _decimal_mark(
        [cells for name, (_, cells) in numeric.items() if known[name].kind is not str], delimiter
    )
    found = Cases(
        {known[n].name: _column(known[n], *column, rows, mark) for n, column in numeric.items()}, {}
    )
    for name in sorted(labels, key=lambda name: (name not in stated, name not in _LABEL_NAMES)):
        taken = [*RESERVED, *model.parameters, *model.outputs, *found.labels]
        found.labels[_label_name(name, taken)] = np.array([str(cell) for cell in labels[name]])
    return found
