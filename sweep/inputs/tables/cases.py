"""A table of cases, read into columns of values and of labels."""

import itertools
import re
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from sweep.errors import InputError, listed, located, printable, quoted, unknown
from sweep.inputs import sections
from sweep.inputs.tables import columns, headers, loggers, missing, sheets, table_notes, totals
from sweep.inputs.tables.cells import Cell, Formatted, at
from sweep.inputs.tables.columns import Column
from sweep.inputs.tables.headers import Title
from sweep.inputs.tables.purposes import Roles, scalar_outputs
from sweep.inputs.units import numerals
from sweep.modelling.declarations import RESERVED, Array, Parameter
from sweep.modelling.model import Model

_KEYS = ("file", "rows", "sheet", "label", "encoding", "decimal", "measured", "missing")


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
    #: The names of the user's own that have a column.
    own: dict[str, Parameter]


class _Options(NamedTuple):
    """What ``[cases]`` says of how its table is to be read."""

    measured: Collection[str]
    decimal: str | None
    #: The marks for a missing reading; None where the study does not say.
    missing: list[float | str] | None
    declare: Callable[[str, str], Parameter]


def _measured(
    raw: object, model: Model, targets: Mapping[str, Parameter], own: Mapping[str, Parameter]
) -> dict[str, Parameter]:
    scalars, names = {**scalar_outputs(model), **own}, () if raw is None or raw == [] else sections.names(raw)
    for name in (name for name in names if name not in own):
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
    if not any(word and headers.is_unit_for(word, parameter) for word in set(words)):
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


def _declared(sheet: sheets.Sheet, titles: list[Title], options: _Options) -> dict[str, Parameter]:
    """Give each name of the user's own the dimension of its column, in ``titles`` too."""
    own = {}
    for index, (_, unit, parameter) in enumerate(titles):
        if parameter and parameter.unit == headers.ANY_UNIT:
            with located(f"column {quoted(sheet.header[index])}"):
                unit = unit or columns.any_unit(_cells(sheet, titles, index))
                own[parameter.name] = options.declare(parameter.name, unit)
            titles[index] = titles[index]._replace(parameter=own[parameter.name])
    return own


def _without_marks(
    sheet: sheets.Sheet, found: Mapping[int, Column], stated: list[float | str], marks: numerals.Marks
) -> tuple[sheets.Sheet, list[str]]:
    """Empty the readings that hold a listed mark, and leave out the rows that have one for a parameter."""
    held = {index: missing.among(column, stated, marks) for index, column in found.items()}
    lacking = {n for index, column in found.items() if not column.is_measured for n in held[index]}
    notes = table_notes.of_left_out({"for want of a parameter": [sheet.numbers[n] for n in lacking]})
    for index, column in found.items():
        for position in held[index]:
            sheet.rows[position][index : index + 1] = [""]
        notes += table_notes.of_missing(
            column.parameter.name, [sheet.numbers[n] for n in held[index] - lacking]
        )
    return sheet.without(lacking), notes


def _without_others(
    sheet: sheets.Sheet, found: Mapping[int, Column], labels: Collection[int], marks: numerals.Marks
) -> tuple[sheets.Sheet, list[str]]:
    """Leave out the totals, and the rows with the pump at rest."""
    summing = sheet.layout.statistics
    formulas = {n: summing[row] for n, row in enumerate(sheet.numbers) if row in summing}
    verdict = totals.find(found, [sheet.column(index) for index in labels], formulas, marks)
    resting = loggers.at_rest(found.values(), marks) - {*verdict.left_out}
    notes = table_notes.of_totals(sheet, verdict)
    notes += table_notes.of_left_out({"with the pump at rest": [sheet.numbers[n] for n in resting]})
    return sheet.without({*verdict.left_out, *resting}), notes


