"""How a pump is run: its speed and flow, and the scales that follow from them."""

import math

import numpy as np

from kernels.vectors.types import Array
from sweep.modelling.declarations import Parameter, Related
from sweep.models.parts.assembly import Part
from sweep.models.parts.declaring import Results, invalid, stage, valid

_TWO_OF = "Give any two of Re, rpm and viscosity (or fluid), with outer_radius."
REYNOLDS = Related(
    "Re", "1", "Reynolds number, ωR²/ν", at_least=1e-6, at_most=1e15, hint=_TWO_OF, doubtful_below=1e3
)
RPM = Related("rpm", "rpm", "Shaft speed", above=0, hint=_TWO_OF, doubtful_below=1e3)
FLOW = Parameter("flow", "m^3/s", "Delivered flow", at_least=0)
PER_RPM = math.pi / 30


@stage("omega")
def angular_speed(rpm: Array) -> Array:
    return rpm * PER_RPM


@stage("Re", invalid(f"Re is not {REYNOLDS.range}"))
def reynolds_number(omega: Array, outer_radius: Array, viscosity: Array) -> Results:
    reynolds = omega * outer_radius**2 / viscosity
    return valid(reynolds, ~REYNOLDS.admits(reynolds) & ~np.isnan(reynolds))


@stage("rpm")
def shaft_speed(Re: Array, viscosity: Array, outer_radius: Array) -> Array:
    return Re * (viscosity / outer_radius**2 / PER_RPM)


@stage("viscosity", unless="fluid")
def implied_viscosity(Re: Array, omega: Array, outer_radius: Array) -> Array:
    return omega * outer_radius**2 / Re


@stage("dynamic_pressure")
def pressure_scale(density: Array, omega: Array, outer_radius: Array) -> Array:
    """ρω²R², the unit of the kernels' pressures and stresses."""
    return density * (omega * outer_radius) ** 2


@stage("cubed_radius", cost=12)
def volume_scale(outer_radius: Array) -> Array:
    return outer_radius**3


@stage("unit_power")
def power_scale(dynamic_pressure: Array, omega: Array, cubed_radius: Array) -> Array:
    """ρω³R⁵, the power of a moment coefficient of 1."""
    return dynamic_pressure * (omega * cubed_radius)


#: Any two of Re, rpm and viscosity give the third, and the scales.
SPEED = Part(
    REYNOLDS,
    RPM,
    reynolds_number,
    shaft_speed,
    implied_viscosity,
    angular_speed,
    pressure_scale,
    volume_scale,
    power_scale,
)
