"""The unit in which a value was typed."""

import contextlib
import re
from collections.abc import Mapping

from sweep.errors import InputError
from sweep.inputs.units import conversion, numerals
from sweep.modelling.declarations import Parameter

_DIFFERENCE = re.compile(
    r"(?:^|_)(?:residual|error|offset|rise|drop|change|difference|delta|margin|increase|spread)(?:_|$)"
)
_TEMPERATURES = dict.fromkeys(["K", "kelvin", "degC", "°C"], "delta_degC") | dict.fromkeys(
    ["degF", "°F"], "delta_degF"
)


def is_difference(name: str) -> bool:
    """Whether a quantity is a difference, so that 5 °C of it is 5 K."""
    return bool(_DIFFERENCE.search(name.lower()))


def reading(name: str, unit: str) -> Parameter:
    """What reads a limit, a target or an offset: any number, and by its name perhaps a difference."""
    return Parameter(name, _TEMPERATURES.get(unit, unit) if is_difference(name) else unit)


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
    return "" if type(raw) in (int, float) else conversion.name_of(raw)
