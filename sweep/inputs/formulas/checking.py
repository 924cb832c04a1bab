"""Checking a formula's dimensions, while its steps are turned into instructions."""

import math
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np

from sweep.errors import InputError, located, quoted
from sweep.inputs.formulas import dimensions
from sweep.inputs.formulas.dimensions import ANGLE, PLAIN, RATE, TEMPERATURE, Dimension
from sweep.inputs.formulas.program import Instruction, evaluated
from sweep.inputs.formulas.syntax import Step
from sweep.inputs.units import conversion

_QUICK_POWERS = {0.5: "sqrt", 2.0: "square", 3.0: "cube"}
_HIGHEST_POWER = 100
_GIVE_UNITS = "Give a number its unit, as in 12 [L/min], and a name of your own its unit where it is set."


class Term(NamedTuple):
    """A part of a formula: how it is computed, and what it is."""

    code: tuple[Instruction, ...]
    dimension: Dimension = PLAIN
    #: Of a temperature, where that is known: whether it is a place on a scale, or a step between two.
    sense: Literal["", "level", "step"] = ""
    text: str = ""
    #: Of a number in °C or °F: the kelvins that it would be as a step.
    as_step: float | None = None

    @property
    def constant(self) -> float | None:
        return self.code[0] if len(self.code) == 1 and isinstance(self.code[0], float) else None

    def fits(self, dimension: Dimension) -> bool:
        """A bare 0 fits any dimension."""
        return self.dimension == dimension or (self.dimension == PLAIN and self.constant == 0)

    def __str__(self) -> str:
        return f"{quoted(self.text)} is {self.dimension}"


def argument(place: int, unit: str) -> Term:
    """An argument of the stage, in a unit that its model declares."""
    dimension, factor, offset = dimensions.declared(unit)
    return Term((place, *(factor, "*") * (factor != 1), *(offset, "+") * (offset != 0)), dimension)


def in_unit(term: Term, name: str, unit: str, is_level: bool) -> tuple[Instruction, ...]:
    """The instructions for a formula that gives a parameter."""
    dimension, factor, offset = dimensions.declared(unit)
    if not term.fits(dimension):
        advice = _GIVE_UNITS
        if name in ("rpm", "omega") and term.dimension in (PLAIN, RATE):
            advice = (
                "rpm is the bare number, as 2900 [rpm] is, and omega is in radians a second. A formula may "
                "give either. Turns in Hz or 1/min become rpm when multiplied by 1 [min]."
            )
        raise InputError(f"{name} is {dimension}, but the formula is {term.dimension}. {advice}")
    if is_level and term.sense == "step":
        raise InputError(
            f"{name} is a temperature, but the formula is a difference. Write a step in K, as in 5 [K]."
        )
    return (*term.code, *(offset, "-") * (offset != 0), *(factor, "/") * (factor != 1))


def checked(steps: Sequence[Step], named: Mapping[str, Term]) -> Term:
    """A whole formula. What is constant in it is worked out here."""
    stack: list[Term] = []
    for step in steps:
        operands = [stack.pop() for _ in range(step.operands)][::-1]
        if step.operation == "name":
            term = named[step.text]
        elif step.operation == "number":
            term = _number(step)
        elif step.operation in ("+", "-", "min", "max"):
            term = _alike(step, operands)
        else:
            for operand in operands:
                if operand.as_step is not None:
                    raise _no_step(step, operand)
            rule = {"*": _product, "/": _product, "^": _power, "sqrt": _power}.get(step.operation, _function)
            term = rule(step, *operands)
        if not any(isinstance(item, int) for item in term.code):
            with np.errstate(all="ignore"):
                term = term._replace(code=(float(evaluated(term.code)),))
            if not math.isfinite(term.constant or 0):
                raise InputError(f"{quoted(step.text)} has no finite value: it is undefined, or past 1e308.")
        stack.append(term._replace(text=step.text))
    return stack[0]


