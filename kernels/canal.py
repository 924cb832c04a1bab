"""The boundary layer on a canal's wall beneath a free vortex, U·r = C (Kraeva 2009).

Lengths are in units of the inner radius R1. With f = 0.01256·(Cδ**/(rν))^−0.25:

    dδ**/dr = (2/J+1/L)·f/ε + (δ**/r)·((1+H)/(Lε²) − 1)
    dε/dr   = (ε² − (1+H)/L)/(εr) − (1/J+1/L)·f/δ**        or 0, for a constant skew

The paper prints the exponent −1 for −0.25 in its eq. 7, and ε² for ε⁻² in its eq. 8.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from kernels.profiles import turbulent_friction, turbulent_integrals
from kernels.solvers.stepping import doubled, located, next_size, runge_kutta
from kernels.vectors.compiler import formula, kernel
from kernels.vectors.lanes import anywhere, larger, smaller, spread, where
from kernels.vectors.memory import gather, store
from kernels.vectors.tiles import over_tiles, tile_count, tile_start
from kernels.vectors.types import Array, Lanes, Mask, State

#: The layer has separated when its skew falls to this.
SEPARATED_SKEW = 0.05
# A step's whole and its halves may differ by this share.
_TOLERANCE = 1e-7
_MOST_TRIES = 50_000
_TOTALS = 4


class Layer(NamedTuple):
    """The layer's results, NaN past a separation. Profiles have the stations on their last axis."""

    #: ∫f dr
    friction_integral: Array
    #: f at the outer radius
    outer_friction: Array
    #: the largest δ**/θ on the way
    greatest_depth: Array
    #: NaN if the layer stays attached
    separation_radius: Array
    #: δ**
    thickness: Array
    #: ε
    skew: Array


class _Canal(NamedTuple):
    reynolds: Lanes  # C/ν
    growth: Lanes  # 2/J + 1/L
    turning: Lanes  # 1/J + 1/L
    pressure: Lanes  # (1+H)/L
    coupled: Mask


@formula
def _curvature(offset: Lanes, canal: _Canal) -> Lanes:
    """1/r at r = 1 + offset."""
    return 1.0 / (1.0 + offset)


@formula
def _canal_slopes(curvature: Lanes, state: State, canal: _Canal) -> State:
    """The slopes of δ**, ε and ∫f dr."""
    thickness, skew = state[0], state[1]
    f = turbulent_friction(canal.reynolds * thickness * curvature)
    excess = (canal.pressure / (skew * skew) - 1.0) * curvature
    turning = -skew * excess - canal.turning * f / thickness
    return canal.growth * f / skew + thickness * excess, where(canal.coupled, turning, 0.0), f


_try_step = doubled(located(runge_kutta(_canal_slopes), _curvature))


@kernel
def _march(columns: tuple[Array, ...], results: Array) -> None:
    stations = (results.shape[0] - _TOTALS) // 2
    for tile in range(tile_count(results)):
        start = tile_start(results, tile)
        reynolds, m, length, thickness, skew, coupled = gather(columns, start)
        i = turbulent_integrals(m)
        canal = _Canal(reynolds, 2 / i.J + 1 / i.L, 1 / i.J + 1 / i.L, (1 + i.H) / i.L, coupled > 0.0)
        valid = (length > 0.0) & (reynolds > 0.0) & (thickness > 0.0) & (skew > 0.0)
        lowest_skew = where(canal.coupled, SEPARATED_SKEW, 0.0)
        offset, size = spread(0.0), spread(0.01)
        state: State = (thickness, skew, offset)
        greatest = thickness

        for index in range(stations):
            station = length * (index / (stations - 1))
            for _ in range(_MOST_TRIES):
                attached = state[1] > lowest_skew * (1 + _TOLERANCE)
                active = valid & attached & (offset < station) & (state[0] < 1e100)
                if not anywhere(active):
                    break
                # The skew falls ever faster, so this stops short of separation and closes in on it.
                fall = -_canal_slopes(_curvature(offset, canal), state, canal)[1]
                room = (state[1] - lowest_skew) * (state[1] + lowest_skew) / (2.0 * state[1])
                trial = smaller(size, where(fall > 0.0, 0.9 * room / fall, math.inf))
                end = smaller(offset + trial, station)
                new, difference = _try_step(offset, end, state, canal)
                error = (
                    abs(difference[0] / new[0]) + abs(difference[1] / new[1]) + abs(difference[2] / new[2])
                )
                error = where(new[1] > lowest_skew, error * (1 / _TOLERANCE), math.inf)
                accepted = active & (error <= 1.0)
                size = where(active & ~(accepted & (end == station)), next_size(end - offset, error), size)
                offset, state = where(accepted, end, offset), where(accepted, new, state)
                greatest = larger(greatest, state[0])
            reached = where(valid & (offset == station), 1.0, math.nan)
            store(results, _TOTALS + index, start, reached * state[0])
            store(results, _TOTALS + stations + index, start, reached * state[1])

        outer_friction = turbulent_friction(reynolds * state[0] / (1.0 + length))
        separated = valid & (offset < length) & (state[1] <= lowest_skew * (1 + _TOLERANCE))
        depth = where(valid, greatest / i.theta, math.nan)
        separation = where(separated, 1.0 + offset, math.nan)
        store(results, 0, start, (reached * state[2], reached * outer_friction, depth, separation))


def march(
    reynolds: ArrayLike,
    m: ArrayLike,
    length: ArrayLike,
    thickness: ArrayLike,
    skew: ArrayLike,
    coupled: ArrayLike,
    *,
    stations: int = 2,
) -> Layer:
    """March from r = 1 to 1 + ``length``, from the given δ** and ε. ``reynolds`` is C/ν."""
    table = over_tiles(_march, _TOTALS + 2 * stations, (reynolds, m, length, thickness, skew, coupled))
    profiles = np.moveaxis(table[_TOTALS:], 0, -1)
    return Layer(*table[:_TOTALS], profiles[..., :stations], profiles[..., stations:])  # type: ignore[call-arg]
