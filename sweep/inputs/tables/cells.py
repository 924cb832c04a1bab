"""What a cell of a table may hold. An empty one holds ''."""

import datetime
import re
from dataclasses import dataclass
from typing import TypeAlias


@dataclass(frozen=True, slots=True)
class Formatted:
    """A number, or a text of one, and the words that a sheet shows before and after it."""

    value: float | str
    before: str = ""
    after: str = ""
    #: The words are not shown on this very cell, but belong to its column or row.
    implied: bool = False
    #: The number is the one that is shown, as of a percentage, and not the one that is stored.
    scaled: bool = False

    def __str__(self) -> str:
        return str(self.value) if self.implied else f"{self.value} {self.after}".strip()


@dataclass(frozen=True, slots=True)
class Faulty:
    """A cell without a value: an error such as #REF!, or a formula that was never calculated."""

    address: str
    error: str = ""

    def __str__(self) -> str:
        return self.error

    @property
    def complaint(self) -> str:
        """What is wrong, and what to do."""
        if self.error:
            return f"the cell {self.address} holds the error {self.error}. Mend its formula, or type a value."
        return (
            f"the formula in {self.address} was never calculated. Open the workbook in Excel or LibreOffice, "
            "recalculate it (Ctrl+Alt+F9 in Excel, Ctrl+Shift+F9 in LibreOffice) and save it."
        )


Moment: TypeAlias = datetime.date | datetime.time | datetime.timedelta
Cell: TypeAlias = str | float | Formatted | Faulty | Moment
Row: TypeAlias = list[Cell]


def is_comment(row: Row) -> bool:
    """Whether a row opens with # or //. A spreadsheet's #N/A or #### beside other cells does not count."""
    if not isinstance(first := at(row, 0), str) or not first.startswith(("#", "//")):
        return False
    return not (re.fullmatch(r"#(?:N/?A|NV|[A-Z/0]+[!?]|#+)", first) and any(map(str, row[1:])))


def at(row: Row, index: int) -> Cell:
    """A row's cell. Rows may end early."""
    return row[index] if index < len(row) else ""