def _number(step: Step) -> Term:
    """Converted as a study's value is, so that the two are equal to the bit."""
    with located(quoted(step.text)):
        unit = dimensions.stored(step.unit)
    dimension, factor, _ = dimensions.scale(unit)
    with np.errstate(all="ignore"):
        value = float(conversion.convert(np.float64(step.number), step.unit, unit)) * factor
    if (typed := dimensions.scale(step.unit)).offset:
        return Term((value,), dimension, "level", as_step=step.number * typed.factor)
    return Term((value,), dimension)


def _no_step(step: Step, term: Term) -> InputError:
    return InputError(
        f"in {quoted(step.text)}, {quoted(term.text)} is a temperature, where only a difference makes sense. "
        f"Write a difference in K, as in {term.as_step or 5:.4g} [K]."
    )


def _alike(step: Step, terms: list[Term]) -> Term:
    """A sum, a difference, or the least or the greatest of some terms."""
    first = next((term for term in terms if term.constant != 0 or term.dimension != PLAIN), terms[0])
    for term in terms:
        if not term.fits(first.dimension):
            raise InputError(f"the dimensions clash: {first}, but {term}. {_GIVE_UNITS}")
    senses = [term.sense for term in terms]
    levels = sorted(
        (term for term in terms if term.sense == "level"), key=lambda term: term.as_step is not None
    )
    if levels and {"+": len(levels) > 1, "-": senses[0] == "step"}.get(step.operation, "step" in senses):
        raise _no_step(step, levels[-1])
    code = (*terms[0].code, *(item for term in terms[1:] for item in (*term.code, step.operation)))
    if step.operation == "-" and senses[1] == "level":
        return Term(code, first.dimension, "step")
    # A value in K may be a level or a step, so what is left of a sum with one may be either too.
    if levels:
        return Term(code, first.dimension, "" if step.operation == "-" and not senses[1] else "level")
    is_step = all(sense == "step" for sense in senses) if step.operation in "+-" else "step" in senses
    return Term(code, first.dimension, "step" if is_step else "")


def _product(step: Step, left: Term, right: Term) -> Term:
    dimension = left.dimension * right.dimension ** (1 if step.operation == "*" else -1)
    # Kelvins that come from other quantities, as from a power over a flow of heat, are a rise.
    is_step = dimension == TEMPERATURE and all(
        term.sense == "step" for term in (left, right) if term.dimension == TEMPERATURE
    )
    return Term((*left.code, *right.code, step.operation), dimension, "step" if is_step else "")


def _power(step: Step, base: Term, exponent: Term = Term((0.5,))) -> Term:  # noqa: B008 (it cannot change)
    power = exponent.constant
    if exponent.dimension != PLAIN:
        raise InputError(f"a power must be a plain number, but {exponent}.")
    if power is None and base.dimension != PLAIN:
        raise InputError(
            f"{base}, so its power must be a constant, unlike {quoted(exponent.text)}. Divide it by its unit "
            f"first, as in (... / 1 [{base.dimension.unit}])^..."
        )
    dimension = base.dimension ** (power or 0)
    if any(abs(power) > _HIGHEST_POWER for _, power in dimension.powers):
        raise InputError(
            f"{quoted(step.text)} has a unit to a power above {_HIGHEST_POWER}, which is the limit."
        )
    quick = _QUICK_POWERS.get(power or 0)
    return Term((*base.code, quick) if quick else (*base.code, *exponent.code, "^"), dimension)


def _function(step: Step, term: Term) -> Term:
    name = step.operation
    if name in ("abs", "negative"):
        return Term((*term.code, name), term.dimension, "step" if term.sense == "step" else "")
    if name in ("sin", "cos", "tan"):
        if not term.fits(ANGLE):
            raise InputError(f"{name} takes an angle, but {term}. Write 30 [deg], or multiply by 1 [rad].")
        return Term((*term.code, math.radians(1), "*", name))
    if term.dimension != PLAIN:
        raise InputError(
            f"{name} takes a plain number, but {term}. Divide it by, say, 1 [{term.dimension.unit}]."
        )
    return (
        Term((*term.code, name, math.degrees(1), "*"), ANGLE) if name == "atan" else Term((*term.code, name))
    )
