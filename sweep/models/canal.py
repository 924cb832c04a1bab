"""Drag of the canal around an impeller, beneath a free vortex (Kraeva 2009)."""

import math
from typing import NamedTuple

import numpy as np

from kernels import canal, profiles
from kernels.vectors.types import Array
from sweep.modelling.declarations import Check, Output, Parameter
from sweep.models.parts import geometry
from sweep.models.parts.assembly import Part, pump_model
from sweep.models.parts.cavity import exponents
from sweep.models.parts.declaring import UNSOLVED, Results, record, stage, unsolved
from sweep.models.parts.geometry import RADIUS

PARAMETERS = (
    Parameter("circulation", "m^2/s", "The free vortex's constant, C = U·r", above=0),
    geometry.length("width", "Width of the canal"),
    exponents.TURBULENT_M,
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
    geometry.length("initial_thickness", "Momentum thickness at the inner radius", follows="θ·width/2"),
    geometry.STATIONS,
)


class _Start(NamedTuple):
    """The arguments of `canal.march`, in units of the inner radius."""

    canal_reynolds: Array
    exponent: Array
    length: Array
    first_thickness: Array
    first_skew: Array
    coupled: Array


_START = {"start": record(_Start)}
_LAYER_CHECKS = (
    Check("separated", f"the layer's skew has fallen to {canal.SEPARATED_SKEW:g}"),
    Check("extrapolated", "the layer is thicker than the canal's width"),
    UNSOLVED,
)


@stage("initial_thickness")
def layers_meet(m: Array, width: Array) -> Array:
    return profiles.integrals(m)[0] * width / 2


@stage(*_Start._fields, *exponents.unused_checks())
def scaled_start(
    circulation: Array,
    viscosity: Array,
    m: Array,
    inner_ratio: Array,
    inner_radius: Array,
    initial_thickness: Array,
    skew: Array,
    skew_law: Array,
) -> Results:
    length, thickness = 1 / inner_ratio - 1, initial_thickness / inner_radius
    return circulation / viscosity, m, length, thickness, skew, skew_law == "coupled", *exponents.unused(m)


def _layer_checks(layer: canal.Layer, start: _Start, relative_width: Array) -> Results:
    separated = ~np.isnan(layer.separation_radius)
    too_thick = (layer.greatest_depth > relative_width) & ~np.isnan(layer.outer_friction)
    return separated, too_thick, unsolved(np.where(separated, 0.0, layer.outer_friction), *start)


@stage(
    Output("momentum_thickness", "m", "Momentum thickness at the outer radius"),
    Output("separation_radius", "m", "Where the layer separates; NaN if it does not", may_be_nan=True),
    "friction_length",
    "outer_friction",
    *_LAYER_CHECKS,
    records=_START,
    cost=1000,
)
def layer_march(inner_radius: Array, width: Array, start: _Start) -> Results:
    layer = canal.march(*start)
    lengths = (layer.thickness[..., -1], layer.separation_radius, layer.friction_integral)
    checks = _layer_checks(layer, start, width / inner_radius)
    return *(inner_radius * length for length in lengths), layer.outer_friction, *checks


@stage(
    Output("canal_moment", "N m", "Friction moment of all three walls"),
    Output("face_moment", "N m", "Friction moment of one side wall"),
    Output("peripheral_moment", "N m", "Friction moment of the outer wall"),
)
def moments(
    friction_length: Array, outer_friction: Array, width: Array, density: Array, circulation: Array
) -> Results:
    scale = 2 * math.pi * density * circulation**2
    face, peripheral = scale * friction_length, scale * width * outer_friction
    return 2 * face + peripheral, face, peripheral


@stage(
    Output("thickness_profile", "m", "Momentum thickness", along=RADIUS),
    Output("skew_profile", "1", "Tangent of the wall streamlines' angle", along=RADIUS),
    *_LAYER_CHECKS,
    records=_START,
    cost=100,
    per="stations",
)
def layer_profiles(inner_radius: Array, width: Array, stations: Array, start: _Start) -> Results:
    layer = canal.march(*start, stations=int(stations.item()))
    checks = _layer_checks(layer, start, width / inner_radius)
    return inner_radius * layer.thickness[..., 0, :], layer.skew[..., 0, :], *checks


MODEL = pump_model(
    "canal",
    "Boundary layers and drag in the canal around an impeller",
    geometry.ANNULUS,
    Part(*PARAMETERS, layers_meet, scaled_start),
    Part(moments, layer_march),
    Part(geometry.station_radii, layer_profiles),
)
