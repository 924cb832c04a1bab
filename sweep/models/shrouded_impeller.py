"""A shrouded impeller: a side cavity and a seal on each side, and balance holes if it has any."""

import dataclasses
import math

import numpy as np

from kernels import leakage, seal
from kernels.vectors.types import Array
from sweep.modelling.declarations import Check, Output, Parameter
from sweep.modelling.stages import Stage
from sweep.models import annular_seal, axial_gap, side_cavity
from sweep.models.parts import duty, geometry, operation
from sweep.models.parts.assembly import pump_model
from sweep.models.parts.cavity import closures, exponents
from sweep.models.parts.declaring import UNSOLVED, Results, invalid, stage, unsolved, valid

PARAMETERS = (
    dataclasses.replace(annular_seal.RADIUS, description="Radius of the front seal", follows="inner_radius"),
    *annular_seal.PARAMETERS,
    Parameter("balance_area", "m^2", "Total area of the balance holes; 0 is none", default=0.0, at_least=0),
    geometry.length("back_seal_radius", "Radius of the back seal, with balance holes", follows="seal_radius"),
)


@stage("published", "no_holes")
def constants() -> tuple[float, float]:
    return 0.0, 0.0


@stage("march_tolerance")
def march_tolerance(tolerance: Array) -> Array:
    """The thrust is a small difference of two large forces."""
    return np.maximum(tolerance / 30, side_cavity.TOLERANCE.at_least)


@stage("seal_radius")
def seal_follows_eye(inner_radius: Array) -> Array:
    return inner_radius


@stage("tip_pressure", "tip_ratio")
def tip_pressure(pressure_rise: Array, psi: Array, hydraulic_efficiency: Array) -> Results:
    """The static pressure at the tip, and the same over ρω²R²."""
    static_share = 1 - psi / 2
    return pressure_rise * static_share, hydraulic_efficiency * psi * static_share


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


@stage("clearance_ratio", "length_ratio", "roughness_ratio", "inverse_reynolds")
def relative_seal(
    seal_clearance: Array, seal_length: Array, sand_roughness: Array, outer_radius: Array, Re: Array
) -> Results:
    return seal_clearance / outer_radius, seal_length / outer_radius, sand_roughness / outer_radius, 1 / Re


#: The fields of a `leakage.Cavity` and of a `seal.Seal`, whose rim speed over ωR is its radius over R.
_CAVITY = (
    *("c_disk", "c_wall", "family", "inner_ratio", "inlet_swirl", "march_tolerance"),
    *("flow_response", "swirl_gain", "radial_inertia", "radial_friction"),
)
_SEAL = (
    "inner_ratio",
    "clearance_ratio",
    "length_ratio",
    "roughness_ratio",
    "seal_loss_coefficient",
    "inverse_reynolds",
)


@side_cavity.marching(
    "phi",
    invalid("the swirl beside the impeller takes more than the tip's pressure, so nothing can leak"),
    UNSOLVED,
    inputs=["tip_ratio", "hole_resistance", *_CAVITY, *_SEAL],
    marches=8,
)
def leak(totals: side_cavity.Totals, tip_ratio: Array, hole_resistance: Array, *given: Array) -> Results:
    closed = np.isinf(hole_resistance)
    if closed.all():
        return np.zeros_like(hole_resistance), np.asarray(False), np.asarray(False)
    side, ring = leakage.Cavity(*given[: len(_CAVITY)]), seal.Seal(*given[len(_CAVITY) :])
    pressure = np.where(closed, np.nan, tip_ratio)
    inflow, blocked = leakage.inflow(
        pressure, side, ring, hole_resistance, lambda *x: totals(*x).pressure_drop
    )
    return np.where(closed, 0.0, -inflow), blocked, unsolved(inflow, pressure, *given) & ~blocked


@stage("leak_flow")
def leak_flow(phi: Array, omega: Array, outer_radius: Array) -> Array:
    return 0.0 - phi * (omega * outer_radius**3)


@stage("ring_friction", inputs=["phi", "hole_resistance", "unit_power", *_SEAL], cost=10)
def ring_friction(phi: Array, hole_resistance: Array, unit_power: Array, *given: Array) -> Array:
    """Without balance holes there is no back seal."""
    ring, closed = seal.Seal(*given), np.isinf(hole_resistance)
    if closed.all():
        return np.zeros_like(hole_resistance)
    speed = -phi / (2 * math.pi * ring.rim_speed * ring.clearance)
    return np.where(closed, 0.0, unit_power * seal.friction_power(speed, ring.rim_speed, ring))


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


def _side(side: str, stored: dict[str, Output], **inputs: str) -> list[Stage]:
    """One side's stages, with that side's name before their values. Some of those are ``stored``."""
    stages = (leak, leak_flow, ring_friction, *side_cavity.CAVITY)
    names = {name: f"{side}_{name}" for step in stages for name in (*step.outputs, "inner_ratio")}
    names |= {name: output.name for name, output in stored.items()} | inputs
    names |= {"rim_pressure": "tip_pressure", "disks": "faces"}
    outputs: dict[Output | Check | str, Output] = {output.name: output for output in stored.values()}
    renamed = (step.renamed(**{old: new for old, new in names.items() if old != "status"}) for step in stages)
    return [
        dataclasses.replace(s, gives=tuple(outputs.get(given, given) for given in s.gives)) for s in renamed
    ]


_FRONT = {
    "leak_flow": Output("front_leakage_flow", "m^3/s", "Leakage through the front seal"),
    "friction_power": Output("front_friction_power", "W", "Friction power of the front shroud"),
    "cavity_force": Output("front_force", "N", "Axial force of the pressure on the front shroud"),
}
_BACK = {
    "leak_flow": Output("back_leakage_flow", "m^3/s", "Leakage through the back seal and the balance holes")
}
MODEL = pump_model(
    "shrouded_impeller",
    "Duty, leakage, efficiency and thrust of a shrouded impeller",
    [
        *(geometry.OUTER_RADIUS, geometry.INNER_RADIUS, *operation.SPEED),
        dataclasses.replace(geometry.GAP, description="Axial gap in front of the shroud"),
        *(operation.FLOW, *PARAMETERS, duty.SLIP, *duty.BALANCE, *duty.BLADES, *duty.EYE),
        *(
            exponents.M,
            exponents.M_WALL,
            side_cavity.INLET_SWIRL,
            *closures.PARAMETERS,
            side_cavity.TOLERANCE,
        ),
    ],
    [
        *(*operation.STAGES, *duty.POWERS, *duty.STAGES, *closures.COMMON, constants, march_tolerance),
        *(
            seal_follows_eye,
            seal_follows_eye.renamed(seal_radius="back_seal_radius", inner_radius="seal_radius"),
        ),
        *(tip_pressure, front_edge, back_edge, holes, annular_seal.roughness, relative_seal, chamber),
        *(loss, both_leaks, leakage_power, axial_gap.volumetric_efficiency, both_rings, back_friction),
        *_side("front", _FRONT, hole_resistance="no_holes"),
        *_side("back", _BACK, gap="back_gap"),
        *(back_force, thrust),
    ],
    optional=duty.OPTIONAL,
)
