"""The unit in which a value was typed."""

import contextlib
from collections.abc import Mapping

from sweep.errors import InputError
from sweep.inputs import numerals, units


def unit_of(raw: object) -> str:
    """The first unit in a value, a list or a range; empty if all of it is bare.

    >>> unit_of({"from": 0, "to": "2 L/min", "spacing": "linear"}), unit_of([1, 2])
    ('L/min', '')
    """
    if isinstance(raw, str):
        with contextlib.suppress(InputError):
            return numerals.split(raw, numerals.POINT)[1]
        return ""
    if isinstance(raw, Mapping | list | tuple):
        items = [value for key, value in raw.items() if key != "at"] if isinstance(raw, Mapping) else raw
        return next(filter(None, map(unit_of, items)), "")
    return "" if type(raw) in (int, float) else units.name_of(raw)
