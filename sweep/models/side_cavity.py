"""Core rotation, friction, pressure and stresses in the cavity beside a disk (Zuev et al. 2019a)."""

import dataclasses
import math
from typing import Any

import numpy as np

from kernels import cavity, march, profiles
from sweep.declarations import Array, Output, Parameter, Profile
from sweep.models import shared
from sweep.models.shared import RADIUS, stage

THROUGH_FLOW = Parameter("through_flow", "m^3/s", "Flow through the cavity, positive outward", default=0.0)
PARAMETERS = (
    shared.M,
    shared.M_WALL,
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
    shared.STATIONS,
)
RIM_PRESSURE = Parameter("rim_pressure", "Pa", "Pressure at the outer radius", default=0.0)


@stage("published")
def closure_choice(closure: Array) -> Any:
    return closure == "published"


@stage("disk", "anchors", "status", cost=60)
def disk_layer(m: Array, published: Array) -> Any:
    return profiles.disk_layer(m, published), cavity.anchor_stresses(m), shared.exponent_flags(m)


@stage("wall", cost=20)
def wall_layer(wall_exponent: Array, published: Array) -> Any:
    return profiles.wall_layer(wall_exponent, published)


@stage("measured", "status", cost=12)
def measured_level(Re: Array, gap_ratio: Array, published: Array) -> Any:
    moment, _, status = shared.daily_nece(Re, gap_ratio)
    return moment, status * ~published


@stage("c_disk", "c_wall", "casing", "status", cost=25)
def stress_levels(
    published: Array,
    m: Array,
    disk: Array,
    wall: Array,
    anchors: Array,
    Re: Array,
    gap_ratio: Array,
    measured: Array,
) -> Any:
    levels = cavity.closure(published, m, disk[1], wall[1], *anchors, Re, gap_ratio, measured)
    return *levels, shared.regime_flags(Re, m)


@stage("phi", "status")
def flow_coefficient(through_flow: Array, omega: Array, outer_radius: Array, inner_ratio: Array) -> Any:
    # No flow can enter or leave at the axis.
    return shared.valid(through_flow / (omega * outer_radius**3), (inner_ratio == 0) & (through_flow != 0))


@stage(
    Output("core_ratio_inner", "1", "Core speed over disk speed at the inner radius"),
    Output("core_ratio_outer", "1", "Core speed over disk speed at the outer radius"),
    Output("moment_coefficient", "1", "Moment coefficient of one face, M/(ρω²R⁵)"),
    "drop_integral",
    "force_integral",
    "status",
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
) -> Any:
    found = march.march(c_disk, c_wall, m, phi, inner_ratio, inlet_swirl, tolerance)
    k, status = found.core_ratio, shared.unsolved(found.moment, c_wall, phi, inner_ratio)
    return k[..., 0], k[..., 1], found.moment, found.pressure_drop[..., 0], found.force, status


@stage(Output("disk_moment", "N m", "Friction moment on one face"))
def moment(moment_coefficient: Array, dynamic_pressure: Array, outer_radius: Array) -> Any:
    return moment_coefficient * (dynamic_pressure * outer_radius**3)


@stage(Output("friction_power", "W", "Friction power in the side cavity"))
def friction_power(disk_moment: Array, omega: Array, disks: Array) -> Any:
    return disk_moment * (disks * omega)


@stage(Output("cavity_pressure_drop", "Pa", "Pressure at the outer radius less that at the inner"))
def pressure_drop(drop_integral: Array, dynamic_pressure: Array) -> Any:
    return drop_integral * dynamic_pressure


@stage(Output("cavity_force", "N", "Axial force of the cavity's pressure on the annulus"))
def cavity_force(
    force_integral: Array,
    dynamic_pressure: Array,
    rim_pressure: Array,
    inner_ratio: Array,
    outer_radius: Array,
) -> Any:
    area = math.pi * outer_radius**2
    return area * rim_pressure * (1 - inner_ratio**2) - area * dynamic_pressure * force_integral


@stage(
    Profile("core_ratio", "1", "Core speed over disk speed", along=RADIUS),
    "drops",
    "status",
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
) -> Any:
    found = march.march(c_disk, c_wall, m, phi, inner_ratio, inlet_swirl, tolerance, stations=stations.item())
    status = shared.unsolved(found.moment, c_wall, phi, inner_ratio)
    return found.core_ratio[..., 0, :], found.pressure_drop[..., 0, :], status


@stage(Profile("cavity_pressure", "Pa", "Pressure in the side cavity", along=RADIUS), per="stations")
def pressure_profile(drops: Array, dynamic_pressure: Array, rim_pressure: Array) -> Any:
    return rim_pressure - dynamic_pressure * drops


@stage(
    Profile("wall_stress", "Pa", "Circumferential stress on the wall", along=RADIUS),
    Profile("disk_stress", "Pa", "Circumferential stress on the disk", along=RADIUS),
    Profile("wall_radial_stress", "Pa", "Radial stress on the wall, positive outward", along=RADIUS),
    Profile("disk_radial_stress", "Pa", "Radial stress on the disk, positive outward", along=RADIUS),
    cost=40,
    per="stations",
)
def stress_profiles(
    core_ratio: Array,
    c_disk: Array,
    c_wall: Array,
    casing: Array,
    disk: Array,
    wall: Array,
    m: Array,
    Re: Array,
    phi: Array,
    gap_ratio: Array,
    station_radius: Array,
    outer_radius: Array,
    dynamic_pressure: Array,
) -> Any:
    place = (Re, phi, gap_ratio, station_radius / outer_radius)
    on_wall, wall_flow = cavity.stresses(c_wall / casing, m, wall[0], *place, core_ratio)
    on_disk, disk_flow = cavity.stresses(c_disk, m, disk[0], *place, 1 - core_ratio)
    stresses = (on_wall, on_disk, wall_flow - wall[2] * np.abs(on_wall), disk_flow + disk[2] * on_disk)
    return tuple(dynamic_pressure * stress for stress in stresses)


STAGES = (
    *shared.EXPONENTS,
    *(shared.station_radii, closure_choice, disk_layer, wall_layer, measured_level, stress_levels),
    *(flow_coefficient, friction_power, moment, core_march, pressure_drop, cavity_force),
    *(core_profile, pressure_profile, stress_profiles),
)
_MAY_BE_FULL = dataclasses.replace(shared.INNER_RADIUS, at_least=0)
MODEL = shared.pump_model(
    "side_cavity",
    "Core rotation, friction and pressure between a disk and a wall, with through-flow",
    [_MAY_BE_FULL, *shared.SPEED, shared.GAP, *PARAMETERS, RIM_PRESSURE, shared.DISKS],
    [*shared.SCALES, shared.radius_ratio, *STAGES],
)
