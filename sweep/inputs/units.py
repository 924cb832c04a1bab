"""Units as engineers write them, converted by pint.

Pint is case-sensitive and reads trade names in its own way. So each name is first given all of its
plausible readings, and the wanted dimension decides between them. What it cannot decide is refused.
"""

import functools
import itertools
import math
import re
from collections.abc import Mapping
from typing import Any

from sweep.errors import InputError, listed, quoted
from sweep.inputs import numerals

# Pint's unit, and its spellings in lower case. A spelling may stand under several units.
_TRADE_NAMES = {
    "m": "m м",
    "mm": "mm мм",
    "cm": "cm см",
    "dm": "dm",
    "um": "um micron microns mum мкм",
    "nm": "nm",
    "inch": "in \" ''",
    "ft": "ft '",
    "thou": "mil mils thou",
    "s": "s sec secs с",
    "min": "min mins mn мин",
    "hour": "h hr hrs ч",
    "L": "l lt ltr л",
    "mL": "ml cc ccm",
    "L/min": "lpm",
    "L/s": "lps",
    "L/hour": "lph",
    "mL/min": "ccm",
    "m^3/hour": "cmh",
    "gallon": "gal usgal usg",
    "gallon/min": "gpm usgpm",
    "gallon/hour": "gph usgph",
    "gallon/day": "gpd",
    "1e6*gallon/day": "mgd",
    "oil_barrel": "bbl bbls barrel barrels",
    "oil_barrel/day": "bpd",
    "imperial_gallon": "impgal ukgal",
    "imperial_gallon/min": "igpm impgpm ukgpm",
    "ft^3/min": "cfm",
    "ft^3/s": "cfs",
    "g": "g",
    "kg": "kg кг",
    "tonne": "t",
    "lb/ft^3": "pcf",
    "lb": "lb lbs lbm",
    "lbf": "lb lbs lbf",
    "kgf": "kgf kp",
    "N": "n",
    "N*m": "nm",
    "Pa": "pa па",
    "Pa*s": "pas",
    "mPa*s": "mpas cp cps",
    "poise": "p",
    "stokes": "st stoke",
    "centistokes": "cst cs centistoke сст",
    "bar": "bar bara бар",
    "mbar": "mbar",
    "psi": "psi psia psid",
    "kPa": "kpa kpaa кпа",
    "K": "k degk",
    "degC": "c degc",
    "degF": "f degf",
    "degR": "r degr",
    "metric_horsepower": "ps cv",
    "horsepower": "bhp",
    "W": "вт",
    "revolution": "r rev revs u tr об",
    "revolution/min": "rpm upm cpm",
    "revolution/s": "cps",
    "1000*revolution/min": "krpm",
    "percent": "% pct",
}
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
_PHRASES = (
    (r" ?\((?:a|abs)\)| abs(?:olute)?\b", ""),
    (r"(?:° ?|\bdeg(?:rees?)?[ ._]*)(?=[cfkr]\b)", "deg"),
    (r"(?:° ?|\bdeg(?:rees?)? )(?=celsius|fahrenheit|kelvin|rankine)", ""),
    (r"°", "degree"),
    (r"\b(bar|psi) a\b", r"\1"),
    (r"\b(l|gal|r)/m$", r"\1/min"),
    (r"\b([ur])min\b", r"\1 min"),
    (r"\bimperial ", "imp "),
    (r"\bkg(?=/[cm]m\^?2$)", "kgf"),
    (r"(?<=/)(kg|m)k$", r"\1 K"),
    (r"\b([km]n)m$", r"\1 m"),
    (r"\b(mm|m)w[sc]\b", r"\1h2o"),
    (r"\br\.p\.m\.?", "rpm"),
    (r"\b(us|imp|uk)\.? ?(gpm|gph|gal)(?:lons?)?\b", r"\1\2"),
    (r"\b(?:cubic |cu[. ] ?)(\w+)", r"\1^3"),
    (r"\b(?:square |sq[. ] ?)(\w+)", r"\1^2"),
    (r"\b(mm|cm|in|m|ft) ?(hg|h2o)\b", r"\1_\2"),
    (r"(?:^| )per ", "/"),
    (r"\*\*", "^"),
    (r"\^ ?[({]([+-]?[\d.]+)[)}]", r"^\1"),
)
_TOKEN = re.compile(
    r""" ?(?:(?P<open>\()|(?P<close>\))|(?P<per>/)|(?P<times>[*.-](?!\d))|(?P<one>1(?![\d.]))"""
    r"""|(?P<name>(?:[^\W\d]|(?<=[hH])2(?=[oO]))+|%|''|["'])"""
    r"""(?: ?\^ ?(?=[+\d-]))?(?P<power>[+-]?\d+(?:\.\d+)?)?)"""
)
# The conventional densities of liquid columns, in kg/m³.
_COLUMNS = {"hg": 13595.1, "h2o": 1000.0}


