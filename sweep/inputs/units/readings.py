"""What the name of a unit may stand for.

Pint is case-sensitive and reads trade names in its own way. So each name is given all of its plausible
readings, for the wanted dimension to decide between.
"""

import functools
import itertools
import math
import threading
from fractions import Fraction
from typing import TYPE_CHECKING, Any, TypeAlias

from sweep.errors import InputError, quoted
from sweep.inputs.units import spellings

if TYPE_CHECKING:
    import pint
    from pint.facets.plain import PlainQuantity

Quantity: TypeAlias = "PlainQuantity[Any]"

# Pint would read Umin as micro-minutes, php as pico-horsepower and ncc as nano-cc.
_WITHOUT_PREFIX = (
    "minute hour day inch foot turn revolutions_per_minute gallon barrel horsepower cubic_centimeter "
    "technical_atmosphere barye grain link pi"
)
# Spelt just so, these are not the trade names that they resemble.
_AS_IN_PINT = ("mT", "Da", "Gm")
# These have no factor, and pint would give one.
_LOGARITHMIC = ("decibel", "neper", "octave", "decade")
# Whatever its case, M before these is milli.
_NEVER_MEGA = ("second", "radian", "stokes", "poise")
# Both prefixes are in use before these, so the case must tell.
_ALSO_MEGA = ("hertz", "joule", "watt_hour", "volt_ampere")
# The conventional densities of liquid columns, in kg/m³.
_COLUMNS = {"hg": "13595.1", "h2o": "1000"}
_ONE_REGISTRY = threading.Lock()


def registry() -> "pint.UnitRegistry[Any]":
    """Pint's units, with their ratios as exact fractions."""
    with _ONE_REGISTRY:  # quantities of two registries do not mix
        return _new_registry()


@functools.cache
def _new_registry() -> "pint.UnitRegistry[Any]":
    import pint

    return pint.UnitRegistry(non_int_type=Fraction)


def _prefixed(prefix: str, unit: str, is_exact: bool) -> list[str]:
    if (prefix and unit in _WITHOUT_PREFIX.split()) or unit.startswith(_LOGARITHMIC):
        return []
    if prefix == "mega" and unit in _NEVER_MEGA:
        return [f"milli{unit}"]
    return [prefix + unit, *[f"mega{unit}"] * (prefix == "milli" and unit in _ALSO_MEGA and not is_exact)]


def _readings(name: str, caps_lock: bool) -> list[str]:
    """The units that a name may stand for, as pint spells them."""
    lower = name.lower()
    if name == "Ml" or (name == "ML" and not caps_lock):
        return ["mL", "ML"]
    if lower in ("mpa", "mw") or name in ("mN", "MN"):
        milli, mega = (prefix + name[1:].capitalize() for prefix in "mM")
        return [milli, mega] if name == lower else [milli] if name[0] == "m" else [mega]
    if name in ("KN", "Kn"):
        return ["kN"]
    if name in ("Nm", "NM"):
        return ["N*m", "nm"][: 1 + name.isupper()]
    trade = [unit for unit, names in spellings.TRADE_NAMES.items() if lower in names.split()]
    if trade and name not in _AS_IN_PINT:
        return trade
    length, _, liquid = lower.partition("_")
    if liquid in _COLUMNS and length in ("mm", "cm", "m", "in", "ft"):
        return [f"{_COLUMNS[liquid]} * kg / m^3 * g_0 * {length}"]
    for spelling, exact in ((name, True), (lower, True), (lower, False)):
        if found := registry().parse_unit_name(spelling, case_sensitive=exact):
            units = [
                one
                for prefix, unit, _ in found
                if (one := _prefixed(prefix, unit, exact and spelling == name))
            ]
            return list(itertools.chain(*units[: 1 if exact else None]))
    return []


def meanings(text: str) -> list[Quantity]:
    """Each quantity that a unit's text may stand for."""
    factors = [] if text in ("-", "dimensionless") else spellings.factors(text)
    names = [_readings(name, text.isupper()) for name, _ in factors[:9]]
    if not all(names) or len(factors) > 8 or any(abs(power) > 9 for _, power in factors):
        raise InputError(f"unknown unit {quoted(text)}.")
    readings: list[list[Quantity]] = [list(map(registry(), found)) for found in names]
    if len(factors) == 1 and factors[0][1] == 1:
        return readings[0]
    return [
        # A degree inside a compound unit is a difference, and q − 0·q is how pint writes that.
        math.prod(
            (
                (unit - type(unit)(0, unit.units)) ** Fraction(str(power))
                for unit, (_, power) in zip(units, factors, strict=True)
            ),
            start=registry().Quantity(Fraction(1)),
        )
        for units in itertools.product(*readings)
    ]
