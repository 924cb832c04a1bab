"""Leakage and friction of a plain annular seal, such as a wear ring."""

import dataclasses
import math

from kernels import seal
from kernels.vectors.types import Array
from sweep.modelling.declarations import Output, Parameter
from sweep.models.parts import operation, seals
from sweep.models.parts.assembly import Part, pump_model
from sweep.models.parts.declaring import UNSOLVED, Results, record, stage, unsolved


@stage("rim_speed")
def rim_speed(omega: Array, seal_radius: Array) -> Array:
    return omega * seal_radius


_RING = record(
    seal.Seal,
    clearance="seal_clearance",
    length="seal_length",
    roughness="sand_roughness",
    loss_coefficient="seal_loss_coefficient",
)


@stage("axial_speed", UNSOLVED, records={"ring": _RING}, cost=150)
def seal_flow(pressure_difference: Array, density: Array, ring: seal.Seal) -> Results:
    speed = seal.axial_speed(pressure_difference / density, ring)
    return speed, unsolved(speed, density, *ring)


@stage(Output("leakage_flow", "m^3/s", "Flow through the seal"))
def leakage_flow(axial_speed: Array, seal_radius: Array, seal_clearance: Array) -> Array:
    return axial_speed * (2 * math.pi * seal_radius * seal_clearance)


@stage(
    Output("seal_friction_power", "W", "Friction power of the seal"),
    records={"ring": _RING},
    cost=10,
)
def seal_friction(axial_speed: Array, seal_radius: Array, density: Array, ring: seal.Seal) -> Array:
    return density * seal.friction_power(axial_speed, seal_radius, ring)


MODEL = pump_model(
    "annular_seal",
    "Leakage and friction of a plain annular seal",
    seals.SEAL,
    Parameter("pressure_difference", "Pa", "Pressure difference across the seal", at_least=0),
    dataclasses.replace(operation.RPM, above=-math.inf, at_least=0, hint=""),
    Part(operation.angular_speed, rim_speed),
    Part(seal_flow, leakage_flow, seal_friction),
)
