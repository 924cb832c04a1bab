"""The profiles of a side cavity along its radius: core ratio, pressure and stresses."""

import numpy as np

from kernels import cavity, march
from kernels.vectors.types import Array
from sweep.modelling.declarations import Output
from sweep.models.parts import geometry
from sweep.models.parts.assembly import Part
from sweep.models.parts.cavity import closures
from sweep.models.parts.declaring import UNSOLVED, Results, stage, unsolved
from sweep.models.parts.geometry import RADIUS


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
    family: Array,
    driving_flow: Array,
    inner_ratio: Array,
    inlet_swirl: Array,
    tolerance: Array,
    stations: Array,
) -> Results:
    found = march.march(
        c_disk,
        c_wall,
        family,
        driving_flow,
        inner_ratio,
        inlet_swirl,
        tolerance,
        stations=int(stations.item()),
    )
    status = unsolved(found.moment, c_wall, driving_flow, inner_ratio)
    return found.core_ratio[..., 0, :], found.pressure_drop[..., 0, :], status


@stage("radial_drops", per="stations", cost=10)
def radial_flow_profile(
    phi: Array, radial_inertia: Array, radial_friction: Array, station_radius: Array, outer_radius: Array
) -> Array:
    terms = cavity.drop_terms(radial_inertia, radial_friction, station_radius / outer_radius)
    return cavity.radial_flow_term(phi, *terms)


@stage(Output("cavity_pressure", "Pa", "Pressure in the side cavity", along=RADIUS), per="stations")
def pressure_profile(
    drops: Array, swirl_gain: Array, radial_drops: Array, dynamic_pressure: Array, rim_pressure: Array
) -> Array:
    return rim_pressure - dynamic_pressure * (swirl_gain * drops + radial_drops)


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


PROFILES = Part(
    geometry.STATIONS,
    geometry.station_radii,
    closures.casing_share,
    core_profile,
    radial_flow_profile,
    pressure_profile,
    stress_profiles,
)
