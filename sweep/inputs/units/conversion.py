"""Units as engineers write them, converted by pint.

Pint is case-sensitive and reads trade names in its own way. So each name is first given all of its
plausible readings, and the wanted dimension decides between them. What it cannot decide is refused.
"""

import functools
import itertools
import math
import re
import threading
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np

from sweep.errors import InputError, listed, quoted
from sweep.inputs.units import numerals, packing, spellings
from sweep.modelling.declarations import Array

if TYPE_CHECKING:
    import pint
    from pint.facets.plain import PlainQuantity

Quantity: TypeAlias = "PlainQuantity[Any]"

_GAUGE = re.compile(r"(?i)(?:bar|psi|pa) ?g\b|\(g\)| gau?ge\b")
# Pint would read Umin as micro-minutes.
_WITHOUT_PREFIX = (
    "minute",
    "hour",
    "day",
    "inch",
    "foot",
    "turn",
    "revolutions_per_minute",
    "gallon",
    "barrel",
)
# A name such as lb has several readings. The usual one makes the whole unit one of these kinds.
_USUAL = ("m", "m^3/s", "Pa", "Pa*s", "N*m", "W", "kg/m^3", "kg/s", "K", "rad/s")
# The conventional densities of liquid columns, in kg/m³.
_COLUMNS = {"hg": 13595.1, "h2o": 1000.0}


_ONE_REGISTRY = threading.Lock()


def _registry() -> "pint.UnitRegistry[Any]":
    with _ONE_REGISTRY:  # quantities of two registries do not mix
        return _new_registry()


@functools.cache
def _new_registry() -> "pint.UnitRegistry[Any]":
    import pint

    return pint.UnitRegistry()


def _readings(name: str, caps_lock: bool) -> list[Quantity]:
    """The units that a name may stand for."""
    registry, lower = _registry(), name.lower()
    if name == "ML" and not caps_lock:
        return [registry("mL"), registry("ML")]
    if lower in ("mpa", "mw") or name in ("mN", "MN"):
        milli, mega = (registry(prefix + name[1:].capitalize()) for prefix in "mM")
        return [milli, mega] if name == lower else [milli] if name[0] == "m" else [mega]
    if name in ("Nm", "NM"):
        return [registry("N*m"), registry("nm")]
    if trade := [unit for unit, names in spellings.TRADE_NAMES.items() if lower in names.split()]:
        return [registry(unit) for unit in trade]
    length, _, liquid = lower.partition("_")
    if liquid in _COLUMNS and length in ("mm", "cm", "m", "in", "ft"):
        return [registry(f"{_COLUMNS[liquid]} * kg / m^3 * g_0 * {length}")]
    for spelling, exact in ((name, True), (lower, True), (lower, False)):
        if found := registry.parse_unit_name(spelling, case_sensitive=exact):
            names = [prefix + unit for prefix, unit, _ in found if not (prefix and unit in _WITHOUT_PREFIX)]
            return [registry(name) for name in (names[:1] if exact else names)]
    return []


def _meanings(text: str) -> list[Quantity]:
    """Each quantity that a unit's text may stand for."""
    factors = [] if text in ("-", "dimensionless") else spellings.factors(text)
    readings = [_readings(name, text.isupper()) for name, _ in factors]
    if not all(readings) or len(factors) > 8 or any(abs(power) > 9 for _, power in factors):
        raise InputError(f"unknown unit {quoted(text)}.")
    if len(factors) == 1 and factors[0][1] == 1:
        return readings[0]
    one = _registry().Quantity(1.0)
    return [
        # A degree inside a compound unit is a difference, and q − 0·q is how pint writes that.
        math.prod(
            (
                (unit - type(unit)(0, unit.units)) ** power
                for unit, (_, power) in zip(units, factors, strict=True)
            ),
            start=one,
        )
        for units in itertools.product(*readings)
    ]


