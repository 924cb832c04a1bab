"""The header and the rows of a CSV or xlsx file, or of cases that are written in a study."""

import bisect
import csv
import io
import itertools
import re
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from sweep.errors import InputError, located, quoted
from sweep.inputs.tables import text, workbooks
from sweep.inputs.tables.cells import Cell, Moment, Row, at
from sweep.inputs.tables.workbooks import HEAD, MOST_ROWS, Layout
from sweep.inputs.units import conversion, values

LARGEST_TABLE = 256 * 2**20
# A last row, which an open quotation would swallow along with the rows before it.
_END = "end of the table"
_COMMENT = re.compile(r"^(?:#+|//) .*", re.MULTILINE)
_DELIMITERS = (";", "\t", ",", "|")


class Sheet(NamedTuple):
    """A table without its empty rows."""

    #: The rows before the header, by their numbers.
    above: dict[int, Row]
    header: Row
    rows: list[Row]
    #: Each row's number in the file.
    numbers: list[int]
    delimiter: str
    #: The name of a workbook's sheet.
    name: str
    layout: Layout
    #: As in `text.Decoded`.
    guesses: list[str]
    notes: list[str]

    def column(self, index: int) -> list[Cell]:
        """The cells beneath a heading."""
        return [row[index] if index < len(row) else "" for row in self.rows]

    def without(self, positions: set[int]) -> "Sheet":
        """The table without some of its rows."""
        if not positions:
            return self
        kept = [position for position in range(len(self.rows)) if position not in positions]
        return self._replace(rows=[self.rows[n] for n in kept], numbers=[self.numbers[n] for n in kept])


def _text_rows(content: str, delimiter: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(content), delimiter=delimiter, skipinitialspace=True)
    try:
        yield from map(list[Cell], reader)
    except csv.Error as error:
        raise InputError(f"row {reader.line_num}: {error}. Is a quotation mark left open?") from None


def _delimited(content: str, score: Callable[[Row], int]) -> tuple[str, list[Row]]:
    """A text's delimiter and its rows."""
    # A comment is free text, in which a quotation mark need not be closed.
    content = _COMMENT.sub(
        lambda line: line[0].replace('"', "″") if line[0].count('"') % 2 else line[0], content
    )
    head = "\n".join(content.split("\n", HEAD)[:HEAD])

    def fit(delimiter: str) -> tuple[int, int]:
        return max(((score(row), len(row)) for row in _text_rows(head, delimiter)), default=(0, 0))

    delimiter = max(_DELIMITERS, key=fit)
    rows = list(itertools.islice(_text_rows(f"{content}\n{_END}", delimiter), MOST_ROWS + 2))
    if rows.pop() != [_END] and len(rows) <= MOST_ROWS:
        raise InputError(f"row {len(rows) + 1}: a quotation mark is left open.")
    return "" if fit(delimiter)[1] == 1 else delimiter, rows  # in one column, a comma is part of a number


def _put(row: Row, columns: range, cell: Cell) -> None:
    row += [""] * (columns.stop - len(row))
    row[columns.start : columns.stop] = [cell] * len(columns)


def _header_of(filled: dict[int, Row], merged: list[tuple[range, range]], score: Callable[[Row], int]) -> int:
    """The number of the header's row. A heading that is merged over several rows is moved into it."""
    head = {number: list(row) for number, row in itertools.islice(filled.items(), HEAD)}
    tall = [(rows, columns[:1]) for rows, columns in merged if rows.start in head and len(rows) > 1]
    for rows, columns in tall:
        for number in filter(rows.__contains__, head):
            _put(head[number], columns, at(filled[rows.start], columns.start))
    header = max(head, key=lambda number: score(head[number]))
    for rows, columns in tall:
        if header in rows:
            _put(filled[rows.start], columns, "")
    filled[header] = head[header]
    return header


def _spread(filled: dict[int, Row], merged: list[tuple[range, range]], header: int) -> None:
    """Give a merged cell's value to each cell that it covers, beneath a heading."""
    numbers, headings = list(filled), filled[header]
    for rows, columns in merged:
        if rows.start in filled and header not in rows:
            cell = at(filled[rows.start], columns.start)
            named = [index for index in columns[: len(headings)] if at(headings, index) != ""]
            for number in numbers[
                bisect.bisect_left(numbers, rows.start) : bisect.bisect_left(numbers, rows.stop)
            ]:
                for index in named:
                    _put(filled[number], range(index, index + 1), cell)


def read(path: Path, score: Callable[[Row], int], sheet: str | None, encoding: str | None) -> Sheet:
    """Read a table. Its header is the first row with the highest ``score``."""
    data = text.read_bytes(path, LARGEST_TABLE)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old or a password-protected workbook. Save it as plain xlsx or CSV.")
    delimiter, name, layout, guesses, notes = "", "", Layout(), list[str](), list[str]()
    if data.startswith(b"PK\x03\x04"):
        name, rows, layout, notes = workbooks.read(data, sheet, score)
    else:
        content, guesses = text.decoded(data, encoding)
        if re.match(r"\s*<(?:\?xml|!doctype|html|table)", content, re.IGNORECASE):
            raise InputError(f"this is an XML or HTML file, which is not read. {workbooks.archives.SAVE_AS}")
        delimiter, rows = _delimited(content, score)
    if len(rows) > MOST_ROWS:
        raise InputError(f"a table holds at most {MOST_ROWS:,} rows.")
    stripped = ([cell.strip() if isinstance(cell, str) else cell for cell in row] for row in rows)
    filled = {number: row for number, row in enumerate(stripped, 1) if row.count("") < len(row)}
    if not filled:
        raise InputError("the table is empty.")
    header = _header_of(filled, layout.merged, score)
    _spread(filled, layout.merged, header)
    numbers = [number for number in filled if number > header]
    if not numbers:
        raise InputError("the table has a header but no rows.")
    above = {number: row for number, row in filled.items() if number < header}
    rows = [filled[number] for number in numbers]
    return Sheet(above, filled[header], rows, numbers, delimiter, name, layout, guesses, notes)


def _written_cell(raw: object) -> Cell:
    if raw is None or isinstance(raw, str):
        return (raw or "").strip()
    if isinstance(raw, Moment) or values.is_plain(raw):
        return raw
    data, unit = conversion.carried(raw)
    if isinstance(raw, Mapping | list | tuple | set | range) or getattr(data, "shape", None):
        raise InputError("give one value here. Lists and ranges belong under [grid].")
    item = data.item() if hasattr(data, "item") else data
    if unit:  # in powers of ten, a point cannot be taken to group digits
        return f"{float(item):.16e} {conversion.name_of(raw) or unit}"
    return item if values.is_plain(item) else str(item).lower() if isinstance(item, bool) else str(item)


def written(raw: object) -> Sheet:
    """The table that ``rows`` stands for. Its header has every key of any row."""
    if (
        not isinstance(raw, list | tuple)
        or not raw
        or not all(isinstance(row, Mapping) and row for row in raw)
    ):
        raise InputError(
            f'rows: it must list cases, as in [{{ label = "cold", rpm = 3000 }}], not {quoted(raw)}.'
        )
    keys, rows = list(dict.fromkeys(key for row in raw for key in row)), list[Row]()
    for number, row in enumerate(raw, 1):
        rows.append([])
        for key in keys:
            with located(f"row {number}, column {key}"):
                rows[-1].append(_written_cell(row.get(key)))
    return Sheet({}, list(map(str, keys)), rows, list(range(1, len(rows) + 1)), "", "", Layout(), [], [])
