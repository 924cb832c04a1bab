"""Leakage through the axial gap of a semi-open impeller, ring by ring (Borovin and Protopopov 2013).

Pressures are in units of the blades' pressure at the rim, P(R), and flows in units of
discharge_coefficient·2πR²·√(2P(R)/ρ). Ring i has the mid radius x_i and the width dx_i:

    q_i = x_i·dx_i·⟨x_i² − p_i⟩^½                        from the blades into the gap
    s_i = Σ_{j≥i} q_j                                    inward along the gap
    p_i = p_{i−1} + s_i|s_i|·(x_{i−1}⁻² − x_i⁻²)/g² + f·ln(x_i/x_{i−1})·s_i

Here g = gap/(discharge_coefficient·R), and f is the viscous group, 0 in the paper's own model.

The solution is the one minimum of a convex function of the flows. Newton's method reaches it with
full steps, as it does for pipe networks with square-law losses, so there is no line search.
"""

import math
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from kernels.vectors.compiler import formula, kernel
from kernels.vectors.lanes import anywhere, spread, sqrt, where
from kernels.vectors.memory import gather, load, store
from kernels.vectors.powers import log1p
from kernels.vectors.tiles import over_tiles, pointwise, scratch, tile_count, tile_start
from kernels.vectors.types import Array, Lanes, Mask, State

_Index = TypeVar("_Index", float, Array)

MOST_ITERATIONS = 200
#: Newton has converged when a step moves the ring flows by this share of their sum.
CONVERGED = 1e-9

# A ring's rows in the working space.
_ROWS = 9
_AREA, _BLADE_RISE, _ORIFICE, _INERTIA, _VISCOUS, _FLOW, _GAP_FLOW, _ALONE, _SHARE = range(_ROWS)
_TOTALS = 5


class Leakage(NamedTuple):
    """The rings' solution. The profiles have the rings on their last axis, which may be empty."""

    #: s_0
    flow: Array
    #: −Σ of the negative q_i
    backflow: Array
    #: sign changes of q_i
    crossings: Array
    #: Σq_i·x_i²
    power: Array
    #: Σx_i·dx_i·p_i
    force: Array
    #: p_i
    gap_pressure: Array
    #: q_i
    ring_flow: Array


@formula
def _edge(index: _Index, rings: int) -> _Index:
    """An edge's share of the way from R1 to R. Equal rings would miss the thin layer at R1."""
    share = index / rings
    return share * share * share


@formula
def _middle(index: _Index, rings: int) -> _Index:
    return 0.5 * (_edge(index, rings) + _edge(index + 1, rings))


def mid_radii(inner: ArrayLike, rings: int) -> Array:
    """x_i, along a new last axis."""
    x1 = np.asarray(inner, dtype=float)[..., None]
    return np.asarray(x1 + (1 - x1) * _middle(np.arange(rings, dtype=float), rings))


@formula
def _ring(inner: Lanes, g: Lanes, viscous: Lanes, index: int, rings: int) -> State:
    """x_i, x_i·dx_i, x_i² − x_{i−1}², and the factors of s_i|s_i| and of s_i in the pressure's rise."""
    span = 1.0 - inner
    share, previous = _middle(index, rings), _middle(index - 1, rings) if index else 0.0
    x, before, rise = inner + span * share, inner + span * previous, span * (share - previous)
    scale = 1.0 / (g * x * before)
    area = x * span * (_edge(index + 1, rings) - _edge(index, rings))
    blade_rise = rise * (x + before)
    return x, area, blade_rise, blade_rise * scale * scale, viscous * log1p(rise * (scale * g * x))


@formula
def _pressure_rise(inertia: Lanes, viscous: Lanes, gap_flow: Lanes) -> Lanes:
    return (inertia * abs(gap_flow) + viscous) * gap_flow


@formula
def _prepare(work: Array, rings: int, inner: Lanes, g: Lanes, viscous: Lanes) -> None:
    """Fill in the rings' constants, and flows to start from.

    Each ring starts at the most that it can pass: a ring that starts too low acts as a short circuit,
    which takes many steps to undo. The flow along the gap starts at no more than the blades' pressure
    at the rim would push through the whole gap.
    """
    inertia_sum = viscous_sum = most = spread(0.0)
    for ring in range(rings):
        x, area, blade_rise, inertia, friction = _ring(inner, g, viscous, ring, rings)
        store(work, _ROWS * ring, 0, (area, blade_rise, 1.0 / (area * area), inertia, friction, area * x))
        inertia_sum, viscous_sum, most = inertia_sum + inertia, viscous_sum + friction, most + area * x
    through = 2.0 / (viscous_sum + sqrt(viscous_sum * viscous_sum + 4.0 * inertia_sum))
    scale, gap_flow = through / (through + most), spread(0.0)
    for row in range(_ROWS * (rings - 1), -1, -_ROWS):
        gap_flow = gap_flow + scale * load(work, row + _FLOW, 0)
        store(work, row + _GAP_FLOW, 0, gap_flow)


