"""The leakage of a shrouded impeller: inward through a side cavity, and then a seal and any balance holes.

Lengths are over R, speeds over ωR and pressures over ρω²R², so the viscosity is 1/Re.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from kernels import cavity
from kernels.seal import Seal, difference, most_speed
from kernels.solvers import roots
from kernels.vectors.types import Array, Booleans

_HOLE_DISCHARGE = 0.6


class Cavity(NamedTuple):
    """The march's inputs but for the flow, and then the closure's γ, β, I/φ² and F."""

    c_disk: Array
    c_wall: Array
    m: Array
    inner: Array
    swirl: Array
    tolerance: Array
    response: Array
    swirl_gain: Array
    inertia: Array
    friction: Array


def hole_resistance(area: Array) -> Array:
    """The pressure before balance holes, over the square of their flow."""
    return 0.5 / (_HOLE_DISCHARGE * area) ** 2


def inflow(
    pressure: Array, side: Cavity, seal: Seal, holes: Array, swirl_drop: Callable[..., Array]
) -> tuple[Array, Booleans]:
    """−φ at which the drops add up to ``pressure``, and where the cavity alone takes more without flow.

    ``holes`` is a `hole_resistance`, and ``swirl_drop`` gives ∫k²x dx for the march's arguments.
    """
    area = 2 * math.pi * side.inner * seal.clearance
    inertia, friction = cavity.drop_terms(side.inertia, side.friction, side.inner)
    square, linear = (inertia + holes) * area**2, friction * area

    def excess(speed: Array, *given: Array) -> Array:
        pressure, square, linear, driving, gain, c_disk, c_wall, m, inner, swirl, tolerance, *seal = given
        swirling = swirl_drop(c_disk, c_wall, m, speed * driving, inner, swirl, tolerance)
        return gain * swirling + (speed * (speed * square + linear) + difference(speed, *seal) - pressure)

    still = swirl_drop(side.c_disk, side.c_wall, side.m, np.zeros(()), side.inner, side.swirl, side.tolerance)
    spare = pressure - side.swirl_gain * still
    given = (pressure, square, linear, -side.response * area, side.swirl_gain, *side[:6], *seal)
    # The swirl's drop is never negative, so the other terms alone bound the flow.
    most = np.where(spare >= 0, most_speed(pressure, seal, square, linear), np.nan)
    shape, (most, left, tolerance, *columns) = roots.columns(most, spare, side.tolerance, *given)
    low, high = roots.Point(0 * most, -left), roots.Point(most, excess(most, *columns))
    speed = roots.find(excess, low, high, columns, tolerance * left, tolerance).x
    return speed.reshape(shape) * area, spare < 0
