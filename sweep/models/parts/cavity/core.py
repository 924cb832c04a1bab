"""The core of a side cavity (Zuev et al. 2019a): its march, and its friction, pressure and force."""

import dataclasses
import functools
import inspect
import math
from collections.abc import Callable

import numpy as np

from kernels import cavity, march_tables
from kernels.solvers.tables import made_whole
from kernels.vectors.types import Array, Booleans
from sweep.modelling.declarations import Check, Output, Parameter
from sweep.modelling.stages import Given, Shortcut, Stage
from sweep.models.parts.assembly import Part
from sweep.models.parts.cavity import closures, exponents, profiles
from sweep.models.parts.declaring import UNSOLVED, Record, Results, invalid, record, stage, unsolved, valid

THROUGH_FLOW = Parameter("through_flow", "m^3/s", "Flow through the cavity, positive outward", default=0.0)
INLET_SWIRL = Parameter(
    "inlet_swirl", "1", "Core ratio where the flow enters", default=0.5, at_least=-10, at_most=10
)
TOLERANCE = Parameter(
    "tolerance", "1", "Error allowed in the march", default=1e-5, at_least=1e-12, at_most=0.1
)
_FASTEST_RADIAL = 0.5

#: `march_tables.marched` or `march_tables.tabled`.
Totals = Callable[..., march_tables.Totals]
_MARCH = record(
    march_tables.Inputs,
    m="family",
    flow="driving_flow",
    inner="inner_ratio",
    swirl="inlet_swirl",
    tolerance="march_tolerance",
)


def marching(
    *gives: Given, records: dict[str, Record], marches: int = 1, slack: float = 1.0
) -> Callable[[Callable[..., Results]], Stage]:
    """Make a stage of a function whose first argument gives the march's totals: marched, or from tables."""

    def declare(function: Callable[..., Results]) -> Stage:
        inputs = list(inspect.signature(function).parameters)[1:]
        by = stage(*gives, inputs=inputs, records=records, cost=1200 * marches, tolerance="tolerance")

        def tabled(numbers: int, cost: float, setup: float) -> Shortcut:
            totals = functools.partial(march_tables.tabled, numbers=numbers, slack=slack)
            shared = ("inner_ratio", "inlet_swirl", "march_tolerance")[numbers - 2 :]
            quick = by(functools.partial(function, totals)).function
            return Shortcut(quick, shared, cost * marches, setup, march_tables.FINEST_TOLERANCE)

        direct = by(functools.partial(function, march_tables.marched))
        return dataclasses.replace(
            direct, name=function.__name__, shortcuts=(tabled(2, 10, 2e7), tabled(3, 20, 2e8))
        )

    return declare


@stage("march_tolerance")
def march_tolerance(tolerance: Array) -> Array:
    return tolerance


@stage("phi", invalid("a through_flow cannot enter or leave at the axis"))
def flow_coefficient(through_flow: Array, omega: Array, cubed_radius: Array, inner_ratio: Array) -> Results:
    return valid(through_flow / (omega * cubed_radius), (inner_ratio == 0) & (through_flow != 0))


@stage("driving_flow")
def driving_flow(phi: Array, flow_response: Array) -> Array:
    """γφ."""
    return flow_response * phi


@stage(
    Check(
        "extrapolated",
        f"the radial speed at the cavity's inner edge is above {_FASTEST_RADIAL} of the rim's speed",
    ),
    guards=["driving_flow"],
)
def radial_speed(phi: Array, inner_ratio: Array, gap_ratio: Array, published: Array) -> Booleans:
    most = np.where(published == 0, _FASTEST_RADIAL * 2 * math.pi * inner_ratio * gap_ratio, np.inf)
    return np.abs(phi) > most


def core_march(slack: float) -> Stage:
    """Its tables may give k and the moment ``slack`` times as far off as the pressure and the force."""
    moment = Output("moment_coefficient", "1", "Moment coefficient of one face, M/(ρω²R⁵)")
    gives = ("read_outlet_ratio", moment, "drop_integral", "force_integral", UNSOLVED)
    return marching(*gives, records={"given": _MARCH}, slack=slack)(core_totals)


def core_totals(totals: Totals, given: march_tables.Inputs) -> Results:
    found = totals(*given)
    return *found, unsolved(found.moment, *given)


