"""The equation of the core's rotation in a side cavity (Zuev et al. 2019a).

With k = ω_core/ω, x = r/R, φ = through_flow/(ωR³) and ⟨v⟩ᵖ = sign(v)·|v|ᵖ:

    dk/dx = (2π/φ)·x^q·[c_disk·⟨1−k⟩ᵖ − c_wall·⟨k⟩ᵖ] − 2k/x

A state is k, and the integrals of x^(q+2)·⟨1−k⟩ᵖ, k²x and k²x(x² − x1²) from the inlet.
"""

import math
from typing import NamedTuple

from kernels.profiles import (
    is_laminar,
    reynolds_exponent,
    slip_power,
)
from kernels.vectors.compiler import formula
from kernels.vectors.lanes import where
from kernels.vectors.types import Lanes, Mask, State


class Cavity(NamedTuple):
    """The constants of one cavity's equation."""

    disk: Lanes  # 2π·c_disk/φ
    wall: Lanes  # 2π·c_wall/φ
    p: Lanes
    laminar: Mask
    inner: Lanes  # x1
    # Positions are offsets from the inlet, so that a layer thinner than x's round-off is resolved.
    inlet: Lanes
    length: Lanes  # the outlet's offset: negative for inflow


@formula
def make_cavity(c_disk: Lanes, c_wall: Lanes, m: Lanes, flow: Lanes, inner: Lanes) -> Cavity:
    """The march goes with the flow: outward from x1, or inward from 1."""
    scale, inflow = 2 * math.pi / flow, flow < 0.0
    inlet, length = where(inflow, 1.0, inner), where(inflow, inner - 1.0, 1.0 - inner)
    return Cavity(
        scale * c_disk, scale * c_wall, 2.0 - reynolds_exponent(m), is_laminar(m), inner, inlet, length
    )


@formula
def radius_power(x: Lanes, cavity: Cavity) -> Lanes:
    """x^q, as q = 2(p − 1)."""
    half = slip_power(x, cavity.laminar)
    return half * half


@formula
def place_at(offset: Lanes, cavity: Cavity) -> State:
    """x, and the factors at x of ⟨1−k⟩ᵖ, ⟨k⟩ᵖ and k in k's slope, and of ⟨1−k⟩ᵖ in the moment's."""
    x = cavity.inlet + offset
    x_q = radius_power(x, cavity)
    return x, x_q * cavity.disk, x_q * cavity.wall, 2.0 / x, x_q * (x * x)


@formula
def core_slopes(place: State, state: State, cavity: Cavity) -> State:
    """The slopes of k and of the integrals for moment, pressure and force."""
    (x, disk, wall, vortex, lever), k = place, state[0]
    drive = (1.0 - k) * slip_power(1.0 - k, cavity.laminar)
    drag = k * slip_power(k, cavity.laminar)
    pressure = k * k * x
    return (
        disk * drive - (wall * drag + vortex * k),
        lever * drive,
        pressure,
        pressure * (x * x - cavity.inner * cavity.inner),
    )


@formula
def core_derivatives(place: State, k: Lanes, cavity: Cavity) -> State:
    """The derivatives of `core_slopes` with respect to k."""
    x, disk, wall, vortex, lever = place
    drive, drag = -cavity.p * slip_power(1.0 - k, cavity.laminar), cavity.p * slip_power(k, cavity.laminar)
    return (
        disk * drive - (wall * drag + vortex),
        lever * drive,
        2.0 * k * x,
        2.0 * k * x * (x * x - cavity.inner * cavity.inner),
    )


@formula
def damping_rate(offset: Lanes, k: Lanes, cavity: Cavity) -> Lanes:
    """How fast an error in k changes, per unit of radius."""
    return abs(core_derivatives(place_at(offset, cavity), k, cavity)[0])


@formula
def without_flow(k: Lanes, offset: Lanes, cavity: Cavity) -> State:
    """The state at an offset when k is constant."""
    low, high = cavity.inlet, cavity.inlet + offset
    rise = radius_power(high, cavity) * high * high * high - radius_power(low, cavity) * low * low * low
    pressure = 0.5 * k * k * offset * (high + low)
    return (
        k,
        (1.0 - k) * slip_power(1.0 - k, cavity.laminar) * rise / (2.0 * cavity.p + 1.0),
        pressure,
        pressure * (0.5 * (high * high + low * low) - cavity.inner * cavity.inner),
    )