def _read(sheet: sheets.Sheet, roles: Roles, options: _Options) -> Cases:
    """The cases, with labels that are named as in the table."""
    titles, sheet = roles.titles(sheet)
    for number, row in zip(sheet.numbers, sheet.rows, strict=True):
        if any(map(str, row[len(titles) :])):
            hint = " Is a comma unquoted?" * (sheet.delimiter in (",", "") and not sheet.name)
            raise InputError(f"row {number}: it has more cells than the header.{hint}")
    own, measured = _declared(sheet, titles, options), options.measured
    given, labels = roles.sort(titles, sheet)
    if absent := [name for name in measured if name not in {parameter.name for parameter in given}]:
        there = listed(quoted(cell) for cell in sheet.header[:30] if cell != "")
        raise InputError(f"measured: no column gives {listed(absent)}. The columns are {there}.")
    if len(given) == len(measured):
        place = "header" if roles.is_file else "rows"
        raise InputError(f"{place}: no column names a parameter of {roles.model.name}.")
    notes = [*sheet.notes, *roles.notes]

    def take(sheet: sheets.Sheet, kinds: Collection[type] = (int, float)) -> dict[int, Column]:
        if not sheet.rows:
            raise InputError(f"header: no case stands beneath it.{''.join(f' The {n}' for n in notes[-1:])}")
        return {
            n: Column(p, titles[n].unit, _cells(sheet, titles, n), p.name in measured)
            for p, n in given.items()
            if p.kind in kinds
        }

    # Such a row has only formulas without values, and none of them for a parameter.
    blank = {
        n
        for n, row in enumerate(sheet.rows if sheet.name else ())
        if not any(map(str, row)) and all(at(row, k) == "" for k in given.values())
    }
    sheet = sheet.without(blank)
    marks = {".": numerals.POINT, ",": numerals.COMMA}.get(options.decimal or "") or (
        columns.marks_of([*take(sheet).values()], sheet.delimiter) if roles.is_file else numerals.USUAL
    )
    if options.missing:
        sheet, said = _without_marks(sheet, take(sheet), options.missing, marks)
        notes += said
    # An overload mark would make every true speed look like rest.
    for column in take(sheet).values() if options.missing != [] else ():
        missing.check(column, sheet.numbers, marks, is_rig=bool(measured))
    if roles.is_file:
        sheet, said = _without_others(sheet, take(sheet), labels.values(), marks)
        notes += said
    found = take(sheet, (int, float, str, bool))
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
        own,
    )


def _sheet(keys: Mapping[str, object], folder: Path, roles: Roles) -> tuple[sheets.Sheet, str, str]:
    """The table, its place for an error, and its name for a note."""
    if ("file" in keys) == ("rows" in keys):
        raise InputError(
            'give either file, as in file = "pumps.csv", or rows, as in rows = [{ rpm = 3000 }].'
        )
    if "rows" in keys:
        if needless := [key for key in ("sheet", "encoding") if key in keys]:
            raise InputError(f"{needless[0]}: it belongs with a file, and not with rows.")
        return sheets.written(keys["rows"]), "", "[cases]"
    file = str(keys["file"])
    path = folder / Path(file.replace("\\", "/")).expanduser()
    with located(file):
        sheet = sheets.read(
            path, roles.score, *(str(keys[k]) if k in keys else None for k in ("sheet", "encoding"))
        )
    return sheet, f"{file}, sheet {quoted(sheet.name)}" if sheet.name else file, printable(path.name)


def read(
    raw: object,
    model: Model,
    folder: Path,
    targets: Mapping[str, Parameter] = MappingProxyType({}),
    own: Collection[str] = (),
    declare: Callable[[str, str], Parameter] = Parameter,
) -> Cases:
    """The table that ``[cases]`` names or holds.

    ``targets`` are further names that are read as parameters are. So are those of the user's ``own``, if
    they have a column: ``declare`` makes a parameter of such a name and the unit of its column.
    """
    keys = sections.table(raw, _KEYS)
    free = {n: Parameter(n, headers.ANY_UNIT) for n in own if n not in model.parameters and n not in targets}
    with located("measured"):
        measured = _measured(keys.get("measured"), model, targets, free)
    with located("missing"):
        marks = missing.listed(keys["missing"]) if "missing" in keys else None
    stated = sections.names(keys["label"]) if "label" in keys else ()
    roles = Roles(model, {**free, **targets, **measured}, stated, "file" in keys)
    if both := [name for name in measured if name.lower() in roles.stated]:
        raise InputError(f"{both[0]} is listed under label and under measured. Leave one out.")
    decimal = sections.choice("decimal", keys["decimal"], [".", ","]) if "decimal" in keys else None
    sheet, place, source = _sheet(keys, folder, roles)
    with located(place, ", "):
        try:
            found = _read(sheet, roles, _Options(list(measured), decimal, marks, declare))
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
    return found._replace(labels=labels, notes=[f"In {source}, {note}" for note in found.notes])
