"""From what a user gave for a parameter to a checked array in the parameter's own unit."""

import numbers
import re
from collections.abc import Collection, Mapping
from typing import TypeGuard

import numpy as np

from sweep.errors import InputError, listed, nearest, quoted, unknown
from sweep.inputs.units import conversion, numerals, packing
from sweep.modelling.declarations import Array, Parameter, Related

_TRUTHS = dict.fromkeys(["true", "yes", "on", "1", "1.0", "wahr", "vrai", "истина"], True) | dict.fromkeys(
    ["false", "no", "off", "0", "0.0", "falsch", "faux", "ложь"], False
)
_MISSING = "Fill in the missing values, or leave them out."
_ADVICE = {
    "speed": 'Did you mean "rpm"?',
    "omega": 'Give "rpm", which also takes values such as "300 rad/s".',
    "reynolds": 'Did you mean "Re"?',
    "nu": 'Did you mean "viscosity"?',
    "rho": 'Did you mean "density"?',
}
_DIAMETER = re.compile(r"diamet(?:er|re)s?|durchmesser|(?<![a-z])diam?(?![a-z])|^(?:od|d_?[12])$")
# The words by which engineers know each radius.
_RADII = {
    "back_seal_radius": r"back|rear",
    "seal_radius": r"seal|ring",
    "hub_radius": r"hub",
    "shaft_radius": r"shaft|hub",
    "casing_radius": r"casing|housing",
    "inner_radius": r"eye|inlet|inner|inside|suction|entry|(?<!\d)1$",
    "outer_radius": r"tip|outer|outside|outlet|exit|impeller|disk|disc|rotor|wheel|^2?$",
}
# Names for the density times a parameter.
_BY_MASS = {
    "flow": r"mass_?flow(?:_?rate)?|m_?dot|mass_rate",
    "through_flow": r"(?:through_mass|mass_through)_?flow",
    "viscosity": r"(?:dyn(?:amic)?|abs(?:olute)?)_?viscosity|viscosity_dyn(?:amic)?|mu",
}


def lookup(name: object, parameters: Mapping[str, Parameter]) -> Parameter:
    """The parameter of that name, or an error that says what to write."""
    if isinstance(name, str) and name in parameters:
        return parameters[name]
    raise unknown_parameter(name, parameters)


def unknown_parameter(name: object, parameters: Mapping[str, Parameter]) -> InputError:
    """The error for a name that is no parameter."""
    if advice := mistaken(str(name), parameters):
        return InputError(f"unknown parameter {quoted(name)}. {advice}")
    return unknown("parameter", name, parameters)


def _formula(name: str, text: str) -> str:
    return f'take it by a formula: {name} = "{text}" under [formulas] in a study, or in evaluate\'s formulas.'


def _for_diameter(name: str, parameters: Mapping[str, Parameter]) -> str:
    lower, radii = name.lower(), [other for other in parameters if "radius" in other.lower()]
    if not radii or nearest(name, [other for other in parameters if "diam" in other.lower()], cutoff=0.85):
        return ""
    place = _DIAMETER.sub("", lower).strip("_") or lower[-1] * lower[-1].isdigit()
    alike = [radius for radius in radii if radius.lower().replace("radius", "").strip("_") == place]
    known = [radius for radius, words in _RADII.items() if radius in radii and re.search(words, place)]
    radius, *_ = alike or known or [nearest(f"{place}_radius", radii, cutoff=0.85) or ""]
    if not radius:
        return f"The model takes radii: {listed(radii)}. Give one, or {_formula(radii[0], f'{name} / 2')}"
    return f'Give "{radius}", which is half the diameter, or {_formula(radius, f"{name} / 2")}'


def mistaken(name: str, parameters: Mapping[str, Parameter]) -> str:
    """Advice for a name that stands for something near a parameter, but not for the parameter."""
    word = re.sub(r"\W+", "_", name[:100], flags=re.ASCII).strip("_")
    if _DIAMETER.search(word.lower()):
        return _for_diameter(word, parameters)
    for wanted, names in _BY_MASS.items():
        if wanted in parameters and re.fullmatch(names, word, re.IGNORECASE):
            return (
                f'Give "{wanted}", which is that over the density, or {_formula(wanted, f"{word} / density")}'
            )
    advice = _ADVICE.get(name.lower(), "")
    return advice if advice and advice.split('"')[1] in parameters else ""


def is_plain(raw: object) -> TypeGuard[float]:
    """Whether a value is a number that a float holds, with no unit."""
    return type(raw) is float or (type(raw) is int and abs(raw) < 2**63)


def as_typed(
    raw: object, marks: numerals.Marks = numerals.USUAL, difference: bool = False
) -> tuple[Array, str]:
    """The numbers of a text, a number or an array, and the unit that they carry."""
    data, unit = numerals.split(raw, marks) if isinstance(raw, str) else conversion.carried(raw, difference)
    values = _unmasked(data)
    if values.dtype == object and values.ndim == 0 and isinstance(values.item(), numbers.Number):
        values = np.asarray(float(str(values)))
    if values.dtype.kind not in "iuf":
        raise InputError(f"{quoted(str(raw).lower() if values.dtype == bool else raw)} is not a number.")
    values = np.asarray(values, dtype=np.float64)
    # Written as text, it has lost digits.
    if ((values > 0.9999 * packing.DEFAULT_FILL) & (values < 1.0001 * packing.DEFAULT_FILL)).any():
        raise InputError(f"{packing.DEFAULT_FILL:.4g} is netCDF's fill value. {_MISSING}")
    return values, unit


