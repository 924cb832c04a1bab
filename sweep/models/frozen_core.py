"""The closed form of Zuev et al. (2019a) for the change of the core's speed over a thin annulus."""

import dataclasses
from typing import Any

from kernels import cavity
from sweep.declarations import Array, Output, Parameter
from sweep.models import disk_friction, shared, side_cavity


@shared.stage(
    Output("core_speed_change", "rad/s", "Core speed at the outer radius less that at the inner"), "status"
)
def frozen_change(
    core_ratio: Array,
    a_disk: Array,
    a_wall: Array,
    m: Array,
    Re: Array,
    omega: Array,
    through_flow: Array,
    inner_ratio: Array,
    inner_radius: Array,
) -> Any:
    level = (Re * inner_ratio**2) ** -0.2
    flow = through_flow / (omega * inner_radius**3)
    rise = cavity.frozen_rise(a_disk * level, a_wall * level, flow, 1 / inner_ratio, core_ratio)
    return omega * rise, shared.regime_flags(Re, m)


MODEL = shared.pump_model(
    "frozen_core_change",
    "Change of the core's speed over a thin annulus, with that speed frozen in the stresses",
    [
        shared.INNER_RADIUS,
        *shared.SPEED,
        Parameter("core_ratio", "1", "Core speed over disk speed, held fixed"),
        dataclasses.replace(side_cavity.THROUGH_FLOW, default=None),
        shared.TURBULENT_M,
        dataclasses.replace(shared.M_WALL, **shared.TURBULENT),
    ],
    [
        *(shared.radius_ratio, shared.wall_follows_disk, shared.same_family),
        disk_friction.wall_layer.renamed(thickness_wall="wall_coefficient"),
        disk_friction.disk_layer.renamed(thickness_disk="disk_coefficient"),
        frozen_change,
    ],
)
