"""The power balance of a semi-open impeller: `axial_gap` on its open face, `side_cavity` behind it."""

from typing import Any

import numpy as np

from sweep.declarations import Array, Output, Parameter
from sweep.models import axial_gap, shared, side_cavity
from sweep.models.shared import stage

PARAMETERS = (
    shared.length("back_gap", "Axial gap behind the impeller", follows="gap"),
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
def euler_pressure(dynamic_pressure: Array, slip: Array) -> Any:
    return dynamic_pressure / (1 + slip)


@stage(Output("euler_power", "W", "Power that the blades give to the delivered flow"))
def euler_power(euler_pressure: Array, flow: Array) -> Any:
    return euler_pressure * flow


@stage(
    Output("hydraulic_loss", "W", "Power lost in the flow passages"),
    Output("useful_power", "W", "Euler power less the hydraulic loss", maximize=True),
)
def hydraulic_split(euler_power: Array, hydraulic_efficiency: Array) -> Any:
    return (1 - hydraulic_efficiency) * euler_power, hydraulic_efficiency * euler_power


@stage("front_moment", "status", cost=12)
def front_moment(Re: Array, gap_ratio: Array) -> Any:
    moment, _, status = shared.daily_nece(Re, gap_ratio)
    return moment, status


@stage(Output("front_friction_power", "W", "Friction power of the open face"))
def front_friction(front_moment: Array, unit_power: Array, inner_ratio: Array) -> Any:
    return axial_gap.face_power(front_moment, unit_power, inner_ratio)


@stage("inflow")
def seal_flow(through_flow: Array) -> Any:
    """An inflow is pumped and then lost; an outflow is supplied from elsewhere."""
    return np.where(through_flow < 0, -through_flow, 0.0)


@stage(Output("seal_power", "W", "Power lost with the inflow behind the impeller"))
def seal_power(euler_pressure: Array, inflow: Array) -> Any:
    return euler_pressure * inflow


@stage(Output("loss_power", "W", "Friction of both faces, leakage and seal power together"))
def loss(friction_power: Array, front_friction_power: Array, leakage_power: Array, seal_power: Array) -> Any:
    return friction_power + (front_friction_power + leakage_power + seal_power)


@stage("lost_flow")
def lost_flow(leakage_flow: Array, inflow: Array) -> Any:
    return leakage_flow + inflow


@stage(Output("shaft_power", "W", "Power at the shaft"))
def shaft_power(euler_power: Array, loss_power: Array, mechanical_power: Array) -> Any:
    return loss_power + (euler_power + mechanical_power)


@stage(Output("efficiency", "1", "Useful power over shaft power", maximize=True))
def efficiency(useful_power: Array, shaft_power: Array) -> Any:
    return useful_power / shaft_power


@stage(Output("axial_thrust", "N", "Axial force on the annulus, positive toward the inlet"))
def thrust(cavity_force: Array, gap_force: Array) -> Any:
    return cavity_force - gap_force


_BEHIND = {
    "gap": "back_gap",
    "gap_ratio": "back_gap_ratio",
    "rim_pressure": "tip_pressure",
    "disks": "back_faces",
}
MODEL = shared.pump_model(
    "impeller",
    "Power balance, efficiency and thrust of a semi-open impeller",
    [
        shared.INNER_RADIUS,
        *shared.SPEED,
        shared.GAP,
        *axial_gap.PARAMETERS,
        *PARAMETERS,
        *side_cavity.PARAMETERS,
    ],
    [
        *shared.SCALES,
        *(shared.radius_ratio, back_follows_front, one_back_face, euler_pressure, seal_flow, lost_flow),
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
        *(step.renamed(**_BEHIND) for step in (shared.relative_gap, *side_cavity.STAGES)),
    ],
)
