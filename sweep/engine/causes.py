"""Why a point has a flag: a bit for each of the stages' checks, stored beside ``status``."""

import functools
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from sweep.modelling.declarations import Array, Check
from sweep.modelling.stages import Stage

#: Their variables lie in a netCDF group of this name, which xarray does not show unasked.
GROUP = "sweep_causes"


class Cause(NamedTuple):
    """A check, the bit that says where it holds, and the stored variables that it bears on."""

    variable: str
    mask: int
    flag: str
    cause: str
    outputs: tuple[str, ...]

    @property
    def check(self) -> Check:
        return Check(self.flag, self.cause)


def holds_causes(name: str) -> bool:
    """Whether a variable of this name holds such bits."""
    return name.startswith(f"{GROUP}/")


def bearing(stages: Sequence[Stage], sources: Mapping[str, str]) -> dict[Check, list[str]]:
    """For each check, the variables that come from its stage. ``sources`` gives what each variable holds."""
    own = {step: {given for given in step.gives if isinstance(given, Check)} for step in stages}
    behind: dict[str, set[Check]] = {}
    for step in stages:
        for name in step.guards:
            behind[name] = behind.get(name, set()) | own[step]
    for step in stages:
        inherited = own[step].union(*(behind.get(name, ()) for name in step.inputs))
        for name in step.outputs:
            behind[name] = inherited.union(behind.get(name, ()))
    checks = (given for step in stages for given in step.gives if isinstance(given, Check))
    return {c: [name for name, source in sources.items() if c in behind.get(source, ())] for c in checks}


def packed(causes: Iterable[Cause], held: Mapping[Check | None, Array]) -> dict[str, Array]:
    """The variables of these causes, from where each check holds."""
    bits: dict[str, list[Array]] = {}
    for cause in causes:
        set_here = bits.setdefault(cause.variable, [np.zeros(1, np.uint8)])
        if cause.check in held:
            set_here.append(held[cause.check].view(np.uint8) * np.uint8(cause.mask))
    return {name: functools.reduce(np.bitwise_or, arrays) for name, arrays in bits.items()}
