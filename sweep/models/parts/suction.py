"""The eye of an impeller, and the suction head that it needs."""

import math

from kernels.vectors.types import Array, Booleans
from sweep.modelling.declarations import Check, Output, Parameter
from sweep.models.parts import duty, geometry
from sweep.models.parts.assembly import Part
from sweep.models.parts.declaring import Results, invalid, stage, valid

_COEFFICIENT = Parameter(
    "suction_coefficient", "1", "Pressure dip on the blades' inlet", default=0.2, at_least=0
)


@stage("eye_speed", invalid("shaft_radius is not below inner_radius"))
def eye_speed(flow: Array, inner_radius: Array, shaft_radius: Array) -> Results:
    return valid(flow / (math.pi * (inner_radius**2 - shaft_radius**2)), shaft_radius >= inner_radius)


@stage(Output("npsh_required", "m", "Suction head that the inlet needs: an estimate"))
def suction_head(eye_speed: Array, omega: Array, inner_radius: Array, suction_coefficient: Array) -> Array:
    """Pfleiderer's form, with customary coefficients."""
    relative = eye_speed**2 + (omega * inner_radius) ** 2
    return (1.1 * eye_speed**2 + suction_coefficient * relative) / (2 * duty.GRAVITY)


@stage(
    Check("implausible", "the flow enters the eye faster than the blades move there"), guards=duty.WHOLE_PUMP
)
def wide_eye(eye_speed: Array, omega: Array, inner_radius: Array) -> Booleans:
    return eye_speed > omega * inner_radius


EYE = Part(geometry.SHAFT_RADIUS, _COEFFICIENT, eye_speed, suction_head, wide_eye)
