"""The two faces of a semi-open impeller: an open one in front, and a side cavity behind."""

import numpy as np

from kernels.vectors.types import Array, Booleans
from sweep.modelling.declarations import Check, Output
from sweep.models.parts import duty, geometry, open_face
from sweep.models.parts.assembly import Part
from sweep.models.parts.cavity import core, enclosed_disk
from sweep.models.parts.declaring import Results, constant, stage


@stage("front_moment", *enclosed_disk.UNMEASURED, cost=16)
def front_moment(Re: Array, gap_ratio: Array) -> Results:
    moment, _, passed = enclosed_disk.measured(Re, gap_ratio)
    return moment, *passed


@stage(Output("front_friction_power", "W", "Friction power of the open face"))
def front_friction(
    front_moment: Array, unit_power: Array, friction_factor: Array, inner_ratio: Array
) -> Array:
    return open_face.face_power(front_moment, friction_factor * unit_power, inner_ratio)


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


#: What both faces cost.
LOSSES = Part(
    loss,
    Part(front_moment, front_friction),
    Part(seal_flow, seal_power),
    Part(lost_flow, duty.volumetric_efficiency.renamed(leakage_flow="lost_flow")),
    thrust,
)
FRONT = Part(geometry.AXIAL_GAP, open_face.OPEN_FACE)
BACK = Part(
    geometry.BACK_GAP,
    constant("faces", 1.0),
    core.WITH_THROUGH_FLOW.wired(
        gap="back_gap", gap_ratio="back_gap_ratio", rim_pressure="tip_pressure", disks="faces"
    ),
    driven_inflow,
)
