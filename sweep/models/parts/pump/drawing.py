"""Drawing the dimensions that were not given, for a design point. Each rule reads nominal values."""

import dataclasses
import functools
from collections.abc import Callable

import numpy as np

from kernels.pump import blades as blade_kernels
from kernels.pump import drawing as rules
from kernels.vectors.types import Array
from sweep.modelling.declarations import Check, Parameter, Related
from sweep.modelling.stages import Function
from sweep.models.parts import geometry, operation, seals, shrouds
from sweep.models.parts.assembly import Part
from sweep.models.parts.cavity import closures
from sweep.models.parts.declaring import Results, follows, invalid, stage, unsolved, valid
from sweep.models.parts.pump import blades, casing


def _design(source: Parameter, example: str) -> Part:
    """A parameter of the design point. It follows its source, unless that varies."""
    name = f"design_{source.name}"
    hint = (
        f"\nWhere {source.name} varies or is 0, say which pump is meant:\n"
        f'  one pump along its curve, under [fixed]:     {name} = "{example}"\n'
        f'  a new pump at each point, under [formulas]:  {name} = "{source.name}"'
    )
    about, doubtful = (
        f"The {source.name} for which dimensions are drawn",
        getattr(source, "doubtful_below", 0),
    )
    parameter = Related(
        name, source.unit, about, above=0, follows=source.name, hint=hint, doubtful_below=doubtful
    )
    return Part(parameter, dataclasses.replace(follows(name, source.name), nominal=True, steady=True))


def _drawn(parameter: Related, rule: str, *checks: Check, cost: float = 1) -> Callable[[Function], Part]:
    """Make a parameter's default of a function. ``rule`` says it in words."""
    declared = dataclasses.replace(parameter, default=None, follows=rule)
    return lambda function: Part(declared, stage(parameter.name, *checks, cost=cost, nominal=True)(function))


def _share(parameter: Related, share: float, of: str = "outer_radius") -> Part:
    rule = stage(parameter.name, inputs=[of], nominal=True)(functools.partial(np.multiply, share))
    declared = dataclasses.replace(parameter, default=None, follows=f"{share:g}·{of}")
    return Part(declared, dataclasses.replace(rule, name=f"drawn_{parameter.name}"))


@stage("design_q", invalid("design_flow is not above 0"), nominal=True)
def design_point(design_flow: Array, design_rpm: Array, outer_radius: Array) -> Results:
    return valid(design_flow / (design_rpm * operation.PER_RPM * outer_radius**3), design_flow <= 0)


@_drawn(geometry.INNER_RADIUS, "drawn for the least npsh_required", cost=6)
def drawn_eye(design_q: Array, shaft_radius: Array, outer_radius: Array) -> Array:
    return rules.eye(design_q, shaft_radius / outer_radius) * outer_radius


@_drawn(blades.OUTLET_WIDTH, "drawn for design_flow", cost=2)
def drawn_outlet(design_q: Array, outer_radius: Array) -> Array:
    return rules.outlet_width(design_q) * outer_radius


@_drawn(blades.INLET_WIDTH, "drawn from the eye's area", geometry.NO_EYE)
def drawn_inlet(inner_radius: Array, shaft_radius: Array) -> Results:
    return valid(0.6 * (inner_radius**2 - shaft_radius**2) / inner_radius, shaft_radius >= inner_radius)


@_drawn(
    blades.INLET_ANGLE,
    "drawn for design_flow",
    blades.CLOSED_INLET,
    cost=12,
)
def drawn_inlet_angle(
    design_q: Array,
    inner_radius: Array,
    inlet_width: Array,
    blades: Array,
    blade_thickness: Array,
    outer_radius: Array,
) -> Results:
    inner, width, thickness = (x / outer_radius for x in (inner_radius, inlet_width, blade_thickness))
    angle = rules.inlet_angle(design_q, inner, width, blades, thickness)
    return angle, unsolved(angle, design_q, inner, width, thickness)


@_drawn(blades.SLIP_FACTOR, "Wiesner's law", geometry.NO_ANNULUS, cost=10)
def drawn_slip(inner_radius: Array, outer_radius: Array, blade_angle: Array, blades: Array) -> Results:
    return valid(
        rules.slip_factor(inner_radius / outer_radius, blade_angle, blades), inner_radius >= outer_radius
    )


@_drawn(casing.THROAT_AREA, "drawn for design_flow", invalid(f"at design_flow {blades.NO_HEAD}"), cost=8)
def drawn_throat(
    design_q: Array,
    slip_factor: Array,
    blade_angle: Array,
    outlet_width: Array,
    blades: Array,
    blade_thickness: Array,
    casing_radius: Array,
    outer_radius: Array,
) -> Results:
    _, swirl = blade_kernels.edge(
        1.0, blade_angle, outlet_width / outer_radius, blades, blade_thickness / outer_radius
    )
    psi = blade_kernels.work(design_q, slip_factor, swirl)
    return valid(rules.throat_area(design_q, psi, casing_radius / outer_radius) * outer_radius**2, psi <= 0)


@_drawn(geometry.GAP, "a running clearance", cost=6)
def drawn_gap(outer_radius: Array) -> Array:
    return rules.clearance(outer_radius)


@_drawn(shrouds.SEAL_RADIUS, "inner_radius + 0.06·outer_radius")
def drawn_seal(inner_radius: Array, outer_radius: Array) -> Array:
    return inner_radius + 0.06 * outer_radius


@_drawn(seals.CLEARANCE, "a running clearance", cost=6)
def drawn_clearance(seal_radius: Array) -> Array:
    return rules.clearance(seal_radius)


@_drawn(shrouds.BALANCE_AREA, "4 times the seal's section")
def drawn_holes(seal_radius: Array, seal_clearance: Array) -> Array:
    return 8 * np.pi * seal_radius * seal_clearance


_SIDE_GAP = 0.04
#: The dimensions of the blades and of the casing.
_PUMP = Part(
    _design(operation.FLOW, "9 L/min"),
    _design(operation.RPM, "2900 rpm"),
    design_point,
    Part(_share(geometry.SHAFT_RADIUS, 0.12), drawn_eye),
    Part(_share(blades.THICKNESS, 0.03), drawn_outlet, drawn_inlet, drawn_inlet_angle, drawn_slip),
    Part(_share(closures.CASING_RADIUS, 1.06), drawn_throat),
)
SEMI_OPEN = Part(_PUMP, drawn_gap, _share(geometry.BACK_GAP, _SIDE_GAP))
SHROUDED = Part(
    _PUMP,
    _share(shrouds.GAP, _SIDE_GAP),
    drawn_seal,
    drawn_clearance,
    _share(seals.LENGTH, 0.3, "seal_radius"),
    drawn_holes,
)
