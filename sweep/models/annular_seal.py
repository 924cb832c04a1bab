"""Leakage and friction of a plain annular seal, such as a wear ring."""

import dataclasses
import math

from kernels import seal
from kernels.vectors.types import Array
from sweep.modelling.declarations import Output, Parameter
from sweep.models.parts import geometry, operation
from sweep.models.parts.assembly import pump_model
from sweep.models.parts.declaring import UNSOLVED, Results, invalid, stage, unsolved, valid

RADIUS = geometry.length("seal_radius", "Radius of the seal")
PARAMETERS = (
    geometry.length("seal_clearance", "Radial clearance of the seal"),
    geometry.length("seal_length", "Axial length of the seal"),
    geometry.length("seal_roughness", "Sand roughness of the seal", at_least=0, default=4e-6),
    Parameter("seal_loss_coefficient", "1", "Loss at the seal's inlet and outlet", default=1.1, at_least=0),
)


@stage("sand_roughness", invalid("seal_roughness is above a quarter of seal_clearance"))
def roughness(seal_roughness: Array, seal_clearance: Array) -> Results:
    return valid(seal_roughness, seal_roughness > 0.25 * seal_clearance)


@stage("rim_speed")
def rim_speed(omega: Array, seal_radius: Array) -> Array:
    return omega * seal_radius


#: The fields of a `seal.Seal`.
_SEAL = ("rim_speed", "seal_clearance", "seal_length", "sand_roughness", "seal_loss_coefficient", "viscosity")


@stage("axial_speed", UNSOLVED, inputs=["pressure_difference", "density", *_SEAL], cost=150)
def seal_flow(pressure_difference: Array, density: Array, *ring: Array) -> Results:
    speed = seal.axial_speed(pressure_difference / density, seal.Seal(*ring))
    return speed, unsolved(speed, density, *ring)


@stage(Output("leakage_flow", "m^3/s", "Flow through the seal"))
def leakage(axial_speed: Array, seal_radius: Array, seal_clearance: Array) -> Array:
    return axial_speed * (2 * math.pi * seal_radius * seal_clearance)


@stage(
    Output("seal_friction_power", "W", "Friction power of the seal"),
    inputs=["axial_speed", "seal_radius", "density", *_SEAL],
    cost=10,
)
def seal_friction(axial_speed: Array, seal_radius: Array, density: Array, *ring: Array) -> Array:
    return density * seal.friction_power(axial_speed, seal_radius, seal.Seal(*ring))


MODEL = pump_model(
    "annular_seal",
    "Leakage and friction of a plain annular seal",
    [
        *(RADIUS, *PARAMETERS),
        Parameter("pressure_difference", "Pa", "Pressure difference across the seal", at_least=0),
        dataclasses.replace(operation.RPM, above=-math.inf, at_least=0, hint=""),
    ],
    [operation.angular_speed, roughness, rim_speed, seal_flow, leakage, seal_friction],
)
