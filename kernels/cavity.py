"""What follows from the march in a side cavity: its pressure and its stresses.

The stress on the disk is c_disk·ρω²R²·x^q·⟨1−k⟩ᵖ, and on the wall c_wall·ρω²R²·x^q·⟨k⟩ᵖ. With
P = p/(ρω²R²), the pressure rises as dP/dx = β·k²x + I/x³ − F·φ/x.
"""

import math

import numpy as np

from kernels.profiles import is_laminar, slip_power, turbulent_friction
from kernels.vectors.compiler import formula
from kernels.vectors.lanes import spread, where
from kernels.vectors.powers import inverse_fifth_root, log, power
from kernels.vectors.tiles import pointwise
from kernels.vectors.types import Array, Lanes


def drop_terms(inertia: Array, friction: Array, x: Array) -> tuple[Array, Array]:
    """The integrals of I/(φ²x³) and F/x from x to the rim; 0 from the axis, where there can be no flow."""
    x = np.where(x == 0, 1.0, x)
    return inertia * (0.5 / (x * x) - 0.5), friction * -np.log(x)


def force_terms(inertia: Array, friction: Array, inner: Array) -> tuple[Array, Array]:
    """The same from x1, each times x² − x1²."""
    cube, line = drop_terms(np.ones(()), np.ones(()), inner)
    return inertia * (line - inner * inner * cube), friction * (inner * inner * (cube - line))


def radial_flow_term(flow: Array, inertia: Array, friction: Array) -> Array:
    """The radial flow's part of an integral of dP/dx, from its two terms."""
    return (flow * inertia - friction) * flow


@formula
def _stresses(
    c: Lanes,
    m: Lanes,
    thickness: Lanes,
    reynolds: Lanes,
    flow: Lanes,
    gap_ratio: Lanes,
    x: Lanes,
    slip: Lanes,
) -> tuple[Lanes, Lanes]:
    """A surface's circumferential stress, and the radial stress of the through-flow, over ρω²R².

    ``slip`` is k on the wall and 1 − k on the disk.
    """
    laminar = is_laminar(m)
    circumferential = c * slip * slip_power(slip * x * x, laminar)
    speed = flow / (2 * math.pi * x * gap_ratio)
    layer = thickness * x * inverse_fifth_root(abs(slip) * x * x * reynolds)
    radial = speed * abs(speed) * turbulent_friction(abs(speed) * layer * reynolds)
    return circumferential, where((flow == 0.0) | (slip == 0.0), 0.0 * slip, radial)


stresses = pointwise(_stresses, 2)


@formula
def _frozen_rise(c_disk: Lanes, c_wall: Lanes, flow: Lanes, ratio: Lanes, k: Lanes) -> Lanes:
    """The march's equation integrated from x = 1 to ``ratio`` with k frozen on the right."""
    turbulent = spread(0.0) > 1.0
    torque = c_disk * (1.0 - k) * slip_power(1.0 - k, turbulent) - c_wall * k * slip_power(k, turbulent)
    return 2 * math.pi / flow * (power(ratio, 2.6) - 1.0) / 2.6 * torque - 2.0 * k * log(ratio)


frozen_rise = pointwise(_frozen_rise)
