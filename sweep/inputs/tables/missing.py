"""Marks that stand for a missing reading: those that a study lists, and those that it should."""

import re

import numpy as np

from sweep.errors import InputError, quoted
from sweep.inputs.tables import columns
from sweep.inputs.tables.columns import Column
from sweep.inputs.units import numerals
from sweep.modelling.declarations import Array

# Rows of nines or eights, the ends of 16- and 32-bit integers, and the marks of SCPI, LAS and Campbell.
_CUSTOMARY = re.compile(
    r"-?(?:9{3,}(?:\.9+|\.25)?|99\.9+|[67]999|8{4,}|7{4,}|3276[78]|65535|214748364[78]|4294967295)|-99"
)
_HUGE = 1e30
# How many times the largest other value a number must be: a customary one among readings, a customary one
# among parameters, which may span decades, and any number among readings.
_AMONG_READINGS, _AMONG_PARAMETERS, _ANY = 5, 100, 1e4


def listed(raw: object) -> list[float | str]:
    """The marks under ``missing``: numbers, and words in lower case."""
    items = raw if isinstance(raw, list | tuple) else [raw]
    if any(isinstance(item, bool) or not isinstance(item, str | int | float) for item in items):
        raise InputError(
            f'it must be a list of numbers or words, such as [-9999, "OVLD"], not {quoted(raw)}.'
        )
    texts = [numerals.plain(str(item)).lower() for item in items]
    return [
        numerals.split(text)[0] if numerals.BARE.fullmatch(text) and re.search(r"\d", text) else text
        for text in texts
    ]


def among(column: Column, stated: list[float | str], marks: numerals.Marks) -> set[int]:
    """The positions of a column's cells that hold a listed mark."""
    if not stated:
        return set()
    numbers = columns.as_typed(column.cells, marks)
    words = {cell for cell in set(column.cells) if numerals.plain(str(cell)).lower() in stated}
    found = {position for position, cell in enumerate(column.cells) if cell in words}
    for mark in stated:
        if not isinstance(mark, str):  # a logger may have held a huge one in single precision
            found.update(
                np.flatnonzero(np.abs(numbers - mark) <= 1e-6 * abs(mark) * (abs(mark) > 1e7)).tolist()
            )
    return found


def _suspects(numbers: Array, is_measured: bool, is_rig: bool) -> Array:
    """Those of some distinct numbers that are far from the rest, as marks are."""
    sizes = np.abs(numbers)
    is_customary = (sizes >= _HUGE) & (is_rig | ((sizes > 9.89e37) & (sizes < 9.92e37)))
    large = np.flatnonzero(sizes >= 99)
    is_customary[large] |= np.array([bool(_CUSTOMARY.fullmatch(f"{x:.12g}")) for x in numbers[large]], bool)
    others = numbers[~is_customary]
    ordered = np.unique(np.abs(others))
    lead = _AMONG_READINGS if is_measured else _AMONG_PARAMETERS
    is_far = sizes > lead * ordered[-1] if others.size else sizes >= _HUGE
    is_far |= (numbers <= -999) & (numbers < _AMONG_READINGS * others.min(initial=0))
    is_alone = is_measured and ordered.size > 2 and ordered[-1] > _ANY * ordered[-2]
    return np.extract((is_customary & is_far) | (is_alone and sizes == ordered[-1]), numbers)


def check(column: Column, rows: list[int], marks: numerals.Marks, is_rig: bool) -> None:
    """Refuse a number that is no value, but an instrument's way to say that it has none."""
    numbers = columns.as_typed(column.cells, marks)
    suspects = _suspects(np.unique(numbers[~np.isnan(numbers)]), column.is_measured, is_rig)
    if suspects.size and columns.has_mixed_units(column):
        suspects = suspects[(np.abs(suspects) >= _HUGE) | (suspects <= -999)]
    if suspects.size:
        first = int(np.argmax(np.isin(numbers, suspects)))
        raise InputError(
            f"row {rows[first]}, column {column.parameter.name}: {quoted(column.cells[first])} looks like "
            "an instrument's mark for an overload or a missing reading. List such marks under [cases], as "
            f"missing = [{', '.join(f'{x:.12g}' for x in suspects[:5])}]. "
            "If it is a true value, give missing = []."
        )
