"""The leakage of a shrouded impeller: inward through a side cavity, and then a seal and any balance holes.

Lengths are over R, speeds over ωR and pressures over ρω²R², so the viscosity is 1/Re.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from kernels import cavity
from kernels.closure import balanced_core_ratio
from kernels.seal import Seal, difference, most_speed, resistance
from kernels.solvers import roots
from kernels.vectors.compiler import formula
from kernels.vectors.lanes import larger, sqrt, where
from kernels.vectors.tiles import pointwise
from kernels.vectors.types import Array, Booleans, Lanes, State

_HOLE_DISCHARGE = 0.6
_NUDGE, _SECANTS = 1e-4, 8
_still_cores = pointwise(balanced_core_ratio)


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


@formula
def _met(speed: Lanes, spare: Lanes, square: Lanes, linear: Lanes, seal: State) -> Lanes:
    """The c at which square·c² + linear·c and the seal take the ``spare`` pressure.

    The seal's difference over c is all but linear in c, so it is taken along its tangent at ``speed``.
    """
    here = resistance(speed, *seal)
    slope = (resistance(speed * (1.0 + _NUDGE), *seal) - here) / (speed * _NUDGE)
    linear = linear + (here - slope * speed)
    return 2.0 * spare / (linear + sqrt(linear * linear + 4.0 * (square + slope) * spare))


@formula
def _first(
    spare: Lanes,
    square: Lanes,
    linear: Lanes,
    guess: Lanes,
    u: Lanes,
    s: Lanes,
    length: Lanes,
    rough: Lanes,
    loss: Lanes,
    nu: Lanes,
) -> Lanes:
    """c, as if the swirl's drop were that of no flow."""
    return _met(guess, spare, square, linear, (u, s, length, rough, loss, nu))


@formula
def _next(
    speed: Lanes,
    drop: Lanes,
    last: Lanes,
    last_drop: Lanes,
    pressure: Lanes,
    square: Lanes,
    linear: Lanes,
    gain: Lanes,
    tolerance: Lanes,
    u: Lanes,
    s: Lanes,
    length: Lanes,
    rough: Lanes,
    loss: Lanes,
    nu: Lanes,
) -> tuple[Lanes, Lanes]:
    """c with the swirl's drop along its secant, and whether it is the root.

    A secant's error is within the product of its last two steps, each as a share of c.
    """
    slope = gain * (drop - last_drop) / (speed - last)
    found = _met(
        speed, pressure - gain * drop + slope * speed, square, linear + slope, (u, s, length, rough, loss, nu)
    )
    step = abs(found - speed)
    error = step * larger(larger(step, abs(speed - last)), _NUDGE * speed)
    return where(found > 0.0, found, math.nan), where(error < tolerance * speed * found, 1.0, 0.0)


_firsts, _nexts = pointwise(_first), pointwise(_next, 2)


def inflow(
    pressure: Array, side: Cavity, seal: Seal, holes: Array, swirl_drop: Callable[..., Array]
) -> tuple[Array, Booleans]:
    """−φ at which the drops add up to ``pressure``, and where the cavity alone takes more without flow.

    ``holes`` is a `hole_resistance`, and ``swirl_drop`` gives ∫k²x dx for the march's arguments. That is the
    costly term, and a mild one, so about three of its secants find the root. A bracket takes the points left.
    """
    area = 2 * math.pi * side.inner * seal.clearance
    inertia, friction = cavity.drop_terms(side.inertia, side.friction, side.inner)
    square, linear = (inertia + holes) * area**2, friction * area
    still = 0.5 * _still_cores(side.c_wall / side.c_disk, side.m) ** 2 * (1 - side.inner**2)
    spare = pressure - side.swirl_gain * still
    first = _firsts(spare, square, linear, most_speed(spare, seal, square, linear), *seal)
    terms = (pressure, square, linear, side.swirl_gain, side.tolerance, *seal)
    given = (*terms, -side.response * area, side.c_disk, side.c_wall, side.m, side.inner, side.swirl)
    shape, (first, still, left, *columns) = roots.columns(
        np.where(spare > 0, first, np.nan), still, spare, *given
    )

    def swirling(speed: Array, *given: Array) -> Array:
        tolerance, (driving, c_disk, c_wall, m, inner, swirl) = given[4], given[len(terms) :]
        return swirl_drop(c_disk, c_wall, m, speed * driving, inner, swirl, tolerance)

    def excess(speed: Array, *given: Array) -> Array:
        pressure, square, linear, gain, _, *seal = given[: len(terms)]
        closed = speed * (speed * square + linear) + difference(speed, *seal)
        return gain * swirling(speed, *given) + (closed - pressure)

    speed = _by_secants(first, still, swirling, columns, len(terms))
    if (points := np.flatnonzero(np.isnan(speed) & (left >= 0))).size:
        left, *some = roots.among(points, [left, *columns])
        # The swirl's drop is never negative, so the other terms alone bound the flow.
        most = most_speed(some[0], Seal(*some[5 : len(terms)]), *some[1:3]) + np.zeros(points.size)
        low, high = roots.Point(0 * most, -left), roots.Point(most, excess(most, *some))
        speed[points] = roots.find(excess, low, high, some, some[4] * left, some[4]).x
    return speed.reshape(shape) * area, spare < 0


def _by_secants(
    speed: Array, still: Array, swirling: Callable[..., Array], columns: list[Array], terms: int
) -> Array:
    """The roots that a few secants find, or NaN. The first ``terms`` columns are those of `_next`."""
    found, active = np.full(len(speed), np.nan), np.arange(len(speed))
    state, going = [speed, np.zeros(1), still, *columns], speed == speed
    for _ in range(_SECANTS):
        # A point that is done goes on as NaN, which is quick, until half of them are.
        if 2 * np.count_nonzero(going) <= len(going):
            if not going.any():
                break
            active, *state = roots.among(np.flatnonzero(going), [active, *state])
        speed, last, last_drop, *given = state
        drop = swirling(speed, *given)
        following, done = _nexts(speed, drop, last, last_drop, *given[:terms])
        if (points := np.flatnonzero(done)).size:
            found[active[points]], following[points] = following[points], np.nan
        state, going = [following, speed, drop, *given], following == following
    return found
