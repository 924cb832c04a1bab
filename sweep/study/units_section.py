"""Checking ``[units]``. It is for showing only, so it is read back from the study that a result stores."""

import re

from sweep.engine.problem import Problem
from sweep.errors import InputError, located, quoted, unknown
from sweep.inputs import sections
from sweep.inputs.units import conversion

# A result may hold a quantity under these names too.
_PREFIX = re.compile(r"^(?:best|worst|lowest|highest|actual|standard_error)_")


def check(raw: object, problem: Problem) -> None:
    """Refuse a name that the result cannot have, and a unit that does not suit its name."""
    model = problem.model
    numbers = {name: p for name, p in model.parameters.items() if p.kind in (int, float)}
    stored = {name: quantity.unit for name, quantity in {**numbers, **model.outputs}.items()}
    for along in model.dimensions.values():
        if along.positions:
            stored |= dict.fromkeys([along.dimension, along.positions.name], along.positions.unit)
    for name, unit in sections.table(raw).items():
        if (known := name if name in stored else _PREFIX.sub("", str(name))) not in stored:
            raise unknown("name", name, stored)
        with located(name):
            if not isinstance(unit, str):
                raise InputError(f'{quoted(unit)} is not a unit. Write one in quotes, as in gap = "mm".')
            conversion.convert(1.0, unit, stored[known])
