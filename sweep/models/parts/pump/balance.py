"""A whole pump's balance: the head that its losses leave, and the power that each of them takes."""

import dataclasses

from kernels.vectors.types import Array, Booleans
from sweep.modelling.declarations import Check, Output
from sweep.models.parts import duty
from sweep.models.parts.assembly import Part
from sweep.models.parts.declaring import Results, stage


@stage("net_head", cost=3)
def net_head(
    psi: Array,
    incidence_head: Array,
    friction_head: Array,
    mixing_head: Array,
    casing_head: Array,
    diffuser_head: Array,
) -> Array:
    return psi - incidence_head - friction_head - mixing_head - casing_head - diffuser_head


@stage(Output("hydraulic_efficiency", "1", "Pressure rise over Euler's", maximize=True))
def hydraulic_efficiency(net_head: Array, gap_head: Array, psi: Array) -> Array:
    return (net_head - gap_head) / psi


@stage(
    Output("incidence_loss", "W", "Power lost where the flow meets the blades"),
    Output("blade_friction_loss", "W", "Power lost to friction between the blades"),
    Output("casing_loss", "W", "Power lost in the casing, and in mixing behind the blades"),
    Output("diffuser_loss", "W", "Power lost in the diffuser"),
    cost=4,
)
def hydraulic_losses(
    incidence_head: Array,
    friction_head: Array,
    mixing_head: Array,
    casing_head: Array,
    diffuser_head: Array,
    dynamic_pressure: Array,
    flow: Array,
) -> Results:
    heads = (incidence_head, friction_head, casing_head + mixing_head, diffuser_head)
    return tuple(head * (dynamic_pressure * flow) for head in heads)


@stage("idle_power")
def idle_power(loss_power: Array, recirculation_power: Array) -> Array:
    """What the shaft gives to the liquid besides Euler's power."""
    return loss_power + recirculation_power


@stage(
    Check("implausible", "the flow is past run-out, where the pump gives no pressure"), guards=duty.WHOLE_PUMP
)
def run_out(hydraulic_efficiency: Array) -> Booleans:
    return hydraulic_efficiency <= 0


#: From the heads that blades, casing and ``gap_head`` take, and from ``loss_power``, to the pump's curves.
CURVES = Part(
    Part(duty.POWERS.wired(loss_power="idle_power"), idle_power),
    duty.HEAD.storing(dataclasses.replace(duty.SPECIFIC_SPEED, may_be_nan=True)),
    Part(net_head, hydraulic_efficiency, hydraulic_losses, run_out),
)
