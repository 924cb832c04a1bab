"""A formula as a stage's function: a pass of NumPy for each operation, in place where that can be."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from sweep.modelling.declarations import Array, Parameter

#: A constant, the place of an argument, or an operation on the last values.
Instruction: TypeAlias = float | int | str

_BINARY: dict[str, Callable[..., Array]] = {
    **{"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power},
    **{"min": np.minimum, "max": np.maximum},
}
_UNARY: dict[str, Callable[..., Array]] = {
    **{"negative": np.negative, "abs": np.abs, "square": np.square, "sqrt": np.sqrt},
    **{"cube": lambda x, out: np.multiply(x, np.square(x), out=out)},
    **{"exp": np.exp, "log": np.log, "log10": np.log10},
    **{"sin": np.sin, "cos": np.cos, "tan": np.tan, "atan": np.arctan},
}
_SLOW = ("^", "exp", "log", "log10", "sin", "cos", "tan", "atan")


def evaluated(instructions: tuple[Instruction, ...], arguments: tuple[Array, ...] = ()) -> Array:
    """
    >>> evaluated((0, "square", 1.0, "+"), (np.array([2.0, 3.0]),))
    array([ 5., 10.])
    """
    # Each value, and whether it was made here and so may be overwritten.
    stack: list[tuple[Array, bool]] = []
    for item in instructions:
        if not isinstance(item, str):
            stack.append((arguments[item] if isinstance(item, int) else np.asarray(item), False))
            continue
        count = 2 if item in _BINARY else 1
        values = [value for value, _ in stack[-count:]]
        shape = np.broadcast(*values).shape
        spare = next((value for value, own in stack[-count:] if own and value.shape == shape), None)
        stack[-count:] = [(np.asarray((_BINARY if count == 2 else _UNARY)[item](*values, out=spare)), True)]
    return stack[0][0]


@dataclass(frozen=True)
class Program:
    """Gives a formula's value, and where it has none or one outside the range of its ``parameter``."""

    #: As a run's identity has it.
    text: str
    instructions: tuple[Instruction, ...]
    parameter: Parameter | None = None

    @property
    def cost(self) -> float:
        """In ns a point, roughly."""
        return 1 + sum(10 if item in _SLOW else isinstance(item, str) for item in self.instructions)

    def __call__(self, *arguments: Array) -> tuple[Array, Array]:
        # The processor tells of an overflow or a domain error, which spares a pass over the values.
        errors: list[object] = []
        with np.errstate(all="call", under="ignore", call=lambda *error: errors.append(error)):
            value = evaluated(self.instructions, arguments)
        if not errors and not self.parameter:
            return value, np.zeros((1,) * value.ndim, bool)
        sound = np.isfinite(value) & (self.parameter.admits(value) if self.parameter else True)
        at_fault = ~sound
        for argument in arguments if not sound.all() else ():  # one without a value has a cause of its own
            at_fault = at_fault & np.isfinite(argument)
        return np.where(at_fault, np.nan, value), np.asarray(at_fault)
