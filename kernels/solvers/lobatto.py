"""Three-stage Lobatto IIIC, which is L-stable, for one stiff equation and some integrals beside it."""

from collections.abc import Callable

from kernels.solvers.stepping import Constants, Place, Step, named
from kernels.vectors.compiler import formula
from kernels.vectors.lanes import add_scaled, spread
from kernels.vectors.types import Lanes, State


@formula
def _newton(size: Lanes, slopes: State, derivatives: State, rise: State) -> State:
    """One Newton correction to the rise of y at Lobatto IIIC's three nodes.

    The inverse of the method's matrix is [[3, 4, −1], [−1, 0, 1], [1, −4, 3]].
    """
    r0 = size * slopes[0] - (3.0 * rise[0] + 4.0 * rise[1] - rise[2])
    r1 = size * slopes[1] - (rise[2] - rise[0])
    r2 = size * slopes[2] - (rise[0] - 4.0 * rise[1] + 3.0 * rise[2])
    a, b, c = 3.0 - size * derivatives[0], -size * derivatives[1], 3.0 - size * derivatives[2]
    scale = 1.0 / (b * (a * c + 1.0) + 4.0 * (a + c))
    return (
        scale * (r0 * (b * c + 4.0) + r1 * (4.0 - 4.0 * c) + r2 * (4.0 + b)),
        scale * (r0 * (c + 1.0) + r1 * (a * c + 1.0) + r2 * (1.0 - a)),
        scale * (r0 * (4.0 - b) + r1 * (4.0 * a + 4.0) + r2 * (a * b + 4.0)),
    )


def lobatto(
    place: Callable[[Lanes, Constants], Place],
    slope: Callable[[Place, State, Constants], State],
    derivative: Callable[[Place, Lanes, Constants], State],
) -> Step[Constants]:
    """The step for slopes that depend on the state's first member y alone, and their derivatives by y."""

    @named(f"linearised{slope.__name__}")
    def linearised(
        start: Lanes, end: Lanes, y: Lanes, rise: State, constants: Constants
    ) -> tuple[State, State]:
        """Correct the rise at the three nodes; give it, and six times the step's mean slopes."""
        first, last = place(start, constants), place(end, constants)
        middle = place(0.5 * (start + end), constants)
        y0, y1, y2 = y + rise[0], y + rise[1], y + rise[2]
        f0, f1, f2 = (
            slope(first, (y0,), constants),
            slope(middle, (y1,), constants),
            slope(last, (y2,), constants),
        )
        d0, d1 = derivative(first, y0, constants), derivative(middle, y1, constants)
        d2 = derivative(last, y2, constants)
        change = _newton(end - start, (f0[0], f1[0], f2[0]), (d0[0], d1[0], d2[0]), rise)
        ends = add_scaled(add_scaled(f0, change[0], d0), 1.0, add_scaled(f2, change[2], d2))
        return add_scaled(rise, 1.0, change), add_scaled(ends, 4.0, add_scaled(f1, change[1], d1))

    @named(f"lobatto{slope.__name__}")
    def step(start: Lanes, end: Lanes, state: State, constants: Constants) -> State:
        """Two Newton iterations keep the fourth order."""
        none = spread(-0.0)  # adding −0 is a no-op that the compiler removes, so the nodes share work
        rise, _ = linearised(start, end, state[0], (none, none, none), constants)
        rise, slopes = linearised(start, end, state[0], rise, constants)
        return (state[0] + rise[2],) + add_scaled(state, (end - start) * (1 / 6), slopes)[1:]  # noqa: RUF005

    return step
