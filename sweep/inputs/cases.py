"""A table of cases, read into columns of values and of labels."""

import functools
import itertools
import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sweep.errors import InputError, located, quoted, unknown
from sweep.inputs import headers, numerals, sections, sheets, typed, values
from sweep.modelling.declarations import RESERVED, Array, Parameter
from sweep.modelling.model import Model


class Cases(NamedTuple):
    """A table's columns. The first label names the cases."""

    parameters: dict[str, Array]
    labels: dict[str, Array]
    #: The unit in which each column of numbers was typed, or empty.
    units: dict[str, str]
    #: What a user should be told of how the table was read.
    notes: list[str]


def _marks(columns: list[list[Any]], delimiter: str) -> numerals.Marks:
    """The decimal mark that the table's numbers agree on. Semicolons go with decimal commas."""
    texts = {cell for column in columns for cell in column if isinstance(cell, str)}
    # What is left when the digits are taken as alike tells as much, and is far less.
    shapes = {re.sub(r"[1-9]", "1", text) for text in texts if "," in text or "." in text}
    marks = {numerals.decimal_mark(text) for text in shapes} - {None}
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
            raise InputError("the cell is empty, merged, or a formula that was never calculated.")
        if parameter.kind in (str, bool):
            return values.read(parameter, cell)
        return values.checked(parameter, values.number(parameter, cell, unit, marks))

    # All at once where the cells are plain numbers; else one by one, which also finds a bad one.
    mark = "." if marks.get(".") == "decimal" else ","
    plain = rf"[+-]?\d+(?:[{mark}]\d+)?(?:[eE][+-]?\d+)?"
    is_plain = re.compile(plain, re.ASCII).fullmatch
    if parameter.kind in (int, float) and all(values.is_plain(c) or is_plain(str(c)) for c in cells):
        found = values.number(parameter, np.array([float(str(c).replace(",", ".")) for c in cells]), unit)
        if not (values.faults(parameter, found) | values.doubtful(parameter, found)).any():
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
    own = [name] if re.fullmatch(r"(?!best_)[a-z][a-z0-9_]{0,99}", name) else []
    others = (f"label_{number}" for number in itertools.count(2))
    return next(free for free in itertools.chain(own, ["label"], others) if free not in taken)


def _sort_columns(
    titles: list[headers.Title], sheet: sheets.Sheet, stated: list[str], model: Model
) -> tuple[dict[Parameter, tuple[str, list[Any]]], dict[str, list[Any]]]:
    """The parameters' columns, each with its unit, and the labels' columns."""
    given: dict[Parameter, tuple[str, list[Any]]] = {}
    labels: dict[str, list[Any]] = {}
    for index, (heading, title) in enumerate(zip(sheet.header, titles, strict=True)):
        (name, unit, parameter), cells = title, [row[index] if index < len(row) else "" for row in sheet.rows]
        is_index = name == "" and index == 0
        with located(f"column {quoted(heading) if heading != '' else index + 1}"):
            if parameter and name not in stated:
                if parameter in given:
                    raise InputError(f"the table gives {parameter.name} twice.")
                if parameter.kind in (int, float):
                    values.number(parameter, 1.0, unit)
                given[parameter] = unit, cells
            elif heading == "" and all(cell == "" for cell in cells):
                continue
            elif name in stated or is_index or headers.is_label(title, cells, model.parameters):
                labels[name if name not in labels else f"{name}_{index + 1}"] = cells
            elif not name:
                raise InputError("it holds numbers, but has no name. Is a decimal comma unquoted?")
            else:
                advice = values.unknown_parameter(name, model.parameters)
                raise InputError(
                    f"{advice} A unit goes in brackets, as in gap [mm]. "
                    f'A label is named under [cases], as label = "{name}".'
                )
    for name in stated:
        if name not in labels:
            raise InputError(f"label: {unknown('column', name, [title.name for title in titles])}")
    if not given:
        raise InputError(f"header: no column names a parameter of {model.name}.")
    return given, labels


def read(raw: Any, model: Model, folder: Path) -> Cases:
    """The table that ``[cases]`` names."""
    sections.table(raw, ["file", "sheet", "label", "encoding", "decimal"], required=["file"])
    path = folder / Path(str(raw["file"]).replace("\\", "/")).expanduser()
    title = functools.cache(lambda cell: headers.title(cell, model.parameters))
    stated = [title(name).name for name in sections.names(raw["label"])] if "label" in raw else []
    decimal = sections.choice("decimal", raw["decimal"], [".", ","]) if "decimal" in raw else None

    def score(row: list[Any]) -> int:
        """A caption may name a parameter too, but it seldom names more than the header does."""
        count = sum(isinstance(cell, str) and title(cell).parameter is not None for cell in row[:1000])
        return 2 * count + (count > 0 and sum(cell != "" for cell in row) > 1)

    with located(raw["file"]):
        options = (str(raw[key]) if key in raw else None for key in ("sheet", "encoding"))
        sheet = sheets.read(path, score, *options)
    with located(f"{raw['file']}, sheet {quoted(sheet.name)}" if sheet.name else raw["file"], ", "):
        titles = [title(cell) for cell in sheet.header]
        if len(sheet.rows) > 1 and (beneath := headers.with_units(titles, sheet.rows[0])):
            titles, sheet = beneath, sheet._replace(rows=sheet.rows[1:], numbers=sheet.numbers[1:])
        else:
            titles = headers.with_units(titles, sheet.above) or titles
        for number, row in zip(sheet.numbers, sheet.rows, strict=True):
            if any(cell != "" for cell in row[len(titles) :]):
                hint = " Is a comma unquoted?" * (sheet.delimiter in (",", "") and not sheet.name)
                raise InputError(f"row {number}: it has more cells than the header.{hint}")
        given, labels = _sort_columns(titles, sheet, stated, model)
        marks = _marks([cells for p, (_, cells) in given.items() if p.kind is not str], sheet.delimiter)
        marks = {".": numerals.POINT, ",": numerals.COMMA, None: marks}[decimal]
        columns = {p.name: _column(p, *column, sheet.numbers, marks) for p, column in given.items()}
        found = Cases(
            columns, {}, {p.name: typed.unit_of(cells) or unit for p, (unit, cells) in given.items()}, []
        )
    used = {name.lstrip("_") for step in model.stages for name in step.outputs}
    ours = {*RESERVED, *model.parameters, *used} - model.rules.yielding
    for name in sorted(labels, key=lambda name: (name not in stated, name not in headers.LABEL_NAMES)):
        free = _label_name(name, [*ours, *found.parameters, *found.labels])
        found.labels[free] = np.array([str(cell) for cell in labels[name]])
    return found
