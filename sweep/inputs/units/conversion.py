"""Converting between units. Of a text's readings, the wanted dimension picks one, or the text is refused."""

import functools
import math
import re
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from sweep.errors import InputError, listed, quoted
from sweep.inputs.units import numerals, packing, readings, scaling, spellings
from sweep.inputs.units.readings import Quantity
from sweep.modelling.declarations import Array

_GAUGE = re.compile(r"(?i)(?:bar|psi|pa) ?g\b|\(g\)| gau?ge\b")
# A name such as lb has several readings. The usual one makes the whole unit one of these kinds.
_USUAL = ("m", "m^3/s", "Pa", "Pa*s", "N*m", "W", "kg/m^3", "kg/s", "K", "rad/s")
# By the kind that is wanted: the kind that is the density times as much, its name, and what to give.
_TIMES_DENSITY = {
    "m^2/s": ("Pa*s", "dynamic viscosity", 'the kinematic one, such as "1.2 cSt"'),
    "m^3/s": ("kg/s", "mass flow", 'the volume flow, such as "12 L/min"'),
}


class NearMissError(InputError):
    """A unit was refused that is surely meant for the quantity: a gauge pressure, or a doubtful name."""

    def __init__(self, message: str, by_mass: str = "") -> None:
        super().__init__(message)
        #: What it is a unit of, if that over the density is what was wanted.
        self.by_mass = by_mass


def _powers(quantity: Quantity) -> dict[str, float]:
    return {name: complex(power).real for name, power in quantity.unit_items()}


def _angle_power(quantity: Quantity) -> float:
    return _powers(quantity.to_root_units()).get("radian", 0)


def _step(meaning: Quantity) -> Quantity:
    """As a difference, which is how pint must have a degree of temperature before it is scaled."""
    return meaning - readings.registry().Quantity(0, meaning.units)  # type: ignore[no-any-return]


@functools.cache
def _conversion(text: str, target: str) -> tuple[Fraction, Fraction]:
    """The factor and the offset that take a number from a unit to the target."""
    registry, wanted, meanings = readings.registry(), readings.meanings(target)[0], readings.meanings(text)
    found = set()
    for meaning in meanings:
        if meaning.dimensionality != wanted.dimensionality:
            continue
        turns = round(_angle_power(wanted) - _angle_power(meaning))
        if abs(turns) == 1 and wanted.check("1/s"):
            meaning = meaning * registry.revolution**turns  # pint would take 1/s as rad/s, which is 2π off
        if _angle_power(meaning) == _angle_power(wanted):
            scale = Fraction(_step(meaning).m_as(_step(wanted).units)) / Fraction(wanted.magnitude)
            is_difference = "delta_" in f"{_spelt(wanted)} {_spelt(meaning)}"
            offset = 0 if is_difference else registry.Quantity(0, meaning.units).m_as(wanted.units)
            found.add((scale, Fraction(offset)))
    if not found:
        raise _mismatch(text, meanings, target, wanted)
    if advice := spellings.doubt(text, target):
        raise NearMissError(f"{quoted(text)} has more than one meaning. {advice}")
    if len(found) > 1:
        sizes = listed((f"{float(scale):g}" for scale, _ in sorted(found)), "or")
        raise NearMissError(
            f"{quoted(text)} could mean {sizes} {target}. Write milli as in mPa or mL, and mega as in MPa."
        )
    return found.pop()


def _mismatch(text: str, meanings: list[Quantity], target: str, wanted: Quantity) -> InputError:
    for kind, (other, name, advice) in _TIMES_DENSITY.items():
        if wanted.check(kind) and any(meaning.check(other) for meaning in meanings):
            return NearMissError(f"{quoted(text)} is a unit of {name}. Give {advice}.", name)
    if wanted.dimensionless:
        return InputError(f"it is a plain number, and cannot have the unit {quoted(text)}.")
    return InputError(f"the unit {quoted(text)} cannot be converted to {target}.")


def _plain(unit: str) -> str:
    unit = numerals.plain(unit)
    if _GAUGE.search(unit):
        raise NearMissError(
            f"{quoted(unit)} is a gauge pressure. Write the plain unit, and add the ambient pressure "
            "if an absolute one is wanted."
        )
    return unit


def convert(values: Array | float, unit: str, target: str, difference: bool = False) -> Array:
    """Numbers in a typed unit, in the target unit. No unit means the target's own.

    >>> convert(50.0, "Hz", "rpm").item(), convert(0.3, "MM", "m").item()
    (3000.0, 0.0003)
    """
    unit = numerals.plain(unit)
    if unit in ("", target):
        return np.asarray(values)
    scale, offset = _conversion(_plain(unit), target or "1")
    return scaling.scaled(values, scale, Fraction(0) if difference else offset)


class Measure(NamedTuple):
    """What a unit is in SI: a number in it is ``number * scale + offset`` of these base units."""

    #: Powers of m, kg, s, K, rad, A, mol and cd. None is 0.
    dimensions: dict[str, float]
    scale: float
    offset: float

    @property
    def is_shaft_speed(self) -> bool:
        """Whether it is an angle per time, as rpm and rad/s are, and Hz is not."""
        return self.dimensions == {"rad": 1, "s": -1}


