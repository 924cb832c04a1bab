"""The two shrouds of a closed impeller: a side and a seal on each, and balance holes if it has any."""

import dataclasses
import math

import numpy as np

from kernels import leakage
from kernels.vectors.types import Array
from sweep.modelling.declarations import Output, Related
from sweep.models.parts import duty, geometry, seals, side
from sweep.models.parts.assembly import Part
from sweep.models.parts.declaring import (
    Results,
    constant,
    follows,
    invalid,
    stage,
    valid,
)

SEAL_RADIUS = dataclasses.replace(
    seals.RADIUS, description="Radius of the front seal", follows="inner_radius"
)
BALANCE_AREA = Related(
    "balance_area", "m^2", "Total area of the balance holes; 0 is none", default=0.0, at_least=0
)
GAP = dataclasses.replace(geometry.GAP, description="Axial gap in front of the shroud")
_BACK_SEAL_RADIUS = geometry.length(
    "back_seal_radius", "Radius of the back seal, with balance holes", follows="seal_radius"
)


@stage("front_inner_ratio", invalid("the radii are not in the order shaft < inner ≤ seal < outer"))
def front_edge(shaft_radius: Array, inner_radius: Array, seal_radius: Array, outer_radius: Array) -> Results:
    clash = (shaft_radius >= inner_radius) | (inner_radius > seal_radius) | (seal_radius >= outer_radius)
    return valid(seal_radius / outer_radius, clash)


@stage("back_inner_ratio", invalid("the radii are not in the order shaft < back seal < outer"))
def back_edge(
    shaft_radius: Array, back_seal_radius: Array, outer_radius: Array, balance_area: Array
) -> Results:
    clash = (shaft_radius >= back_seal_radius) | (back_seal_radius >= outer_radius)
    return valid(np.where(balance_area > 0, back_seal_radius, shaft_radius) / outer_radius, clash)


@stage("hole_resistance")
def holes(balance_area: Array, outer_radius: Array) -> Array:
    """Infinite where there are none."""
    return leakage.hole_resistance(balance_area / outer_radius**2)


@stage("chamber_area", "chamber_fifth")
def chamber(back_inner_ratio: Array, shaft_radius: Array, outer_radius: Array) -> Results:
    """Between the shaft and the back seal: the area, and the difference of x⁵."""
    shaft = shaft_radius / outer_radius
    return math.pi * outer_radius**2 * (back_inner_ratio**2 - shaft**2), back_inner_ratio**5 - shaft**5


@stage(Output("friction_power", "W", "Friction power behind the impeller"))
def back_friction(
    back_friction_power: Array,
    back_measured: Array,
    chamber_fifth: Array,
    friction_factor: Array,
    unit_power: Array,
) -> Array:
    return back_friction_power + back_measured * (chamber_fifth * friction_factor * unit_power)


@stage(Output("back_force", "N", "Axial force of the pressure behind the impeller"))
def back_force(
    back_cavity_force: Array,
    back_phi: Array,
    hole_resistance: Array,
    chamber_area: Array,
    dynamic_pressure: Array,
) -> Array:
    resistance = np.where(np.isinf(hole_resistance), 0.0, hole_resistance)
    return back_cavity_force + back_phi**2 * (resistance * chamber_area * dynamic_pressure)


@stage(Output("leakage_flow", "m^3/s", "Leakage through both seals"))
def both_leaks(front_leakage_flow: Array, back_leakage_flow: Array) -> Array:
    return front_leakage_flow + back_leakage_flow


@stage(Output("leakage_power", "W", "Power lost to leakage"))
def leakage_power(euler_pressure: Array, leakage_flow: Array) -> Array:
    return euler_pressure * leakage_flow


@stage(Output("seal_friction_power", "W", "Friction power of both seals"))
def both_rings(front_ring_friction: Array, back_ring_friction: Array) -> Array:
    return front_ring_friction + back_ring_friction


@stage(Output("loss_power", "W", "Friction of both sides and of the seals, and leakage power, together"))
def loss(
    friction_power: Array, front_friction_power: Array, seal_friction_power: Array, leakage_power: Array
) -> Array:
    return friction_power + front_friction_power + seal_friction_power + leakage_power


@stage(Output("axial_thrust", "N", "Axial force, positive toward the inlet, without that on the shaft's end"))
def thrust(back_force: Array, front_force: Array, density: Array, flow: Array, eye_speed: Array) -> Array:
    return back_force - front_force - density * flow * eye_speed


def sides(one: Part) -> Part:
    """A side in front and one behind: from the tip's pressure to ``loss_power`` and the thrust."""
    front = Part(
        GAP,
        front_edge,
        constant("no_holes", 0.0),
        one.at("front").wired(
            inner_ratio="front_inner_ratio", hole_resistance="no_holes", front_cavity_force="front_force"
        ),
    ).storing(
        Output("front_leakage_flow", "m^3/s", "Leakage through the front seal"),
        Output("front_friction_power", "W", "Friction power of the front shroud"),
        Output("front_force", "N", "Axial force of the pressure on the front shroud"),
    )
    back = Part(
        Part(_BACK_SEAL_RADIUS, follows("back_seal_radius", "seal_radius"), back_edge),
        Part(BALANCE_AREA, holes, chamber),
        Part(geometry.BACK_GAP, follows("back_gap", "gap")),
        one.at("back").wired(inner_ratio="back_inner_ratio", gap="back_gap"),
        back_force,
    ).storing(Output("back_leakage_flow", "m^3/s", "Leakage through the back seal and the balance holes"))
    losses = Part(loss, both_leaks, leakage_power, duty.volumetric_efficiency, both_rings, back_friction)
    return Part(GAP, seals.SEAL, SEAL_RADIUS, losses, front, back, side.COMMON, thrust)
