"""The march of the core's rotation along the radius of a side cavity: see `kernels.rotation`.

Each point takes steps of its own size, checked by step doubling. Classical RK4 resolves the layer
at the inlet. Where stability, not accuracy, would then set the step, the L-stable Lobatto IIIC
method takes over, so the work stays bounded as φ → 0.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from kernels.closure import balanced_core_ratio
from kernels.march_error import Scales, error_scales, error_weight, step_error
from kernels.profiles import (
    LAST_LAMINAR_EXPONENT,
    TURBULENT_EXPONENTS,
)
from kernels.rotation import (
    Cavity,
    core_derivatives,
    core_slopes,
    damping_rate,
    make_cavity,
    place_at,
    without_flow,
)
from kernels.solvers.lobatto import lobatto
from kernels.solvers.stepping import Step, doubled, located, named, next_size, runge_kutta
from kernels.vectors.compiler import formula, kernel
from kernels.vectors.lanes import anywhere, larger, smaller, spread, where
from kernels.vectors.memory import gather, load, store
from kernels.vectors.tiles import over_tiles, over_two_kinds, scratch, tile_count, tile_start
from kernels.vectors.types import Array, Lanes, State

# A point that needs more tries than this between two stations has not converged.
_MOST_TRIES = 20_000
# RK4 is stable up to step·rate = 2.78.
_STABLE_STEP = 2.5
# The implicit method takes over once the layer has died down enough for this step·rate, unless so
# little rate·distance is left that RK4 would end sooner.
_LAYER_RESOLVED = 0.9
_WORTH_IMPLICIT = 64.0
# Past this stiffness, k differs from its value without flow by less than round-off.
_AS_WITHOUT_FLOW = 1e17
# A step's whole and its halves may differ by this many tolerances. Richardson's state is far
# closer than that; the tests hold the sum of all steps to the tolerance over the whole range.
_EXPLICIT_ALLOWANCE = 4.0
_IMPLICIT_ALLOWANCE = 1.0


class March(NamedTuple):
    """A march's results. Profiles have the stations, from x1 to 1, on their last axis."""

    #: 2π·c_disk·∫x^(q+2)·⟨1−k⟩ᵖ dx
    moment: Array
    #: ∫k²x(x² − x1²) dx
    force: Array
    #: k
    core_ratio: Array
    #: ∫k²x dx from the station to the rim
    pressure_drop: Array


_rk4_through = runge_kutta(core_slopes)
_rk4 = located(_rk4_through, place_at)
_lobatto = lobatto(place_at, core_slopes, core_derivatives)


def _marcher(step: Step[Cavity], explicit: bool) -> Callable[..., tuple[Lanes, Lanes, State]]:
    """Adaptive steps from ``offset`` to ``station``. The explicit method stops where it turns stiff."""
    try_step = doubled(step)
    allowance = _EXPLICIT_ALLOWANCE if explicit else _IMPLICIT_ALLOWANCE

    @named(f"march_{step.__name__}")
    def advance(
        offset: Lanes, size: Lanes, state: State, station: Lanes, cavity: Cavity, scales: Scales
    ) -> tuple[Lanes, Lanes, State]:
        accepted = spread(0.0) == 0.0
        for _ in range(_MOST_TRIES):
            left = abs(station - offset)
            active = (left > 0.0) & (abs(state[0]) < math.inf)
            trial = smaller(size, 0.4 * (cavity.inlet + offset))
            if explicit:
                rate = damping_rate(offset, state[0], cavity)
                # The rate goes nearly as x², so this gives its mean over the way ahead.
                ahead = 1.0 + 0.5 * (cavity.length - offset) / (cavity.inlet + offset)
                worth_implicit = rate * ahead * ahead * abs(cavity.length - offset) > _WORTH_IMPLICIT
                active = active & ~(worth_implicit & (trial * rate > _LAYER_RESOLVED))
                trial = smaller(trial, _STABLE_STEP / rate)
            if not anywhere(active):
                break
            arrives, tried = trial >= left, smaller(trial, left)
            end = where(arrives, station, offset + where(cavity.length < 0.0, -trial, trial))
            new, difference = try_step(offset, end, state, cavity)
            weight = error_weight(end, station, cavity, scales)
            if explicit:  # the implicit method may take over only once k itself is well resolved
                weight = where(worth_implicit, larger(weight, 1.0), weight)
            error = step_error(offset, end, weight, state, new, difference, cavity, scales) * (1 / allowance)
            retried, accepted = ~accepted, active & (error <= 1.0)
            # A step that has just been shortened is not lengthened again at once.
            proposed = smaller(next_size(tried, error), where(retried, tried, math.inf))
            size = where(active & ~(accepted & arrives), proposed, size)
            offset, state = where(accepted, end, offset), where(accepted, new, state)
        return offset, size, state

    return advance


_advance_explicit = _marcher(_rk4, explicit=True)
_advance_implicit = _marcher(_lobatto, explicit=False)


