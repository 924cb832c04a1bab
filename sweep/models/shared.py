"""The parameters and stages that several models share: speed, liquid, geometry and profiles."""

import dataclasses
import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from kernels import friction, profiles
from sweep import declarations
from sweep.declarations import Along, Array, Model, Output, Parameter, Related, Stage
from sweep.flags import Flag
from sweep.models import fluids


def stage(
    *gives: Output | str, cost: float = 3, per: str = "", tolerance: str = ""
) -> Callable[[Callable[..., Any]], Stage]:
    """Our stages take arrays that broadcast, and say what a point costs in ns, times ``per``."""
    declare = declarations.stage(*gives, cost=cost, flat=False)
    return lambda function: dataclasses.replace(declare(function), cost_per=per, tolerance=tolerance)


def length(name: str, description: str, follows: str = "", at_least: float = 1e-9) -> Related:
    """A length, bounded so that the ratio of any two is within the kernels' range."""
    return Related(name, "m", description, at_least=at_least, at_most=1e3, follows=follows)


_TWO_OF = "Give any two of Re, rpm and viscosity (or fluid), with outer_radius."
SPEED = (
    Related(
        "Re", "1", "Reynolds number, ωR²/ν", at_least=1e-6, at_most=1e15, hint=_TWO_OF, doubtful_below=1e3
    ),
    Related("rpm", "rpm", "Shaft speed", above=0, hint=_TWO_OF, doubtful_below=1e3),
)
LIQUID = (
    Related("viscosity", "m^2/s", "Kinematic viscosity", above=0),
    Related("density", "kg/m^3", "Density", above=0, doubtful_below=20),
    Related("fluid", "1", "Liquid, in place of density and viscosity", kind=str, check_word=fluids.identify),
    Related("temperature", "K", "Temperature of the fluid", above=0, needs="fluid"),
    Related("pressure", "Pa", "Absolute pressure of the fluid", default=101325.0, above=0, needs="fluid"),
)
_CONFLICTS: dict[tuple[str, ...], str] = {
    ("Re", "rpm", "viscosity"): "Any two give the third, so leave one out.",
    ("Re", "rpm", "fluid"): "The fluid sets the viscosity, so leave out Re or rpm.",
    ("fluid", "viscosity"): "The fluid sets the viscosity, so leave one out.",
    ("fluid", "density"): "The fluid sets the density, so leave one out.",
}

OUTER_RADIUS = length("outer_radius", "Outer radius R")
INNER_RADIUS = length("inner_radius", "Inner radius R1")
GAP = length("gap", "Axial gap")
DISKS = Parameter(
    "disks", "1", "Number of disk faces with friction", default=1, at_least=1, at_most=1e6, kind=int
)
FLOW = Parameter("flow", "m^3/s", "Delivered flow", at_least=0)
M = Related("m", "1", "Profile exponent; laminar up to 5", at_least=2, at_most=12, follows="from Re")
M_WALL = dataclasses.replace(M, name="m_wall", description="Profile exponent on the wall", follows="m")
#: The bounds of an exponent in a model that knows turbulent profiles only.
TURBULENT: dict[str, Any] = {"above": profiles.LAST_LAMINAR_EXPONENT, "at_least": -math.inf}
TURBULENT_M = dataclasses.replace(M, description="Profile exponent", default=7.0, follows="", **TURBULENT)
STATIONS = Parameter(
    "stations", "1", "Points of a radial profile", default=65, at_least=2, at_most=10_001, kind=int
)
RADIUS = Along("radius", "stations", Output("station_radius", "m", "Radius"))


def pump_model(
    name: str,
    description: str,
    parameters: Iterable[Parameter],
    stages: Iterable[Stage],
    optional: Iterable[str] = (),
) -> Model:
    """A model with a liquid and an outer radius, and with the speed's stages if it has a speed."""
    parameters = list(parameters)
    speed = [reynolds_number, shaft_speed, implied_viscosity, angular_speed] if SPEED[0] in parameters else []
    model = Model(
        name, [liquid, *speed, *stages], [OUTER_RADIUS, *parameters, *LIQUID], description=description
    )
    model._optional, model._conflicts = frozenset(optional), _CONFLICTS
    return model


def valid(value: Array, clash: Array) -> tuple[Array, Array]:
    """A value, NaN where parameters clash, and the flag that says so."""
    return np.where(clash, np.nan, value), Flag.invalid_input.where(clash)


def unsolved(result: Array, *inputs: Array) -> Any:
    """The flag for points at which a solver had numbers to start from and gave none."""
    failed = np.isnan(result)
    return Flag.not_converged.where(failed.any() and failed & ~np.isnan(sum(inputs)))


