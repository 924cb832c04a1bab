"""The power balance of a semi-open impeller: `axial_gap` on its open face, `side_cavity` behind it."""

import numpy as np

from kernels.vectors.types import Array, Booleans
from sweep.modelling.declarations import Check, Output
from sweep.models import axial_gap, side_cavity
from sweep.models.parts import duty, geometry, operation
from sweep.models.parts.assembly import pump_model
from sweep.models.parts.cavity import enclosed_disk
from sweep.models.parts.declaring import Results, stage


@stage("front_moment", *enclosed_disk.UNMEASURED, cost=16)
def front_moment(Re: Array, gap_ratio: Array) -> Results:
    moment, _, passed = enclosed_disk.measured(Re, gap_ratio)
    return moment, *passed


@stage(Output("front_friction_power", "W", "Friction power of the open face"))
def front_friction(
    front_moment: Array, unit_power: Array, friction_factor: Array, inner_ratio: Array
) -> Array:
    return axial_gap.face_power(front_moment, friction_factor * unit_power, inner_ratio)


@stage("inflow")
def seal_flow(through_flow: Array) -> Array:
    """An inflow is pumped and then lost; an outflow is supplied from elsewhere."""
    return np.where(through_flow < 0, -through_flow, 0.0)


@stage(Output("seal_power", "W", "Power lost with the inflow behind the impeller"))
def seal_power(euler_pressure: Array, inflow: Array) -> Array:
    return euler_pressure * inflow


@stage(Output("loss_power", "W", "Friction of both faces, leakage and seal power together"))
def loss(
    friction_power: Array, front_friction_power: Array, leakage_power: Array, seal_power: Array
) -> Array:
    return friction_power + (front_friction_power + leakage_power + seal_power)


@stage("lost_flow")
def lost_flow(leakage_flow: Array, inflow: Array) -> Array:
    return leakage_flow + inflow


@stage(Output("axial_thrust", "N", "Axial force on the annulus, positive toward the inlet"))
def thrust(cavity_force: Array, gap_force: Array) -> Array:
    return cavity_force - gap_force


@stage(
    Check("implausible", "the inflow behind the impeller needs more pressure than the blades give"),
    guards=["driving_flow"],
)
def driven_inflow(cavity_pressure_drop: Array, tip_pressure: Array, through_flow: Array) -> Booleans:
    return cavity_pressure_drop > np.where(through_flow < 0, tip_pressure, np.inf)


_BEHIND = {"gap": "back_gap", "gap_ratio": "back_gap_ratio", "rim_pressure": "tip_pressure", "disks": "faces"}
MODEL = pump_model(
    "impeller",
    "Duty, power balance, efficiency and thrust of a semi-open impeller",
    [
        *(geometry.OUTER_RADIUS, geometry.INNER_RADIUS, *operation.SPEED, geometry.GAP),
        *(*axial_gap.PARAMETERS, *duty.BALANCE, *duty.BLADES, *duty.EYE, *side_cavity.PARAMETERS),
    ],
    [
        *(*operation.STAGES, geometry.relative_gap, geometry.radius_ratio, seal_flow, lost_flow),
        *(*duty.POWERS, loss, front_moment, front_friction, seal_power),
        axial_gap.volumetric_efficiency.renamed(leakage_flow="lost_flow"),
        *(thrust, *axial_gap.STAGES),
        *(step.renamed(**_BEHIND) for step in side_cavity.STAGES),
        *(*duty.STAGES, driven_inflow),
    ],
    optional=duty.OPTIONAL,
    yielding=[*duty.ADDED, *side_cavity.ADDED],
)
