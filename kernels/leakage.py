"""The leakage of a shrouded impeller: inward through a side cavity, and then a seal and any balance holes.

Lengths are over R, speeds over ωR and pressures over ρω²R², so the viscosity is 1/Re.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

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
# With less inlet swirl, the cavity's drop can rise and fall with the flow, so it may have three roots.
_LEAST_SWIRL = 0.3
#: It gives ∫k²x dx for the march's arguments.
SwirlDrop: TypeAlias = Callable[..., Array]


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


class _Way(NamedTuple):
    """A leak's way. At the axial speed c, it takes the swirl's drop, the seal's, and square·c² + linear·c."""

    # The last arguments of `_next`
    pressure: Array
    square: Array
    linear: Array
    swirl_gain: Array
    tolerance: Array
    rim_speed: Array
    clearance: Array
    length: Array
    roughness: Array
    loss_coefficient: Array
    viscosity: Array
    # The march's, with γφ over c
    driving: Array
    c_disk: Array
    c_wall: Array
    m: Array
    inner: Array
    swirl: Array

    @property
    def seal(self) -> Seal:
        return Seal(*(getattr(self, name) for name in Seal._fields))

    def marched(self, swirl_drop: SwirlDrop, speed: Array) -> Array:
        flow = speed * self.driving
        return swirl_drop(self.c_disk, self.c_wall, self.m, flow, self.inner, self.swirl, self.tolerance)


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
def _next(
    speed: Lanes,
    drop: Lanes,
    last: Lanes,
    last_drop: Lanes,
    pressure: Lanes,
    square: Lanes,
    linear: Lanes,
    swirl_gain: Lanes,
    tolerance: Lanes,
    rim_speed: Lanes,
    clearance: Lanes,
    length: Lanes,
    roughness: Lanes,
    loss: Lanes,
    viscosity: Lanes,
) -> tuple[Lanes, Lanes]:
    """c with the swirl's drop along its secant: first if that is the root, and else second. The other is NaN.

    A secant's error is within the product of its last two steps, each as a share of c.
    """
    seal = (rim_speed, clearance, length, roughness, loss, viscosity)
    slope = swirl_gain * (drop - last_drop) / (speed - last)
    found = _met(speed, pressure - swirl_gain * drop + slope * speed, square, linear + slope, seal)
    found, step = where(found > 0.0, found, math.nan), abs(found - speed)
    done = step * larger(larger(step, abs(speed - last)), _NUDGE * speed) < tolerance * speed * found
    return where(done, found, math.nan), where(done, math.nan, found)


_nexts, _still_cores = pointwise(_next, 2), pointwise(balanced_core_ratio)
_OF_NEXT = _Way._fields.index("driving")


def inflow(
    pressure: Array, side: Cavity, seal: Seal, holes: Array, swirl_drop: SwirlDrop
) -> tuple[Array, Booleans]:
    """−φ at which the drops add up to ``pressure``, and where the cavity alone takes more without flow.

    ``holes`` is a `hole_resistance`. The swirl's drop is the costly term, and a mild one, so three or four of
    its secants find the root. A bracket takes the points that they leave.
    """
    area = 2 * math.pi * side.inner * seal.clearance
    inertia, friction = cavity.drop_terms(side.inertia, side.friction, side.inner)
    still = 0.5 * _still_cores(side.c_wall / side.c_disk, side.m) ** 2 * (1 - side.inner**2)
    spare = pressure - side.swirl_gain * still
    terms = {
        "square": (inertia + holes) * area**2,
        "linear": friction * area,
        "driving": -side.response * area,
    }
    fields = {"pressure": pressure, **terms, **side._asdict(), **seal._asdict()}
    guess = most_speed(
        np.where((spare > 0) & (side.swirl >= _LEAST_SWIRL), spare, np.nan),
        seal,
        terms["square"],
        terms["linear"],
    )
    shape, (guess, still, left, *columns) = roots.columns(
        guess, still, spare, *map(fields.__getitem__, _Way._fields)
    )
    speed = _by_secants(guess, still, _Way(*columns), swirl_drop)
    if (points := np.flatnonzero(np.isnan(speed) & (left >= 0))).size:
        speed[points] = _by_bracket(
            roots.among(points, [left])[0], _Way(*roots.among(points, columns)), swirl_drop
        )
    return speed.reshape(shape) * area, spare < 0


def _by_secants(guess: Array, still: Array, way: _Way, swirl_drop: SwirlDrop) -> Array:
    """The roots that a few secants find, or NaN. They start as if the swirl's drop were that of no flow."""
    last, last_drop = np.zeros(1), still
    speed = np.fmax(*_nexts(guess, still, last, still, *way[:_OF_NEXT]))
    found, active = np.full(len(speed), np.nan), None
    for _ in range(_SECANTS):
        # A point that is done goes on as NaN, which is quick, until a third of them are.
        if 3 * (count := np.count_nonzero(going := speed == speed)) <= 2 * len(speed):
            if not count:
                break
            speed, last, last_drop, *columns = roots.among(
                points := np.flatnonzero(going), [speed, last, last_drop, *way]
            )
            active, way = points if active is None else active[points], _Way(*columns)
        drop = way.marched(swirl_drop, speed)
        root, following = _nexts(speed, drop, last, last_drop, *way[:_OF_NEXT])
        places = slice(None) if active is None else active
        found[places], speed, last, last_drop = np.fmax(found[places], root), following, speed, drop
    return found


def _by_bracket(spare: Array, way: _Way, swirl_drop: SwirlDrop) -> Array:
    def excess(speed: Array, *columns: Array) -> Array:
        way = _Way(*columns)
        others = speed * (speed * way.square + way.linear) + difference(speed, *way.seal)
        return way.swirl_gain * way.marched(swirl_drop, speed) + (others - way.pressure)

    # The swirl's drop is never negative, so the other terms alone bound the flow.
    most = most_speed(way.pressure, way.seal, way.square, way.linear)
    low, high = roots.Point(0 * most, -spare), roots.Point(most, excess(most, *way))
    return roots.find(excess, low, high, way, way.tolerance * spare, way.tolerance).x
