"""The values along a grid's axis, and seeded samples."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from sweep.errors import InputError, located
from sweep.inputs import numerals, sections, values
from sweep.modelling.declarations import Array, Parameter

LONGEST_AXIS = 10_000_000
COUNT = Parameter("count", at_least=1, at_most=LONGEST_AXIS, kind=int)


def single(parameter: Parameter, raw: Any, key: str = "") -> Any:
    """One value, where a list is not wanted."""
    with located(key):
        if isinstance(raw, Mapping) or (value := values.read(parameter, raw)).ndim:
            raise InputError("give one value here. Lists and ranges belong under [grid].")
    return value[()]


def ends_of(parameter: Parameter, raw: Mapping[str, Any]) -> tuple[float, float, bool]:
    """A range's two ends, and whether it is logarithmic."""
    if parameter.kind in (str, bool):
        raise InputError(f"it has no range. List its values under [grid]: {parameter.range}.")
    start, stop = (float(single(parameter, raw[key], key)) for key in ("from", "to"))
    values.check_bare(parameter, [raw["from"], raw["to"]])
    spacing = sections.choice("spacing", raw.get("spacing", "linear"), ["linear", "log"])
    if spacing == "log" and np.sign(start) * np.sign(stop) <= 0:
        raise InputError("a logarithmic range needs ends of one sign, and neither may be 0.")
    return start, stop, spacing == "log"


def between(start: float, stop: float, logarithmic: bool, shares: Array) -> Any:
    if logarithmic:
        exponents = np.log10([abs(start), abs(stop)])
        return math.copysign(1, start) * 10 ** (exponents[0] + (exponents[1] - exponents[0]) * shares)
    return start + (stop - start) * shares


def _spaced(parameter: Parameter, raw: Mapping[str, Any]) -> Array:
    if "unit" in raw or "units" in raw:
        raise InputError('each end carries its own unit, as in from = "1 mm".')
    sections.table(raw, ["from", "to", "count", "step", "spacing"], required=["from", "to"])
    start, stop, logarithmic = ends_of(parameter, raw)
    if ("count" in raw) == ("step" in raw) or ("step" in raw and logarithmic):
        raise InputError('give either count or step. With spacing = "log", give count.')
    if "count" in raw:
        count = int(single(COUNT, raw["count"], "count"))
        if count == 1 and start != stop:
            raise InputError("count = 1 cannot hold both ends. Give a larger count, or a list of one value.")
    else:
        with located("step"):
            step = values.number(parameter, raw["step"], difference=True)
            if step.ndim or not 0 < abs(step) < math.inf or (step < 0 and stop > start):
                raise InputError("it must be a positive number.")
            steps = abs(stop - start) / abs(float(step))
            if 0 < steps < 1 - 1e-7:
                raise InputError(f"{values.shown(step)} {parameter.unit} is longer than the whole range.")
            if steps >= LONGEST_AXIS:
                raise InputError(
                    f"that makes {steps + 1:.3g} values, and an axis holds at most {LONGEST_AXIS:,}."
                )
        count = math.floor(steps + 1e-7) + 1
        if count - 1 < steps - 1e-7:
            stop = start + math.copysign(step * (count - 1), stop - start)
    found = np.linspace(0, 1, count)
    for part in parts(found):
        part[:] = between(start, stop, logarithmic, part)
        if not logarithmic:  # rounded against the larger end, so that a range through 0 holds 0
            anchor = np.copysign(10 ** np.ceil(np.log10(max(abs(start), abs(stop), 1e-300))), part)
            near = numerals.tidy(numerals.tidy(part + anchor) - anchor)
            part[:] = np.where(near == 0, 0.0, part)
        part[:] = _shortened(part)
    found[0], found[-1] = start, _shortened(np.array(stop)) if "step" in raw else stop
    return values.checked(parameter, found)


def _shortened(numbers: Array) -> Any:
    """The number of six digits that a value is meant to be, where only round-off tells them apart."""
    with np.errstate(all="ignore"):
        scale = 10 ** (5 - np.floor(np.log10(np.abs(numbers))))
        short = numerals.tidy(np.rint(numbers * scale) / scale)
        return np.where(np.abs(short - numbers) <= 2e-14 * np.abs(numbers), short, numbers)


def axis(parameter: Parameter, raw: Any) -> Array:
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
