"""The radii and gaps of a rotating face, and the stations of its radial profiles."""

import numpy as np

from kernels.vectors.types import Array
from sweep.modelling.declarations import Along, Output, Parameter, Related
from sweep.modelling.stages import Stage
from sweep.models.parts.assembly import Part
from sweep.models.parts.declaring import Results, invalid, stage, valid


def length(
    name: str, description: str, follows: str = "", at_least: float = 1e-9, default: float | None = None
) -> Related:
    """A length, bounded so that the ratio of any two is within the kernels' range."""
    return Related(name, "m", description, default=default, at_least=at_least, at_most=1e3, follows=follows)


OUTER_RADIUS = length("outer_radius", "Outer radius R")
INNER_RADIUS = length("inner_radius", "Inner radius R1")
GAP = length("gap", "Axial gap")
BACK_GAP = length("back_gap", "Axial gap behind the impeller", follows="gap")
SHAFT_RADIUS = length("shaft_radius", "Radius of the shaft in the eye", at_least=0, default=0.0)
DISKS = Parameter(
    "disks", "1", "Number of disk faces with friction", default=1, at_least=1, at_most=1e6, kind=int
)
STATIONS = Parameter(
    "stations", "1", "Points of a radial profile", default=65, at_least=2, at_most=10_001, kind=int
)
NO_ANNULUS = invalid("inner_radius is not below outer_radius")
NO_EYE = invalid("shaft_radius is not below inner_radius")
RADIUS = Along("radius", "stations", Output("station_radius", "m", "Radius"))


@stage("inner_ratio", NO_ANNULUS)
def radius_ratio(inner_radius: Array, outer_radius: Array) -> Results:
    return valid(inner_radius / outer_radius, inner_radius >= outer_radius)


def over_radius(name: str, ratio: str) -> Stage:
    """The stage that gives a length over the outer radius."""
    return Stage(f"relative_{name}", np.divide, (name, "outer_radius"), (ratio,), cost=1)


relative_gap = over_radius("gap", "gap_ratio")


@stage("station_radius", per="stations")
def station_radii(inner_ratio: Array, outer_radius: Array, stations: Array) -> Array:
    return outer_radius * np.linspace(inner_ratio[..., 0], 1.0, int(stations.item()), axis=-1)


ANNULUS = Part(OUTER_RADIUS, INNER_RADIUS, radius_ratio)
AXIAL_GAP = Part(GAP, relative_gap)
