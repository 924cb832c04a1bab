"""The eye of an impeller, the suction head that it needs, and that which it has."""

import math

from kernels.vectors.types import Array, Booleans
from sweep.modelling.declarations import Check, Output, Parameter, Related
from sweep.models.parts import duty, fluids, geometry
from sweep.models.parts.assembly import Part
from sweep.models.parts.declaring import Results, stage, valid

_COEFFICIENT = Parameter(
    "suction_coefficient", "1", "Pressure dip on the blades' inlet", default=0.2, at_least=0
)
_AVAILABLE = Related(
    "npsh_available",
    "m",
    "Suction head on offer; a named fluid's pressure and temperature give it",
    hint="Suction was not checked: give npsh_available, or a named fluid.",
)
# What the pump needs stays true while it cavitates.
_DELIVERY = ["euler_pressure", "pump_head", "npsh_margin"]


@stage("eye_speed", geometry.NO_EYE)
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


@stage("npsh_available", cost=20_000)
def head_on_offer(fluid: Array, temperature: Array, pressure: Array, density: Array) -> Array:
    return (pressure - fluids.vapour_pressure(fluid, temperature)) / (density * duty.GRAVITY)


@stage(Output("npsh_margin", "m", "Suction head on offer, less that which is needed", maximize=True))
def suction_margin(npsh_available: Array, npsh_required: Array) -> Array:
    return npsh_available - npsh_required


@stage(
    Check("implausible", "the pump cavitates, since npsh_available is below npsh_required"), guards=_DELIVERY
)
def cavitation(npsh_margin: Array) -> Booleans:
    return npsh_margin < 0


MARGIN = Part(_AVAILABLE, head_on_offer, suction_margin, cavitation)
SUCTION = Part(geometry.SHAFT_RADIUS, _COEFFICIENT, eye_speed, suction_head, wide_eye, MARGIN)