def _measure(meaning: Quantity) -> Measure:
    registry, base = readings.registry(), _step(meaning).to_base_units()
    powers = {registry.get_symbol(name): power for name, power in _powers(base).items() if power}
    zero = registry.Quantity(0, meaning.units).to_base_units()
    return Measure(powers, float(base.magnitude), float(zero.magnitude))


def measure(unit: str) -> Measure:
    """What a unit stands for where no parameter says what is wanted. Of two readings, the usual one.

    >>> measure("mm"), measure("°C").offset, measure("U/min").is_shaft_speed
    (Measure(dimensions={'m': 1.0}, scale=0.001, offset=0.0), 273.15, True)
    """
    unit = _plain(unit)
    found, *others = map(_measure, readings.meanings(unit or "1"))
    if others and {name for name, _ in spellings.factors(unit)} - {"kg", "m", "s", "K"}:  # kg m is no torque
        kinds = [_measure(readings.registry()(kind)).dimensions for kind in _USUAL]
        found = next((one for one in (found, *others) if one.dimensions in kinds), found)
    convert(1.0, unit, " ".join(f"{name}^{power:g}" for name, power in found.dimensions.items()))
    return found


def suits(unit: str, target: str) -> bool:
    """Whether a unit can be converted to the target."""
    try:
        convert(1.0, unit, target)
    except InputError:
        return False
    return True


def is_meant_for(unit: str, target: str) -> bool:
    """Whether a unit suits the target, or is refused though it is surely meant for it."""
    try:
        convert(1.0, unit, target)
    except InputError as error:
        return isinstance(error, NearMissError) and (not _GAUGE.search(unit) or suits("Pa", target))
    return True


def is_same(unit: str, other: str, target: str) -> bool:
    """Whether two units give the same numbers in the target unit."""
    if unit == other or not (suits(unit, target) and suits(other, target)):
        return unit == other
    return bool(convert(1.0, unit, target) == convert(1.0, other, target))


def is_known(unit: str) -> bool:
    """Whether a text is a unit of anything."""
    try:
        return bool(_GAUGE.search(unit) or readings.meanings(numerals.plain(unit)))
    except InputError:
        return False


def restated(value: float, unit: str, target: str, difference: bool = False) -> float:
    """The shortest number that, typed in a unit, stands for a value in the target unit.

    >>> restated(293.15, "°F", "K")
    68.0
    """
    unit = numerals.plain(unit)
    if unit in ("", target):
        return value
    scale, offset = map(float, _conversion(unit, target or "1"))
    offset = 0.0 if difference else offset
    exact = (value - offset) / scale
    short = [0.0, *(float(f"{exact:.{digits}e}") for digits in range(12))]
    return next((x for x in short if math.isclose(x * scale + offset, value, rel_tol=2e-14)), exact)


def _spelt(quantity: Quantity) -> str:
    return " ".join(f"{name}^{power:g}" for name, power in _powers(quantity).items())


def _is_alike(text: str, quantity: Quantity) -> bool:
    """Whether we read a text as a quantity's own registry reads its unit. Our barrel is not pint's."""
    probes = {n: type(quantity)(n, quantity.units).to_root_units() for n in (1, 100)}
    try:
        scale, offset = _conversion(numerals.plain(text) or "1", _spelt(probes[1]) or "1")
    except InputError:
        return False
    return all(math.isclose(n * scale + offset, root.magnitude, rel_tol=1e-14) for n, root in probes.items())


def _stated(value: object) -> object:
    """The unit that an array states: a text, or a unit of pint."""
    named = (unit for key, unit in packing.attributes(value).items() if str(key).lower() in ("units", "unit"))
    if hasattr(value, "attrs"):  # there, value.units may be a coordinate or a row of that name
        unit = next(named, "") or getattr(value, "__dict__", {}).get("units", "")
    else:
        unit = next(named, "") or getattr(value, "units", None) or getattr(value, "unit", None) or ""
    return unit.decode() if isinstance(unit, bytes) else unit


def _quantity(value: Any) -> "Quantity | None":  # noqa: ANN401 (any library's array)
    """The pint quantity that a value is, or that xarray or pandas holds in it."""
    data = value.data if hasattr(value, "dims") and hasattr(value, "data") else value
    data = getattr(getattr(data, "array", None), "quantity", data)
    if hasattr(data, "magnitude") and hasattr(data, "unit_items"):
        return data  # type: ignore[no-any-return]
    unit: Any = _stated(value)
    return type(1 * unit)(packing.unpacked(value), unit) if hasattr(unit, "dimensionality") else None


def carried(value: object, difference: bool = False) -> tuple[Any, str]:
    """A value without the unit that it carries, as pint's, xarray's and pandas' arrays do, and that unit.

    A quantity in a unit that we would read otherwise is converted by its own registry first.
    """
    if (quantity := _quantity(value)) is None:
        return packing.unpacked(value), str(_stated(value))
    if not _is_alike(_spelt(quantity), quantity):
        quantity = (quantity - type(quantity)(0, quantity.units) if difference else quantity).to_root_units()
    return quantity.magnitude, _spelt(quantity)


def name_of(value: object) -> str:
    """The unit that a value carries, as a user would write it; empty if `convert` would read it otherwise."""
    if (quantity := _quantity(value)) is None:
        return str(_stated(value))
    names = (format(quantity.units, "~P"), format(quantity.units, "C"))
    return next((name for name in names if _is_alike(name, quantity)), "")
