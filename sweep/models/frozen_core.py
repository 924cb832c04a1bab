"""The closed form of Zuev et al. (2019a) for the change of the core's speed over a thin annulus."""

import dataclasses

from kernels import cavity
from kernels.vectors.types import Array
from sweep.modelling.declarations import Output, Parameter
from sweep.models import disk_friction
from sweep.models.parts import geometry, operation
from sweep.models.parts.assembly import Part, pump_model
from sweep.models.parts.cavity import core, exponents
from sweep.models.parts.declaring import Results, stage


@stage(
    Output("core_speed_change", "rad/s", "Core speed at the outer radius less that at the inner"),
    *exponents.MISMATCHED,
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
) -> Results:
    level = (Re * inner_ratio**2) ** -0.2
    flow = through_flow / (omega * inner_radius**3)
    rise = cavity.frozen_rise(a_disk * level, a_wall * level, flow, 1 / inner_ratio, core_ratio)
    return omega * rise, *exponents.mismatched(Re, m)


MODEL = pump_model(
    "frozen_core_change",
    "Change of the core's speed over a thin annulus, with that speed frozen in the stresses",
    geometry.ANNULUS,
    operation.SPEED,
    Parameter("core_ratio", "1", "Core speed over disk speed, held fixed"),
    dataclasses.replace(core.THROUGH_FLOW, default=None),
    Part(exponents.TURBULENT_M, exponents.turbulent_only(exponents.M_WALL), exponents.WALL),
    disk_friction.wall_layer.renamed(thickness_wall="wall_coefficient"),
    disk_friction.disk_layer.renamed(thickness_disk="disk_coefficient"),
    frozen_change,
)