@formula
def _march(columns: tuple[Array, ...], results: Array, work: Array, family: float) -> None:
    stations = work.shape[0] // 2
    for tile in range(tile_count(results)):
        start = tile_start(results, tile)
        c_disk, c_wall, m, flow, inner, swirl, tolerance = gather(columns, start)
        cavity = make_cavity(c_disk, c_wall, spread(family), flow, inner)
        scales = error_scales(cavity, tolerance)
        valid = (c_disk > 0.0) & (c_wall > 0.0) & (inner >= 0.0) & (inner < 1.0) & (m > 0.0)
        stiffness = scales.friction * inner * inner * smaller(inner, 1.0 - inner)
        still = valid & ((flow == 0.0) | (stiffness > _AS_WITHOUT_FLOW))
        marched = valid & (inner > 0.0) & (abs(flow) > 0.0) & ~still
        offset = balanced = spread(0.0)
        if anywhere(still):
            balanced = balanced_core_ratio(c_wall / c_disk, m)
        state: State = (where(marched, swirl, math.nan), offset, offset, offset)
        # The first step is well within the inlet's layer, which the implicit method would not see.
        size = 0.3 * smaller(1.0 / damping_rate(offset, swirl, cavity), abs(cavity.length))
        store(work, 0, 0, (where(flow == 0.0, balanced, swirl), offset))

        for index in range(1, stations):
            station = cavity.length * (index / (stations - 1))
            offset, size, state = _advance_explicit(offset, size, state, station, cavity, scales)
            behind = marched & ~(offset == station)
            if anywhere(behind):
                size = where(behind, larger(size, 0.1 * (cavity.inlet + offset)), size)
                offset, size, state = _advance_implicit(offset, size, state, station, cavity, scales)
            state = (where(offset == station, state[0], math.nan), state[1], state[2], state[3])
            found: State = state
            if anywhere(still):
                found = where(still, without_flow(balanced, station, cavity), state)
            store(work, 2 * index, 0, (found[0], found[2]))

        # A free vortex can grow until its own round-off is past the tolerance.
        inflow = flow < 0.0
        round_off = 1e-15 * abs(found[0]) / where(inflow, inner, 1.0)
        good = where(still | (round_off < tolerance), 1.0, math.nan)
        sign = where(inflow, -good, good)
        store(results, 0, start, (sign * 2 * math.pi * c_disk * found[1], sign * found[3]))
        for index in range(stations):
            mirror = stations - 1 - index
            k = where(inflow, load(work, 2 * mirror, 0), load(work, 2 * index, 0))
            drop = where(inflow, 0.0 - load(work, 2 * mirror + 1, 0), found[2] - load(work, 2 * index + 1, 0))
            store(results, 2 + index, start, good * k)
            store(results, 2 + stations + index, start, good * drop)


# With the family as a constant, the compiler drops the other's arithmetic.
@kernel
def _march_laminar(columns: tuple[Array, ...], results: Array, work: Array) -> None:
    _march(columns, results, work, LAST_LAMINAR_EXPONENT)


@kernel
def _march_turbulent(columns: tuple[Array, ...], results: Array, work: Array) -> None:
    _march(columns, results, work, TURBULENT_EXPONENTS[0])


def march(
    c_disk: ArrayLike,
    c_wall: ArrayLike,
    m: ArrayLike,
    flow: ArrayLike,
    inner: ArrayLike,
    swirl: ArrayLike,
    tolerance: ArrayLike,
    *,
    stations: int = 2,
) -> March:
    """March k with the flow φ from its inlet value ``swirl``, between x1 = ``inner`` and 1.

    The tolerance is absolute on k, and on an integral relative to that of its integrand's
    magnitude. A point that misses it is NaN. The exponent m only picks the family.
    """
    if stations < 2:
        raise ValueError(f"A march needs at least 2 stations, not {stations}.")
    inputs = (c_disk, c_wall, m, flow, inner, swirl, tolerance)
    laminar, loops = np.asarray(m) <= LAST_LAMINAR_EXPONENT, (_march_turbulent, _march_laminar)
    table = over_two_kinds(laminar, loops, 2 + 2 * stations, inputs, scratch(2 * stations))
    profiles = (np.moveaxis(rows, 0, -1) for rows in (table[2 : 2 + stations], table[2 + stations :]))
    return March(table[0], table[1], *profiles)


@kernel
def _march_evenly(columns: tuple[Array, ...], results: Array, steps: int) -> None:
    for tile in range(tile_count(results)):
        start = tile_start(results, tile)
        c_disk, c_wall, m, flow, inner, swirl = gather(columns, start)
        cavity = make_cavity(c_disk, c_wall, m, flow, inner)
        none = spread(0.0)
        state: State = (swirl, none, none, none)
        first, size = place_at(none, cavity), cavity.length / steps
        for index in range(steps):
            middle, last = place_at(size * (index + 0.5), cavity), place_at(size * (index + 1.0), cavity)
            state, first = _rk4_through(size, first, middle, last, state, cavity), last
        sign = where(flow < 0.0, -1.0, 1.0)
        store(results, 0, start, (state[0], sign * 2 * math.pi * c_disk * state[1]))


def march_evenly(
    c_disk: ArrayLike,
    c_wall: ArrayLike,
    m: ArrayLike,
    flow: ArrayLike,
    inner: ArrayLike,
    swirl: ArrayLike,
    steps: int,
) -> Array:
    """The outlet's k and the moment after equal steps of `march`'s own RK4, with no error control."""
    return over_tiles(_march_evenly, 2, (c_disk, c_wall, m, flow, inner, swirl), steps)
