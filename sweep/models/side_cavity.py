"""Core rotation, friction, pressure and stresses in the cavity beside a disk (Zuev et al. 2019a)."""

import dataclasses
import math

import numpy as np
from numpy.typing import NDArray

from kernels import cavity, march, profiles
from kernels.vectors.types import Array, Booleans
from sweep.modelling.declarations import Output, Parameter
from sweep.models import enclosed_disk, exponents, geometry, operation
from sweep.models.assembly import pump_model
from sweep.models.declaring import UNSOLVED, Results, invalid, stage, unsolved, valid
from sweep.models.geometry import RADIUS

THROUGH_FLOW = Parameter("through_flow", "m^3/s", "Flow through the cavity, positive outward", default=0.0)
PARAMETERS = (
    exponents.M,
    exponents.M_WALL,
    THROUGH_FLOW,
    Parameter("inlet_swirl", "1", "Core ratio where the flow enters", default=0.5, at_least=-10, at_most=10),
    Parameter(
        "closure",
        "1",
        "Level of the stresses",
        default="calibrated",
        kind=str,
        choices=("calibrated", "published"),
    ),
    Parameter("tolerance", "1", "Error allowed in the march", default=1e-5, at_least=1e-12, at_most=0.1),
    geometry.STATIONS,
)
RIM_PRESSURE = Parameter("rim_pressure", "Pa", "Pressure at the outer radius", default=0.0)


@stage("published")
def closure_choice(closure: NDArray[np.str_]) -> Booleans:
    return np.asarray(closure == "published")


@stage(
    "disk_thickness", "a_disk", "disk_skew", "anchor_disk", "anchor_wall", *exponents.unused_checks(), cost=60
)
def disk_layer(m: Array, published: Array) -> Results:
    return *profiles.disk_layer(m, published), *cavity.anchor_stresses(m), *exponents.unused(m)


@stage("wall_thickness", "a_wall", "wall_skew", cost=20)
def wall_layer(wall_exponent: Array, published: Array) -> Results:
    return profiles.wall_layer(wall_exponent, published)


@stage("measured", *enclosed_disk.UNMEASURED, cost=12)
def measured_level(Re: Array, gap_ratio: Array, published: Array) -> Results:
    moment, _, passed = enclosed_disk.measured(Re, gap_ratio)
    return moment, *(bound & (published == 0) for bound in passed)


@stage("c_disk", "c_wall", "casing", *exponents.MISMATCHED, cost=25)
def stress_levels(
    published: Array,
    m: Array,
    a_disk: Array,
    a_wall: Array,
    anchor_disk: Array,
    anchor_wall: Array,
    Re: Array,
    gap_ratio: Array,
    measured: Array,
) -> Results:
    levels = cavity.closure(published, m, a_disk, a_wall, anchor_disk, anchor_wall, Re, gap_ratio, measured)
    return *levels, *exponents.mismatched(Re, m)


@stage("phi", invalid("a through_flow cannot enter or leave at the axis"))
def flow_coefficient(through_flow: Array, omega: Array, outer_radius: Array, inner_ratio: Array) -> Results:
    return valid(through_flow / (omega * outer_radius**3), (inner_ratio == 0) & (through_flow != 0))


@stage(
    Output("core_ratio_inner", "1", "Core speed over disk speed at the inner radius"),
    Output("core_ratio_outer", "1", "Core speed over disk speed at the outer radius"),
    Output("moment_coefficient", "1", "Moment coefficient of one face, M/(ρω²R⁵)"),
    "drop_integral",
    "force_integral",
    UNSOLVED,
    cost=900,
    tolerance="tolerance",
)
def core_march(
    c_disk: Array,
    c_wall: Array,
    m: Array,
    phi: Array,
    inner_ratio: Array,
    inlet_swirl: Array,
    tolerance: Array,
) -> Results:
    found = march.march(c_disk, c_wall, m, phi, inner_ratio, inlet_swirl, tolerance)
    k, status = found.core_ratio, unsolved(found.moment, c_wall, phi, inner_ratio)
    return k[..., 0], k[..., 1], found.moment, found.pressure_drop[..., 0], found.force, status


@stage(Output("disk_moment", "N m", "Friction moment on one face"))
def moment(moment_coefficient: Array, dynamic_pressure: Array, outer_radius: Array) -> Array:
    return moment_coefficient * (dynamic_pressure * outer_radius**3)