def _unmasked(data: object) -> Array:
    array = np.asanyarray(data.compute() if hasattr(data, "compute") else data)
    if np.ma.is_masked(array):
        raise InputError(f"some values are masked. {_MISSING}")
    return np.asarray(array)


def number(
    parameter: Parameter,
    raw: object,
    unit: str = "",
    marks: numerals.Marks = numerals.USUAL,
    difference: bool = False,
) -> Array:
    """Numbers in the parameter's unit, not yet checked. ``unit`` serves where they carry none."""
    values, own = as_typed(raw, marks, difference)
    try:
        found = conversion.convert(values, own or unit, parameter.unit, difference)
    except conversion.NearMissError as error:
        # Limits, offsets and readings are parameters without a description. No formula gives those.
        if not (error.by_mass and parameter.description):
            raise
        name = error.by_mass.replace(" ", "_")
        raise InputError(
            f"{error} Or call it {name}, and {_formula(parameter.name, f'{name} / density')}"
        ) from None
    if isinstance(raw, str) and marks is numerals.USUAL and doubtful(parameter, found):
        numerals.split(raw, {})  # refuses 15.000, whose point may as well group the digits
    return found


def doubtful(parameter: Parameter, values: Array) -> Array:
    """Where values are so small that a point in them was likely meant to mark thousands."""
    return np.asarray(np.abs(values) < getattr(parameter, "doubtful_below", 0))


def check_bare(parameter: Parameter, items: Collection[object]) -> None:
    """Refuse a bare number among texts with a unit, if it is far too large to be in SI."""
    typed = [item for item in items if isinstance(item, str) and numerals.split(item, numerals.POINT)[1]]
    largest = max((abs(float(number(parameter, item, difference=True))) for item in typed), default=0)
    if not largest:
        return
    unit = numerals.split(typed[0], numerals.POINT)[1]
    scale = float(number(parameter, 1.0, unit, difference=True))
    for item in items:
        if is_plain(item) and abs(item) >= 30 * largest and scale < 0.03:
            raise InputError(
                f"the bare number {item} means {item} {parameter.unit}, unlike {quoted(typed[0])} beside it. "
                f'Give it its unit, as in "{item} {unit}".'
            )


def _word(parameter: Parameter, raw: object) -> str | bool:
    word = str(raw).strip()
    if parameter.kind is bool:
        if word.lower() not in _TRUTHS:
            raise InputError(f"{quoted(raw)} is neither true nor false.")
        return _TRUTHS[word.lower()]
    if parameter.choices:
        choices = {choice.lower(): choice for choice in parameter.choices}
        if word.lower() not in choices:
            raise unknown("choice", raw, parameter.choices)
        return choices[word.lower()]
    if not isinstance(raw, str) or not word:
        raise InputError(f"{quoted(raw)} is not a name.")
    if isinstance(parameter, Related) and parameter.check_word:
        parameter.check_word(word)
    return word


def faults(parameter: Parameter, values: Array) -> Array:
    """Where numbers are not ones that the parameter takes."""
    fine = np.isfinite(values) & parameter.admits(values)
    if parameter.kind is int:
        fine &= (values == np.rint(values)) & (np.abs(values) < 2**31)
    return np.asarray(~fine)


def checked(parameter: Parameter, values: Array | float) -> Array:
    """Numbers in the parameter's own type, if it takes them all."""
    values = np.asarray(values, dtype=np.float64)
    if (bad := values[faults(parameter, values)]).size:
        value, unit = bad[0], "" if parameter.unit == "1" else f" {parameter.unit}"
        if not np.isfinite(value):
            why = f" It may stand for a masked or a fill value. {_MISSING}" if np.isnan(value) else ""
            raise InputError(f"{value} is not a finite number.{why}")
        if parameter.admits(value):
            raise InputError(f"it must be a whole number below 2^31, not {value:.15g}.")
        positive = value <= 0 and not parameter.admits(0) and max(parameter.above, parameter.at_least) < 1
        wanted = "positive" if positive else parameter.range + unit
        raise InputError(f"it must be {wanted}, not {value:.15g}{unit}.")
    return np.asarray(values, dtype=np.int32 if parameter.kind is int else np.float64)


def read(parameter: Parameter, raw: object, unit: str = "") -> Array:
    """A value, a list of values or an array, converted and checked."""
    if isinstance(raw, Mapping | set):
        raise InputError("give a value or a list of values.")
    if isinstance(raw, list | tuple | range):
        if parameter.kind in (int, float) and all(is_plain(item) for item in raw):
            return read(parameter, np.array(raw, dtype=np.float64), unit)
        items = [read(parameter, item, unit) for item in raw]
        if any(item.ndim for item in items):
            raise InputError("a list must hold single values, not other lists.")
        if parameter.kind is float and not unit:
            check_bare(parameter, raw)
        return np.array(items)
    data, own = (raw, "") if isinstance(raw, str) else conversion.carried(raw)
    array = _unmasked(data)
    if parameter.kind in (str, bool):
        words = {item: _word(parameter, item) for item in dict.fromkeys(array.ravel().tolist())}
        return np.array([words[item] for item in array.ravel().tolist()], dtype=parameter.kind).reshape(
            array.shape
        )
    if array.dtype.kind in "OU" and (array.ndim or data is not raw):
        return read(parameter, array.ravel().tolist(), own or unit).reshape(array.shape)
    is_array = array.dtype.kind in "iuf"
    return checked(parameter, number(parameter, array if is_array else raw, own or unit))


def shown(value: object) -> str:
    """One value, short.

    >>> shown(2.5e-05), shown(True), shown(1500000.0)
    ('2.5e-05', 'true', '1.5e+06')
    """
    value = np.asarray(value).item()
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.6g}" if isinstance(value, float) else quoted(value)[1:-1]
