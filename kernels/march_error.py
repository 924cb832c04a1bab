"""How large the error of a step of the core's march is, as a share of the tolerance."""

from typing import NamedTuple

from kernels.profiles import (
    slip_power,
)
from kernels.rotation import Cavity, core_slopes, place_at, radius_power
from kernels.vectors.compiler import formula
from kernels.vectors.lanes import anywhere, larger, smaller, spread, where
from kernels.vectors.types import Lanes, Mask, State

# An error in k that friction damps moves the integrals by about this, over rate·length, times itself.
_INTO_INTEGRALS = 8.0
#: Steps for a looser tolerance would be too long for their error to be estimated.
LOOSEST = 5e-5


class Scales(NamedTuple):
    """What a point's errors are measured against."""

    tolerance: Lanes
    friction: Lanes  # the rate at which friction damps an error in k at x = 1, at least
    core: Lanes  # k soon grows to this size if it starts at 0
    slip: Lanes  # and 1 − k to this one


@formula
def error_scales(cavity: Cavity, tolerance: Lanes) -> Scales:
    """Sizes that k and 1 − k are sure to reach, however they start."""
    friction = cavity.p * smaller(abs(cavity.disk), abs(cavity.wall))
    length = abs(cavity.length)
    core = 0.2 * cavity.disk / (cavity.disk + cavity.wall) * smaller(friction * length * 0.25, 1.0)
    none = spread(0.0)
    slope = abs(core_slopes(place_at(none, cavity), (none + 1.0,), cavity)[0])
    slip = 0.1 * smaller(length * (0.5 * slope + 0.1 * length), 1.0)
    return Scales(smaller(tolerance, LOOSEST), friction, core, slip)


@formula
def _kink(before: Lanes, after: Lanes, laminar: Mask) -> Lanes:
    """A bound on the mean error of ⟨v⟩ᵖ over a step at or across v = 0, where it is not smooth.

    Step doubling alone can miss that error.
    """
    change = abs(after - before)
    near = abs(before + after) < 2.5 * change
    return where(near, 0.02 * change * slip_power(change, laminar), 0.0)


@formula
def _growth(x: Lanes, later: Lanes, friction: Lanes) -> Lanes:
    """A bound on the factor by which an error in k grows: as a free vortex, less what friction damps."""
    damping = friction * larger(later - x, (x - later) * (1 / 2.6))
    return x * x / (later * later * (1.0 + damping * (1.0 + damping * (0.5 + damping * (1 / 6)))))


@formula
def error_weight(offset: Lanes, station: Lanes, cavity: Cavity, scales: Scales) -> Lanes:
    """How much an error in k counts: what is left of it where k is reported, or enters the integrals.

    The growth is greatest at one end: at the next station, or at the outlet.
    """
    x = cavity.inlet + offset
    friction = scales.friction * radius_power(x, cavity)
    growth = _growth(x, cavity.inlet + cavity.length, friction)
    if anywhere(~(station == cavity.length)):
        growth = larger(_growth(x, cavity.inlet + station, friction), growth)
    return larger(smaller(_INTO_INTEGRALS * x / (friction * abs(cavity.length)), 1.0), growth)


@formula
def step_error(
    start: Lanes,
    end: Lanes,
    weight: Lanes,
    old: State,
    new: State,
    difference: State,
    cavity: Cavity,
    scales: Scales,
) -> Lanes:
    """A step's largest error, in tolerances."""
    x, size, length = cavity.inlet + end, abs(end - start), abs(cavity.length)
    x_q = radius_power(x, cavity)
    core_error, moment_error = abs(difference[0]), abs(difference[1])
    lowest, highest = smaller(old[0], new[0]), larger(old[0], new[0])
    if anywhere((lowest < highest - lowest) | (1.0 - highest < highest - lowest)):
        drive = size * x_q * _kink(1.0 - old[0], 1.0 - new[0], cavity.laminar)
        drag = size * x_q * _kink(old[0], new[0], cavity.laminar)
        core_error = core_error + abs(cavity.disk * drive + cavity.wall * drag)
        moment_error = moment_error + x * x * drive

    # The integrals are held to a relative tolerance, so k is too where k or 1 − k is small.
    room = smaller(smaller(abs(new[0]) + scales.core, abs(1.0 - new[0]) + scales.slip), 1.0)
    error = core_error * weight / room
    least_pressure = scales.core * scales.core * length
    error = larger(2.0 * moment_error / (abs(new[1]) + scales.slip * scales.slip * length), error)
    error = larger(abs(difference[2]) / (abs(new[2]) + least_pressure), error)
    error = larger(abs(difference[3]) / (abs(new[3]) + least_pressure * length), error)
    return error / scales.tolerance