def _powers(quantity: Quantity) -> dict[str, float]:
    return {name: complex(power).real for name, power in quantity.unit_items()}


def _angle_power(quantity: Quantity) -> float:
    return _powers(quantity.to_root_units()).get("radian", 0)


@functools.cache
def _conversion(text: str, target: str) -> tuple[float, float]:
    """The factor and the offset that take a number from a unit to the target."""
    registry, wanted, meanings = _registry(), _meanings(target)[0], _meanings(text)
    found = set()
    for meaning in meanings:
        if meaning.dimensionality != wanted.dimensionality:
            continue
        turns = _angle_power(wanted) - _angle_power(meaning)
        if abs(turns) == 1 and wanted.check("1/s"):
            meaning = meaning * registry.revolution**turns  # pint would take 1/s as rad/s, which is 2π off
        if _angle_power(meaning) == _angle_power(wanted):
            zero, step = (registry.Quantity(n, meaning.units) for n in (0.0, meaning.magnitude))
            origin = registry.Quantity(0.0, wanted.units)
            scale = (step - zero).m_as((origin - origin).units) / wanted.magnitude
            is_difference = "delta_" in f"{wanted.units} {meaning.units}"
            found.add((float(scale), 0.0 if is_difference else float(zero.m_as(wanted.units))))
    if len(found) == 1:
        return found.pop()
    if found:
        sizes = listed((f"{scale:g}" for scale, _ in sorted(found)), "or")
        raise InputError(
            f"{quoted(text)} could mean {sizes} {target}. Write milli as in mPa or mL, and mega as in MPa."
        )
    raise InputError(_mismatch(text, meanings[0], target, wanted))


def _mismatch(text: str, meaning: Quantity, target: str, wanted: Quantity) -> str:
    if wanted.check("m^2/s") and meaning.check("Pa*s"):
        return (
            f"{quoted(text)} is a unit of dynamic viscosity. Give the kinematic one, which is the "
            'dynamic one over the density, such as "1.2 cSt".'
        )
    if wanted.check("m^3/s") and meaning.check("kg/s"):
        return f'{quoted(text)} is a unit of mass flow. Give the volume flow, such as "12 L/min".'
    if wanted.dimensionless:
        return f"it is a plain number, and cannot have the unit {quoted(text)}."
    return f"the unit {quoted(text)} cannot be converted to {target}."


def _plain(unit: str) -> str:
    unit = numerals.plain(unit)
    if _GAUGE.search(unit):
        raise InputError(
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
    return numerals.tidy(values * scale + (0.0 if difference else offset))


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
    zero = _registry().Quantity(0.0, meaning.units)
    base = (meaning - zero).to_base_units()
    powers = {_registry().get_symbol(name): power for name, power in _powers(base).items() if power}
    return Measure(powers, float(base.magnitude), float(zero.to_base_units().magnitude))


def measure(unit: str) -> Measure:
    """What a unit stands for where no parameter says what is wanted. Of two readings, the usual one.

    >>> measure("mm"), measure("°C").offset, measure("U/min").is_shaft_speed
    (Measure(dimensions={'m': 1.0}, scale=0.001, offset=0.0), 273.15, True)
    """
    unit = _plain(unit)
    meanings = _meanings(unit or "1")
    usual = (m for m in meanings if any(_measure(m)[0] == _measure(_registry()(u))[0] for u in _USUAL))
    found = _measure(next(usual, meanings[0]))
    convert(1.0, unit, " ".join(f"{name}^{power:g}" for name, power in found.dimensions.items()))
    return found


def suits(unit: str, target: str) -> bool:
    """Whether a unit can be converted to the target."""
    try:
        convert(1.0, unit, target)
    except InputError:
        return False
    return True


def is_known(unit: str) -> bool:
    """Whether a text is a unit of anything."""
    try:
        return bool(_GAUGE.search(unit) or _meanings(numerals.plain(unit)))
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
    scale, offset = _conversion(unit, target or "1")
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