@formula
def _sweep_outward(work: Array, rings: int, inner: Lanes) -> None:
    """Eliminate Newton's tridiagonal system: each q_i becomes ``alone − share·s_{i+1}``.

    The rings form a ladder network. All that lies inside a ring acts on it as one pressure behind
    one resistance. That pressure is carried as its shortfall from the blades', which keeps its
    digits in a narrow gap, where the two all but agree.
    """
    shortfall, resistance = inner * inner, spread(0.0)
    for row in range(0, _ROWS * rings, _ROWS):
        flow, gap_flow = load(work, row + _FLOW, 0), load(work, row + _GAP_FLOW, 0)
        inertia = load(work, row + _INERTIA, 0) * abs(gap_flow)
        shortfall = shortfall + (load(work, row + _BLADE_RISE, 0) + inertia * gap_flow)
        resistance = resistance + (2.0 * inertia + load(work, row + _VISCOUS, 0))
        orifice = load(work, row + _ORIFICE, 0) * abs(flow)
        conductance = 1.0 / (2.0 * orifice + resistance)
        alone = (shortfall + orifice * flow) * conductance
        share = resistance * conductance
        shortfall, resistance = orifice * (2.0 * alone - flow), 2.0 * orifice * share
        store(work, row + _ALONE, 0, (alone, share))


@formula
def _sweep_inward(work: Array, rings: int, active: Mask) -> Mask:
    """Substitute back, in the active lanes. Return those that have yet to converge."""
    gap_flow = moved = total = spread(0.0)
    for row in range(_ROWS * (rings - 1), -1, -_ROWS):
        old = load(work, row + _FLOW, 0)
        flow = where(active, load(work, row + _ALONE, 0) - load(work, row + _SHARE, 0) * gap_flow, old)
        gap_flow, moved, total = gap_flow + flow, moved + abs(flow - old), total + abs(flow)
        store(work, row + _FLOW, 0, (flow, gap_flow))
    return moved > CONVERGED * total


@kernel
def _solve(columns: tuple[Array, ...], results: Array, work: Array) -> None:
    rings = work.shape[0] // _ROWS
    for tile in range(tile_count(results)):
        start = tile_start(results, tile)
        inner, g, viscous = gather(columns, start)
        _prepare(work, rings, inner, g, viscous)
        active = valid = (inner > 0.0) & (inner < 1.0) & (g > 0.0) & (viscous >= 0.0)
        for _ in range(MOST_ITERATIONS):
            _sweep_outward(work, rings, inner)
            active = _sweep_inward(work, rings, active)
            if not anywhere(active):
                break

        leakage = load(work, _GAP_FLOW, 0)
        good = where(valid & ~active & (leakage > 0.0), 1.0, math.nan)
        pressure = backflow = crossings = power = force = previous = spread(0.0)
        blade = inner * inner
        for ring in range(rings):
            row = _ROWS * ring
            flow, gap_flow = load(work, row + _FLOW, 0), load(work, row + _GAP_FLOW, 0)
            pressure = pressure + _pressure_rise(
                load(work, row + _INERTIA, 0), load(work, row + _VISCOUS, 0), gap_flow
            )
            backflow = backflow + where(flow < 0.0, -flow, 0.0)
            crossings = crossings + where(flow * previous < 0.0, 1.0, 0.0)
            previous = where(flow == 0.0, previous, flow)
            blade = blade + load(work, row + _BLADE_RISE, 0)
            power = power + flow * blade
            force = force + pressure * load(work, row + _AREA, 0)
            if results.shape[0] > _TOTALS:
                store(results, _TOTALS + ring, start, good * pressure)
                store(results, _TOTALS + rings + ring, start, good * flow)
        store(
            results, 0, start, (good * leakage, good * backflow, good * crossings, good * power, good * force)
        )


def solve(
    inner: ArrayLike, g: ArrayLike, viscous: ArrayLike, *, rings: int = 256, profiles: bool = False
) -> Leakage:
    """Solve the rings by Newton's method. A point that does not converge is NaN."""
    if rings < 1:
        raise ValueError(f"The gap needs at least 1 ring, not {rings}.")
    kept = rings if profiles else 0
    table = over_tiles(_solve, _TOTALS + 2 * kept, (inner, g, viscous), scratch(_ROWS * rings))
    along_rings = np.moveaxis(table[_TOTALS:], 0, -1)
    return Leakage(*table[:_TOTALS], along_rings[..., :kept], along_rings[..., kept:])  # type: ignore[call-arg]


def plain_iteration(
    inner: float, g: float, viscous: float = 0.0, rings: int = 256, iterations: int = 10_000
) -> Array:
    """The ring flows q_i by the paper's own iteration, p → q → s → p from p = 0.

    It diverges for g below about 1.2, which raises `ArithmeticError`. Real pumps have g near 0.01.
    """
    # Uncompiled, the formulas take numbers and arrays as well as lanes.
    point: Any = (inner, g, viscous)
    pressure_rise: Any = _pressure_rise
    x, area, _, inertia, friction = np.array(
        [_ring(point[0], point[1], point[2], ring, rings) for ring in range(rings)]
    ).T
    pressure = np.zeros(rings)
    with np.errstate(all="ignore"):
        for _ in range(iterations):
            drive = x * x - pressure
            flow = area * np.sign(drive) * np.sqrt(np.abs(drive))
            previous, pressure = (
                pressure,
                np.cumsum(pressure_rise(inertia, friction, np.cumsum(flow[::-1])[::-1])),
            )
            if np.abs(pressure - previous).max() < 1e-13:
                return np.asarray(flow)
    raise ArithmeticError(f"The plain iteration does not converge at g = {g:g}. Use kernels.rings.solve.")


@formula
def _groups(gap_ratio: Lanes, discharge: Lanes, head: Lanes, inverse_reynolds: Lanes) -> tuple[Lanes, Lanes]:
    """g, and the viscous group f of laminar slot friction. ``head`` is P(R)/(ρω²R²)."""
    cube = gap_ratio * gap_ratio * gap_ratio
    return gap_ratio / discharge, 24.0 * discharge * inverse_reynolds / (cube * sqrt(2.0 * head))


groups = pointwise(_groups, 2)