@stage("outlet_ratio", records={"given": _MARCH}, cost=2)
def outlet_core(read_outlet_ratio: Array, moment_coefficient: Array, given: march_tables.Inputs) -> Array:
    return made_whole(read_outlet_ratio, moment_coefficient, lambda *x: march_tables.marched(*x)[0], *given)


def _core_ratio(outlet_ratio: Array, inlet_swirl: Array, is_inlet: Booleans) -> Array:
    if is_inlet.all():
        return 0 * outlet_ratio + inlet_swirl  # NaN where the march is
    return (
        np.where(is_inlet, 0 * outlet_ratio + inlet_swirl, outlet_ratio) if is_inlet.any() else outlet_ratio
    )


@stage(Output("core_ratio_inner", "1", "Core speed over disk speed at the inner radius"))
def inner_core(outlet_ratio: Array, inlet_swirl: Array, phi: Array) -> Array:
    return _core_ratio(outlet_ratio, inlet_swirl, phi > 0)


@stage(Output("core_ratio_outer", "1", "Core speed over disk speed at the outer radius"))
def outer_core(outlet_ratio: Array, inlet_swirl: Array, phi: Array) -> Array:
    return _core_ratio(outlet_ratio, inlet_swirl, phi < 0)


@stage(Output("disk_moment", "N m", "Friction moment on one face"))
def moment(moment_coefficient: Array, dynamic_pressure: Array, cubed_radius: Array) -> Array:
    return moment_coefficient * (dynamic_pressure * cubed_radius)


@stage(Output("friction_power", "W", "Friction power in the side cavity"))
def friction_power(moment_coefficient: Array, unit_power: Array, disks: Array) -> Array:
    return moment_coefficient * (disks * unit_power)


@stage("drop_inertia", "drop_friction", cost=8)
def drop_integrals(radial_inertia: Array, radial_friction: Array, inner_ratio: Array) -> Results:
    return cavity.drop_terms(radial_inertia, radial_friction, inner_ratio)


@stage("force_inertia", "force_friction", cost=10)
def force_integrals(radial_inertia: Array, radial_friction: Array, inner_ratio: Array) -> Results:
    return cavity.force_terms(radial_inertia, radial_friction, inner_ratio)


@stage("radial_drop", cost=2)
def radial_flow_drop(phi: Array, drop_inertia: Array, drop_friction: Array) -> Array:
    return cavity.radial_flow_term(phi, drop_inertia, drop_friction)


@stage(Output("cavity_pressure_drop", "Pa", "Pressure at the outer radius less that at the inner"), cost=2)
def pressure_drop(
    drop_integral: Array, swirl_gain: Array, radial_drop: Array, dynamic_pressure: Array
) -> Array:
    return (swirl_gain * drop_integral + radial_drop) * dynamic_pressure


@stage("rim_force", "force_scale")
def force_scales(
    rim_pressure: Array, dynamic_pressure: Array, inner_ratio: Array, outer_radius: Array
) -> Results:
    area = math.pi * outer_radius**2
    return area * rim_pressure * (1 - inner_ratio**2), -area * dynamic_pressure


@stage(Output("cavity_force", "N", "Axial force of the cavity's pressure on the annulus"), cost=3)
def cavity_force(
    force_integral: Array,
    swirl_gain: Array,
    phi: Array,
    force_inertia: Array,
    force_friction: Array,
    rim_force: Array,
    force_scale: Array,
) -> Array:
    radial = cavity.radial_flow_term(phi, force_scale * force_inertia, force_scale * force_friction)
    return force_integral * (force_scale * swirl_gain) + (radial + rim_force)


#: What all the cavities of a pump have in common.
COMMON = Part(exponents.EXPONENTS, INLET_SWIRL, closures.COMMON, TOLERANCE)


def one_cavity(slack: float = 1.0) -> Part:
    """From ``gap``, ``inner_ratio``, ``phi``, ``rim_pressure`` and ``disks`` to friction and force."""
    return Part(
        closures.OWN,
        Part(driving_flow, radial_speed),
        Part(friction_power, moment),
        Part(inner_core, outer_core, outlet_core),
        core_march(slack),
        Part(drop_integrals, radial_flow_drop, pressure_drop),
        Part(force_integrals, force_scales, cavity_force),
    )


#: A cavity by itself, whose flow and closure the user gives.
WITH_THROUGH_FLOW = Part(
    THROUGH_FLOW, flow_coefficient, closures.EITHER, COMMON, march_tolerance, one_cavity(), profiles.PROFILES
)
