"""The cells of a CSV or xlsx file."""

import csv
import io
import itertools
import re
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from sweep.errors import InputError, unknown
from sweep.inputs import text

LARGEST_TABLE = 256 * 2**20
MOST_ROWS = 1_048_576
_HEAD = 100
# A last row, which an open quotation would swallow along with the rows before it.
_END = "end of the table"
_DELIMITERS = (";", "\t", ",", "|")


class Sheet(NamedTuple):
    """A table without its empty rows. Empty cells are ''."""

    #: The row before the header, if there is one.
    above: list[Any]
    header: list[Any]
    rows: list[list[Any]]
    #: Each row's number in the file.
    numbers: list[int]
    delimiter: str
    #: The name of a workbook's sheet.
    name: str


def _text_rows(content: str, delimiter: str) -> Iterator[list[Any]]:
    reader = csv.reader(io.StringIO(content), delimiter=delimiter, skipinitialspace=True)
    try:
        yield from reader
    except csv.Error as error:
        raise InputError(f"row {reader.line_num}: {error}. Is a quotation mark left open?") from None


def _workbook_rows(
    data: bytes, name: str | None, score: Callable[[list[Any]], int]
) -> tuple[str, list[list[Any]]]:
    import openpyxl

    def rows(sheet: Any, count: int) -> list[list[Any]]:
        sheet.reset_dimensions()  # some programs write a wrong size
        return [[_cell(cell) for cell in row] for row in itertools.islice(sheet.iter_rows(), count)]

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions that do not matter here
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            if name is not None and name not in book.sheetnames:
                raise unknown("sheet", name, book.sheetnames)
            visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            sheet = (
                book[name] if name else max(visible, key=lambda s: max(map(score, rows(s, _HEAD)), default=0))
            )
            return sheet.title, rows(sheet, MOST_ROWS + 1)
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever zipfile and the XML parser raise
        raise InputError(f"the file is not a readable xlsx workbook ({error}).") from None


def _cell(cell: Any) -> Any:
    """A cell's value. A number is read with the % or the unit that its format shows after it."""
    if type(cell.value) in (int, float) and cell.number_format != "General":
        shown = cell.number_format.partition(";")[0]
        if "%" in re.sub(r'".*?"|\\.', "", shown):
            return f"{100 * cell.value:.14e} %"
        unit = re.search(r'(?:[0#]|General) ?((?:"[^"]*"|\\.| )+)$', shown)
        if unit and (suffix := re.sub(r'["\\]', "", unit[1]).strip()):
            return (
                f"{cell.value:.16e} {suffix}" if isinstance(cell.value, float) else f"{cell.value} {suffix}"
            )
    return "" if cell.value is None else cell.value


def read(path: Path, score: Callable[[list[Any]], int], sheet: str | None, encoding: str | None) -> Sheet:
    """Read a table. Its header is the first row with the highest ``score``."""
    data = text.read_bytes(path, LARGEST_TABLE)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old or a password-protected workbook. Save it as plain xlsx or CSV.")
    if data.startswith(b"PK\x03\x04"):
        delimiter, (name, rows) = "", _workbook_rows(data, sheet, score)
    else:
        name, content = "", text.decode(data, encoding)
        head = "\n".join(content.split("\n", _HEAD)[:_HEAD])

        def fit(delimiter: str) -> tuple[int, int]:
            return max(((score(row), len(row)) for row in _text_rows(head, delimiter)), default=(0, 0))

        delimiter = max(_DELIMITERS, key=fit)
        rows = list(itertools.islice(_text_rows(f"{content}\n{_END}", delimiter), MOST_ROWS + 2))
        if rows.pop() != [_END] and len(rows) <= MOST_ROWS:
            raise InputError(f"row {len(rows) + 1}: a quotation mark is left open.")
        if fit(delimiter)[1] == 1:  # one column, in which a comma is part of a number
            delimiter = ""
    if len(rows) > MOST_ROWS:
        raise InputError(f"a table holds at most {MOST_ROWS:,} rows.")
    stripped = ([cell.strip() if isinstance(cell, str) else cell for cell in row] for row in rows)
    filled = [(number, row) for number, row in enumerate(stripped, 1) if any(cell != "" for cell in row)]
    if not filled:
        raise InputError("the table is empty.")
    scores = [score(row) for _, row in filled[:_HEAD]]
    numbers, rows, at = (
        [number for number, _ in filled],
        [row for _, row in filled],
        scores.index(max(scores)),
    )
    if at + 1 == len(rows):
        raise InputError("the table has a header but no rows.")
    return Sheet(rows[at - 1] if at else [], rows[at], rows[at + 1 :], numbers[at + 1 :], delimiter, name)
