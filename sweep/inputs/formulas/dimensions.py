"""The dimensions of units, as formulas see them.

Formulas work in SI, but with angles in degrees, as studies do. An angle is a dimension of its own, except in
a shaft's speed: rpm is a bare number, and rad/s is 1/s.
"""

import functools
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from sweep.inputs.units import conversion, numerals, spellings

_ANGLE = "degree"
_USUAL = ("Pa", "N", "W", "N m", "Pa s", "m/s", "m/s^2", "m^2/s", "m^3/s", "kg/s", "kg/m^3", "1/s", "W/K")


@dataclass(frozen=True)
class Dimension:
    """Base units and their powers.

    >>> (scale("kg/m^3").dimension * scale("m/s").dimension ** 2).unit, (scale("mm").dimension ** -0.5).unit
    ('Pa', 'm^-0.5')
    """

    powers: tuple[tuple[str, Fraction], ...] = ()

    @classmethod
    def of(cls, powers: Mapping[str, float | Fraction]) -> "Dimension":
        """A power such as 1/3 is taken as that fraction, so that its cube is whole again."""
        exact = {base: Fraction(power).limit_denominator(10**6) for base, power in powers.items()}
        return cls(tuple(sorted((base, power) for base, power in exact.items() if power)))

    def __mul__(self, other: "Dimension") -> "Dimension":
        if not other.powers:
            return self
        mine, theirs = dict(self.powers), dict(other.powers)
        return Dimension.of({base: mine.get(base, 0) + theirs.get(base, 0) for base in mine | theirs})

    def __pow__(self, exponent: float) -> "Dimension":
        if exponent == 1 or not self.powers:
            return self
        return Dimension.of({base: power * Fraction(exponent) for base, power in self.powers})

    @property
    def unit(self) -> str:
        """The unit in which values of it are stored."""
        if len(self.powers) > 1 or dict(self.powers) == {"s": -1}:
            for unit in _USUAL:
                if scale(unit).dimension == self:
                    return unit
        ordered = sorted(self.powers, key=lambda item: item[1] < 0)
        return " ".join(base + f"^{float(power):.15g}" * (power != 1) for base, power in ordered) or "1"

    def __str__(self) -> str:
        return "a plain number" if self == PLAIN else "an angle" if self == ANGLE else f"in {self.unit}"


PLAIN, ANGLE, TEMPERATURE = Dimension(), Dimension.of({_ANGLE: 1}), Dimension.of({"K": 1})
RATE = Dimension.of({"s": -1})


class Scale(NamedTuple):
    """A number in some unit is ``number * factor + offset`` in a formula."""

    dimension: Dimension
    factor: float = 1.0
    offset: float = 0.0


def _counts_turns(unit: str) -> bool:
    return conversion.measure(unit).is_shaft_speed and not re.search(r"(?i)rad|deg|°", unit)


@functools.cache
def scale(unit: str) -> Scale:
    """What a unit stands for. One that is not known raises `InputError`."""
    if unit in ("", "1"):
        return Scale(PLAIN)
    found = conversion.measure(unit)
    powers, factor = dict(found.dimensions), found.scale
    angle = powers.pop("rad", 0)
    parts = (unit, *(name for name, _ in spellings.factors(numerals.plain(unit))))
    if angle and any(conversion.is_known(part) and _counts_turns(part) for part in parts):
        powers["s"], factor = powers.get("s", 0) + angle, factor / (math.pi / 30) ** angle
    elif not found.is_shaft_speed:
        powers[_ANGLE], factor = angle, factor / math.radians(1) ** angle
    return Scale(
        Dimension.of(powers), 1.0 if math.isclose(factor, 1, rel_tol=1e-14) else factor, found.offset
    )


def declared(unit: str) -> Scale:
    """What the unit of a model's own quantity stands for. One that is not known is a dimension of its own."""
    return scale(unit) if conversion.is_known(unit) else Scale(Dimension.of({unit: 1}))


def stored(typed: str) -> str:
    """The unit in which to keep a value that was typed in some unit.

    >>> [stored(unit) for unit in ("L/min", "°C", "%", "U/min", "deg/s", "rad")]
    ['m^3/s', 'K', '1', 'rpm', 'rad/s', 'degree']
    """
    if typed and conversion.measure(typed).is_shaft_speed:
        return "rpm" if _counts_turns(typed) else "rad/s"
    unit = scale(typed).dimension.unit
    return unit if conversion.suits(typed, unit) else typed
