"""One-step methods for ordinary differential equations, with a step size for each lane."""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

from kernels.vectors.compiler import formula
from kernels.vectors.lanes import add_scaled, larger, smaller, where
from kernels.vectors.powers import inverse_fifth_root
from kernels.vectors.types import Lanes, State

#: What an equation holds fixed, and what its slope takes from the position alone.
Constants = TypeVar("Constants")
Place = TypeVar("Place")
_Function = TypeVar("_Function", bound=Callable[..., Any])
#: ``step(start, end, state, constants)`` gives the state at ``end``.
Step: TypeAlias = Callable[[Lanes, Lanes, State, Constants], State]


def named(name: str) -> Callable[[_Function], _Function]:
    """Make a formula of a closure. Numba names symbols after functions, so each needs its own."""

    def rename(function: _Function) -> _Function:
        function.__name__ = function.__qualname__ = name
        return formula(function)

    return rename


def runge_kutta(slope: Callable[[Place, State, Constants], State]) -> Callable[..., State]:
    """Classical RK4 for ``slope(place, state, constants)``, given a step's size and its three places."""

    @named(f"rk4{slope.__name__}")
    def through(
        size: Lanes, start: Place, middle: Place, end: Place, state: State, constants: Constants
    ) -> State:
        first = slope(start, state, constants)
        second = slope(middle, add_scaled(state, 0.5 * size, first), constants)
        third = slope(middle, add_scaled(state, 0.5 * size, second), constants)
        fourth = slope(end, add_scaled(state, size, third), constants)
        total = add_scaled(add_scaled(first, 1.0, fourth), 2.0, add_scaled(second, 1.0, third))
        return add_scaled(state, size * (1 / 6), total)

    return through


def located(through: Callable[..., State], place: Callable[[Lanes, Constants], Place]) -> Step[Constants]:
    """The step between two positions. ``place`` gives all of the slope that depends on position alone."""

    @named(f"located_{through.__name__}")
    def step(start: Lanes, end: Lanes, state: State, constants: Constants) -> State:
        middle = place(0.5 * (start + end), constants)
        return through(end - start, place(start, constants), middle, place(end, constants), state, constants)

    return step


def doubled(step: Step[Constants]) -> Callable[[Lanes, Lanes, State, Constants], tuple[State, State]]:
    """Take a fourth-order step whole and in halves; give Richardson's state and their difference."""

    @named(f"doubled_{step.__name__}")
    def both(start: Lanes, end: Lanes, state: State, constants: Constants) -> tuple[State, State]:
        middle = 0.5 * (start + end)
        whole = step(start, end, state, constants)
        halves = step(middle, end, step(start, middle, state, constants), constants)
        difference = add_scaled(halves, -1.0, whole)
        return add_scaled(halves, 1 / 15, difference), difference

    return both


@formula
def next_size(size: Lanes, error: Lanes) -> Lanes:
    """The step to try after one whose error, as a share of what is allowed, was ``error``."""
    factor = smaller(larger(0.9 * inverse_fifth_root(error), 0.1), 2.5)
    return size * where(error < 1e30, factor, 0.1)
