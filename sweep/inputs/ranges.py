"""The values along a grid's axis, and the ends of a range."""

import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from sweep.errors import InputError, located
from sweep.inputs import sections
from sweep.inputs.units import conversion, spacing, values
from sweep.modelling.declarations import Array, Parameter

LONGEST_AXIS = 10_000_000
COUNT = Parameter("count", at_least=1, at_most=LONGEST_AXIS, kind=int)
_SIZES = ("from", "to", "step")


def single(parameter: Parameter, raw: object, key: str = "") -> Any:  # noqa: ANN401 (of the parameter's kind)
    """One value, where a list is not wanted."""
    with located(key):
        if isinstance(raw, Mapping) or (value := values.read(parameter, raw)).ndim:
            raise InputError("give one value here. Lists and ranges belong under [grid].")
    return value[()]


def limit(raw: object, read: Callable[[object, str], float]) -> tuple[float, float]:
    """The ends of a ``{min, max}`` table, each ``read`` with its key. One left out is infinite."""
    if not (ends := sections.table(raw, ["min", "max"])):
        raise InputError("give min, max or both.")
    given = {key: float(read(end, key)) for key, end in ends.items()}
    low, high = given.get("min", -math.inf), given.get("max", math.inf)
    if low > high:
        raise InputError("min is above max, so no point could qualify.")
    return low, high


def ends_of(parameter: Parameter, raw: Mapping[str, Any]) -> tuple[float, float, bool]:
    """A range's two ends, and whether it is logarithmic."""
    if parameter.kind in (str, bool):
        raise InputError(f"it has no range. List its values under [grid]: {parameter.range}.")
    start, stop = (float(single(parameter, raw[key], key)) for key in ("from", "to"))
    values.check_bare(parameter, [raw["from"], raw["to"]])
    kind = sections.choice("spacing", raw.get("spacing", "linear"), ["linear", "log"])
    if kind == "log" and np.sign(start) * np.sign(stop) <= 0:
        raise InputError("a logarithmic range needs ends of one sign, and neither may be 0.")
    return start, stop, kind == "log"


def _in_one_unit(parameter: Parameter, raw: Mapping[str, object]) -> tuple[dict[str, Fraction], str]:
    """A range's ends and its step, in that one of their units in which they are shortest."""
    typed = {key: values.as_typed(raw[key], difference=key == "step") for key in _SIZES if key in raw}

    def restated(key: str, unit: str) -> float:
        (number, own), difference = typed[key], key == "step"
        if own == unit:
            return float(number)
        value = float(conversion.convert(number, own, parameter.unit, difference))
        return conversion.restated(value, unit, parameter.unit, difference)

    def digits(unit: str) -> int:
        return sum(len(f"{abs(x):.14e}".partition("e")[0].rstrip("0")) for x in choices[unit].values())

    # A bare 0 says nothing about the unit.
    given = [unit for number, unit in typed.values() if unit or number] or [""]
    choices = {unit: {key: restated(key, unit) for key in typed} for unit in given}
    unit = min(choices, key=digits)
    return {key: spacing.meant(number) for key, number in choices[unit].items()}, unit


def _stepped(length: Fraction, step: Fraction) -> tuple[int, Fraction]:
    """How many values a step makes, and how far the last lies from the first."""
    steps, slack = abs(length / step), Fraction(1, 10**7)
    if steps >= LONGEST_AXIS:
        made = float(steps + 1) if steps < 1e300 else math.inf
        raise InputError(f"that makes {made:.3g} values, and an axis holds at most {LONGEST_AXIS:,}.")
    whole = math.floor(steps + slack)
    return whole + 1, length if whole >= steps - slack else length * whole / steps


def _spaced(parameter: Parameter, raw: Mapping[str, Any]) -> Array:
    """Spaced exactly in the unit that was typed; then each value is converted as a single one is."""
    if "unit" in raw or "units" in raw:
        raise InputError('each end carries its own unit, as in from = "1 mm".')
    sections.table(raw, ["from", "to", "count", "step", "spacing"], required=["from", "to"])
    start, stop, logarithmic = ends_of(parameter, raw)
    if ("count" in raw) == ("step" in raw) or ("step" in raw and logarithmic):
        raise InputError('give either count or step. With spacing = "log", give count.')
    if "step" in raw:
        with located("step"):
            step = values.number(parameter, raw["step"], difference=True)
            if step.ndim or not 0 < abs(step) < math.inf or (step < 0 and stop > start):
                raise InputError("it must be a positive number.")
            if 0 < abs(stop - start) < (1 - 1e-7) * abs(step):
                raise InputError(f"{values.shown(step)} {parameter.unit} is longer than the whole range.")
            typed, unit = _in_one_unit(parameter, raw)
            count, length = _stepped(typed["to"] - typed["from"], typed["step"])
    else:
        count = int(single(COUNT, raw["count"], "count"))
        if count == 1 and start != stop:
            raise InputError("count = 1 cannot hold both ends. Give a larger count, or a list of one value.")
        typed, unit = _in_one_unit(parameter, raw)
        length = typed["to"] - typed["from"]
    if not logarithmic:
        found = spacing.linear(typed["from"], length / max(count - 1, 1), count)
    elif conversion.convert(0.0, unit, parameter.unit):  # the ratios are those of kelvins, not of °C
        found, unit = spacing.geometric(spacing.meant(start), spacing.meant(stop), count), ""
    else:
        found = spacing.geometric(typed["from"], typed["to"], count)
    for part in parts(found):
        part[:] = conversion.convert(part, unit, parameter.unit)
    if typed["from"] + length == typed["to"]:
        found[-1] = stop
    found[0] = start
    return values.checked(parameter, found)


def axis(parameter: Parameter, raw: object) -> Array:
    """The values of a list or of a ``{from, to, count}`` table."""
    length = len(raw) if isinstance(raw, list | tuple | range) else getattr(raw, "size", 1)
    if length > LONGEST_AXIS:
        raise InputError(f"an axis holds at most {LONGEST_AXIS:,} values, not {length:,}.")
    found = (
        _spaced(parameter, raw) if isinstance(raw, Mapping) else np.atleast_1d(values.read(parameter, raw))
    )
    if found.ndim > 1:
        raise InputError("an axis must be a flat list of values.")
    if not found.size:
        raise InputError("the axis is empty. Give it at least one value.")
    ordered = np.sort(found, kind="stable")
    if (repeated := ordered[1:][ordered[1:] == ordered[:-1]]).size:
        raise InputError(f"the value {values.shown(repeated[0])} stands twice on the axis.")
    return found.copy()


def parts(array: Array) -> list[Array]:
    """Views that are small enough to work on without memory to spare."""
    return np.array_split(array, len(array) // 2**16 + 1)
