"""The blades: their dimensions, their work and their losses."""

import numpy as np

from kernels.pump import blades as kernels
from kernels.pump import walls
from kernels.vectors.types import Array
from sweep.modelling.declarations import Parameter, Related
from sweep.models.parts import geometry
from sweep.models.parts.assembly import Part
from sweep.models.parts.cavity import closures
from sweep.models.parts.declaring import Results, invalid, stage, valid

THICKNESS = geometry.length("blade_thickness", "Thickness of a blade", at_least=0)
OUTLET_WIDTH = geometry.length("outlet_width", "Width of the blades at the rim")
INLET_WIDTH = geometry.length("inlet_width", "Width of the blades at the eye")
INLET_ANGLE = Related("inlet_angle", "degree", "Inlet angle from the tangent", above=0, at_most=179)
SLIP_FACTOR = Related("slip_factor", "1", "Euler's head without flow, over U²/g", above=0, at_most=1)
_PARAMETERS = (
    Parameter("blades", "1", "Number of blades", default=6, at_least=1, at_most=1000, kind=int),
    Parameter("blade_angle", "degree", "Outlet angle from the tangent", default=25.0, above=0, at_most=179),
    *(THICKNESS, OUTLET_WIDTH, INLET_WIDTH, INLET_ANGLE, SLIP_FACTOR),
    geometry.length("roughness", "Sand roughness of blades, casing and disks", at_least=0, default=20e-6),
    Parameter("loss_factor", "1", "Factor on the hydraulic losses", default=1.0, at_least=0, at_most=1e3),
)
CLOSED_INLET = invalid("the blades are so thick that they close the inlet")
NO_HEAD = "the blades give no head"


@stage("q")
def delivered(flow: Array, omega: Array, cubed_radius: Array) -> Array:
    return flow / (omega * cubed_radius)


_RELATIVE = Part(
    geometry.over_radius("blade_thickness", "thickness_ratio"),
    geometry.over_radius("outlet_width", "rim_width"),
    geometry.over_radius("inlet_width", "eye_width"),
    geometry.over_radius("roughness", "wall_roughness"),
)


@stage("rim_opening", "rim_swirl", invalid("the blades are so thick that they close the outlet"), cost=4)
def outlet(blade_angle: Array, rim_width: Array, blades: Array, thickness_ratio: Array) -> Results:
    opening, swirl = kernels.edge(1.0, blade_angle, rim_width, blades, thickness_ratio)
    return valid(opening, opening <= 0)[0], swirl, opening <= 0


@stage("eye_opening", "eye_swirl", CLOSED_INLET, cost=4)
def inlet(
    inner_ratio: Array, inlet_angle: Array, eye_width: Array, blades: Array, thickness_ratio: Array
) -> Results:
    opening, swirl = kernels.edge(inner_ratio, inlet_angle, eye_width, blades, thickness_ratio)
    return valid(opening, opening <= 0)[0], swirl, opening <= 0


@stage("passage_speed", "passage_length", "passage_diameter", cost=5)
def passage(
    inner_ratio: Array,
    inlet_angle: Array,
    eye_opening: Array,
    eye_width: Array,
    blade_angle: Array,
    rim_opening: Array,
    rim_width: Array,
    blades: Array,
) -> Results:
    return kernels.passage(
        inner_ratio, inlet_angle, eye_opening, eye_width, blade_angle, rim_opening, rim_width, blades
    )


@stage("psi", invalid(f"at this flow {NO_HEAD}"), cost=2)
def work(q: Array, slip_factor: Array, rim_swirl: Array) -> Results:
    """ψ, the Euler pressure over ρU²."""
    psi = kernels.work(q, slip_factor, rim_swirl)
    return valid(psi, psi <= 0)


@stage("miss", "incidence_head", "friction_head", "mixing_head", cost=20)
def blade_losses(
    q: Array,
    inner_ratio: Array,
    eye_swirl: Array,
    passage_speed: Array,
    passage_length: Array,
    passage_diameter: Array,
    rim_width: Array,
    Re: Array,
    wall_roughness: Array,
    loss_factor: Array,
) -> Results:
    between = (passage_speed, passage_length, passage_diameter)
    return kernels.losses(q, inner_ratio, eye_swirl, *between, rim_width, Re, wall_roughness, loss_factor)


@stage("disk_factor", cost=10)
def rough_disks(friction_factor: Array, Re: Array, wall_roughness: Array) -> Array:
    return np.asarray(friction_factor * walls.rough_disk(Re, wall_roughness))


SHAPE = Part(*_PARAMETERS, delivered, _RELATIVE, outlet, inlet, passage)
#: From the flow ``q`` through the blades to ``psi`` and the heads that they lose.
BLADING = Part(work, blade_losses)


def rough(faces: Part) -> Part:
    """An impeller's faces, with the friction of rough disks."""
    return Part(faces.wired(friction_factor="disk_factor"), closures.FRICTION_FACTOR, rough_disks)