@stage("density", "viscosity", "status", cost=50_000)
def liquid(fluid: Array, temperature: Array, pressure: Array) -> tuple[Array, Array, Array]:
    density, viscosity = fluids.properties(fluid, temperature, pressure)
    return density, viscosity, Flag.invalid_input.where(np.isnan(density))


@stage("omega")
def angular_speed(rpm: Array) -> Array:
    return rpm * (math.pi / 30)


@stage("Re", "status")
def reynolds_number(omega: Array, outer_radius: Array, viscosity: Array) -> tuple[Array, Array]:
    reynolds = omega * outer_radius**2 / viscosity
    return valid(reynolds, ~SPEED[0].admits(reynolds))


@stage("rpm")
def shaft_speed(Re: Array, viscosity: Array, outer_radius: Array) -> Any:
    return Re * (viscosity / outer_radius**2 / angular_speed(1.0))


@stage("viscosity")
def implied_viscosity(Re: Array, omega: Array, outer_radius: Array) -> Any:
    return omega * outer_radius**2 / Re


@stage("dynamic_pressure")
def pressure_scale(density: Array, omega: Array, outer_radius: Array) -> Any:
    """ρω²R², the unit of the kernels' pressures and stresses."""
    return density * (omega * outer_radius) ** 2


@stage("unit_power")
def power_scale(dynamic_pressure: Array, omega: Array, outer_radius: Array) -> Any:
    """ρω³R⁵, the power of a moment coefficient of 1."""
    return dynamic_pressure * (omega * outer_radius**3)


@stage("inner_ratio", "status")
def radius_ratio(inner_radius: Array, outer_radius: Array) -> tuple[Array, Array]:
    return valid(inner_radius / outer_radius, inner_radius >= outer_radius)


@stage("gap_ratio")
def relative_gap(gap: Array, outer_radius: Array) -> Any:
    return gap / outer_radius


@stage(RADIUS.radii.name, per="stations")
def station_radii(inner_ratio: Array, outer_radius: Array, stations: Array) -> Any:
    return outer_radius * np.linspace(inner_ratio[..., 0], 1.0, stations.item(), axis=-1)


@stage("m", cost=10)
def exponent_from_reynolds(Re: Array) -> Any:
    return profiles.exponent(Re)


@stage("m_wall")
def wall_follows_disk(m: Array) -> Array:
    return m


def exponent_flags(m: Array) -> Any:
    """Turbulent exponents that the papers do not use are extrapolated."""
    low, high = profiles.TURBULENT_EXPONENTS
    return Flag.extrapolated.where(~profiles.is_laminar(m) & ((m < low) | (m > high)))


@stage("wall_exponent", "status")
def same_family(m: Array, m_wall: Array) -> tuple[Array, Array]:
    checked, status = valid(m_wall, profiles.is_laminar(m) != profiles.is_laminar(m_wall))
    return checked, status | exponent_flags(checked)


def regime_flags(reynolds: Array, m: Array) -> Any:
    """Where the profile's family does not suit the Reynolds number."""
    laminar = profiles.is_laminar(m)
    too_fast, too_slow = (
        reynolds > profiles.LAST_LAMINAR_REYNOLDS,
        reynolds < profiles.FIRST_TURBULENT_REYNOLDS,
    )
    return Flag.regime_mismatch.where((laminar & too_fast) | (~laminar & too_slow))


def _outside(value: Array, bounds: tuple[float, float]) -> Any:
    # A quotient such as gap/R may miss the bound that it was typed to meet by one rounding.
    return (value < bounds[0] * (1 - 1e-14)) | (value > bounds[1] * (1 + 1e-14))


def daily_nece(reynolds: Array, gap_ratio: Array) -> tuple[Array, Array, Array]:
    """The measured moment, its regime, and the flag for where it was neither measured nor is exact."""
    moment, regime = friction.daily_nece(reynolds, gap_ratio)
    unmeasured = _outside(reynolds, friction.MEASURED_REYNOLDS) | _outside(
        gap_ratio, friction.MEASURED_GAP_RATIOS
    )
    exact = (regime == 1) & (gap_ratio <= friction.MEASURED_GAP_RATIOS[1])
    return moment, regime, Flag.extrapolated.where(unmeasured & ~exact)


#: The stages that every model of a rotating face draws on.
SCALES = (pressure_scale, power_scale, relative_gap)
EXPONENTS = (exponent_from_reynolds, wall_follows_disk, same_family)
