"""A result as an Excel workbook: its points on one sheet, and where they came from on another."""

import contextlib
import functools
import math
import tempfile
import zipfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError
from xlsxwriter.format import Format
from xlsxwriter.worksheet import Worksheet

from sweep.errors import InputError, listed
from sweep.modelling.declarations import Array
from sweep.results.exports.table import Table
from sweep.results.reading import selection
from sweep.results.reading.flagging import MEANINGS
from sweep.results.showing.summary import provenance

#: Below the header.
MOST_ROWS = 2**20 - 1
_MOST_STUDY_LINES = 10_000
_INPUT_DIGITS, _OUTPUT_DIGITS = 6, 4
_AUTHOR = "pumpsweep"
_Cell = float | bool | str | None


def is_ours(path: Path) -> bool:
    """Whether a workbook is an export that nobody has saved since."""
    with contextlib.suppress(zipfile.BadZipFile, KeyError), zipfile.ZipFile(path) as archive:
        with archive.open("docProps/core.xml") as properties:
            signed = f"<cp:lastModifiedBy>{_AUTHOR}<".encode() in properties.read(2**16)
        # Excel changes the name, and other programs date the archive's members, which XlsxWriter does not.
        return signed and archive.getinfo("docProps/core.xml").date_time[0] == 1980
    return False


def check_size(table: Table) -> None:
    """Refuse a table that a sheet cannot hold, with a selection that would fit."""
    if table.count <= MOST_ROWS:
        return
    left, example = table.count, []
    for dim, size in sorted(table.sizes.items(), key=lambda item: item[1]):
        if left > MOST_ROWS and size > 1:
            name, left = str(dim), left // size
            value = selection.span(table.dataset[dim][(size - 1) // 2], table.units.get(name))
            example.append(f'"{name}={value}"')
    axes = listed(f"{dim} ({size:,})" for dim, size in table.sizes.items())
    raise InputError(
        f"that is {table.count:,} rows, and a sheet holds {MOST_ROWS:,}. The axes are {axes}. Select with "
        f"AXIS=VALUE or AXIS=LOW:HIGH, such as {' '.join(example)}, or export to .html or .csv."
    )


def _cells(values: Array) -> list[_Cell]:
    if values.dtype.kind == "f":
        # By way of its shortest text, a single-precision 0.1 does not become 0.10000000149.
        numbers = values.astype(str).astype(float) if values.dtype == np.float32 else values
        return [x if math.isfinite(x) else None if math.isnan(x) else str(x) for x in numbers.tolist()]
    return list(values.tolist()) if values.dtype.kind in "iub" else [str(word) for word in values.tolist()]


def _number_format(number: float, digits: int) -> str:
    """Excel's format that shows so many digits. A number that has no more is shown as it is.

    >>> [_number_format(x, 4) for x in (0.25, 0.0123456, 98765.4, 1.23456e-7)]
    ['General', '0.00000', '0', '0.000E+00']
    """
    rounded = f"{number:.{digits - 1}e}"
    if float(rounded) == number:
        return "General"
    power = int(rounded.partition("e")[2])
    return f"{0:.{max(digits - 1 - power, 0)}f}" if -4 <= power < 9 else f"{0:.{digits - 1}f}E+00"


def _put(
    sheet: Worksheet,
    row: int,
    cells: "tuple[_Cell, ...]",
    style: Format,
    numbers: Callable[[int, float], Format] | None = None,
) -> None:
    """Write a row. ``style`` is that of its texts, which are never taken for formulas, numbers or links."""
    for column, cell in enumerate(cells):
        if isinstance(cell, str):
            if cell.startswith("<r>") and cell.endswith("</r>"):  # XlsxWriter would copy this in as XML
                sheet.write_rich_string(row, column, cell[0], cell[1], cell[2:], style)
            elif cell:
                sheet.write_string(row, column, cell, style)
        elif isinstance(cell, bool):
            sheet.write_boolean(row, column, cell)
        elif cell is not None:
            sheet.write_number(row, column, cell, numbers and numbers(column, cell))


def _points(book: xlsxwriter.Workbook, table: Table) -> None:
    sheet, text = book.add_worksheet("Results"), book.add_format({"num_format": "@"})
    header = book.add_format({"num_format": "@", "bold": True, "bg_color": "#E8EEF4", "bottom": 1})
    # The filter's button takes the room of three letters.
    widths = [max(len(title) * 1.1 + 4, 13) for title in table.titles]
    digits = [_OUTPUT_DIGITS if name in table.dataset.data_vars else _INPUT_DIGITS for name in table.columns]
    styles = functools.cache(lambda code: book.add_format({"num_format": code}))

    def number(column: int, value: float) -> Format:
        return styles(_number_format(value, digits[column]))

    _put(sheet, 0, tuple(table.titles), header)
    for row, cells in enumerate(table.rows(_cells), 1):
        _put(sheet, row, cells, text, number)
        for column, cell in enumerate(cells):
            if isinstance(cell, str):
                widths[column] = max(widths[column], min(len(cell) + 2, 50))
    for column, width in enumerate(widths):
        sheet.set_column(column, column, width)
    sheet.freeze_panes(1, table.keys if sum(widths[: table.keys]) < 70 else 0)
    sheet.autofilter(0, 0, table.count, len(widths) - 1)
    sheet.repeat_rows(0)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)


def _about(book: xlsxwriter.Workbook, table: Table) -> None:
    sheet, dataset, units = book.add_worksheet("Study"), table.dataset, table.units

    def described(name: str, value: _Cell) -> tuple[_Cell, ...]:
        return name, value, units[name].text, str(dataset[name].attrs.get("long_name", ""))

    fixed = [name for name in selection.inputs(dataset) if not dataset[name].ndim]
    study = str(dataset.attrs.get("sweep_study", "")).splitlines()
    if len(study) > _MOST_STUDY_LINES:
        study[_MOST_STUDY_LINES:] = ["# The rest is left out here. The result holds it all."]
    sections: dict[str, list[tuple[_Cell, ...]]] = {
        "Fixed inputs": [described(n, *_cells(units[n](dataset[n].values).ravel())) for n in fixed],
        "Columns": [described(name, None) for name in table.columns],
        "Flags": [(flag.name, meaning) for flag, meaning in MEANINGS.items()],
        "Origin and versions": [*provenance(dataset).items()],
        "Study": [(line.expandtabs(),) for line in study],
    }
    plain, bold = (book.add_format({"num_format": "@", "bold": on, "indent": 0}) for on in (False, True))
    for column, width in enumerate((28, 16, 12, 60)):
        sheet.set_column(column, column, width, book.add_format({"align": "left"}))
    styles = functools.cache(lambda code: book.add_format({"num_format": code, "align": "left"}))

    def number(_: int, value: float) -> Format:
        return styles(_number_format(value, _INPUT_DIGITS))

    row = 0
    for heading, rows in sections.items():
        for cells in [(heading,), *rows, ()] if rows else []:
            _put(sheet, row, cells, bold if cells == (heading,) else plain, number)
            row += 1
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)


def write(table: Table, path: Path) -> None:
    """Write the rows as they come, so that memory stays flat."""
    table.drop_repeated_labels()
    with tempfile.TemporaryDirectory() as scratch:
        book = xlsxwriter.Workbook(path, {"constant_memory": True, "tmpdir": scratch, "use_zip64": True})
        book.set_properties({"author": _AUTHOR, "title": str(table.dataset.attrs.get("sweep_model", ""))})
        _points(book, table)
        _about(book, table)
        try:
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None
