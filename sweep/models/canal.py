"""Drag of the canal around an impeller, beneath a free vortex (Kraeva 2009)."""

import math
from typing import Any

import numpy as np

from kernels import canal, profiles
from sweep.declarations import Array, Output, Parameter, Profile
from sweep.flags import Flag
from sweep.models import shared
from sweep.models.shared import RADIUS, stage

PARAMETERS = (
    Parameter("circulation", "m^2/s", "The free vortex's constant, C = U·r", above=0),
    shared.length("width", "Width of the canal"),
    shared.TURBULENT_M,
    Parameter(
        "skew", "1", "Tangent of the wall streamlines' angle at the inner radius", default=1.0, above=0
    ),
    Parameter(
        "skew_law",
        "1",
        "Whether the skew is held or marched",
        default="constant",
        kind=str,
        choices=("constant", "coupled"),
    ),
    shared.length("initial_thickness", "Momentum thickness at the inner radius", follows="θ·width/2"),
    shared.STATIONS,
)


@stage("initial_thickness")
def layers_meet(m: Array, width: Array) -> Any:
    return profiles.turbulent_integrals(m).theta * width / 2


@stage("start", "status")
def scaled_start(
    circulation: Array,
    viscosity: Array,
    m: Array,
    inner_ratio: Array,
    inner_radius: Array,
    initial_thickness: Array,
    skew: Array,
    skew_law: Array,
) -> Any:
    """The march's arguments, in units of the inner radius."""
    length, thickness = 1 / inner_ratio - 1, initial_thickness / inner_radius
    return (
        circulation / viscosity,
        m,
        length,
        thickness,
        skew,
        skew_law == "coupled",
    ), shared.exponent_flags(m)


def _layer_flags(layer: canal.Layer, start: tuple[Array, ...], relative_width: Array) -> Any:
    separated = ~np.isnan(layer.separation_radius)
    too_thick = (layer.greatest_depth > relative_width) & ~np.isnan(layer.outer_friction)
    unsolved = shared.unsolved(np.where(separated, 0.0, layer.outer_friction), *start)
    return Flag.separated.where(separated) | Flag.extrapolated.where(too_thick) | unsolved


@stage(
    Output("momentum_thickness", "m", "Momentum thickness at the outer radius"),
    Output("separation_radius", "m", "Where the layer separates; NaN if it does not", may_be_nan=True),
    "friction_length",
    "outer_friction",
    "status",
    cost=1000,
)
def layer_march(start: tuple[Array, ...], inner_radius: Array, width: Array) -> Any:
    layer = canal.march(*start)
    lengths = (layer.thickness[..., -1], layer.separation_radius, layer.friction_integral)
    status = _layer_flags(layer, start, width / inner_radius)
    return *(inner_radius * length for length in lengths), layer.outer_friction, status


@stage(
    Output("canal_moment", "N m", "Friction moment of all three walls"),
    Output("face_moment", "N m", "Friction moment of one side wall"),
    Output("peripheral_moment", "N m", "Friction moment of the outer wall"),
)
def moments(
    friction_length: Array, outer_friction: Array, width: Array, density: Array, circulation: Array
) -> Any:
    scale = 2 * math.pi * density * circulation**2
    face, peripheral = scale * friction_length, scale * width * outer_friction
    return 2 * face + peripheral, face, peripheral


@stage(
    Profile("thickness_profile", "m", "Momentum thickness", along=RADIUS),
    Profile("skew_profile", "1", "Tangent of the wall streamlines' angle", along=RADIUS),
    "status",
    cost=100,
    per="stations",
)
def layer_profiles(start: tuple[Array, ...], inner_radius: Array, width: Array, stations: Array) -> Any:
    layer = canal.march(*start, stations=stations.item())
    status = _layer_flags(layer, start, width / inner_radius)
    return inner_radius * layer.thickness[..., 0, :], layer.skew[..., 0, :], status


MODEL = shared.pump_model(
    "canal",
    "Boundary layers and drag in the canal around an impeller",
    [shared.INNER_RADIUS, *PARAMETERS],
    [
        shared.radius_ratio,
        shared.station_radii,
        layers_meet,
        scaled_start,
        moments,
        layer_march,
        layer_profiles,
    ],
)
