"""From a table's column of cells to a parameter's values."""

import functools
import math
import re
from typing import NamedTuple

import numpy as np

from sweep.errors import InputError, listed, located, quoted
from sweep.inputs.tables.cells import Cell, Faulty, Formatted, Moment
from sweep.inputs.units import conversion, numerals, typed, values
from sweep.modelling.declarations import Array, Parameter

_NO_READING = re.compile(r"|-+|\?|#?n[./]?a\.?|#nv|-?nan|none|null|missing", re.IGNORECASE)


class Column(NamedTuple):
    """The cells that give a parameter, with the unit that the header states."""

    parameter: Parameter
    unit: str
    cells: list[Cell]
    #: Readings may be missing.
    is_measured: bool


def marks_of(columns: list[Column], delimiter: str) -> numerals.Marks:
    """The decimal mark that the table's numbers agree on. Semicolons go with decimal commas."""
    cells = {cell for column in columns if column.parameter.kind is not str for cell in column.cells}
    bare = (cell.value if isinstance(cell, Formatted) else cell for cell in cells)
    # What is left when the digits are taken as alike tells as much, and is far less.
    shapes = {re.sub(r"[1-9]", "1", x) for x in bare if isinstance(x, str) and ("," in x or "." in x)}
    marks = {numerals.decimal_mark(text) for text in shapes} - {None}
    if marks == {"."} and delimiter != ";":
        return numerals.POINT
    # Among decimal commas, 6.000 may be 6000, or may have been typed with a decimal point.
    return {",": "decimal"} if marks == {","} or (not marks and delimiter == ";") else numerals.USUAL


def as_typed(cells: list[Cell], marks: numerals.Marks) -> Array:
    """The numbers as they were typed, and NaN for anything else."""

    def number(cell: Cell) -> float:
        cell = cell.value if isinstance(cell, Formatted) else cell
        if not isinstance(cell, str):
            return float(cell) if isinstance(cell, int | float) else math.nan
        try:
            return float(cell if marks.get(".") == "decimal" else cell.replace(".", "x").replace(",", "."))
        except ValueError:
            try:
                return numerals.split(cell, marks)[0]
            except InputError:
                return math.nan

    found = np.array(list(map(functools.cache(number), cells)))
    return np.where(np.isfinite(found), found, np.nan)


@functools.lru_cache(maxsize=1024)
def _shown_unit(before: str, after: str, implied: bool, stated: str, target: str) -> str:
    """The unit among the words that a format shows, which may also be a remark. Empty for the header's."""
    if implied and stated:
        return ""
    if not conversion.is_known(after or "?"):
        for words in (after.partition(" ")[0], before, before.rpartition(" ")[2].strip("[]()")):
            if words and conversion.suits(words, target):
                return words
    # A wrong unit is refused, and so are unknown words where nothing else gives the unit.
    is_factor = re.match(r"[x×*·] ?10", after)
    if implied:
        return after if conversion.is_known(after) else ""
    return after if is_factor or conversion.is_known(after) or not stated else ""


def _unit_of(cell: Cell, column: Column) -> str:
    if isinstance(cell, Formatted):
        return _shown_unit(cell.before, cell.after, cell.implied, column.unit, column.parameter.unit)
    return typed.unit_of(cell) if isinstance(cell, str) and not numerals.BARE.fullmatch(cell) else ""


def has_mixed_units(column: Column) -> bool:
    """Whether a column's numbers cannot be compared as they were typed."""
    return len({_unit_of(cell, column) for cell in set(column.cells)} - {""}) + bool(column.unit) > 1


def any_unit(cells: list[Cell]) -> str:
    """The first unit that some cells show, where no parameter says which kind it must be."""
    words = (
        cell.after if isinstance(cell, Formatted) else typed.unit_of(cell)
        for cell in cells
        if isinstance(cell, str | Formatted)
    )
    return next((word for word in words if word and conversion.is_known(word)), "")


