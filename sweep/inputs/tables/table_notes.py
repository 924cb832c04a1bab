"""What a user is told of how a table was read. Each note goes on from "In pumps.csv, "."""

import itertools
from collections.abc import Collection, Iterable, Mapping

from sweep.errors import InputError, listed, quoted
from sweep.inputs.tables.cells import Cell, Faulty
from sweep.inputs.tables.sheets import Sheet
from sweep.inputs.tables.totals import Verdict

_MOST_LISTED = 10


def _some(items: list[str]) -> str:
    more = len(items) - _MOST_LISTED
    return listed(items[:_MOST_LISTED] + [f"{more:,} more"] * (more > 0))


def _subject(noun: str, items: list[str], count: int) -> str:
    return f"{noun} {_some(items)} is" if count == 1 else f"{noun}s {_some(items)} are"


def _rows(numbers: Iterable[int]) -> str:
    """
    >>> _rows([2, 3, 4, 5, 9])
    'rows 2 to 5 and 9 are'
    """
    ordered = sorted(numbers)
    runs = [[n for _, n in run] for _, run in itertools.groupby(enumerate(ordered), lambda x: x[1] - x[0])]
    spans = [text for run in runs for text in (map(str, run) if len(run) < 4 else [f"{run[0]} to {run[-1]}"])]
    return _subject("row", spans, len(ordered))


def of_left_out(left_out: Mapping[str, list[int]]) -> list[str]:
    """Rows' numbers in the file, by the reason for which they are no cases."""
    return [f"{_rows(numbers)} left out, {reason}." for reason, numbers in left_out.items() if numbers]


def of_missing(name: str, numbers: list[int]) -> list[str]:
    """The readings that are left out for a listed mark."""
    return [f"{_rows(numbers)} without a reading of {name}, by a mark under missing."] if numbers else []


def of_clocks(headings: list[Cell]) -> list[str]:
    """The columns of dates and times."""
    subject = _subject("column", list(map(quoted, headings)), len(headings))
    return [f"the {subject} left out of the model, and kept as a label."] if headings else []


def of_totals(sheet: Sheet, verdict: Verdict) -> list[str]:
    """The rows that were left out, and those that may have to be."""

    def rows(positions: list[int]) -> str:
        firsts = {n: next(filter(None, map(str, sheet.rows[n])), "") for n in positions}
        names = {n: f" ({quoted(text)})" * any(map(str.isalpha, text)) for n, text in firsts.items()}
        return _subject("row", [f"{sheet.numbers[n]}{names[n]}" for n in positions], len(positions))

    endings = (
        "left out, as a total or an average. To keep such a row, give it its own label and plain numbers.",
        "read like any other. If that is a total or an average, delete it.",
    )
    return [
        f"{rows(positions)} {ending}" for positions, ending in zip(verdict, endings, strict=True) if positions
    ]


def of_hidden(sheet: Sheet, used: Iterable[int]) -> list[str]:
    """The rows and columns that are read, though the sheet does not show them."""
    hidden = sheet.layout.hidden_rows.intersection(sheet.numbers)
    columns = [
        quoted(sheet.header[n])
        for n in sorted(used)
        if any(n in span for span in sheet.layout.hidden_columns)
    ]
    where = f"on the sheet {quoted(sheet.name)}"
    notes = [f"{_rows(hidden)} hidden or filtered out {where}, but read all the same."] * bool(hidden)
    return notes + [
        f"{_subject('column', columns, len(columns))} hidden {where}, but read all the same."
    ] * bool(columns)


def of_labels(sheet: Sheet, labels: Collection[list[Cell]]) -> list[str]:
    """The labels that are lost, or may be garbled. One that has several likely readings is refused."""
    cells = [cell for column in labels for cell in column] if sheet.name or sheet.guesses else []
    if lost := next((cell for cell in cells if isinstance(cell, Faulty) and not cell.error), None):
        return [f"some labels are left empty: {lost.complaint}"]
    word = next((cell for cell in cells if isinstance(cell, str) and not cell.isascii()), "")
    if not word or not sheet.guesses:
        return []
    taken, *rivals = sheet.guesses
    if rivals:
        data = word.encode(taken, "replace")
        readings = (
            f'encoding = "{page}" for {quoted(data.decode(page, "replace"))}' for page in sheet.guesses
        )
        raise InputError(
            f"labels: their encoding cannot be told. Under [cases], give {listed(readings, 'or')}."
        )
    return [
        f"the encoding is taken to be {taken}, which gives the label {quoted(word)}. "
        "If that is garbled, state the encoding under [cases]."
    ]


def encoding_hint(sheet: Sheet, message: str) -> str:
    """What to add to an error that may quote garbled text."""
    if not sheet.guesses or message.isascii() or "encoding" in message:
        return ""
    return f" The encoding was taken to be {sheet.guesses[0]}; another can be stated under [cases]."
