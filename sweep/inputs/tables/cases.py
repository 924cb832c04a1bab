"""A table of cases, read into columns of values and of labels."""

import itertools
import re
from collections.abc import Mapping
from pathlib import Path
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from sweep.errors import InputError, listed, located, printable, quoted, unknown
from sweep.inputs import sections
from sweep.inputs.tables import columns, headers, sheets, table_notes, totals
from sweep.inputs.tables.cells import Cell, Formatted, at
from sweep.inputs.tables.columns import Column
from sweep.inputs.tables.headers import Title
from sweep.inputs.tables.purposes import Roles, scalar_outputs
from sweep.inputs.units import conversion, numerals
from sweep.modelling.declarations import RESERVED, Array, Parameter
from sweep.modelling.model import Model

_KEYS = ("file", "sheet", "label", "encoding", "decimal", "measured")


class Cases(NamedTuple):
    """A table's columns. The first label names the cases."""

    #: The targets too.
    parameters: dict[str, Array]
    labels: dict[str, Array]
    #: The unit in which each column of numbers was typed, or empty.
    units: dict[str, str]
    #: What a user should be told of how the table was read.
    notes: list[str]
    #: Readings of outputs, in the outputs' units. NaN is a missing one.
    measured: dict[str, Array]


def _measured(raw: object, model: Model, targets: Mapping[str, Parameter]) -> dict[str, Parameter]:
    scalars, names = scalar_outputs(model), () if raw is None or raw == [] else sections.names(raw)
    for name in names:
        if name in targets:
            raise InputError(f"{name} is a target, so it cannot be measured too.")
        if name in model.parameters:
            raise InputError(f"{name} is a parameter. Its column is read as it is; list only outputs here.")
        if name not in model.outputs:
            raise unknown("output", name, scalars)
        if name not in scalars:
            raise InputError(f"{name} is a profile, and a reading is one value a case.")
    return {name: scalars[name] for name in names}


def _cells(sheet: sheets.Sheet, titles: list[Title], index: int) -> list[Cell]:
    """A column's cells, with their units if those have a column of their own beside it."""
    (name, unit, parameter), cells = titles[index], sheet.column(index)
    beside = titles[index + 1].name if index + 1 < len(titles) else None
    if unit or not parameter or parameter.kind is not float or beside is None:
        return cells
    if not re.fullmatch(rf"(?:{re.escape(name)}_)?(?:units?|einheit|unité)?", beside):
        return cells
    words = [str(cell) for cell in sheet.column(index + 1)]
    if not any(word and conversion.suits(word, parameter.unit) for word in set(words)):
        return cells
    return [
        Formatted(cell, after=word)
        if word and isinstance(cell, str | int | float) and str(cell)[-1:].isdigit()
        else cell
        for cell, word in zip(cells, words, strict=True)
    ]


def _label_name(name: str, taken: list[str]) -> str:
    own = [name] if re.fullmatch(r"(?!best_)[a-z][a-z0-9_]{0,99}", name) else []
    others = (f"label_{number}" for number in itertools.count(2))
    return next(free for free in itertools.chain(own, ["label"], others) if free not in taken)


