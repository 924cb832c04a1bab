"""Rows of units, above a table's header or beneath it."""

import re
from collections.abc import Iterator

from sweep.errors import InputError, quoted
from sweep.inputs.tables import headers
from sweep.inputs.tables.cells import Faulty, Row, at
from sweep.inputs.tables.headers import Title
from sweep.inputs.units import conversion, numerals

_CAPTION = r"(?:eng(?:ineering|\.)? ?)?units?|einheit(?:en)?|unités?|unidad(?:es)?|uom|y_unit_label"
_OPENING = re.compile(rf"^(?:#+|//)?\s*(?P<caption>(?:{_CAPTION})\b\s*[:=]?\s*)?", re.IGNORECASE)
_MENTION = re.compile(
    rf"(?:\bin |[\[(\0]|\b(?:{_CAPTION})\b[ :=]+)(?!at\b|in\b)([^\s\0\[\]():;,.]{{2,}})", re.IGNORECASE
)
_RATE = re.compile(r"(?:sampl\w+|scan|log\w*)[ _](?:rate|freq)|abtast", re.IGNORECASE)  # its Hz is no speed
_TIMES = ("s", "sec", "ms", "min", "h")


def numeric(titles: list[Title]) -> list[int]:
    """The places of the columns of numbers."""
    return [n for n, title in enumerate(titles) if title.parameter and title.parameter.kind in (int, float)]


def _is_captioned(row: Row) -> bool:
    return bool(
        (opening := _OPENING.match(str(row[0])))
        and opening["caption"]
        and not re.search(r"\d$", opening.string)
    )


def _cells(titles: list[Title], row: Row) -> dict[int, str]:
    """What a row says of each column of numbers, without a caption such as "# Units:"."""
    texts = {index: numerals.plain(str(at(row, index))) for index in numeric(titles)}
    if 0 in texts and not isinstance(row[0], Faulty):
        texts[0] = _OPENING.sub("", texts[0])
    texts = {index: text.strip("[]()") for index, text in texts.items()}
    return {index: text for index, text in texts.items() if text or isinstance(at(row, index), Faulty)}


def _fitting(titles: list[Title], row: Row) -> dict[int, str]:
    cells = _cells(titles, row).items()
    return {n: cell for n, cell in cells if cell and headers.is_unit_for(cell, titles[n].parameter)}


def holds_units(titles: list[Title], row: Row) -> bool:
    """Whether a row is one of units."""
    cells = {*_cells(titles, row).values()} - {"", "1"}
    numbers = {cell for cell in cells if headers.LEADING_NUMBER.match(cell) and not cell.startswith("1/")}
    if _is_captioned(row) and any(map(conversion.is_known, cells - numbers - {"-"})):
        return True
    if numbers or _RATE.search(str(row[0])):
        return False
    return bool({*_fitting(titles, row).values()} - {"1"})


def _is_setting(row: Row) -> bool:
    """Whether a row is a name and a value, such as ``Sample rate,Hz``."""
    return "" not in row[:2] and not any(map(str, row[2:])) and not _is_captioned(row)


def applied(titles: list[Title], above: list[Row], beneath: list[Row]) -> tuple[list[Title], list[str]]:
    """The titles with the units of such rows, and notes. A row called "Unit" wins, or else the nearer one."""
    near = next((rows for rows in (beneath, above[-1:]) if any(holds_units(titles, r) for r in rows)), [])
    far = [row for row in reversed(above) if not _is_setting(row) or 0 in _fitting(titles, row)]
    far.sort(key=lambda row: not _is_captioned(row))
    rows = [row for row in [*near, *far] if holds_units(titles, row)]
    units, notes = [title.unit for title in titles], []
    for row in rows:
        for index, cell in _fitting(titles, row).items():
            (name, _, parameter), unit = titles[index], units[index] or cell
            if parameter and "-" not in (cell, unit) and not conversion.is_same(unit, cell, parameter.unit):
                if row is rows[0] and near:
                    raise InputError(f"column {name}: it has two units, {unit} and {cell}.")
                notes.append(f"{name} is taken in {unit}, and not in the {cell} of another row.")
            units[index] = cell if unit == "-" else unit
    if rows:  # what else the best row holds is meant as a unit too, and is refused as one
        best = max(rows, key=lambda row: len(_fitting(titles, row)))
        for index, cell in _cells(titles, best).items():
            if isinstance(faulty := best[index], Faulty):
                raise InputError(f"column {titles[index].name}: {faulty.complaint}")
            if cell.lower() != titles[index].name and not (
                index == 0 and " " in cell and best not in beneath
            ):
                units[index] = units[index] or cell
        for index, title in enumerate(titles):
            if not title.parameter and (cell := str(at(best, index)).strip("[]()")) in _TIMES:
                units[index] = units[index] or cell
    titles = [title._replace(unit=unit) for title, unit in zip(titles, units, strict=True)]
    return titles, [*notes, *_mentions(titles, [row for row in above if row not in rows])]


def _mentions(titles: list[Title], above: list[Row]) -> Iterator[str]:
    """Notes on units that the lines above the header speak of, as in "# pressures in kPa"."""
    words = dict.fromkeys(word for row in above for word in _MENTION.findall("\0".join(map(str, row))))
    for name, unit, parameter in (titles[index] for index in numeric(titles)):
        if parameter and not unit and parameter.unit not in ("1", headers.ANY_UNIT):
            for word in words:
                if conversion.suits(word, parameter.unit) and not conversion.is_same(
                    word, "", parameter.unit
                ):
                    yield (
                        f"a line above the header speaks of {quoted(word)}, but bare numbers under {name} "
                        f"are taken in {parameter.unit}. A unit goes in the header, as in {name} [{word}]."
                    )
                    break
