"""What an impeller delivers, and its power balance: the same for an open and a shrouded one."""

import math

import numpy as np

from kernels.vectors.types import Array, Booleans
from sweep.modelling.declarations import Check, Output, Parameter, Related
from sweep.models.parts import geometry
from sweep.models.parts.declaring import Results, invalid, stage, valid

SLIP = Parameter("slip", "1", "Slip correction: the head is Euler's over 1 + slip", default=0.3, at_least=0)
BALANCE = (
    geometry.length("back_gap", "Axial gap behind the impeller", follows="gap"),
    Parameter("hydraulic_efficiency", "1", "Hydraulic efficiency", default=0.8, above=0, at_most=1),
    Parameter("mechanical_power", "W", "Power lost in bearings and seals", default=0.0, at_least=0),
)
BLADES = (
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
EYE = (
    geometry.length("shaft_radius", "Radius of the shaft in the eye", at_least=0, default=0.0),
    Parameter("suction_coefficient", "1", "Pressure dip on the blades' inlet", default=0.2, at_least=0),
)
GRAVITY = 9.80665
_MOST_SPECIFIC_SPEED = 100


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


@stage("back_gap")
def back_follows_front(gap: Array) -> Array:
    return gap


@stage("faces")
def one_face() -> float:
    return 1.0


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


@stage(Output("specific_speed", "1", "rpm·√flow/pump_head^0.75, in m³/s and m"), cost=5)
def specific_speed(rpm: Array, flow: Array, pump_head: Array) -> Array:
    return np.asarray(rpm * np.sqrt(flow / (pump_head * np.sqrt(pump_head))))


@stage("eye_speed", invalid("shaft_radius is not below inner_radius"))
def eye_speed(flow: Array, inner_radius: Array, shaft_radius: Array) -> Results:
    return valid(flow / (math.pi * (inner_radius**2 - shaft_radius**2)), shaft_radius >= inner_radius)


@stage(Output("npsh_required", "m", "Suction head that the inlet needs: an estimate"))
def suction_head(eye_speed: Array, omega: Array, inner_radius: Array, suction_coefficient: Array) -> Array:
    """Pfleiderer's form, with customary coefficients."""
    relative = eye_speed**2 + (omega * inner_radius) ** 2
    return (1.1 * eye_speed**2 + suction_coefficient * relative) / (2 * GRAVITY)


_OF_THE_PUMP = ["euler_pressure", "pump_head", "npsh_required"]


@stage(
    Check("implausible", f"specific_speed is above {_MOST_SPECIFIC_SPEED}, which is no radial pump"),
    guards=_OF_THE_PUMP,
)
def radial_pump(specific_speed: Array) -> Booleans:
    return specific_speed > _MOST_SPECIFIC_SPEED


@stage(Check("implausible", "the flow enters the eye faster than the blades move there"), guards=_OF_THE_PUMP)
def wide_eye(eye_speed: Array, omega: Array, inner_radius: Array) -> Booleans:
    return eye_speed > omega * inner_radius


#: The first outputs of a pump.
POWERS = (efficiency, shaft_power, euler_power, hydraulic_split)
STAGES = (
    *(swept_blades, stage("psi", unless="blade_angle")(radial_blades), back_follows_front, one_face),
    *(euler_pressure, pressure_rise, pump_head, shaft_torque, specific_speed, eye_speed, suction_head),
    *(radial_pump, wide_eye),
)
#: Not outlet_width: nothing asks for that but a blade_angle, and then it must be there.
OPTIONAL = ("blade_angle",)
#: The names that the first release did not have.
ADDED = (
    *(parameter.name for parameter in (*BLADES, *EYE)),
    *(given.name for step in STAGES for given in step.gives if isinstance(given, Output)),
)
