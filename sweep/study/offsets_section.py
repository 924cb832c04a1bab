"""Reading ``[offsets]``: amounts, or in % shares of a parameter's value."""

import re
from collections.abc import Collection, Mapping

from sweep.engine.posing import offsets
from sweep.errors import InputError, listed, quoted
from sweep.inputs import ranges
from sweep.inputs.units import conversion, typed, values
from sweep.modelling.declarations import Array, Parameter
from sweep.modelling.model import Model

_IN_PER_CENT = re.compile(r"(?i)efficiency|fraction|share|percent|concentration|humidity|(?:^|_)eta(?:_|$)")


def is_share(unit: str) -> bool:
    """Whether a unit is %, or one like it."""
    return bool(unit) and conversion.suits(unit, "1") and conversion.convert(1.0, unit, "1").item() != 1


def read(parameter: Parameter, raw: object) -> tuple[Array, bool]:
    """A parameter's offsets, and whether they are shares of its value."""
    if parameter.kind is not float:
        raise InputError("only a parameter that takes any real number can have offsets.")
    items = [raw[key] for key in ("from", "to", "step") if key in raw] if isinstance(raw, Mapping) else raw
    items = items if isinstance(items, list | tuple) else [items]
    shares = [is_share(typed.unit_of(item)) for item in items]
    for item, share in zip(items, shares, strict=True) if any(shares) else ():
        if not share and values.as_typed(item)[0].any():
            raise InputError(f"{quoted(item)} stands among shares. Give all its offsets in %, or none.")
    offset = offsets.declared(parameter, any(shares))
    return ranges.axis(typed.reading(offset.name, offset.unit), raw), any(shares)


def check(
    found: Mapping[str, bool], model: Model, present: Collection[str], units: Mapping[str, str]
) -> None:
    """Refuse offsets that do not suit the rest of a study, which sets the names ``present`` in ``units``."""
    for name, relative in found.items():
        if relative:
            _check_share(model.parameters[name], units.get(name, ""))
        # Where any two parameters give a third, an offset on that one alone would part them.
        for group in model.rules.conflicts if name not in present else ():
            if (
                name in group
                and len(group) > 2
                and {*present} >= {*(others := [n for n in group if n != name])}
            ):
                raise InputError(
                    f"{name}: it follows from {listed(others)} here, which would no longer "
                    f"agree with it. Give {name} itself in place of one of those."
                )


def _check_share(parameter: Parameter, typed_unit: str) -> None:
    name, unit = parameter.name, parameter.unit or "1"
    is_fraction = parameter.at_most == 1 or _IN_PER_CENT.search(name)
    if is_share(unit) or is_share(typed_unit) or (unit == "1" and is_fraction):
        raise InputError(
            f"{name}: it is a share itself, so an offset in % could mean points, or a share of its value. "
            f"Write the amount as a plain number, as in {5 if is_share(unit) else 0.05} for 5 points."
        )
    if not typed.is_difference(name) and conversion.suits("°C", unit):
        raise InputError(
            f'{name}: a share of a temperature depends on its scale. Give an amount, as in "5 K".'
        )
