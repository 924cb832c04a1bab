"""The closure of a side cavity: the levels of its stresses, and the terms of its radial flow."""

import numpy as np
from numpy.typing import NDArray

from kernels import closure, profiles
from kernels.vectors.types import Array, Booleans
from sweep.modelling.declarations import Check, Parameter
from sweep.models.parts import geometry
from sweep.models.parts.assembly import Part
from sweep.models.parts.cavity import enclosed_disk, exponents
from sweep.models.parts.declaring import Results, collapsed, constant, follows, invalid, stage, valid

CLOSURE = Parameter(
    "closure",
    "1",
    "Level of the stresses",
    default="calibrated",
    kind=str,
    choices=("calibrated", "published"),
)
CASING_RADIUS = geometry.length(
    "casing_radius", "Inner radius of the casing around the rim", follows="outer_radius"
)
FRICTION_FACTOR = Parameter(
    "friction_factor", "1", "Factor on all disk friction, as for roughness", default=1.0, above=0, at_most=1e3
)
_WIDEST_CASING = 1.2


@stage("published")
def closure_choice(closure: NDArray[np.str_]) -> Booleans:
    return np.asarray(closure == "published")


@stage("disk_thickness", "a_disk", "disk_skew", *exponents.unused_checks(), cost=30)
def disk_layer(m: Array, published: Array) -> Results:
    return *profiles.disk_layer(m, published), *exponents.unused(m)


@stage("wall_thickness", "a_wall", "wall_skew", cost=30)
def wall_layer(wall_exponent: Array, published: Array) -> Results:
    return profiles.wall_layer(wall_exponent, published)


@stage("turbulent_share", *exponents.MISMATCHED, cost=4)
def turbulence(Re: Array, family: Array) -> Results:
    return closure.turbulence(Re, family), *exponents.mismatched(Re, family)


@stage(
    "casing_ratio",
    invalid("casing_radius is below outer_radius"),
    Check("extrapolated", f"casing_radius is above {_WIDEST_CASING} times outer_radius"),
)
def relative_casing(casing_radius: Array, outer_radius: Array, published: Array) -> Results:
    ratio, clash = valid(casing_radius / outer_radius, casing_radius < outer_radius)
    return collapsed(ratio), clash, (ratio > _WIDEST_CASING * (1 + 1e-14)) & (published == 0)


@stage("tight_laminar", "tight_turbulent", "still_laminar", "still_turbulent", cost=30)
def layered_cores(gap_ratio: Array, casing_ratio: Array) -> Results:
    tight = closure.layered_ratios(gap_ratio, 1.0)
    return *tight, *(tight if (casing_ratio == 1).all() else closure.layered_ratios(gap_ratio, casing_ratio))


@stage(
    "measured",
    *enclosed_disk.UNMEASURED,
    Check("regime_mismatch", "the layers have merged, and the published closure presumes a core"),
    cost=16,
)
def measured_level(Re: Array, gap_ratio: Array, published: Array) -> Results:
    moment, regime, passed = enclosed_disk.measured(Re, gap_ratio)
    return moment, *(bound & (published == 0) for bound in passed), (regime == 1) & (published == 1)


@stage("merged_share", "swirl_gain", "radial_inertia", "radial_friction", cost=5)
def merging(published: Array, Re: Array, gap_ratio: Array, measured: Array) -> Results:
    return closure.merging(published, Re, gap_ratio, measured)


@stage("disk_level", "wall_level", "flow_response", cost=10)
def levels(
    published: Array,
    family: Array,
    Re: Array,
    turbulent_share: Array,
    measured: Array,
    merged_share: Array,
    tight_laminar: Array,
    tight_turbulent: Array,
    still_laminar: Array,
    still_turbulent: Array,
) -> Results:
    state = (Re, turbulent_share, measured, merged_share)
    cores = (tight_laminar, tight_turbulent, still_laminar, still_turbulent)
    disk, wall, response = closure.levels(published, family, *closure.anchor_stresses(family), *state, *cores)
    return disk, wall, collapsed(response)


@stage("c_disk", "c_wall")
def stress_levels(
    disk_level: Array,
    wall_level: Array,
    a_disk: Array,
    a_wall: Array,
    friction_factor: Array,
    casing_ratio: Array,
) -> Results:
    # Only a casing that is too small has any bearing on the published closure.
    factor = friction_factor + 0 * casing_ratio
    return disk_level * (a_disk * factor), wall_level * (a_wall * factor)


@stage("casing", cost=15)
def casing_share(
    published: Array, gap_ratio: Array, casing_ratio: Array, family: Array, merged_share: Array
) -> Array:
    return closure.casing_share(published, gap_ratio, casing_ratio, family, merged_share)


#: The closure, as the user chooses it or as ours alone.
EITHER = Part(CLOSURE, closure_choice)
CALIBRATED = Part(constant("published", 0.0))
TIGHT_CASING = Part(follows("casing_radius", "outer_radius"))
#: What all the cavities of a pump have in common, and what each has of its own.
COMMON = Part(
    exponents.EXPONENTS, CASING_RADIUS, FRICTION_FACTOR, disk_layer, wall_layer, turbulence, relative_casing
)
OWN = Part(geometry.relative_gap, layered_cores, measured_level, merging, levels, stress_levels)
