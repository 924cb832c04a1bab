"""Sizes, times and tables as messages show them."""

from collections.abc import Iterable, Sequence


def counted(count: int, noun: str) -> str:
    """
    >>> counted(1, "block"), counted(1200, "block")
    ('1 block', '1,200 blocks')
    """
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def size(count: float) -> str:
    """
    >>> size(1234567), size(12)
    ('1.23 MB', '12 B')
    """
    prefixes = ["", "k", "M", "G", "T", "P"]
    while count >= 999.5 and len(prefixes) > 1:
        count, prefixes = count / 1000, prefixes[1:]
    return f"{count:.3g} {prefixes[0]}B"


def duration(seconds: float) -> str:
    """
    >>> duration(0.256), duration(754), duration(9e4)
    ('0.26 s', '12.6 min', '25.0 h')
    """
    if seconds < 120:
        return f"{seconds:.{2 if seconds < 10 else 1}f} s"
    if seconds < 7200:
        return f"{seconds / 60:.1f} min"
    return f"{seconds / 3600:.1f} h" if seconds < 360_000 else f"{seconds / 86_400:,.1f} days"


def table(rows: Iterable[Sequence[object]], indent: str = "  ") -> str:
    """Rows of cells in aligned columns."""
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = ("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)) for row in cells)
    return "\n".join((indent + line).rstrip() for line in lines)
