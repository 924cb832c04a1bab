"""What an impeller delivers, and its power balance: the same for an open and a shrouded one."""

import math

import numpy as np

from kernels.vectors.types import Array, Booleans
from sweep.modelling.declarations import Check, Output, Parameter, Related
from sweep.models.parts import operation
from sweep.models.parts.assembly import Part
from sweep.models.parts.declaring import Results, invalid, stage, valid

SLIP = Parameter("slip", "1", "Slip correction: the head is Euler's over 1 + slip", default=0.3, at_least=0)
_HYDRAULIC_EFFICIENCY = Parameter(
    "hydraulic_efficiency", "1", "Hydraulic efficiency", default=0.8, above=0, at_most=1
)
_MECHANICAL_POWER = Parameter(
    "mechanical_power", "W", "Power lost in bearings and seals", default=0.0, at_least=0
)
_SWEEP = (
    Parameter(
        "blade_angle",
        "degree",
        "Outlet angle from the tangent; radial blades without it",
        above=0,
        at_most=179,
    ),
    Related(
        "outlet_width",
        "m",
        "Width of the blades at the rim, for a blade_angle",
        above=0,
        hint="A blade_angle needs it.",
    ),
)
GRAVITY = 9.80665
SPECIFIC_SPEED = Output("specific_speed", "1", "rpm·√flow/pump_head^0.75, in m³/s and m")
_MOST_SPECIFIC_SPEED, _LEAST_REYNOLDS, _WIDEST_EYE = 100, 3000, 0.75


@stage("psi", invalid("at this flow and blade_angle the blades give no head"), cost=10)
def swept_blades(
    slip: Array, flow: Array, blade_angle: Array, outlet_width: Array, omega: Array, outer_radius: Array
) -> Results:
    """ψ, the Euler pressure over ρU² (Borovin and Protopopov 2013, eq. 2)."""
    radial_speed = flow / (2 * math.pi * outlet_width * omega * outer_radius**2)
    psi = (1 - radial_speed / np.tan(np.radians(blade_angle))) / (1 + slip)
    return valid(psi, psi <= 0)


def radial_blades(slip: Array) -> Array:
    return 1 / (1 + slip)


@stage("euler_pressure")
def euler_pressure(dynamic_pressure: Array, psi: Array) -> Array:
    return dynamic_pressure * psi


@stage(Output("euler_power", "W", "Power that the blades give to the delivered flow"))
def euler_power(euler_pressure: Array, flow: Array) -> Array:
    return euler_pressure * flow


@stage(
    Output("hydraulic_loss", "W", "Power lost in the flow passages"),
    Output("useful_power", "W", "Euler power less the hydraulic loss", maximize=True),
)
def hydraulic_split(euler_power: Array, hydraulic_efficiency: Array) -> Results:
    return (1 - hydraulic_efficiency) * euler_power, hydraulic_efficiency * euler_power


@stage(Output("shaft_power", "W", "Power at the shaft"))
def shaft_power(euler_power: Array, loss_power: Array, mechanical_power: Array) -> Array:
    return loss_power + (euler_power + mechanical_power)


@stage(Output("efficiency", "1", "Useful power over shaft power", maximize=True))
def efficiency(useful_power: Array, shaft_power: Array) -> Array:
    return useful_power / shaft_power


@stage(Output("pressure_rise", "Pa", "Rise of the total pressure", maximize=True))
def pressure_rise(euler_pressure: Array, hydraulic_efficiency: Array) -> Array:
    return hydraulic_efficiency * euler_pressure


@stage(Output("pump_head", "m", "Head: the pressure rise over ρg", maximize=True))
def pump_head(psi: Array, hydraulic_efficiency: Array, omega: Array, outer_radius: Array) -> Array:
    return hydraulic_efficiency * psi * (omega * outer_radius) ** 2 / GRAVITY


@stage(Output("shaft_torque", "N m", "Torque at the shaft"))
def shaft_torque(shaft_power: Array, omega: Array) -> Array:
    return shaft_power * (1 / omega)


@stage(SPECIFIC_SPEED, cost=5)
def specific_speed(rpm: Array, flow: Array, pump_head: Array) -> Array:
    return np.asarray(rpm * np.sqrt(flow / (pump_head * np.sqrt(pump_head))))


@stage(Output("volumetric_efficiency", "1", "Delivered flow over pumped flow", maximize=True))
def volumetric_efficiency(flow: Array, leakage_flow: Array) -> Array:
    return flow / (flow + leakage_flow)


#: A check that guards these bears on the whole pump.
WHOLE_PUMP = ["euler_pressure", "pump_head", "npsh_required"]


@stage(
    Check("implausible", f"specific_speed is above {_MOST_SPECIFIC_SPEED}, which is no radial pump"),
    guards=WHOLE_PUMP,
)
def radial_pump(specific_speed: Array) -> Booleans:
    return specific_speed > _MOST_SPECIFIC_SPEED


_HEAD = ["pressure_rise", "pump_head", "useful_power", "hydraulic_loss"]


@stage(
    Check("extrapolated", f"Re is below {_LEAST_REYNOLDS}, too viscous for the law of the head"), guards=_HEAD
)
def viscous_head(Re: Array) -> Booleans:
    return Re < _LEAST_REYNOLDS * (1 - 1e-14)


@stage(
    Check("extrapolated", f"inner_radius is above {_WIDEST_EYE} of outer_radius, which leaves short blades"),
    guards=_HEAD,
)
def short_blades(inner_radius: Array, outer_radius: Array) -> Booleans:
    return (inner_radius > _WIDEST_EYE * (1 + 1e-14) * outer_radius) & (inner_radius < outer_radius)


#: From ``psi``, ``hydraulic_efficiency`` and ``loss_power`` to a pump's first outputs.
POWERS = Part(
    operation.FLOW, _MECHANICAL_POWER, efficiency, shaft_power, euler_power, hydraulic_split, euler_pressure
)
HEAD = Part(pressure_rise, pump_head, shaft_torque, specific_speed, viscous_head, short_blades)
#: Blades that are swept back. Only blade_angle is optional: nothing else asks for outlet_width.
SWEPT_BLADES = Part(*_SWEEP, swept_blades)
#: ``psi`` and ``hydraulic_efficiency`` as a user assumes them, near the design point.
ASSUMED_BLADES = Part(
    SLIP, _HYDRAULIC_EFFICIENCY, SWEPT_BLADES, stage("psi", unless="blade_angle")(radial_blades), radial_pump
)