def _value(cell: Cell, column: Column, marks: numerals.Marks) -> Array:
    parameter = column.parameter
    is_uncalculated = isinstance(cell, Faulty) and not cell.error
    if column.is_measured and not is_uncalculated and _NO_READING.fullmatch(numerals.plain(str(cell))):
        return np.array(math.nan)
    if isinstance(cell, Faulty):
        raise InputError(cell.complaint)
    if cell == "":
        raise InputError("the cell is empty. A parameter needs a value in every row.")
    if parameter.kind in (str, bool):
        return values.read(parameter, cell.value if isinstance(cell, Formatted) else cell)
    if isinstance(cell, Moment):
        raise InputError(
            f"the cell holds a date or a time, {cell}. Format it as a number and type it again. "
            'A unit in a format needs quotes, as in 0.00 "mm".'
        )
    if isinstance(cell, Formatted):
        marks = marks if isinstance(cell.value, str) else numerals.POINT
        cell = f"{cell.value} {_unit_of(cell, column)}"
    return values.checked(parameter, values.number(parameter, cell, column.unit, marks))


def read(column: Column, rows: list[int], marks: numerals.Marks) -> Array:
    """A column's values. An error begins with the row."""
    parameter, unit, cells, _ = column
    # All at once where the cells are plain numbers; else one by one, which also finds a bad one.
    mark = "." if marks.get(".") == "decimal" else ","
    is_plain = re.compile(rf"[+-]?\d+(?:[{mark}]\d+)?(?:[eE][+-]?\d+)?", re.ASCII).fullmatch
    if parameter.kind in (int, float) and all(
        values.is_plain(c) or (type(c) is str and is_plain(c)) for c in cells
    ):
        with located(f"column {parameter.name}"):
            found = values.number(parameter, np.array([float(str(c).replace(",", ".")) for c in cells]), unit)
        if not (values.faults(parameter, found) | values.doubtful(parameter, found)).any():
            return values.checked(parameter, found)
    read_once, items = functools.lru_cache(maxsize=None, typed=True)(lambda c: _value(c, column, marks)), []
    for row, cell in zip(rows, cells, strict=True):
        try:
            items.append(read_once(cell))
        except InputError as error:
            way_out = ' Or state the mark under [cases], as decimal = ",".' * ("is ambiguous:" in str(error))
            if "is not a number" in str(error) and (column.is_measured or _NO_READING.fullmatch(str(cell))):
                way_out = f" If it marks a missing reading, give missing = [{quoted(cell)}] under [cases]."
            raise InputError(f"row {row}, column {parameter.name}: {error}{way_out}") from None
    found = np.array(items)
    if column.is_measured and np.isnan(found).all():
        raise InputError(f"column {parameter.name}: it holds no reading. Take it out of measured.")
    if parameter.kind is float and not unit:
        _check_bare(column, found, rows)
    return found


def _check_bare(column: Column, found: Array, rows: list[int]) -> None:
    """Refuse a number that lost the unit which the cells around it have."""
    parameter, own = column.parameter, list(map(functools.cache(lambda c: _unit_of(c, column)), column.cells))
    sizes, has_unit = np.nan_to_num(np.abs(found)), np.array(own) != ""
    worded, bare = (int(np.argmax(np.where(among, sizes, -1))) for among in (has_unit, ~has_unit))
    if (
        not has_unit[worded]
        or has_unit[bare]
        or parameter.unit == "1"
        or not conversion.suits(own[worded], parameter.unit)
    ):
        return
    number = conversion.restated(float(found[worded]), own[worded], parameter.unit)
    if sizes[bare] > abs(number) / 5:  # it would fit in among the others, with their unit
        with located(f"row {rows[bare]}, column {parameter.name}"):
            values.check_bare(parameter, [f"{number:.15g} {own[worded]}", float(found[bare])])


def typed_unit(column: Column) -> str:
    """The unit that a column was typed in, or empty."""
    if column.parameter.kind not in (int, float):
        return ""
    own = filter(None, (_unit_of(cell, column) for cell in column.cells))
    return next((unit for unit in own if conversion.suits(unit, column.parameter.unit)), column.unit)


def notes(column: Column) -> list[str]:
    """What a user should know of a column's number formats."""
    formats = {(c.before, c.after, c.implied): c for c in column.cells if isinstance(c, Formatted)}
    found = []
    for cell in formats.values() if column.parameter.kind in (int, float) else ():
        unit = _unit_of(cell, column)
        if unit and cell.implied:
            found.append(f"bare numbers are taken in {unit}, which the format states")
        elif unit and column.unit and not conversion.is_same(unit, column.unit, column.parameter.unit):
            found.append(f"cells that show {unit} are taken in that, and not in the header's {column.unit}")
        elif not unit and not cell.implied and (words := cell.after or cell.before * (not column.unit)):
            found.append(f"the format's {quoted(words)} is not taken as a unit")
    return [f"{listed(dict.fromkeys(found))} (column {column.parameter.name})."] if found else []