@functools.cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def _factors(text: str) -> list[tuple[str, float]]:
    """Names and their powers. As in kg/m·s, all that follows a slash is below it."""
    for phrase, replacement in _PHRASES:
        text = re.sub(phrase, replacement, text, flags=re.IGNORECASE)
    factors, position = [], 0
    outer, sign = [1], 1
    while position < len(text):
        token = _TOKEN.match(text, position)
        if not token or (token["close"] and len(outer) == 1):
            return [(text, 1)]
        position = token.end()
        if token["name"]:
            factors.append((token["name"], sign * float(token["power"] or 1)))
        elif token["per"]:
            sign = -outer[-1]
        elif token["open"]:
            outer.append(sign)
        elif token["close"]:
            sign = outer.pop()
    return factors


def _readings(name: str, caps_lock: bool) -> list[Any]:
    """The units that a name may stand for."""
    registry, lower = _registry(), name.lower()
    if name == "ML" and not caps_lock:
        return [registry("mL"), registry("ML")]
    if lower in ("mpa", "mw") or name in ("mN", "MN"):
        milli, mega = (registry(prefix + name[1:].capitalize()) for prefix in "mM")
        return [milli, mega] if name == lower else [milli] if name[0] == "m" else [mega]
    if trade := [unit for unit, spellings in _TRADE_NAMES.items() if lower in spellings.split()]:
        return [registry(unit) for unit in trade]
    length, _, liquid = lower.partition("_")
    if liquid in _COLUMNS and length in ("mm", "cm", "m", "in", "ft"):
        return [registry(f"{_COLUMNS[liquid]} * kg / m^3 * g_0 * {length}")]
    for spelling, exact in ((name, True), (lower, True), (lower, False)):
        if found := registry.parse_unit_name(spelling, case_sensitive=exact):
            found = [(prefix, unit) for prefix, unit, _ in found if not (prefix and unit in _WITHOUT_PREFIX)]
            return [registry(prefix + unit) for prefix, unit in (found[:1] if exact else found)]
    return []


def _meanings(text: str) -> list[Any]:
    """Each quantity that a unit's text may stand for."""
    factors = [] if text in ("-", "dimensionless") else _factors(text)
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


def _angle_power(quantity: Any) -> float:
    return float(dict(quantity.to_root_units().unit_items()).get("radian", 0))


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


def _mismatch(text: str, meaning: Any, target: str, wanted: Any) -> str:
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


def convert(values: Any, unit: str, target: str, difference: bool = False) -> Any:
    """Numbers in a typed unit, in the target unit. No unit means the target's own.

    >>> convert(50.0, "Hz", "rpm").item(), convert(0.3, "MM", "m").item()
    (3000.0, 0.0003)
    """
    unit = numerals.plain(unit)
    if unit in ("", target):
        return values
    if _GAUGE.search(unit):
        raise InputError(
            f"{quoted(unit)} is a gauge pressure. Write the plain unit, and add the ambient pressure "
            "if an absolute one is wanted."
        )
    scale, offset = _conversion(unit, target or "1")
    return numerals.tidy(values * scale + (0.0 if difference else offset))


def carried(value: Any) -> tuple[Any, str]:
    """A value without the unit that it carries, as pint's, xarray's and pandas' arrays do, and that unit."""
    data = value.data if hasattr(value, "dims") and hasattr(value, "data") else value
    if hasattr(data, "magnitude") and hasattr(data, "unit_items"):
        return data.magnitude, " ".join(f"{name}^{power:g}" for name, power in data.unit_items())
    if isinstance(attributes := getattr(value, "attrs", None), Mapping):
        unit = next((text for key, text in attributes.items() if str(key).lower() in ("units", "unit")), None)
        unit = unit or vars(value).get("units", "") if hasattr(value, "__dict__") else unit or ""
    else:
        unit = getattr(value, "units", None) or getattr(value, "unit", None) or ""
    return data, unit.decode() if isinstance(unit, bytes) else str(unit)
