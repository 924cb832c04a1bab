"""The cells of an xlsx file, as its sheet shows them."""

import io
import itertools
import re
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import IO, TYPE_CHECKING
from xml.parsers import expat

from sweep.errors import InputError, listed, quoted, unknown
from sweep.inputs.tables.cells import Cell, Faulty, Formatted, Row, at
from sweep.inputs.tables.workbooks import archives, cell_formulas, number_formats
from sweep.inputs.units import numerals

if TYPE_CHECKING:
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.worksheet._read_only import ReadOnlyWorksheet

MOST_ROWS = 1_048_576
#: The header is sought in this many rows.
HEAD = 100


@dataclass
class Layout:
    """What a sheet holds besides its values. Rows count from 1, and columns from 0."""

    merged: list[tuple[range, range]] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: list[range] = field(default_factory=list)
    #: By row, the columns whose formulas sum up other rows.
    statistics: dict[int, set[int]] = field(default_factory=dict)


class _Markup:
    """Reads from a sheet's XML what openpyxl passes over when it streams values."""

    def __init__(self, source: IO[bytes]) -> None:
        from openpyxl.utils import cell

        self._addresses = cell
        self.layout = Layout()
        self.row_styles: dict[int, int] = {}
        self.column_styles: list[tuple[range, int]] = []
        #: The formulas that have no value or the value 0, by row and column, and whether they have one.
        self.doubtful: dict[tuple[int, int], tuple[str, bool]] = {}
        self._row, self._column, self._type = 0, -1, ""
        self._texts: dict[str, str] = {}
        self._formula: dict[str, str] = {}
        self._shared: dict[str, bool] = {}
        self._spills: list[tuple[range, range]] = []
        self._open = ""
        parser = expat.ParserCreate()
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._characters
        parser.ParseFile(source)

    def _area(self, reference: str) -> tuple[range, range]:
        left, top, right, bottom = self._addresses.range_boundaries(reference)
        return range(top or 1, (bottom or MOST_ROWS) + 1), range((left or 1) - 1, right or 2**14)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._open = tag = tag.rpartition(":")[2]
        if tag == "c":
            letters = attributes.get("r", "").rstrip("0123456789")
            self._column = (
                self._addresses.column_index_from_string(letters) - 1 if letters else self._column + 1
            )
            self._type, self._texts = attributes.get("t", "n"), {}
        elif tag in ("v", "f"):
            self._texts[tag] = ""
            if tag == "f":
                self._formula = attributes
        elif tag == "row":
            self._row, self._column = int(float(attributes.get("r", self._row + 1))), -1
            if _is_hidden(attributes):
                self.layout.hidden_rows.add(self._row)
            if int(attributes.get("s", 0)):
                self.row_styles[self._row] = int(attributes["s"])
        elif tag == "col" and "min" in attributes:
            columns = range(int(attributes["min"]) - 1, int(attributes["max"]))
            self.layout.hidden_columns += [columns] * _is_hidden(attributes)
            self.column_styles.append((columns, int(attributes.get("style", 0))))
        elif tag == "mergeCell":
            self.layout.merged.append(self._area(attributes["ref"]))

    def _characters(self, text: str) -> None:
        if self._open in self._texts:
            self._texts[self._open] += text

    def _end(self, tag: str) -> None:
        self._open = ""
        if tag.rpartition(":")[2] != "c":
            return
        formula, value = self._texts.get("f"), self._texts.get("v", "").strip()
        if formula is not None:
            sums_up = cell_formulas.sums_up(formula, self._addresses.get_column_letter(self._column + 1))
            if self._formula.get("t") == "shared":  # only the first cell of a filled range has the text
                sums_up = self._shared.setdefault(self._formula.get("si", ""), sums_up)
            if self._formula.get("t") == "array" and ":" in self._formula.get("ref", ""):
                self._spills.append(self._area(self._formula["ref"]))
            if sums_up:
                self.layout.statistics.setdefault(self._row, set()).add(self._column)
        elif not any(self._row in rows and self._column in columns for rows, columns in self._spills[-64:]):
            return
        # An empty text is a result, as of IF(A1="", "", ...).
        if value in ("0", "0.0") or not (
            value or self._type == "inlineStr" or (self._type == "str" and "v" in self._texts)
        ):
            self.doubtful[self._row, self._column] = formula or "", bool(value)


def _is_hidden(attributes: dict[str, str]) -> bool:
    size = attributes.get("ht") or attributes.get("width") or 1
    return attributes.get("hidden") in ("1", "true") or float(size) == 0


