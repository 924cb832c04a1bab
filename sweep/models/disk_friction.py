"""Closed-form disk friction (Zuev et al. 2019a, b), beside the reference correlations."""

from kernels import friction, profiles
from kernels.vectors.types import Array
from sweep.modelling.declarations import Output
from sweep.models.parts import geometry, operation
from sweep.models.parts.assembly import Part, pump_model
from sweep.models.parts.cavity import enclosed_disk, exponents
from sweep.models.parts.declaring import Results, stage

_AS_PUBLISHED = 1.0


@stage(
    Output("shape_H", "1", "Shape factor H = ∫(1−u)/θ"),
    Output("shape_J", "1", "Profile integral J = ∫w(1−u)/θ"),
    Output("shape_K", "1", "Profile integral K = ∫w/θ"),
    Output("shape_L", "1", "Profile integral L = ∫w²/θ"),
    Output("shape_M", "1", "Profile integral M = ∫wu/θ"),
    *exponents.unused_checks(),
    cost=10,
)
def profile_integrals(m: Array) -> Results:
    return *profiles.integrals(m)[1:], *exponents.unused(m)


@stage(Output("thickness_wall", "1", "Thickness coefficient D on the wall, as published"), "a_wall", cost=20)
def wall_layer(wall_exponent: Array) -> Results:
    return profiles.wall_layer(wall_exponent, _AS_PUBLISHED)[:2]


@stage(
    Output("thickness_disk", "1", "Thickness coefficient D on the disk, as published"),
    "a_disk",
    *exponents.unused_checks(),
    cost=20,
)
def disk_layer(m: Array) -> Results:
    return *profiles.disk_layer(m, _AS_PUBLISHED)[:2], *exponents.unused(m)


@stage("reynolds_factor", *exponents.MISMATCHED)
def reynolds_factor(Re: Array, family: Array) -> Results:
    return profiles.level(Re, family), *exponents.mismatched(Re, family)


@stage(Output("cf_wall", "1", "Friction coefficient of the wall, as published"))
def wall_friction(a_wall: Array, m: Array, reynolds_factor: Array) -> Array:
    return friction.half_speed(a_wall, m)[0] * reynolds_factor


@stage(
    Output("cm_stress", "1", "Moment coefficient from the published stress"),
    Output("cf_disk", "1", "Friction coefficient of the disk, as published"),
)
def disk_friction(a_disk: Array, m: Array, reynolds_factor: Array) -> Results:
    cf, moment = friction.half_speed(a_disk, m)
    return moment * reynolds_factor, cf * reynolds_factor


@stage(Output("cm_published", "1", "Moment coefficient as published, cf_wall + cf_disk"))
def published_moment(cf_wall: Array, cf_disk: Array) -> Array:
    return cf_wall + cf_disk


@stage(
    Output("cm_daily_nece", "1", "Moment coefficient of Daily and Nece"),
    Output("flow_regime", "1", "Regime of Daily and Nece, 1 to 4"),
    *enclosed_disk.UNMEASURED,
    cost=12,
)
def measured_moment(Re: Array, gap_ratio: Array) -> Results:
    moment, regime, passed = enclosed_disk.measured(Re, gap_ratio)
    return moment, regime, *passed


@stage(
    Output("cm_schultz_grunow", "1", "Moment coefficient of Schultz-Grunow"),
    Output("cm_free_disk", "1", "Moment coefficient of a free disk"),
    Output("cm_dorfman", "1", "Moment coefficient of Dorfman"),
)
def gapless_moments(Re: Array) -> Results:
    return friction.gapless_references(Re)


@stage(Output("cm_couette", "1", "Moment coefficient of Couette flow"))
def couette_moment(Re: Array, gap_ratio: Array) -> Array:
    return friction.couette(Re, gap_ratio)


@stage(Output("power_published", "W", "Friction power of one face, from cm_published"))
def published_power(cm_published: Array, unit_power: Array) -> Array:
    return cm_published * unit_power


@stage(Output("power_daily_nece", "W", "Friction power of one face, from cm_daily_nece"))
def measured_power(cm_daily_nece: Array, unit_power: Array) -> Array:
    return cm_daily_nece * unit_power


MODEL = pump_model(
    "disk_friction",
    "Closed-form friction of one face of an enclosed disk, beside reference correlations",
    geometry.OUTER_RADIUS,
    operation.SPEED,
    geometry.AXIAL_GAP,
    exponents.EXPONENTS,
    Part(published_moment, reynolds_factor),
    Part(measured_moment, gapless_moments, couette_moment),
    Part(published_power, measured_power),
    Part(wall_friction, disk_friction, wall_layer, disk_layer, profile_integrals),
    optional=["outer_radius", "gap", "density", "rpm", "viscosity"],
)
