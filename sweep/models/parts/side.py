"""One side of a shrouded impeller: a cavity, from the tip inward to a seal, and the leak through both."""

import math

import numpy as np

from kernels import leakage, seal
from kernels.vectors.types import Array
from sweep.modelling.declarations import Check
from sweep.models.parts.assembly import Part
from sweep.models.parts.cavity import closures, core
from sweep.models.parts.declaring import UNSOLVED, Results, constant, invalid, record, stage, unsolved, valid

_CAVITY = record(
    leakage.Cavity,
    m="family",
    inner="inner_ratio",
    swirl="inlet_swirl",
    tolerance="march_tolerance",
    response="flow_response",
    inertia="radial_inertia",
    friction="radial_friction",
)
#: A seal's rim speed over ωR is its radius over R.
_RING = record(
    seal.Seal,
    rim_speed="inner_ratio",
    clearance="clearance_ratio",
    length="length_ratio",
    roughness="roughness_ratio",
    loss_coefficient="seal_loss_coefficient",
    viscosity="inverse_reynolds",
)
_TIGHTER = 30
_STALLED = "the swirl beside the impeller takes more than the tip's pressure, so nothing can leak"


@stage("march_tolerance")
def march_tolerance(tolerance: Array) -> Array:
    """The thrust is a small difference of two large forces."""
    return np.maximum(tolerance / _TIGHTER, core.TOLERANCE.at_least)


@stage("clearance_ratio", "length_ratio", "roughness_ratio", "inverse_reynolds")
def relative_seal(
    seal_clearance: Array, seal_length: Array, sand_roughness: Array, outer_radius: Array, Re: Array
) -> Results:
    return seal_clearance / outer_radius, seal_length / outer_radius, sand_roughness / outer_radius, 1 / Re


@core.marching(
    "driven_phi", "stalled", UNSOLVED, records={"side": _CAVITY, "ring": _RING}, marches=4, slack=_TIGHTER
)
def leak(
    totals: core.Totals, tip_ratio: Array, hole_resistance: Array, side: leakage.Cavity, ring: seal.Seal
) -> Results:
    closed = np.isinf(hole_resistance)
    if closed.all():
        return np.zeros_like(hole_resistance), np.zeros_like(hole_resistance), np.asarray(False)
    pressure = np.where(closed, np.nan, tip_ratio)
    inflow, stalled = leakage.inflow(
        pressure, side, ring, hole_resistance, lambda *x: totals(*x).pressure_drop
    )
    return (
        np.where(closed | stalled, 0.0, -inflow),
        stalled,
        unsolved(inflow, pressure, *side, *ring) & ~stalled,
    )


@stage("phi", invalid(_STALLED))
def must_leak(driven_phi: Array, stalled: Array) -> Results:
    return valid(driven_phi, stalled > 0)


@stage("phi", Check("extrapolated", _STALLED))
def may_stall(driven_phi: Array, stalled: Array) -> Results:
    return driven_phi, stalled > 0


@stage("leakage_flow")
def leakage_flow(phi: Array, omega: Array, cubed_radius: Array) -> Array:
    return 0.0 - phi * (omega * cubed_radius)


@stage("ring_friction", records={"ring": _RING}, cost=10)
def ring_friction(phi: Array, hole_resistance: Array, unit_power: Array, ring: seal.Seal) -> Array:
    """Without balance holes there is no back seal."""
    closed = np.isinf(hole_resistance)
    if closed.all():
        return np.zeros_like(hole_resistance)
    speed = -phi / (2 * math.pi * ring.rim_speed * ring.clearance)
    return np.where(closed, 0.0, unit_power * seal.friction_power(speed, ring.rim_speed, ring))


#: What both sides have in common.
COMMON = Part(core.COMMON, closures.CALIBRATED, march_tolerance, relative_seal, constant("faces", 1.0))
_SIDE = Part(
    leak,
    leakage_flow,
    ring_friction,
    core.one_cavity(_TIGHTER).wired(rim_pressure="tip_pressure", disks="faces"),
)
#: From ``gap``, ``inner_ratio``, ``hole_resistance`` and the tip's pressure to leakage, friction and force.
LEAKING = Part(_SIDE, must_leak)
#: The same, with the friction and force of no flow where the tip's pressure drives none.
STALLING = Part(_SIDE, may_stall)