def _read(sheet: sheets.Sheet, roles: Roles, measured: Mapping[str, Parameter], decimal: str | None) -> Cases:
    """The cases, with labels that are named as in the table."""
    titles, sheet = roles.titles(sheet)
    for number, row in zip(sheet.numbers, sheet.rows, strict=True):
        if any(map(str, row[len(titles) :])):
            hint = " Is a comma unquoted?" * (sheet.delimiter in (",", "") and not sheet.name)
            raise InputError(f"row {number}: it has more cells than the header.{hint}")
    given, labels = roles.sort(titles, sheet)
    if absent := [name for name, parameter in measured.items() if parameter not in given]:
        there = listed(quoted(cell) for cell in sheet.header[:30] if cell != "")
        raise InputError(f"measured: no column gives {listed(absent)}. The columns are {there}.")
    if len(given) == len(measured):
        raise InputError(f"header: no column names a parameter of {roles.model.name}.")

    def take(sheet: sheets.Sheet) -> dict[int, Column]:
        return {
            n: Column(p, titles[n].unit, _cells(sheet, titles, n), p.name in measured)
            for p, n in given.items()
        }

    # Such a row has only formulas without values, and none of them for a parameter.
    blank = {
        n
        for n, row in enumerate(sheet.rows if sheet.name else ())
        if not any(map(str, row)) and all(at(row, k) == "" for k in given.values())
    }
    sheet = sheet.without(blank) if blank else sheet
    if not sheet.rows:
        raise InputError("header: no case stands beneath it.")
    found = take(sheet)
    marks = {".": numerals.POINT, ",": numerals.COMMA}.get(decimal or "") or columns.marks_of(
        [*found.values()], sheet.delimiter
    )
    formulas = {
        n: sheet.layout.statistics[row]
        for n, row in enumerate(sheet.numbers)
        if row in sheet.layout.statistics
    }
    numeric = {n: column for n, column in found.items() if column.parameter.kind in (int, float)}
    verdict = totals.find(numeric, [sheet.column(index) for index in labels.values()], formulas, marks)
    notes = [*sheet.notes, *roles.notes, *table_notes.of_totals(sheet, verdict)]
    if verdict.left_out:
        sheet = sheet.without(set(verdict.left_out))
        if not sheet.rows:
            raise InputError("header: only totals stand beneath it.")
        found = take(sheet)
    read = {c.parameter.name: columns.read(c, sheet.numbers, marks) for c in found.values()}
    notes += table_notes.of_hidden(sheet, [*given.values(), *labels.values()])
    notes += [note for column in found.values() for note in columns.notes(column)]
    texts = {name: sheet.column(index) for name, index in labels.items()}
    return Cases(
        {name: column for name, column in read.items() if name not in measured},
        {name: np.array([str(cell) for cell in column]) for name, column in texts.items()},
        {column.parameter.name: columns.typed_unit(column) for column in found.values()},
        notes + table_notes.of_labels(sheet, texts.values()),
        {name: read[name] for name in measured},
    )


def read(
    raw: object, model: Model, folder: Path, targets: Mapping[str, Parameter] = MappingProxyType({})
) -> Cases:
    """The table that ``[cases]`` names. ``targets`` are further names that are read as parameters are."""
    keys = sections.table(raw, _KEYS, required=["file"])
    path = folder / Path(str(keys["file"]).replace("\\", "/")).expanduser()
    with located("measured"):
        measured = _measured(keys.get("measured"), model, targets)
    roles = Roles(model, {**targets, **measured}, sections.names(keys["label"]) if "label" in keys else ())
    if both := [name for name in measured if name.lower() in roles.stated]:
        raise InputError(f"{both[0]} is listed under label and under measured. Leave one out.")
    decimal = sections.choice("decimal", keys["decimal"], [".", ","]) if "decimal" in keys else None
    with located(keys["file"]):
        sheet = sheets.read(
            path, roles.score, *(str(keys[k]) if k in keys else None for k in ("sheet", "encoding"))
        )
    with located(f"{keys['file']}, sheet {quoted(sheet.name)}" if sheet.name else keys["file"], ", "):
        try:
            found = _read(sheet, roles, measured, decimal)
        except InputError as error:
            raise InputError(f"{error}{table_notes.encoding_hint(sheet, str(error))}") from None
    used = {name.lstrip("_") for step in model.stages for name in step.outputs}
    taken = [*({*RESERVED, *model.parameters, *used} - model.rules.yielding), *found.parameters, *measured]
    taken += [f"{kind}_{name}" for name in measured for kind in ("measured", "residual")]
    labels: dict[str, Array] = {}
    for name in sorted(
        found.labels, key=lambda name: (name not in roles.stated, name not in headers.LABEL_NAMES)
    ):
        labels[_label_name(name, [*taken, *labels])] = found.labels[name]
    return found._replace(labels=labels, notes=[f"In {printable(path.name)}, {note}" for note in found.notes])
