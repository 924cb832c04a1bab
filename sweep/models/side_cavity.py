"""Core rotation, friction and pressure in the cavity beside a disk (Zuev et al. 2019a)."""

import dataclasses

from sweep.modelling.declarations import Parameter
from sweep.models.parts import geometry, operation
from sweep.models.parts.assembly import pump_model
from sweep.models.parts.cavity import closures, core

MODEL = pump_model(
    "side_cavity",
    "Core rotation, friction and pressure between a disk and a wall, with through-flow",
    geometry.ANNULUS,
    dataclasses.replace(geometry.INNER_RADIUS, at_least=0),
    operation.SPEED,
    geometry.GAP,
    core.WITH_THROUGH_FLOW,
    closures.TIGHT_CASING,
    Parameter("rim_pressure", "Pa", "Pressure at the outer radius", default=0.0),
    geometry.DISKS,
    yielding=["casing_radius", "friction_factor"],
)
