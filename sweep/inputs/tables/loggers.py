"""What a data logger writes among its readings: comments, further header rows, and the pump at rest."""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from sweep.errors import InputError
from sweep.inputs.tables import columns, headers, unit_rows
from sweep.inputs.tables.cells import Cell, Row, at, is_comment
from sweep.inputs.tables.headers import Title
from sweep.inputs.tables.sheets import Sheet
from sweep.inputs.units import numerals

#: Rows' numbers in the file, by the reason for which they are left out.
LeftOut = dict[str, list[int]]

_PROCESSING = re.compile(
    r"smp|samples?|avg|average|mean|min|max|std|tot|rms|inst|raw|actual|value|[-=_]{2,}", re.IGNORECASE
)
_NUMBER = re.compile(r"[+\-−]?[.,]?\d")
# A tachometer at rest reads a little off 0. These are shares of the highest speed.
_NOISE_BELOW, _NOISE_ABOVE = 0.01, 0.002


class Sifted(NamedTuple):
    """A table without the rows that are no cases."""

    sheet: Sheet
    #: The rows between the header and the first case.
    beneath: list[Row]
    left_out: LeftOut


def _words(row: Row) -> tuple[str, ...]:
    """What two rows have alike if one repeats the other."""
    texts = [numerals.plain(str(cell)).lower() for cell in row]
    return tuple("\0".join(texts).rstrip("\0").split("\0"))


def _shape(row: Row) -> tuple[str, list[bool]]:
    """What a line such as ``Started,10:31`` keeps when it is written again."""
    words = _words(row)
    return words[0], [bool(word) for word in words]


def _comments(sheet: Sheet, titles: list[Title], numeric: list[int]) -> set[int]:
    """The positions of comments. A whole case under a label such as #2 is none."""
    marked = [n for n, row in enumerate(sheet.rows) if is_comment(row)]
    if not marked or titles[0].parameter or headers.is_clock(titles[0], []):
        return set(marked)

    struck_out = {n for n in marked if re.match(r"(?:#+|//)\s+\D", str(sheet.rows[n][0]))}
    struck_out = struck_out if len(struck_out) < len(sheet.rows) else set()

    def is_case(row: Row) -> bool:
        given = [str(at(row, k)) for k, title in enumerate(titles) if title.parameter]
        return any(map(_NUMBER.match, given)) if numeric else all(given)

    return {n for n in marked if n in struck_out or not is_case(sheet.rows[n])}


def _is_heading(row: Row, numeric: list[int], has_units: bool) -> bool:
    """Whether a row beneath the header says how values were taken. Unknown words may be units."""
    cells = [str(at(row, index)) for index in numeric]
    if has_units and cells and all(cell and not re.search(r"\d", cell) for cell in cells):
        return True
    return any(cells) and all(_PROCESSING.fullmatch(cell) for cell in cells if cell)


def _preamble(sheet: Sheet, header: int, known: set[int]) -> Iterator[int]:
    """The positions of the lines that open a further block, back from its repeated header."""
    shapes = [_shape(row) for row in sheet.above.values()]
    for position in reversed(range(header)):
        first, filled = shape = _shape(sheet.rows[position])
        if position in known:
            continue
        if _NUMBER.match(first) or not (shape in shapes or len(filled) == 1 < len(sheet.header)):
            return
        shapes = [other for other in shapes if other != shape]
        yield position


def sifted(sheet: Sheet, titles: list[Title], title: Callable[[Cell], Title]) -> Sifted:
    """Take out the comments, the header's further rows, and their repeats. ``title`` reads a heading."""
    rows, numeric = sheet.rows, unit_rows.numeric(titles)
    comments, beneath, headings = _comments(sheet, titles, numeric), list[Row](), set[int]()
    for position, row in enumerate(rows[:-1]):
        has_units = any(unit_rows.holds_units(titles, other) for other in [*beneath, *sheet.above.values()])
        if not unit_rows.holds_units(titles, row) and position not in comments:
            if _words(row) == _words(sheet.header) or not _is_heading(row, numeric, has_units):
                break
            headings.add(position)
        beneath.append(row)
    head = {_words(row) for row in [sheet.header, *beneath, *(sheet.above.values() if numeric else ())]}
    probe = next(iter(numeric), 0)
    wordy = {n for n in range(len(beneath), len(rows)) if not _NUMBER.match(str(at(rows[n], probe)))}
    repeats = {n for n in wordy if _words(rows[n]) in head}
    for position in sorted(wordy):
        if _words(rows[position]) == _words(sheet.header):
            opening = _preamble(sheet, position, comments | repeats)
            repeats |= {n for n in opening if n >= len(beneath)}
    stated = [(t.parameter, t.unit) for t in map(title, sheet.header) if t.parameter]
    for position in sorted(n for n in wordy | comments | repeats if n >= len(beneath)):
        if _words(row := rows[position]) in head:
            continue
        again = [(t.parameter, t.unit) for t in map(title, row) if t.parameter]
        is_header = again != stated and {p for p, _ in again} == {p for p, _ in stated}
        is_heading = position in comments | repeats or position - 1 in repeats
        if is_header or (is_heading and unit_rows.holds_units(titles, row)):
            raise InputError(
                f"row {sheet.numbers[position]}: the header comes again, with other units or in another "
                "order. Make the two alike, or give each part a file of its own."
            )
    reasons = {
        "as a comment": comments,
        "as part of the header": headings,
        "as a repeat of the header": repeats - comments,
    }
    left_out = {reason: [sheet.numbers[n] for n in sorted(found)] for reason, found in reasons.items()}
    left_out["as a comment"][:0] = [number for number, row in sheet.above.items() if is_comment(row)]
    return Sifted(sheet.without({*range(len(beneath)), *comments, *repeats}), beneath, left_out)


def at_rest(given: Iterable[columns.Column], marks: numerals.Marks) -> set[int]:
    """The positions of the rows in which the shaft stands still, where the model needs it to turn."""
    by_name = {column.parameter.name: column for column in given}
    if "rpm" not in by_name or by_name["rpm"].parameter.admits(0):
        return set()
    speeds = columns.as_typed(by_name["rpm"].cells, marks)
    highest = np.max(speeds, initial=0, where=speeds > 0)
    is_rig = any(column.is_measured for column in by_name.values())
    is_still = (speeds >= -_NOISE_BELOW * highest) & (speeds <= _NOISE_ABOVE * highest * is_rig)
    if (is_still & (speeds > 0)).any() and columns.has_mixed_units(by_name["rpm"]):
        is_still &= speeds <= 0
    return set(np.flatnonzero(is_still).tolist()) if highest else set()