@stage(Output("friction_power", "W", "Friction power in the side cavity"))
def friction_power(disk_moment: Array, omega: Array, disks: Array) -> Array:
    return disk_moment * (disks * omega)


@stage(Output("cavity_pressure_drop", "Pa", "Pressure at the outer radius less that at the inner"))
def pressure_drop(drop_integral: Array, dynamic_pressure: Array) -> Array:
    return drop_integral * dynamic_pressure


@stage(Output("cavity_force", "N", "Axial force of the cavity's pressure on the annulus"))
def cavity_force(
    force_integral: Array,
    dynamic_pressure: Array,
    rim_pressure: Array,
    inner_ratio: Array,
    outer_radius: Array,
) -> Array:
    area = math.pi * outer_radius**2
    return area * rim_pressure * (1 - inner_ratio**2) - area * dynamic_pressure * force_integral


@stage(
    Output("core_ratio", "1", "Core speed over disk speed", along=RADIUS),
    "drops",
    UNSOLVED,
    cost=100,
    tolerance="tolerance",
    per="stations",
)
def core_profile(
    c_disk: Array,
    c_wall: Array,
    m: Array,
    phi: Array,
    inner_ratio: Array,
    inlet_swirl: Array,
    tolerance: Array,
    stations: Array,
) -> Results:
    found = march.march(
        c_disk, c_wall, m, phi, inner_ratio, inlet_swirl, tolerance, stations=int(stations.item())
    )
    status = unsolved(found.moment, c_wall, phi, inner_ratio)
    return found.core_ratio[..., 0, :], found.pressure_drop[..., 0, :], status


@stage(Output("cavity_pressure", "Pa", "Pressure in the side cavity", along=RADIUS), per="stations")
def pressure_profile(drops: Array, dynamic_pressure: Array, rim_pressure: Array) -> Array:
    return rim_pressure - dynamic_pressure * drops


@stage(
    Output("wall_stress", "Pa", "Circumferential stress on the wall", along=RADIUS),
    Output("disk_stress", "Pa", "Circumferential stress on the disk", along=RADIUS),
    Output("wall_radial_stress", "Pa", "Radial stress on the wall, positive outward", along=RADIUS),
    Output("disk_radial_stress", "Pa", "Radial stress on the disk, positive outward", along=RADIUS),
    cost=40,
    per="stations",
)
def stress_profiles(
    core_ratio: Array,
    c_disk: Array,
    c_wall: Array,
    casing: Array,
    disk_thickness: Array,
    disk_skew: Array,
    wall_thickness: Array,
    wall_skew: Array,
    m: Array,
    Re: Array,
    phi: Array,
    gap_ratio: Array,
    station_radius: Array,
    outer_radius: Array,
    dynamic_pressure: Array,
) -> Results:
    place = (Re, phi, gap_ratio, station_radius / outer_radius)
    on_wall, wall_flow = cavity.stresses(c_wall / casing, m, wall_thickness, *place, core_ratio)
    on_disk, disk_flow = cavity.stresses(c_disk, m, disk_thickness, *place, 1 - core_ratio)
    stresses = (on_wall, on_disk, wall_flow - wall_skew * np.abs(on_wall), disk_flow + disk_skew * on_disk)
    return tuple(dynamic_pressure * stress for stress in stresses)


STAGES = (
    *exponents.STAGES,
    *(geometry.station_radii, closure_choice, disk_layer, wall_layer, measured_level, stress_levels),
    *(flow_coefficient, friction_power, moment, core_march, pressure_drop, cavity_force),
    *(core_profile, pressure_profile, stress_profiles),
)
_MAY_BE_FULL = dataclasses.replace(geometry.INNER_RADIUS, at_least=0)
MODEL = pump_model(
    "side_cavity",
    "Core rotation, friction and pressure between a disk and a wall, with through-flow",
    [
        geometry.OUTER_RADIUS,
        _MAY_BE_FULL,
        *operation.SPEED,
        geometry.GAP,
        *PARAMETERS,
        RIM_PRESSURE,
        geometry.DISKS,
    ],
    [*operation.STAGES, geometry.relative_gap, geometry.radius_ratio, *STAGES],
)
