"""The power balance of a semi-open impeller: `axial_gap` on its open face, `side_cavity` behind it."""

import numpy as np

from kernels.vectors.types import Array
from sweep.modelling.declarations import Output, Parameter
from sweep.models import axial_gap, enclosed_disk, geometry, operation, side_cavity
from sweep.models.assembly import pump_model
from sweep.models.declaring import Results, stage

PARAMETERS = (
    geometry.length("back_gap", "Axial gap behind the impeller", follows="gap"),
    Parameter("hydraulic_efficiency", "1", "Hydraulic efficiency", default=0.8, above=0, at_most=1),
    Parameter("mechanical_power", "W", "Power lost in bearings and seals", default=0.0, at_least=0),
)


@stage("back_gap")
def back_follows_front(gap: Array) -> Array:
    return gap


@stage("back_faces")
def one_back_face() -> float:
    return 1.0


@stage("euler_pressure")
def euler_pressure(dynamic_pressure: Array, slip: Array) -> Array:
    return dynamic_pressure / (1 + slip)


@stage(Output("euler_power", "W", "Power that the blades give to the delivered flow"))
def euler_power(euler_pressure: Array, flow: Array) -> Array:
    return euler_pressure * flow


@stage(
    Output("hydraulic_loss", "W", "Power lost in the flow passages"),
    Output("useful_power", "W", "Euler power less the hydraulic loss", maximize=True),
)
def hydraulic_split(euler_power: Array, hydraulic_efficiency: Array) -> Results:
    return (1 - hydraulic_efficiency) * euler_power, hydraulic_efficiency * euler_power


@stage("front_moment", *enclosed_disk.UNMEASURED, cost=12)
def front_moment(Re: Array, gap_ratio: Array) -> Results:
    moment, _, passed = enclosed_disk.measured(Re, gap_ratio)
    return moment, *passed


@stage(Output("front_friction_power", "W", "Friction power of the open face"))
def front_friction(front_moment: Array, unit_power: Array, inner_ratio: Array) -> Array:
    return axial_gap.face_power(front_moment, unit_power, inner_ratio)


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


@stage(Output("shaft_power", "W", "Power at the shaft"))
def shaft_power(euler_power: Array, loss_power: Array, mechanical_power: Array) -> Array:
    return loss_power + (euler_power + mechanical_power)


@stage(Output("efficiency", "1", "Useful power over shaft power", maximize=True))
def efficiency(useful_power: Array, shaft_power: Array) -> Array:
    return useful_power / shaft_power


@stage(Output("axial_thrust", "N", "Axial force on the annulus, positive toward the inlet"))
def thrust(cavity_force: Array, gap_force: Array) -> Array:
    return cavity_force - gap_force


_BEHIND = {
    "gap": "back_gap",
    "gap_ratio": "back_gap_ratio",
    "rim_pressure": "tip_pressure",
    "disks": "back_faces",
}
MODEL = pump_model(
    "impeller",
    "Power balance, efficiency and thrust of a semi-open impeller",
    [
        geometry.OUTER_RADIUS,
        geometry.INNER_RADIUS,
        *operation.SPEED,
        geometry.GAP,
        *axial_gap.PARAMETERS,
        *PARAMETERS,
        *side_cavity.PARAMETERS,
    ],
    [
        *operation.STAGES,
        geometry.relative_gap,
        *(geometry.radius_ratio, back_follows_front, one_back_face, euler_pressure, seal_flow, lost_flow),
        *(
            efficiency,
            shaft_power,
            euler_power,
            hydraulic_split,
            loss,
            front_moment,
            front_friction,
            seal_power,
        ),
        axial_gap.volumetric_efficiency.renamed(leakage_flow="lost_flow"),
        thrust,
        *axial_gap.STAGES,
        *(step.renamed(**_BEHIND) for step in (geometry.relative_gap, *side_cavity.STAGES)),
    ],
)