def _awaits_calculation(data: bytes) -> bool:
    """Whether the writer left the formulas to the next program. openpyxl reports that of every workbook."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        book = b"".join(archive.read(name) for name in archive.namelist() if name.endswith("/workbook.xml"))
    # XlsxWriter always gives this calcId, and in its manual mode does not ask for a calculation.
    return bool(re.search(rb"""fullCalcOnLoad=["'](?:1|true)|calcId="124519"[^>]*calcOnSave="0""", book))


def _cell(cell: "ReadOnlyCell", usual: Callable[[int, int], str]) -> Cell:
    """``usual`` gives the format of a row or a column, which a cell without a style of its own lacks."""
    value: Cell | None = cell.value
    if value is None:
        return ""
    if cell.data_type == "e":
        return Faulty(cell.coordinate, str(value))
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        return value
    if isinstance(value, str) and not numerals.BARE.fullmatch(value):
        return archives.unescaped(value)
    if cell.has_style:
        return number_formats.applied(cell.number_format, value)
    code = usual(cell.row, cell.column - 1)
    found = number_formats.applied(code, value) if code else value
    return replace(found, implied=True) if isinstance(found, Formatted) and not found.scaled else value


def _rows(sheet: "ReadOnlyWorksheet", count: int, usual: Callable[[int, int], str]) -> list[Row]:
    sheet.reset_dimensions()  # some programs write a wrong size
    return [[_cell(cell, usual) for cell in row] for row in itertools.islice(sheet.iter_rows(), count)]


def _mark_uncalculated(rows: list[Row], markup: _Markup, awaits: bool) -> None:
    """Such a formula has no value, or a 0 that LibreOffice keeps even when it saves the workbook."""
    from openpyxl.utils.cell import coordinate_to_tuple, get_column_letter

    def value_at(address: str) -> object:
        number, column = coordinate_to_tuple(address)
        cell = at(rows[number - 1], column - 1) if 0 < number <= len(rows) else ""
        if (number, column - 1) in unproven:
            return None
        return cell.value if isinstance(cell, Formatted) and not cell.scaled else cell

    unproven = set(markup.doubtful)
    for (number, column), (formula, has_zero) in markup.doubtful.items():
        is_zero = has_zero and cell_formulas.gives_zero(formula, value_at)
        if is_zero or (is_zero is None and not awaits):
            unproven.remove((number, column))
        elif number <= len(rows):
            rows[number - 1] += [""] * (column + 1 - len(rows[number - 1]))
            rows[number - 1][column] = Faulty(f"{get_column_letter(column + 1)}{number}")


def _chosen(
    sheets: "list[ReadOnlyWorksheet]", score: Callable[[Row], int]
) -> "tuple[ReadOnlyWorksheet, list[str]]":
    """The visible sheet with the best header, and a note if there was a choice."""
    scores = {sheet: max(map(score, _rows(sheet, HEAD, lambda *_: "")), default=0) for sheet in sheets}
    best = max(sheets, key=lambda s: (scores[s] > 0, s.sheet_state == "visible", scores[s]))
    if best.sheet_state != "visible":
        raise InputError(
            f"only a hidden sheet names parameters. Give sheet = {quoted(best.title)} under [cases]."
        )
    others = [
        quoted(sheet.title) + " (hidden)" * (sheet.sheet_state != "visible")
        for sheet in sheets
        if sheet is not best and scores[sheet]
    ]
    note = f"the sheet {quoted(best.title)} was read."
    if others:
        note += f" {listed(others)} could be read instead: choose with sheet under [cases]."
    return best, [note] * (len(sheets) > 1)


def _read(
    data: bytes, name: str | None, score: Callable[[Row], int]
) -> tuple[str, list[Row], Layout, list[str]]:
    from openpyxl.cell.read_only import ReadOnlyCell

    book = archives.opened(data)
    if name is not None and name not in book.sheetnames:
        raise unknown("sheet", name, book.sheetnames)
    sheet, notes = (book[name], []) if name else _chosen(book.worksheets, score)
    with sheet._get_source() as source:
        markup = _Markup(source)

    def code(style: int) -> str:
        return str(ReadOnlyCell(sheet, 1, 1, None, style_id=style).number_format) if style else ""

    of_rows = {number: code(style) for number, style in markup.row_styles.items()}
    of_columns = {
        index: text for span, style in markup.column_styles if (text := code(style)) for index in span
    }
    rows = _rows(sheet, MOST_ROWS + 1, lambda row, column: of_rows.get(row) or of_columns.get(column, ""))
    _mark_uncalculated(rows, markup, _awaits_calculation(data))
    return sheet.title, rows, markup.layout, notes


def read(
    data: bytes, name: str | None, score: Callable[[Row], int]
) -> tuple[str, list[Row], Layout, list[str]]:
    """The name, the rows and the layout of a sheet, and notes. By default, that with the best header."""
    try:
        return _read(archives.usual(data), name, score)
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever zipfile and the XML parser raise
        raise InputError(f"the file is not a readable xlsx workbook ({error}). {archives.SAVE_AS}") from None
